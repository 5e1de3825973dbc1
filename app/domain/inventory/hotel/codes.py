"""The codes by which other systems know a hotel, its room types and its rate classes."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal

from pydantic import Field

from app.domain.errors import InvalidInput
from app.domain.fields import Model, Name, escape_pointer

# Ten codes for each of the most classes that a hotel can have.
MAX_CODES = 5000

_CodeMap = Annotated[dict[Name, Name], Field(max_length=MAX_CODES)]


class OpenTravelCodes(Model):
    hotel_code: Annotated[Name, Field(max_length=16)] | None = None
    """Goes out with each message. One that comes in for another hotel is refused."""
    room_codes: _CodeMap = {}
    """Room types by their codes. A room type goes out under the first that names it."""
    rate_codes: _CodeMap = {}
    """Rate classes by their rate plan codes, in the same way."""
    default_rate_class: Name | None = None
    """For a rate plan code that is not known, which is otherwise refused."""
    amounts: Literal["after_tax", "before_tax"] = "after_tax"
    """Whether the hotel's rates include tax."""

    def check(self, room_types: Collection[str], rate_classes: Collection[str]) -> None:
        for field, codes, ids, noun in (
            ("room_codes", self.room_codes, room_types, "room type"),
            ("rate_codes", self.rate_codes, rate_classes, "rate class"),
        ):
            mapped = set(codes.values())
            for code, name in codes.items():
                pointer = f"/opentravel/{field}/{escape_pointer(code)}"
                if name not in ids:
                    raise InvalidInput(pointer, f"Unknown {noun} {name!r}")
                if code in ids and code not in mapped:
                    detail = f"The {noun} {code!r} goes out under this code, so give it another"
                    raise InvalidInput(pointer, detail)
        if (name := self.default_rate_class or "") and name not in rate_classes:
            raise InvalidInput("/opentravel/default_rate_class", f"Unknown rate class {name!r}")


def codes_of(name: str, codes: Mapping[str, str]) -> list[str]:
    """Those that name a room type or a class, in their order, or else its own id."""
    return [code for code, named in codes.items() if named == name] or [name]
