"""Makes the rooms on sale what a message counts, by overrides that block or close the rest."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping

from app.domain.changes import reach
from app.domain.fields import Time
from app.domain.inventory.hotel.inventory import Hotel
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.overrides import Override, Overrides
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.opentravel.counts import Count, Counts
from app.opentravel.reading import Code, MessageError
from app.services.booking.unit_of_work import UnitOfWork, save_all
from app.services.inventory.defining import solve_soon
from app.services.inventory.overrides import MAX_ACTIVE_OVERRIDES
from app.services.inventory.repeats import Once
from app.services.opentravel.publishing import require_hotel
from app.services.runtime.cache import InventoryCache
from app.store import claims, inventories, overrides, room_counts
from app.store.engine.database import Connection, Database

NOTE = "OpenTravel inventory count"
"""Marks the overrides that messages have set. No other is ever lifted."""

# In place of a number of blocked rooms.
_CLOSED = -1
_Withheld = dict[str, int]
"""By night: the rooms that are blocked, or `_CLOSED`."""


def apply_counts(
    database: Database,
    cache: InventoryCache,
    inventory_id: str,
    counts: Counts,
    at: Time | None,
    by: str,
    once: Once,
) -> list[str]:
    """Gives warnings for the sender. Raises `Repeated`."""
    cache.stored(inventory_id)
    started = time.monotonic()
    with claims.exclusive(database, inventory_id) as (connection, header):
        once.check(connection, inventory_id)
        work = UnitOfWork(cache.locked(connection, header, started), connection)
        now, position = work.move_clock(at)
        plan = _Plan(connection, inventory_id, position, now)
        warnings = plan.take(counts)
        ended, new = plan.changes()
        if work.has_changes:
            save_all(connection, [work])
        header = inventories.lock(connection, inventory_id)
        for override in ended:
            moved = reach.of_override(override.terms, position, now)
            overrides.lift(connection, header, override.id, by, moved)
        for terms in new:
            overrides.add(connection, header, terms, by, reach.of_override(terms, position, now))
        if any(terms.needs_solve for terms in (*new, *(override.terms for override in ended))):
            solve_soon(connection, header, position.inventory, "override")
        room_counts.save(connection, inventory_id, plan.stamps)
        once.remember(connection, inventory_id, warnings)
    cache.refresh(inventory_id)
    return warnings


class _Plan:
    def __init__(
        self, connection: Connection, inventory_id: str, position: Position, now: float
    ) -> None:
        self._hotel: Hotel = require_hotel(position.inventory)
        self._sold, self._now = position.ledger.sold, now
        active = [
            Override(row.id, OverrideTerms.model_validate_json(row.terms))
            for row in overrides.listed(connection, inventory_id, now)
        ]
        self._ours = [each for each in active if each.terms.note == NOTE and each.terms.resources]
        others = [each for each in active if each not in self._ours]
        self._others, self._room = (
            Overrides(others, self._hotel),
            MAX_ACTIVE_OVERRIDES - len(others),
        )
        self._withheld: _Withheld = {
            night: each.terms.units or _CLOSED for each in self._ours for night in self._ahead(each)
        }
        stamps = room_counts.read(connection, inventory_id)
        self.stamps = {night: stamp for night, stamp in stamps.items() if self._is_ahead(night)}

    def take(self, counts: Counts) -> list[str]:
        by_night: dict[str, Count | None] = {}
        if counts.is_complete:
            by_night = dict.fromkeys(self._withheld)
        by_night |= {n: count for n, count in counts.by_night.items() if self._is_ahead(n)}
        superseded, short = [], []
        for night, count in by_night.items():
            if counts.sent_at is not None:
                stamp = counts.sent_at, repr(count and tuple(count))
                latest = self.stamps.get(night)
                if latest and latest[0] > counts.sent_at:
                    superseded.append(night)
                    continue
                # Rooms may have been sold since, which a repeat must not put back on sale.
                if latest == stamp:
                    continue
                self.stamps[night] = stamp
            if count and count.closed:
                self._withheld[night] = _CLOSED
                continue
            surplus = self._surplus(night, count) if count else 0
            self._withheld[night] = max(surplus, 0)
            if surplus < 0:
                short.append(night)
        findings = (
            (superseded, "A later count has been applied"),
            (short, "Fewer rooms are left here than were counted, and only those are on sale"),
        )
        return [f"{text}: {_named(nights)}" for nights, text in findings if nights]

    def changes(self) -> tuple[list[Override], list[OverrideTerms]]:
        """The overrides to lift, and those to set: one for each room type and number of rooms."""
        wanted = defaultdict(list)
        for night, rooms in sorted(self._withheld.items()):
            if rooms:
                wanted[self._hotel.family_of(night), rooms].append(night)
        if len(wanted) > self._room:
            detail = f"At most {MAX_ACTIVE_OVERRIDES:,} overrides can be in force"
            raise MessageError(Code.UNABLE, detail)
        ended = []
        for override in self._ours:
            nights = list(self._ahead(override))
            key = (
                self._hotel.family_of(nights[0]) if nights else "",
                override.terms.units or _CLOSED,
            )
            if wanted.get(key) == nights:
                del wanted[key]
            else:
                ended.append(override)
        return ended, [_terms(rooms, nights) for (_, rooms), nights in wanted.items()]

    def _surplus(self, night: str, count: Count) -> int:
        """The rooms that would be on sale beyond the count."""
        rooms = self._hotel.capacity(night)
        if count.bookable is None:
            usable = (rooms if count.physical is None else count.physical) - count.out_of_sale
        else:
            usable = count.bookable + self._sold[night]
        surplus = rooms - self._others.blocked(night) - max(usable, 0)
        # A night that is oversold here and full there is no disagreement.
        return max(surplus, 0) if count.bookable == 0 else surplus

    def _ahead(self, override: Override) -> Iterator[str]:
        return filter(self._is_ahead, override.terms.resources or ())

    def _is_ahead(self, night: str) -> bool:
        return self._hotel.has_resource(night) and self._hotel.is_open(night, self._now)


def _terms(rooms: int, nights: list[str]) -> OverrideTerms:
    fields: Mapping[str, object] = (
        {"type": "close"} if rooms == _CLOSED else {"type": "block", "units": rooms}
    )
    return parse(OverrideTerms, {**fields, "resources": nights, "note": NOTE})


def _named(nights: list[str]) -> str:
    return min(nights) + (f" and {len(nights) - 1:,} more" if len(nights) > 1 else "")
