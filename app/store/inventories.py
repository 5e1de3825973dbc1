"""An inventory's own row, and the lock that every change to the inventory takes."""

import re
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, select, update
from sqlalchemy.dialects import postgresql, sqlite

from app.domain.errors import InvalidInput, NotFound, Unavailable
from app.store.engine.bulk import Bulk
from app.store.engine.database import Database
from app.store.ids import new_id
from app.store.tables import decisions, inventories, metadata, revisions

ID_PATTERN = "^[A-Za-z0-9._-]{1,64}$"
_ID = re.compile(ID_PATTERN)


class Header(NamedTuple):
    id: str
    created_at: float
    revision: int
    stamp: str
    """Unlike the revision's number, it cannot come back after a restore or a failover."""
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
    next_expiry: float | None
    """No booking expires before this. None if none can."""
    last_change: int
    """Its number in the feed."""
    next_override_expiry: float | None
    """The first that the feed does not have yet."""
    abandoned: int = 0
    """The holds among `requests` and `accepted` that ended unpaid."""

    @property
    def demand(self) -> int:
        """The requests that a forecast speaks of."""
        return self.requests - self.abandoned

    @property
    def has_sold(self) -> bool:
        """A group block counts among no requests, but it has a time to expire."""
        return bool(self.accepted) or self.next_expiry is not None

    @property
    def identity(self) -> tuple[Any, ...]:
        """Two headers that have the same stand for the same state."""
        return self[:4]


_COLUMNS = ", ".join(f"t.{name}" for name in Header._fields)
_READ = Bulk.lookup(inventories, ["id"], _COLUMNS, "t.id = r.id")
_CHANGED = (
    "SELECT r.id FROM {{rows}} WHERE r.revision <> coalesce((SELECT t.revision "
    "FROM inventories AS t WHERE t.id = r.id AND t.created_at = r.created_at "
    "AND t.stamp = r.stamp{}), -1)"
)
_OUTDATED = Bulk(inventories, Header._fields[:4], _CHANGED.format(""))
# In id order, so that two transactions cannot each hold what the other wants.
_LOCKING = (
    f"SELECT {_COLUMNS} FROM inventories AS t WHERE id = ANY (ARRAY(SELECT id FROM {{rows}})) "
    "ORDER BY id FOR NO KEY UPDATE"
)
_LOCK = Bulk(inventories, ["id"], _LOCKING)
_LOCK_FREE = Bulk(inventories, ["id"], f"{_LOCKING} SKIP LOCKED")

# For SQLite, where long work claims an inventory instead of locking it: see `claims.py`.
_UNCLAIMED = " AND (t.claimed_until IS NULL OR t.claimed_until < (julianday() - 2440587.5) * 86400)"
_IN_DOUBT = Bulk(inventories, Header._fields[:4], _CHANGED.format(_UNCLAIMED))
_READ_FREE = Bulk.lookup(inventories, ["id"], _COLUMNS, f"t.id = r.id{_UNCLAIMED}")
_CLAIMED = "claimed_inventory"
# Short beside any long work, and long enough that waiting costs no processor to speak of.
_CLAIM_POLL_SECONDS = 0.005

_ADVANCING = (
    "revision",
    "stamp",
    "clock",
    "next_solve_at",
    "requests",
    "accepted",
    "revenue",
    "next_expiry",
    "last_change",
    "next_override_expiry",
    "abandoned",
)
ADVANCE = Bulk(
    inventories,
    ["id", *_ADVANCING],
    f"UPDATE inventories SET {', '.join(f'{c} = r.{c}' for c in _ADVANCING)} "
    "FROM {rows} WHERE inventories.id = r.id",
)
ADD_REVISION = Bulk.insert(revisions)
_RECORDED = Bulk.lookup(
    revisions,
    ["inventory_id", "stamp"],
    "t.stamp",
    "t.inventory_id = r.inventory_id AND t.stamp = r.stamp",
)
_LOGGED = Bulk.lookup(
    decisions,
    ["inventory_id", "id"],
    "t.id",
    "t.inventory_id = r.inventory_id AND t.is_quote = false AND t.id = r.id",
)


def advance_row(header: Header) -> tuple[Any, ...]:
    h = header
    return (
        h.id,
        h.revision,
        h.stamp,
        h.clock,
        h.next_solve_at,
        h.requests,
        h.accepted,
        str(h.revenue),
        h.next_expiry,
        h.last_change,
        h.next_override_expiry,
        h.abandoned,
    )


def is_inventory_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def check_id(inventory_id: str, pointer: str = "") -> None:
    if not is_inventory_id(inventory_id):
        raise InvalidInput(pointer, "An inventory's id has 1 to 64 letters, digits, dots, _ or -")


