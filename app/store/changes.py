"""The change feed. An inventory's changes are numbered without gaps, in the order of the commits.

Those of one transaction share a row, so that a group commit adds one write for each inventory.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import orjson
from sqlalchemy import Connection, delete, select

from app.domain.changes.change import Change, ChangeType
from app.store import inventories
from app.store.engine.bulk import Bulk
from app.store.ids import microseconds
from app.store.inventories import Header
from app.store.tables import changes

# A reader parses whole rows, so these stay small beside a page.
_MOST_IN_A_ROW = 100
# Rows pruned in one transaction: milliseconds of work, even if all are full.
PRUNED_AT_ONCE = 200

ADD = Bulk.insert(changes)


class Cursor(NamedTuple):
    """The place after a change. As text it is that change's id, and sorts in the feed's order."""

    number: int
    at: int
    """When it was written, in microseconds. A number comes back after a restore, but not both."""

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(int(text[:10], 16), int(text[10:], 16))

    @classmethod
    def before_all(cls, header: Header) -> Self:
        return cls(0, int(header.created_at * 1e6))

    def __str__(self) -> str:
        return f"{self.number:010x}{self.at:014x}"


class Stored(NamedTuple):
    cursor: Cursor
    type: ChangeType
    data: dict[str, Any]


def rows_of(header: Header, added: Sequence[Change]) -> Iterator[tuple[Any, ...]]:
    """For the header whose `last_change` is the last of these."""
    number = header.last_change - len(added)
    for start in range(0, len(added), _MOST_IN_A_ROW):
        some = added[start : start + _MOST_IN_A_ROW]
        number += len(some)
        yield header.id, number, len(some), microseconds(), orjson.dumps(some).decode()


def append(connection: Connection, inventory_id: str, change: Change, **columns: Any) -> None:
    """Updates these columns of a locked inventory, and tells both the caches and the feed."""
    header = inventories.read(connection, inventory_id)
    header = header._replace(last_change=header.last_change + 1)
    inventories.change(connection, header, last_change=header.last_change, **columns)
    ADD.run(connection, list(rows_of(header, [change])))


def read(connection: Connection, inventory_id: str, first: int, count: int) -> list[Stored]:
    """Those that are kept among the `count` from this number on."""
    c, end = changes.c, first + count
    query = select(changes).where(
        c.inventory_id == inventory_id, c.number >= first, c.number < end + _MOST_IN_A_ROW - 1
    )
    rows = connection.execute(query.order_by(c.number))
    return [each for row in rows for each in _in_row(row) if first <= each.cursor.number < end]


def first_kept(connection: Connection, inventory_id: str) -> int | None:
    query = select(changes.c.number - changes.c.size + 1).filter_by(inventory_id=inventory_id)
    return connection.scalar(query.order_by(changes.c.number).limit(1))


def cursor_at(connection: Connection, header: Header, number: int) -> Cursor | None:
    """None if there is no such change, or it has been pruned."""
    if number == 0:
        is_whole = first_kept(connection, header.id) in (None, 1)
        return Cursor.before_all(header) if is_whole else None
    c = changes.c
    query = select(c.number, c.size, c.at).where(c.inventory_id == header.id, c.number >= number)
    row = connection.execute(query.order_by(c.number).limit(1)).first()
    return Cursor(number, row.at) if row and row.number - row.size < number else None


def latest(connection: Connection, header: Header) -> Cursor:
    return cursor_at(connection, header, header.last_change) or Cursor.before_all(header)


def last_prunable(connection: Connection, inventory_id: str, before: float) -> int | None:
    """The newest old row stays, so that a follower who had read it can still go on from it."""
    c = changes.c
    query = select(c.number, c.at).filter_by(inventory_id=inventory_id).order_by(c.number)
    rows = connection.execute(query.limit(PRUNED_AT_ONCE + 1)).all()
    old = next((rows[:n] for n, row in enumerate(rows) if row.at >= before * 1e6), rows)
    return old[-2].number if len(old) > 1 else None


def prune(connection: Connection, inventory_id: str, before: float) -> int:
    c, last = changes.c, last_prunable(connection, inventory_id, before) or 0
    statement = delete(changes).where(c.inventory_id == inventory_id, c.number <= last)
    return connection.execute(statement).rowcount


def _in_row(row: Any) -> Iterator[Stored]:
    listed = orjson.loads(row.document)
    for number, (kind, data) in enumerate(listed, row.number - len(listed) + 1):
        yield Stored(Cursor(number, row.at), kind, data)
