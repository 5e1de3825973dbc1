"""What solves expect of each date, and its prices at earlier solves."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, tuple_

from app.domain.fields import to_time
from app.store.tables import price_records, projections

# Long enough to look back on a month that has just ended.
KEPT_DAYS = 35
# Keys in one statement, well within what either database allows.
_KEYS_AT_ONCE = 500


class Dated(NamedTuple):
    """One solve's records of one date."""

    day: int
    part: str
    lead_days: int
    projection: bytes
    prices: bytes


def save(
    connection: Connection,
    inventory_id: str,
    records: Sequence[Dated],
    now: float,
    is_whole: bool = False,
) -> None:
    """Drops what they replace and what is too old. A whole solve replaces all projections."""
    if is_whole:
        connection.execute(delete(projections).filter_by(inventory_id=inventory_id))
    if not records:
        return
    shared = {"inventory_id": inventory_id, "published_at": time.time()}
    for table, content in ((projections, "projection"), (price_records, "prices")):
        mine = delete(table).filter_by(inventory_id=inventory_id)
        connection.execute(mine.where(table.c.day < to_time(now).toordinal() - KEPT_DAYS))
        columns = list(table.primary_key)[1:]
        keys = [{column.name: getattr(each, column.name) for column in columns} for each in records]
        for start in range(0, len(keys), _KEYS_AT_ONCE):
            some = [tuple(key.values()) for key in keys[start : start + _KEYS_AT_ONCE]]
            days = table.c.day.in_({key[0] for key in some})
            connection.execute(mine.where(days, tuple_(*columns).in_(some)))
        rows = [
            shared | key | {"packed": getattr(each, content)}
            for key, each in zip(keys, records, strict=True)
        ]
        connection.execute(insert(table), rows)


def between(connection: Connection, inventory_id: str, days: range) -> list[tuple[int, bytes]]:
    """Each projection with its date, the oldest first."""
    c = projections.c
    query = select(c.day, c.packed, c.published_at).where(
        c.inventory_id == inventory_id, c.day >= days.start, c.day < days.stop
    )
    # Sorted here, as the database would have to shift their bytes about.
    return [(row.day, row.packed) for row in sorted(connection.execute(query), key=lambda r: r[2])]


def prices_on(connection: Connection, inventory_id: str, day: int) -> Sequence[bytes]:
    """The oldest first."""
    query = select(price_records.c.packed).filter_by(inventory_id=inventory_id, day=day)
    return connection.scalars(query.order_by(price_records.c.published_at)).all()
