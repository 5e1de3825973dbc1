"""Pages of the change feed."""

from typing import Any, NamedTuple

from app.domain.errors import Gone
from app.domain.fields import to_time
from app.store import changes, inventories
from app.store.changes import Cursor, Stored
from app.store.engine.database import Connection, Database
from app.store.inventories import Header

LATEST = "latest"
"""As a cursor, it stands after the last change, and `latest-20` before the last 20."""
_UNLESS_STORED = {"all": False, "first_date": None, "last_date": None}


class Page(NamedTuple):
    header: Header
    changes: list[Stored]
    next: Cursor


def read_page(database: Database, inventory_id: str, cursor: str | None, limit: int) -> Page:
    """Without a cursor, from the oldest change that is kept. Raises `Gone`."""
    with database.snapshot() as connection:
        header = inventories.read(connection, inventory_id)
        if not cursor:
            return oldest_page(connection, header, limit)
        if not cursor.startswith(LATEST):
            return page_after(connection, header, Cursor.parse(cursor), limit)
        number = header.last_change + int(cursor.removeprefix(LATEST) or 0)
        if start := changes.cursor_at(connection, header, number):
            return page_after(connection, header, start, limit)
        return oldest_page(connection, header, limit)


def oldest_page(connection: Connection, header: Header, limit: int) -> Page:
    first = changes.first_kept(connection, header.id) or 1
    found = changes.read(connection, header.id, first, limit)
    return Page(header, found, found[-1].cursor if found else Cursor.before_all(header))


def page_after(connection: Connection, header: Header, cursor: Cursor, limit: int) -> Page:
    """From a snapshot. Raises `Gone`."""
    if changes.cursor_at(connection, header, cursor.number) != cursor:
        raise Gone(
            "The feed no longer has this cursor: it is older than what is kept, or the inventory "
            "was deleted or restored since. Ask for cursor=latest, and then list everything again."
        )
    found = changes.read(connection, header.id, cursor.number + 1, limit)
    return Page(header, found, found[-1].cursor if found else cursor)


def change_document(change: Stored) -> dict[str, Any]:
    return {
        "id": str(change.cursor),
        "type": change.type,
        "time": to_time(change.cursor.at / 1e6),
        "data": _UNLESS_STORED | change.data,
    }
