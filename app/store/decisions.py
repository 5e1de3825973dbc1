"""The log of decisions, denials too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, Integer, cast, exists, false, func, or_, select

from app.domain.booking.booking import Action, Event, Status
from app.domain.booking.shadow import Shadow
from app.store.engine.bulk import Bulk
from app.store.ids import new_id
from app.store.tables import bookings, decisions

# Each word of a search is a pass over the text of every entry.
_MOST_WORDS = 20


class Entry(NamedTuple):
    inventory_id: str
    is_quote: bool
    id: str
    at: float
    action: str
    request: str
    accepted: bool
    reason: str
    revenue: float
    closes_at: float
    opportunity_cost: float | None
    controls_version: int | None
    booking_id: str | None
    key_name: str
    shadow: str | None = None
    """JSON: for a forced sale, what would have been decided."""


APPEND = Bulk.insert(decisions)


def entry_of(inventory_id: str, event: Event, controls_version: int | None, key_name: str) -> Entry:
    action, at, request, sale, decision, before, after = event
    return Entry(
        inventory_id,
        action is Action.QUOTE,
        after.id if after and not before else new_id(),
        at,
        str(action),
        request.text,
        decision.accepted,
        decision.reason,
        sale.revenue,
        sale.closes_at,
        decision.opportunity_cost,
        controls_version,
        after.id if after else None,
        key_name,
        _shadow_text(decision.shadow) if decision.shadow else None,
    )


def _shadow_text(shadow: Shadow) -> str:
    stored = {
        "decision": "accept" if shadow.accepted else "deny",
        "reason": shadow.reason,
        "opportunity_cost": shadow.opportunity_cost,
        "fallback": shadow.fallback,
        "class": shadow.fare_class,
        "date": shadow.day,
    }
    return orjson.dumps(stored, option=orjson.OPT_SERIALIZE_NUMPY).decode()


@dataclass(frozen=True)
class Search:
    action: str | None = None
    """By default, everything but quotes."""
    accepted: bool | None = None
    reason: str | None = None
    text: str | None = None
    """Words, each of which is in the request or the reason, or is the booking's id."""

    @property
    def words(self) -> list[str]:
        return (self.text or "").split()[:_MOST_WORDS]


def page(
    connection: Connection, inventory_id: str, before: str | None, limit: int, search: Search
) -> list[Entry]:
    """The newest first."""
    c = decisions.c
    conditions: list[Any] = [
        c.inventory_id == inventory_id,
        c.is_quote == (search.action == Action.QUOTE),
    ]
    if before:
        conditions.append(c.id < before)
    for column, value in (
        (c.action, search.action),
        (c.accepted, search.accepted),
        (c.reason, search.reason),
    ):
        if value is not None:
            conditions.append(column == value)
    for word in search.words:
        matches = (column.icontains(word, autoescape=True) for column in (c.request, c.reason))
        conditions.append(or_(*matches, c.booking_id == word))
    query = select(decisions).where(*conditions).order_by(c.id.desc()).limit(limit)
    return [Entry(*row) for row in connection.execute(query)]


def span(connection: Connection, inventory_id: str) -> tuple[float, float] | None:
    """The times of the first and the last request to book."""
    query = select(decisions.c.at).where(*_bookings(inventory_id)).limit(1)
    first = connection.scalar(query.order_by(decisions.c.id))
    last = connection.scalar(query.order_by(decisions.c.id.desc()))
    return None if first is None or last is None else (first, max(first, last))


def counts(connection: Connection, inventory_id: str, start: float, step: float) -> Sequence[Any]:
    """Requests to book, and those accepted, by steps of time. Abandoned holds are neither."""
    steps = (decisions.c.at - start) / step
    # PostgreSQL rounds to a whole number, where SQLite cuts off.
    bucket = cast(
        steps if connection.dialect.name == "sqlite" else func.floor(steps), Integer
    ).label("bucket")
    query = select(bucket, func.count(), func.count().filter(decisions.c.accepted))
    hold = bookings.c
    ended_unpaid = exists().where(
        hold.inventory_id == inventory_id,
        hold.id == decisions.c.booking_id,
        (hold.status == Status.EXPIRED.value)
        | ((hold.status == Status.CANCELLED.value) & hold.fee.is_(None)),
    )
    is_demand = ~decisions.c.request.contains('"hold_seconds":', autoescape=True) | ~ended_unpaid
    query = query.where(*_bookings(inventory_id), decisions.c.at >= start, is_demand)
    return connection.execute(query.group_by("bucket")).all()


def latest_requests(connection: Connection, inventory_id: str, limit: int) -> list[Entry]:
    """The newest requests to book, the oldest first."""
    query = select(decisions).where(*_bookings(inventory_id)).order_by(decisions.c.id.desc())
    return [Entry(*row) for row in connection.execute(query.limit(limit))][::-1]


def shadowed(connection: Connection, inventory_id: str) -> Iterator[Entry]:
    """Those that have a shadow decision, the newest first."""
    c = decisions.c
    query = select(decisions).where(c.inventory_id == inventory_id, c.is_quote == false())
    query = older = query.where(c.shadow.is_not(None)).order_by(c.id.desc()).limit(10_000)
    while rows := connection.execute(older).all():
        yield from (Entry(*row) for row in rows)
        older = query.where(c.id < rows[-1].id)


def _bookings(inventory_id: str) -> tuple[Any, ...]:
    c = decisions.c
    return c.inventory_id == inventory_id, c.is_quote == false(), c.action == Action.BOOK.value


def each(connection: Connection, inventory_id: str) -> Iterator[Entry]:
    """Everything but quotes, the oldest first."""
    c, after = decisions.c, ""
    query = select(decisions).where(c.inventory_id == inventory_id, c.is_quote == false())
    while rows := connection.execute(query.where(c.id > after).order_by(c.id).limit(10_000)).all():
        yield from (Entry(*row) for row in rows)
        after = rows[-1].id
