"""What every route's answers are made of."""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

T = TypeVar("T")


class Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Page(Shape, Generic[T]):
    items: list[T]
    next: str | None
    """Pass it as `cursor` for the next page."""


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
