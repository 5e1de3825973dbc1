"""The log, read as the steps that bookings have taken."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import orjson
from sqlalchemy import Connection, false, or_, select

from app.domain.booking.booking import DENY, EXPIRE, NO_SHOW, Action
from app.domain.performance.booked import Step
from app.store.decisions import Entry
from app.store.engine.bulk import Bulk
from app.store.tables import decisions

# With more, naming them costs more than reading all steps.
_MOST_NAMED = 5000
# With more, searching costs as much as parsing.
_MOST_TEXTS = 300
# These change a booking, though the log shows them as denials.
_ENDINGS = [move.reason for move in (DENY, EXPIRE, NO_SHOW)]
# These leave what was sold as it was, or are a block's.
_NO_STEPS = [Action.REDEFINE.value, Action.PICKUP.value]

_FIRST = Bulk.lookup(
    decisions,
    ["inventory_id", "id"],
    "t.id, " + ", ".join(f"t.{name}" for name in Step._fields),
    "t.inventory_id = r.inventory_id AND t.is_quote = false AND t.id = r.id",
)


def _of(inventory_id: str) -> tuple[Any, ...]:
    return decisions.c.inventory_id == inventory_id, decisions.c.is_quote == false()


def newest_id(connection: Connection, inventory_id: str) -> str | None:
    query = select(decisions.c.id).where(*_of(inventory_id))
    return connection.scalar(query.order_by(decisions.c.id.desc()).limit(1))


def touched_since(connection: Connection, inventory_id: str, start: str) -> dict[str, str]:
    """By the id of each entry from this one on: its booking's, if it has one."""
    c = decisions.c
    query = select(c.id, c.booking_id).where(*_of(inventory_id), c.id >= start)
    return dict(connection.execute(query.where(c.booking_id.is_not(None))).all())


def later(
    connection: Connection, inventory_id: str, start: str = "", ids: Collection[str] = ()
) -> dict[str, list[Step]]:
    """By booking: its steps after the first, from this entry on. With `ids`, at least theirs."""
    c = decisions.c
    query = select(c.booking_id, *(c[name] for name in Step._fields)).where(
        *_of(inventory_id),
        c.id >= start,
        c.id != c.booking_id,
        c.accepted | c.reason.in_(_ENDINGS),
        c.action.not_in(_NO_STEPS),
    )
    if 0 < len(ids) <= _MOST_NAMED:
        query = query.where(c.booking_id.in_(ids))
    found = defaultdict(list)
    for booking_id, *step in connection.execute(query.order_by(c.id)):
        found[booking_id].append(Step(*step))
    return found


def first(connection: Connection, inventory_id: str, ids: Collection[str]) -> dict[str, Step]:
    """The entry that made a booking has that booking's id."""
    rows = _FIRST.run(connection, [(inventory_id, booking_id) for booking_id in ids])
    return {row[0]: Step(*row[1:]) for row in rows}


def refused(
    connection: Connection,
    inventory_id: str,
    closing: tuple[float, float],
    texts: Collection[str],
    limit: int,
) -> Sequence[Entry]:
    """The newest requests to book that were denied, and whose sales end between these times.

    Those that have none of `texts` may be left out.
    """
    c = decisions.c
    query = select(decisions).where(
        *_of(inventory_id),
        c.action == Action.BOOK.value,
        ~c.accepted,
        c.closes_at.between(*closing),
    )
    if 0 < len(texts) <= _MOST_TEXTS:
        quoted = (orjson.dumps(text).decode() for text in texts)
        query = query.where(or_(*(c.request.contains(each, autoescape=True) for each in quoted)))
    return [Entry(*row) for row in connection.execute(query.order_by(c.id.desc()).limit(limit))]
