"""Finds bookings as someone at a desk asks for them."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import orjson
from sqlalchemy import Connection, Double, cast, or_, select

from app.domain.booking.booking import Booking
from app.store.bookings import BLOCKS, booking_of
from app.store.tables import bookings

# Each word is another pass over every row's text.
_MOST_WORDS = 8

Order = Literal["booked_at", "reference", "status", "revenue"]


@dataclass(frozen=True)
class Search:
    status: str | None
    text: str
    resource: str | None
    day: date | None
    upgraded: bool
    order: Order
    descending: bool


def page(
    connection: Connection, inventory_id: str, search: Search, skipped: int, limit: int
) -> list[Booking]:
    c = bookings.c
    conditions: list[Any] = [c.inventory_id == inventory_id, ~BLOCKS]
    if search.status:
        conditions.append(c.status == search.status)
    for word in search.text.split()[:_MOST_WORDS]:
        matches = (column.icontains(word, autoescape=True) for column in (c.request, c.reference))
        conditions.append(or_(*matches, c.id == word))
    # The keys of a sale's usage are its resources, and those of dated ones end in their date.
    for part in (
        search.resource and f"{orjson.dumps(search.resource).decode()}:",
        search.day and f'/{search.day}":',
        search.upgraded and '"asked":',
    ):
        if part:
            conditions.append(c.sale.contains(part, autoescape=True))
    # Ids rise with the time at which bookings were recorded, and the table is in their order.
    columns: dict[Order, list[Any]] = {
        "booked_at": [],
        "reference": [c.reference.is_(None) != search.descending, c.reference],
        "status": [c.status],
        "revenue": [cast(c.revenue, Double)],
    }
    order = (each.desc() if search.descending else each for each in (*columns[search.order], c.id))
    query = select(bookings).where(*conditions).order_by(*order).offset(skipped).limit(limit)
    return list(map(booking_of, connection.execute(query)))
