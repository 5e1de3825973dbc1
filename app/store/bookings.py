"""Bookings as rows. The keys in a sale's JSON are part of the stored format."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import orjson
from sqlalchemy import Connection, false, or_, select

from app.domain.booking.booking import Booking, Status
from app.domain.booking.request import RecordedRequest
from app.domain.booking.sale import Sale
from app.domain.errors import NotFound
from app.domain.groups.rooms import BlockRooms
from app.store.engine.bulk import Bulk
from app.store.ids import is_id
from app.store.tables import bookings

# Few enough to hold at once, and enough that round trips do not count.
_PAGE = 10_000
# With more, searching the text costs as much as reading it all.
_MOST_PATTERNS = 30
_CHANGING = [column.name for column in bookings.c if not column.primary_key]

BLOCKS = bookings.c.sale.startswith('{"product":"",')
"""Group blocks are kept among the bookings, and only they have no product."""

ADD = Bulk.insert(bookings)
SAVE = Bulk.insert(
    bookings,
    "ON CONFLICT (inventory_id, id) DO UPDATE SET "
    + ", ".join(f"{column} = excluded.{column}" for column in _CHANGING),
)
_FIND = Bulk.lookup(
    bookings, ["inventory_id", "id"], "t.*", "t.inventory_id = r.inventory_id AND t.id = r.id"
)
_IMPORTED = Bulk.lookup(
    bookings,
    ["inventory_id", "reference"],
    "t.*",
    "t.inventory_id = r.inventory_id AND t.reference = r.reference AND t.import_key IS NOT NULL",
)
_REFERENCED = Bulk.lookup(
    bookings,
    ["inventory_id", "reference"],
    "t.*",
    "t.inventory_id = r.inventory_id AND t.reference = r.reference AND length(t.reference) <= 64",
)


def find_all(
    connection: Connection, keys: Collection[tuple[str, str]]
) -> list[tuple[str, Booking]]:
    """By inventory id and booking id. Each comes with its inventory's id."""
    rows = _FIND.run(connection, [key for key in keys if is_id(key[1])])
    return [(row[0], booking_of(row)) for row in rows]


def find(connection: Connection, inventory_id: str, ids: Collection[str]) -> dict[str, Booking]:
    found = find_all(connection, {(inventory_id, booking_id) for booking_id in ids})
    return {booking.id: booking for _, booking in found}


def page(
    connection: Connection,
    inventory_id: str,
    after: str | None,
    limit: int,
    among: Any = ~BLOCKS,
    **equal: str | None,
) -> list[Booking]:
    """The oldest first, of those whose columns have the values given."""
    filters = {column: value for column, value in equal.items() if value is not None}
    query = select(bookings).filter_by(inventory_id=inventory_id, **filters).where(among)
    query = query.where(bookings.c.id > (after or "")).order_by(bookings.c.id).limit(limit)
    return list(map(booking_of, connection.execute(query)))


def naming_block(block_id: str | None) -> Any:
    """For `page`: the bookings that name this group block, or without one, all."""
    text = f'"block":{{"id":{orjson.dumps(block_id).decode()},'
    return ~BLOCKS & bookings.c.sale.contains(text, autoescape=True) if block_id else ~BLOCKS


def imported_as(
    connection: Connection, keys: Collection[tuple[str, str]]
) -> list[tuple[str, Booking]]:
    """Those that came from an export, by inventory id and reference."""
    return [(row[0], booking_of(row)) for row in _IMPORTED.run(connection, list(keys))]


def referenced_as(
    connection: Connection, inventory_id: str, references: Collection[str]
) -> list[Booking]:
    """Group blocks too. Only references of up to 64 characters are indexed, and found."""
    return list(
        map(booking_of, _REFERENCED.run(connection, [(inventory_id, r) for r in references]))
    )