def lock_all(
    connection: Connection, ids: Collection[str], known: Sequence[Header] = ()
) -> dict[str, Header]:
    """Holds these inventories until the transaction ends. Call it before writing anything."""
    if connection.dialect.name != "sqlite":
        return {row[0]: Header(*row) for row in _LOCK.run(connection, [(i,) for i in ids])}
    if set(ids) == {connection.info.get(_CLAIMED)}:
        return read_all(connection, ids)
    started = time.monotonic()
    while True:
        found, claimed = lock_free(connection, ids, known)
        if not claimed:
            return found
        connection.exec_driver_sql("ROLLBACK")
        patience = connection.exec_driver_sql("PRAGMA busy_timeout").scalar_one() / 1000
        while len(_READ_FREE.run(connection, [(i,) for i in claimed])) < len(
            read_all(connection, claimed)
        ):
            if time.monotonic() - started > patience:
                raise Unavailable("A long change to this inventory is under way")
            time.sleep(_CLAIM_POLL_SECONDS)
        connection.exec_driver_sql("BEGIN IMMEDIATE")


def lock_free(
    connection: Connection, ids: Collection[str], known: Sequence[Header] = ()
) -> tuple[dict[str, Header], set[str]]:
    """Locks those that nobody holds, and names the others. A SQLite writer holds all unclaimed."""
    if connection.dialect.name == "sqlite":
        # Each row returned costs a wait for the interpreter's lock, so few are asked for.
        doubtful = {row[0] for row in _IN_DOUBT.run(connection, [h.identity for h in known])}
        found = {header.id: header for header in known if header.id not in doubtful}
        rows = _READ_FREE.run(connection, [(i,) for i in ids if i not in found])
    else:
        found, rows = {}, _LOCK_FREE.run(connection, [(i,) for i in ids])
    found |= {row[0]: Header(*row) for row in rows}
    if len(found) == len(ids):
        return found, set()
    return found, set(read_all(connection, [i for i in ids if i not in found]))


@contextmanager
def as_claimant(connection: Connection, inventory_id: str) -> Iterator[None]:
    """This connection does not wait for the claim on the inventory, which is its own."""
    info = connection.info
    info[_CLAIMED] = inventory_id
    try:
        yield
    finally:
        info.pop(_CLAIMED, None)


def lock(connection: Connection, inventory_id: str) -> Header:
    found = lock_all(connection, [inventory_id]) if is_inventory_id(inventory_id) else {}
    if not found:
        raise unknown(inventory_id)
    return found[inventory_id]


def read(connection: Connection, inventory_id: str) -> Header:
    found = read_all(connection, [inventory_id]) if is_inventory_id(inventory_id) else {}
    if not found:
        raise unknown(inventory_id)
    return found[inventory_id]


def read_all(connection: Connection, ids: Collection[str]) -> dict[str, Header]:
    return {row[0]: Header(*row) for row in _READ.run(connection, [(i,) for i in ids])}


def outdated(connection: Connection, headers: Sequence[Header]) -> set[str]:
    """The ids of those that have since been changed or deleted."""
    return {row[0] for row in _OUTDATED.run(connection, [header.identity for header in headers])}


def details(connection: Connection, inventory_id: str) -> Any:
    """The whole row, with the kind, currency and schedule, or None."""
    return connection.execute(select(inventories).filter_by(id=inventory_id)).first()


def due(connection: Connection, now: float, limit: int) -> Sequence[str]:
    """Those whose next solve is due, the longest overdue first."""
    row = inventories.c
    query = select(row.id).where(row.next_solve_at <= now).order_by(row.next_solve_at)
    return connection.scalars(query.limit(limit)).all()


def create_if_absent(connection: Connection, inventory_id: str, **details: Any) -> None:
    dialect: Any = sqlite if connection.dialect.name == "sqlite" else postgresql
    zeros = ("revision", "definition_version", "overrides_version", "requests", "accepted")
    values = dict.fromkeys((*zeros, "accepted_at_solve"), 0) | details
    connection.execute(
        dialect.insert(inventories).on_conflict_do_nothing(),
        {"id": inventory_id, "created_at": time.time(), "revenue": Decimal(0), **values},
    )


def change(connection: Connection, header: Header, **values: Any) -> None:
    """Updates a locked inventory, and tells the caches."""
    statement = update(inventories).where(inventories.c.id == header.id)
    stamp = new_id()
    connection.execute(statement.values(revision=inventories.c.revision + 1, stamp=stamp, **values))
    ADD_REVISION.run(connection, [(header.id, stamp)])


def has_passed_through(connection: Connection, header: Header) -> bool:
    """Whether this state is in the database's past, so that what changed since can be added to it.

    It is not if the database has lost commits. A state whose record was pruned counts as lost.
    """
    key = [(header.id, header.stamp)]
    return bool(_LOGGED.run(connection, key) or _RECORDED.run(connection, key))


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
