"""Field types that every document shares, and the limits they enforce."""

import re
from collections.abc import Hashable, Iterable, Sequence, Sized
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model

from app.domain.errors import InvalidInput

MAX_MONEY = 1e12
MAX_UNITS = 1_000_000
MAX_MEASURE = 1e7
MAX_REQUESTS = 1e9
FIRST_YEAR, LAST_YEAR = 1971, 2999

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Model(BaseModel):
    """A document from outside: immutable, finite, and without unknown fields."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def derived_model(name: str, base: type[Model], /, **fields: Any) -> type[Model]:
    """It has no source, in which Pydantic would search long for docstrings."""
    options = {"use_attribute_docstrings": False}
    return create_model(name, __base__=base, __cls_kwargs__=options, **fields)


def _whole(value: object) -> object:
    # Spreadsheets and data frames write 150 as 150.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _time_with_offset(value: object) -> object:
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value
    if isinstance(value, str) and _RFC_3339.fullmatch(value):
        return value
    raise ValueError("must be an RFC 3339 time with an offset, such as 2027-03-01T10:00:00Z")


def _iso_date(value: object) -> object:
    if type(value) is date or (isinstance(value, str) and _ISO_DATE.fullmatch(value)):
        return value
    raise ValueError("must be a date such as 2027-03-01")


def _in_calendar(value: date) -> date:
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    return value


# PostgreSQL cannot store NUL in text.
_NO_NUL = r"^[^\x00]*$"

WHOLE = BeforeValidator(_whole)
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200, pattern=_NO_NUL)]
Text = Annotated[str, Field(strict=True, max_length=1000, pattern=_NO_NUL)]
Flag = Annotated[bool, Field(strict=True)]
Money = Annotated[float, Field(strict=True, ge=0, le=MAX_MONEY)]
Requests = Annotated[float, Field(strict=True, ge=0, le=MAX_REQUESTS)]
Probability = Annotated[float, Field(strict=True, ge=0, lt=1)]
Units = Annotated[int, Field(strict=True, ge=0, le=MAX_UNITS), WHOLE]
Quantity = Annotated[int, Field(strict=True, ge=1, le=MAX_UNITS), WHOLE]
Measure = Annotated[float, Field(strict=True, gt=0, le=MAX_MEASURE)]
"""Kilograms or cubic metres."""
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Time = Annotated[datetime, BeforeValidator(_time_with_offset), AfterValidator(_in_calendar)]
Date = Annotated[date, BeforeValidator(_iso_date), AfterValidator(_in_calendar)]


READ_ONLY = Field(exclude=True, json_schema_extra={"readOnly": True})


class Versioned(Model):
    """What was read can be sent back as it is: the service's own fields are ignored."""

    version: Annotated[int | None, READ_ONLY] = None


def to_time(seconds: float) -> datetime:
    """Inside the service, time is seconds since the Unix epoch."""
    return datetime.fromtimestamp(seconds, UTC)


def require_rising(periods: Sequence[datetime]) -> None:
    for index, (start, end) in enumerate(pairwise(periods), 1):
        if end <= start:
            raise InvalidInput(f"/periods/{index}", "Each boundary must be later than the last")


def require_one_each(requests: Sized, periods: int, pointer: str) -> None:
    if len(requests) != periods:
        raise InvalidInput(
            pointer, f"Expected {periods} numbers, one for each period, not {len(requests)}"
        )


def require_unique(values: Iterable[Hashable], pointer: str) -> None:
    """Refuses a repeated value. `pointer` has `{}` where the position goes."""
    seen: set[Hashable] = set()
    for position, value in enumerate(values):
        if value in seen:
            raise InvalidInput(pointer.format(position), f"{value!r} appears more than once")
        seen.add(value)


def escape_pointer(key: str) -> str:
    return key.replace("~", "~0").replace("/", "~1")