def each(connection: Connection, inventory_id: str, *where: Any) -> Iterator[Booking]:
    query = select(bookings).where(bookings.c.inventory_id == inventory_id, *where)
    query, after = query.order_by(bookings.c.id).limit(_PAGE), ""
    while rows := connection.execute(query.where(bookings.c.id > after)).all():
        yield from map(booking_of, rows)
        after = rows[-1].id


def newest_first(connection: Connection, inventory_id: str) -> Iterator[Booking]:
    """Read a little at a time, for a caller who will stop early."""
    query = select(bookings).filter_by(inventory_id=inventory_id)
    query = older = query.order_by(bookings.c.id.desc()).limit(_PAGE // 10)
    while rows := connection.execute(older).all():
        yield from map(booking_of, rows)
        older = query.where(bookings.c.id < rows[-1].id)


def with_references(connection: Connection, inventory_id: str) -> Iterator[Booking]:
    has_one = bookings.c.reference.is_not(None) | bookings.c.import_key.is_not(None)
    return each(connection, inventory_id, has_one, ~BLOCKS)


def naming(connection: Connection, inventory_id: str, names: Collection[str]) -> Iterator[Booking]:
    """All that have one of these resources or products, and perhaps some more."""
    if len(names) > _MOST_PATTERNS:
        return each(connection, inventory_id)
    patterns = (bookings.c.sale.contains(orjson.dumps(n).decode(), autoescape=True) for n in names)
    return each(connection, inventory_id, or_(false(), *patterns))


def unknown(booking_id: str, noun: str = "booking") -> NotFound:
    return NotFound(f"There is no {noun} {booking_id[:64]!r}")


def row_of(inventory_id: str, booking: Booking) -> tuple[Any, ...]:
    booking_id, status, request, sale, *rest = booking
    stored_sale = {
        "product": sale.product,
        "fare_class": sale.fare_class,
        "quantity": sale.quantity,
        "usage": sale.usage,
        "revenue": sale.revenue,
        "opens_at": sale.opens_at,
        "closes_at": sale.closes_at,
        "keep_probability": sale.keep_probability,
        "show_probability": sale.show_probability,
        "denied_penalty": sale.denied_penalty,
    }
    if sale.refund_share != 1:
        stored_sale["refund_share"] = sale.refund_share
    if not sale.counted:
        stored_sale |= {"counted": False, "archived": sale.archived}
    if sale.asked:
        stored_sale["asked"] = sale.asked
    if sale.rates:
        stored_sale["rates"] = sale.rates
    if block := sale.block:
        stored_sale["block"] = {"id": block.id, "picked_up": block.picked_up, "held": block.held}
    text, revenue = orjson.dumps(stored_sale).decode(), repr(sale.revenue)
    return inventory_id, booking_id, str(status), request.text, text, revenue, *rest


def booking_of(row: Sequence[Any]) -> Booking:
    _, booking_id, status, request, text, _, reference, booked_at, changed_at, *marks = row
    forced, used, *rest = marks
    stored = orjson.loads(text)
    sale = Sale(
        product=stored["product"],
        fare_class=stored["fare_class"],
        quantity=stored["quantity"],
        usage=stored["usage"],
        revenue=stored["revenue"],
        opens_at=stored["opens_at"],
        closes_at=stored["closes_at"],
        keep_probability=stored["keep_probability"],
        show_probability=stored["show_probability"],
        denied_penalty=stored["denied_penalty"],
        refund_share=stored.get("refund_share", 1.0),
        counted=stored.get("counted", True),
        archived=stored.get("archived"),
        asked=stored.get("asked"),
        rates=stored.get("rates"),
        block=(b := stored.get("block")) and BlockRooms(b["id"], b["picked_up"], b["held"]),
    )
    terms = Status(status), RecordedRequest(request), sale, reference
    # SQLite's driver gives 0 and 1.
    return Booking(booking_id, *terms, booked_at, changed_at, bool(forced), bool(used), *rest)
