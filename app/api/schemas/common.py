"""What every route's answers are made of."""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

T = TypeVar("T")


class Shape(BaseModel):
    """It only describes an answer, so its schema is not built until OpenAPI is asked for."""

    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


class Page(Shape, Generic[T]):
    # The search for docstrings would be repeated for each type of item, and slow the start.
    model_config = ConfigDict(use_attribute_docstrings=False)

    items: list[T]
    next: str | None = Field(description="Pass it as `cursor` for the next page.")


class FieldError(Shape):
    pointer: str
    detail: str


class Problem(Shape):
    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


class ApiKey(Shape):
    name: str
    role: Literal["admin", "booking", "viewer"]
    inventories: list[str] | None
    """Those to which it is limited. Null if it may use all."""


class Health(Shape):
    status: str
