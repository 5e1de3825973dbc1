"""`audit`."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.terminal import output, plain
from app.domain.errors import NotFound
from app.logs import configure_logs
from app.settings import Settings

if TYPE_CHECKING:
    from app.store.engine.database import Database


def existing_database() -> "Database":
    """For a command that only reads, and so must not make one."""
    from app.store.engine import schema
    from app.store.engine.database import Database

    configure_logs("error")
    database = Database.of(Settings(), create=False)
    if not schema.exists(database):
        raise NotFound("This database holds no Yieldgate tables")
    schema.migrate(database)
    return database


def audit(
    inventory: Annotated[
        list[str] | None, typer.Option(help="Only this inventory. May be repeated.")
    ] = None,
) -> None:
    """Recount the bookings, and look for overselling. Exits with 1 on a mismatch."""
    from app.services.queries.audit import audit as recount

    findings = list(recount(existing_database(), inventory or ()))
    for name in set(inventory or ()) - {finding.inventory_id for finding in findings}:
        raise NotFound(f"There is no inventory {name!r}")
    for finding in findings:
        for mismatch in finding.mismatches:
            output.print(plain(f"{finding.inventory_id}: {mismatch}"), soft_wrap=True)
    mismatches = sum(len(finding.mismatches) for finding in findings)
    bookings = sum(finding.bookings for finding in findings)
    output.print(
        f"Inventories: {len(findings):,}. Bookings: {bookings:,}. Mismatches: {mismatches:,}."
    )
    raise typer.Exit(1 if mismatches else 0)
