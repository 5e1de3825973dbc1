"""An inventory's past as a solve sees it, read from the database when the solve first asks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import orjson

from app.domain.booking.sale import Sale
from app.domain.demand.records import (
    MOST_REQUESTS,
    BookingOnHand,
    PastRequest,
    Records,
    RequestLog,
)
from app.domain.errors import InvalidInput
from app.domain.inventory.base import AnyInventory
from app.domain.parsing import parse
from app.services.inventory.abandoned import without_abandoned
from app.services.runtime import parsed
from app.store import bookings, counters, decisions, inventories
from app.store.engine.database import Database

# These do not change what is asked for, so requests that differ only in them share a sale.
_OF_THE_CALLER = ("at", "hold_seconds", "offer_id", "reference", "revenue")


class StoredRecords(Records):
    def __init__(
        self, database: Database, inventory_id: str, inventory: AnyInventory, now: float
    ) -> None:
        self._database, self._id = database, inventory_id
        self._inventory, self._now = inventory, now

    def requests(self) -> RequestLog:
        return self._log

    def bookings(self) -> Sequence[BookingOnHand]:
        return self._on_hand

    def bookings_on(self, resources: Iterable[str]) -> list[BookingOnHand]:
        """Those that use any of these resources."""
        positions = {position for r in resources for position in self._by_resource.get(r, ())}
        return [self._on_hand[position] for position in sorted(positions)]

    @cached_property
    def _by_resource(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, booking in enumerate(self._on_hand):
            for resource in booking.sale.usage:
                found.setdefault(resource, []).append(position)
        return found

    @cached_property
    def _log(self) -> RequestLog:
        with self._database.snapshot() as connection:
            header = inventories.read(connection, self._id)
            entries = decisions.latest_requests(connection, self._id, MOST_REQUESTS)
            is_whole = len(entries) >= header.requests
            entries = without_abandoned(connection, self._id, entries, self._now)
            inventory = self._inventory
            if entries and inventory.product_lists:
                # The solve may be working from an outline, which has no products.
                inventory = parsed.load(connection, header).inventory
        start = inventory.definition.simulated_time
        complete_from = start.timestamp() if start and is_whole else None
        return RequestLog(list(_past_requests(entries, inventory)), complete_from)

    @cached_property
    def _on_hand(self) -> list[BookingOnHand]:
        """Reads back only until all that is sold of the resources to come is accounted for."""
        found, inventory = [], self._inventory
        with self._database.snapshot() as connection:
            sold = counters.current(connection, self._id, self._now)[0]
            ahead = {r for r, units in sold.items() if units and inventory.is_open(r, self._now)}
            missing = sum(sold[resource] for resource in ahead)
            for booking in bookings.newest_first(connection, self._id) if missing else ():
                usage = booking.sale.usage
                units = sum(usage[resource] for resource in ahead.intersection(usage))
                if units and booking.is_live and not booking.has_lapsed(self._now):
                    found.append(BookingOnHand(booking.sale, booking.booked_at))
                missing -= units * booking.takes_capacity
                if missing <= 0:
                    break
        return found


def _past_requests(
    entries: Sequence[decisions.Entry], inventory: AnyInventory
) -> Iterator[PastRequest]:
    """Without those for what the inventory no longer sells, and those of a group's guests."""
    sales: dict[bytes, Sale | None] = {}
    for entry in entries:
        fields = orjson.loads(entry.request)
        wanted = {name: value for name, value in fields.items() if name not in _OF_THE_CALLER}
        key = orjson.dumps([wanted, entry.closes_at])
        if key not in sales:
            sales[key] = _sale(entry, inventory)
        if (sale := sales[key]) and not sale.block:
            reference = fields.get("reference")
            if inventory.pricings:
                # How much demand a request stands for depends on its price.
                sale = replace(sale, revenue=entry.revenue)
            yield PastRequest(entry.at, sale, reference, bool(entry.accepted), entry.reason)


def _sale(entry: decisions.Entry, inventory: AnyInventory) -> Sale | None:
    try:
        sale = inventory.sale(parse(inventory.request_model, entry.request.encode()))
    except InvalidInput:
        return None
    sale.closes_at = entry.closes_at
    return sale
