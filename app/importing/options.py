"""What a user can say about a file that does not say it itself."""

from typing import Literal

from app.domain.errors import InvalidInput
from app.domain.fields import Model, Name
from app.domain.schedule import TimeZone


class ReadOptions(Model):
    columns: dict[Name, Name] = {}
    """Our name for a column, and its header in the file."""
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: Name | None = None
    sheet: Name | None = None
    timezone: TimeZone | None = None
    """For times without an offset. By default the hotel's, or else UTC."""


def parse_column_map(pairs: list[str]) -> dict[str, str]:
    """Each is written `name=Header`."""
    split = [pair.partition("=") for pair in pairs]
    for name, equals, header in split:
        if not (name and equals and header):
            raise InvalidInput("/map", f"Write {name + equals + header!r} as name=Header")
    return {name.strip(): header for name, _, header in split}


def ambiguous(option: str, choices: str, line: int, what: str) -> InvalidInput:
    flag = option.replace("_", "-")
    return InvalidInput(
        f"/{option}",
        f"Line {line}: {what}. Settle it with --{flag} (in the API, {option}): {choices}",
    )
