"""An inventory's own row, and the lock that every change to the inventory takes."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, select, update

from app.domain.errors import NotFound
from app.store.bulk import Bulk
from app.store.database import Database
from app.store.tables import inventories, metadata

ID_PATTERN = "^[A-Za-z0-9._-]{1,64}$"
_ID = re.compile(ID_PATTERN)


class Header(NamedTuple):
    id: str
    created_at: float
    revision: int
    definition_version: int
    overrides_version: int
    forecast_version: int | None
    controls_version: int | None
    clock: float | None
    """None for a live inventory."""
    next_solve_at: float | None
    requests: int
    accepted: int
    accepted_at_solve: int
    revenue: Decimal | str


_SELECT = (
    f"SELECT {', '.join(Header._fields)} FROM inventories WHERE id IN (SELECT id FROM {{rows}})"
)
_READ = Bulk(inventories, ["id"], _SELECT)
# In id order, so that two transactions cannot each hold what the other wants.
_LOCK = Bulk(inventories, ["id"], f"{_SELECT} ORDER BY id FOR NO KEY UPDATE")
_REVISIONS = Bulk(
    inventories,
    ["id"],
    "SELECT id, created_at, revision FROM inventories WHERE id IN (SELECT id FROM {rows})",
)

_TALLIES = ("revision", "clock", "next_solve_at", "requests", "accepted", "revenue")
ADVANCE = Bulk(
    inventories,
    ["id", *_TALLIES],
    f"UPDATE inventories SET {', '.join(f'{c} = r.{c}' for c in _TALLIES)} "
    "FROM {rows} WHERE inventories.id = r.id",
)


def advance_row(header: Header) -> tuple[Any, ...]:
    h = header
    return h.id, h.revision, h.clock, h.next_solve_at, h.requests, h.accepted, str(h.revenue)


def is_inventory_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def lock_all(connection: Connection, ids: Collection[str]) -> dict[str, Header]:
    """Holds these inventories until the transaction ends. A SQLite writer holds them all."""
    statement = _READ if connection.dialect.name == "sqlite" else _LOCK
    return {row[0]: Header(*row) for row in statement.run(connection, [(i,) for i in ids])}


def lock(connection: Connection, inventory_id: str) -> Header:
    found = lock_all(connection, [inventory_id]) if is_inventory_id(inventory_id) else {}
    if not found:
        raise unknown(inventory_id)
    return found[inventory_id]


def read(connection: Connection, inventory_id: str) -> Header:
    found = _READ.run(connection, [(inventory_id,)]) if is_inventory_id(inventory_id) else []
    if not found:
        raise unknown(inventory_id)
    return Header(*found[0])


def revisions(connection: Connection, ids: Collection[str]) -> dict[str, tuple[float, int]]:
    rows = _REVISIONS.run(connection, [(inventory_id,) for inventory_id in ids])
    return {inventory_id: (created_at, revision) for inventory_id, created_at, revision in rows}


def change(connection: Connection, header: Header, **values: Any) -> None:
    """Updates a locked inventory, and tells the caches."""
    statement = update(inventories).where(inventories.c.id == header.id)
    connection.execute(statement.values(revision=inventories.c.revision + 1, **values))


def page(
    connection: Connection, after: str | None, limit: int, only: Collection[str] | None = None
) -> Sequence[Any]:
    query = select(inventories).where(inventories.c.id > (after or ""))
    if only is not None:
        query = query.where(inventories.c.id.in_(only))
    return connection.execute(query.order_by(inventories.c.id).limit(limit)).all()


def all_ids(database: Database) -> Sequence[str]:
    with database.read() as connection:
        return connection.scalars(select(inventories.c.id).order_by(inventories.c.id)).all()


def remove(connection: Connection, inventory_id: str) -> None:
    for table in metadata.tables.values():
        if "inventory_id" in table.c:
            connection.execute(delete(table).where(table.c.inventory_id == inventory_id))
    connection.execute(delete(inventories).where(inventories.c.id == inventory_id))


def unknown(inventory_id: str) -> NotFound:
    return NotFound(f"There is no inventory {inventory_id[:64]!r}")
