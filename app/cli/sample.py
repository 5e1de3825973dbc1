"""`sample`."""

import sys
from datetime import UTC, datetime
from typing import Annotated

import typer

from app.domain.errors import InvalidInput

# Far inside what a date can hold, with room for the years before.
_YEARS = range(2000, 2100)


def sample(
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="The day of the export. By default it is today."),
    ] = None,
) -> None:
    """Print two years of bookings of an invented hotel with 30 rooms, as CSV."""
    from app.importing.sample import write_sample

    day = (as_of or datetime.now(UTC)).date()
    if day.year not in _YEARS:
        raise InvalidInput("", f"--as-of must be in the years {_YEARS[0]} to {_YEARS[-1]}")
    write_sample(sys.stdout, day)
