"""The log of decisions, denials too."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, or_, select

from app.store.bulk import Bulk
from app.store.tables import decisions

BOOK, QUOTE, AMEND, CANCEL, CLOSE = "book", "quote", "amend", "cancel", "close"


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


APPEND = Bulk.insert(decisions)


@dataclass(frozen=True)
class Search:
    action: str | None = None
    """By default, everything but quotes."""
    accepted: bool | None = None
    reason: str | None = None
    text: str | None = None
    """Part of the request, or a booking's id."""


def page(
    connection: Connection, inventory_id: str, before: str | None, limit: int, search: Search
) -> list[Entry]:
    """The newest first."""
    c = decisions.c
    conditions: list[Any] = [c.inventory_id == inventory_id, c.is_quote == (search.action == QUOTE)]
    if before:
        conditions.append(c.id < before)
    for column, value in (
        (c.action, search.action),
        (c.accepted, search.accepted),
        (c.reason, search.reason),
    ):
        if value is not None:
            conditions.append(column == value)
    if search.text:
        matches = c.request.icontains(search.text, autoescape=True)
        conditions.append(or_(matches, c.booking_id == search.text))
    query = select(decisions).where(*conditions).order_by(c.id.desc()).limit(limit)
    return [Entry(*row) for row in connection.execute(query)]


def each_after(connection: Connection, inventory_id: str, after: str) -> Iterator[Entry]:
    """Everything but quotes, the oldest first."""
    c = decisions.c
    query = select(decisions).where(c.inventory_id == inventory_id, c.is_quote == False)  # noqa: E712
    while rows := connection.execute(query.where(c.id > after).order_by(c.id).limit(10_000)).all():
        yield from (Entry(*row) for row in rows)
        after = rows[-1].id
