"""Recounts each inventory from its bookings, and looks for sales past capacity."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from app.domain.inventory.redefinition import ceilings
from app.domain.money import exact
from app.services.booking.answers import in_user_units
from app.services.changes.audit import feed_mismatches
from app.services.groups.audit import PickupCount
from app.services.runtime import parsed
from app.store import bookings, capacity_cuts, counters, expiries, inventories, offers, reservations
from app.store.engine.database import Connection, Database

# Decimal sums round at 28 digits, and the two add up in different orders.
_REVENUE_TOLERANCE = Decimal("0.001")


class Finding(NamedTuple):
    inventory_id: str
    bookings: int
    """Those that take capacity."""
    mismatches: list[str]


class _Recount:
    def __init__(self, connection: Connection, inventory_id: str) -> None:
        self.sold: Counter[str] = Counter()
        self.unforced: Counter[str] = Counter()
        self.booked: Counter[str] = Counter()
        self.expiries: dict[str, float] = {}
        self.pickups = PickupCount()
        self.revenue, self.bookings = Decimal(0), 0
        for booking in bookings.each(connection, inventory_id):
            self.revenue += exact(booking.earned)
            if booking.expires_at is not None:
                self.expiries[booking.id] = booking.expires_at
            if booking.sale.block:
                self.pickups.add(booking)
            if booking.takes_capacity:
                sale = booking.sale
                self.bookings += 1
                self.sold.update(sale.usage)
                self.unforced.update({} if booking.forced else sale.usage)
                self.booked[sale.counter] += sale.quantity * sale.counted


def audit(database: Database, ids: Sequence[str] = ()) -> Iterator[Finding]:
    """Takes no lock: each inventory is read from one snapshot, while the service runs."""
    for inventory_id in ids or inventories.all_ids(database):
        with database.snapshot() as connection:
            if row := inventories.details(connection, inventory_id):
                recount = _Recount(connection, inventory_id)
                mismatches = [
                    *_wrong_counts(connection, inventory_id, recount),
                    *_oversold(connection, inventory_id, recount.unforced),
                    *_never_expiring(connection, row, recount.expiries),
                    *recount.pickups.mismatches(),
                    *_lost_from_offers(connection, inventory_id),
                    *feed_mismatches(connection, inventory_id, row.last_change),
                    *(
                        f"reservation {reference!r} names a booking that does not exist"
                        for reference in reservations.dangling(connection, inventory_id)
                    ),
                ]
                if abs(row.revenue - recount.revenue) > _REVENUE_TOLERANCE:
                    mismatches.append(
                        f"revenue counts {row.revenue}, its bookings {recount.revenue}"
                    )
                yield Finding(inventory_id, recount.bookings, mismatches)


def _wrong_counts(connection: Connection, inventory_id: str, recount: _Recount) -> Iterator[str]:
    sold, booked = counters.current(connection, inventory_id, None)
    for noun, stored, found in (
        ("resource", sold, recount.sold),
        ("product", booked, recount.booked),
    ):
        for name in sorted(stored.keys() | found.keys()):
            if stored.get(name, 0) != found[name]:
                yield f"{noun} {name!r} counts {stored.get(name, 0)}, its bookings {found[name]}"


def _never_expiring(connection: Connection, row: Any, found: dict[str, float]) -> Iterator[str]:
    queued = expiries.read(connection, row.id)
    for booking_id in sorted(queued.keys() | found.keys()):
        at = found.get(booking_id)
        if at != queued.get(booking_id) or (at or math.inf) < (row.next_expiry or math.inf):
            yield f"booking {booking_id} would not expire at its own time"


def _lost_from_offers(connection: Connection, inventory_id: str) -> Iterator[str]:
    for offer_id, booking_id in offers.without_booking(connection, inventory_id):
        yield f"offer {offer_id} led to booking {booking_id}, which does not exist"


def _oversold(connection: Connection, inventory_id: str, unforced: Counter[str]) -> Iterator[str]:
    inventory = parsed.outline(connection, inventory_id)
    before_cuts = capacity_cuts.read(connection, inventory_id)
    for resource, ceiling in sorted(ceilings(inventory, unforced).items()):
        allowed = max(ceiling, before_cuts.get(resource, 0))
        if unforced[resource] > allowed:
            sold, most = (
                in_user_units(n, inventory.unit_scale) for n in (unforced[resource], allowed)
            )
            yield (
                f"resource {resource!r} is oversold: it holds {sold} that were not forced, and "
                f"its capacity, overbooking and cuts explain {most}"
            )
