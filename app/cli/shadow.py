"""`shadow`."""

from datetime import datetime
from typing import Annotated

import typer
from rich.table import Table

from app.cli.terminal import output, plain

_DATE = ["%Y-%m-%d"]
_HEADINGS = ("Bookings", "Revenue", "Would deny", "Their revenue", "Shortfall")


def shadow(
    inventory: Annotated[str, typer.Option(help="The inventory's id.")],
    first: Annotated[
        datetime | None, typer.Option("--from", formats=_DATE, help="The first date of travel.")
    ] = None,
    last: Annotated[
        datetime | None, typer.Option("--to", formats=_DATE, help="The last date of travel.")
    ] = None,
) -> None:
    """Sum up the forced bookings that would have been denied."""
    from app.cli.auditing import existing_database
    from app.services.queries.listing import Filters
    from app.services.queries.shadow_report import shadow_report

    dates = Filters(first.date() if first else None, last.date() if last else None)
    report = shadow_report(existing_database(), inventory, dates)
    total = report["total"]
    output.print(f"Forced bookings: {total['bookings']:,}. Would be denied: {total['denied']:,}.")
    for title in ("reason", "class") if total["bookings"] else ():
        table = Table(title.capitalize(), box=None)
        for heading in _HEADINGS:
            table.add_column(heading, justify="right")
        for group in report[f"by_{title}"]:
            name, *figures = group.values()
            table.add_row(plain(name), *(f"{figure:,.0f}" for figure in figures))
        output.print("", table)
    for caveat in report["caveats"]:
        output.print(f"\n{caveat}", highlight=False)
