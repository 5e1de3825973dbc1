"""Turns the service's own bookings into spans.

A booking's row says how it stands. How it stood before is replayed from its entries in the log.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from app.domain.booking import booking as moves
from app.domain.booking.booking import Booking, Status
from app.domain.booking.sale import Sale
from app.domain.demand.history import reference_hash
from app.domain.errors import InvalidInput
from app.domain.fields import to_time
from app.domain.parsing import parse
from app.domain.performance.layouts import AnyLayout
from app.domain.performance.spans import BLOCKED, FEE, HELD, OWNER, SOLD, SPAN, Names, Sales

_IMPORT_KEY = re.compile("imported-([0-9a-f]{16})")
_WAS_HELD = (moves.CONFIRM.reason, moves.EXPIRE.reason)
_ENDINGS = (moves.CANCEL.reason, moves.CANCEL_REST.reason, moves.NO_SHOW.reason, moves.DENY.reason)
_STATUS_ONLY = (*_WAS_HELD, moves.CANCEL.reason, moves.NO_SHOW.reason)


class Step(NamedTuple):
    """An entry in the log that made or changed a booking."""

    at: float
    action: str
    reason: str
    request: str
    revenue: float


def needs_first_step(steps: Sequence[Step]) -> bool:
    """Whether a booking that took these later steps may have been made on other terms."""
    return any(step.reason not in _STATUS_ONLY for step in steps)


def owner_id(booking_id: str) -> int:
    return hash(booking_id)


class _Part(NamedTuple):
    series: int
    day: int
    units: float
    revenue: float


class BookingReader:
    def __init__(self, layout: AnyLayout, names: Names) -> None:
        self._layout, self._names = layout, names
        self._scale = layout.inventory.unit_scale
        self._known: dict[str, tuple[int, int, float]] = {}
        self._sale_for = cache(self._parsed)

    def sales(
        self,
        bookings: Iterable[Booking],
        later: Mapping[str, Sequence[Step]],
        first: Mapping[str, Step],
    ) -> Sales:
        """`later` and `first` are by booking, and need not have those that never changed."""
        owners, spans = [], []
        for booking in bookings:
            owner, parts = owner_id(booking.id), self._parts(booking.sale)
            steps = later.get(booking.id, ())
            if booking.status is Status.CONFIRMED and not steps:
                for series, day, units, revenue in parts:
                    spans.append(
                        (owner, booking.booked_at, inf, units, revenue, series, day, SOLD, True)
                    )
            else:
                life = self._life(booking, parts, steps, first.get(booking.id))
                for number, (since, until, state, each) in enumerate(life):
                    is_first = number == 0 and state == SOLD
                    spans += [
                        (owner, since, until, p.units, p.revenue, p.series, p.day, state, is_first)
                        for p in each
                    ]
            owners.append((owner, *self._marks(booking, parts)))
        return Sales(np.array(owners, OWNER), np.array(spans, SPAN))

    def _life(
        self, booking: Booking, parts: list[_Part], steps: Sequence[Step], first: Step | None
    ) -> Iterator[tuple[float, float, int, list[_Part]]]:
        """Each period's start, end, state and terms."""
        since, earlier = self._earlier(booking, parts, steps, first)
        yield from ((start, end, SOLD, terms) for start, end, terms in earlier)
        if booking.status in (Status.HELD, Status.ACTIVE):
            yield since, booking.expires_at or inf, BLOCKED if booking.is_block else HELD, parts
        kept = booking.earned
        if booking.status is Status.CONFIRMED or booking.used:
            if booking.status is Status.DENIED and earlier:
                # Its sale has all of the revenue, though only a part was used.
                used = {part[:2] for part in parts}
                parts = [part for part in earlier[-1][2] if part[:2] in used]
            yield since, inf, SOLD, parts
            kept -= sum(part.revenue for part in parts)
        if round(kept, 6) > 0 and parts:
            yield since, inf, FEE, [parts[0]._replace(units=0, revenue=kept)]

    def _earlier(
        self, booking: Booking, parts: list[_Part], steps: Sequence[Step], first: Step | None
    ) -> tuple[float, list[tuple[float, float, list[_Part]]]]:
        """Since when it has stood as it does, and the periods before in which it was confirmed."""
        if booking.is_block:
            return booking.changed_at, []
        began_held = '"hold_seconds":' in (first.request if first else booking.request.text)
        if not steps:
            # The log has been pruned, or this is a hold that has not ended.
            was_sold = not began_held and not booking.is_live
            return booking.changed_at, [(booking.booked_at, booking.changed_at, parts)] * was_sold
        since, is_sold = booking.booked_at, not began_held
        terms = self._logged(first, booking) or parts
        periods: list[tuple[float, float, list[_Part]]] = []
        # The log shows that a reinstatement was a hold only when that hold ends.
        settled = 0
        for step in steps:
            if is_sold:
                periods.append((since, step.at, terms))
            since = step.at
            if step.reason in _WAS_HELD:
                del periods[settled:]
                is_sold = step.reason == moves.CONFIRM.reason
            elif step.reason in _ENDINGS:
                is_sold = False
            else:
                terms = self._logged(step, booking) or terms
                if step.action == moves.REINSTATE.action or step.reason == moves.TURN_UP.reason:
                    is_sold, settled = True, len(periods)
        if booking.status is Status.HELD:
            del periods[settled:]
        return since, periods

    def _logged(self, step: Step | None, booking: Booking) -> list[_Part] | None:
        """The log does not say where a sale was upgraded to, so it is where the booking is now."""
        if step is None or (sale := self._sale_for(step.request)) is None:
            return None
        upgrades = {asked: given for given, asked in (booking.sale.asked or {}).items()}
        if sale.usage == booking.sale.as_asked().usage or booking.sale.archived:
            sale = booking.sale
        return self._parts(replace(sale.upgraded(upgrades) or sale, revenue=step.revenue))

    def _parsed(self, request: str) -> Sale | None:
        inventory = self._layout.inventory
        try:
            asked = parse(inventory.request_model, request.encode())
            return inventory.sale(asked.model_copy(update={"force": True}))
        except InvalidInput:
            return None

    def _parts(self, sale: Sale) -> list[_Part]:
        """Revenue goes to nights by their rates and to legs by their distances, or else equally."""
        parts, weights, known = [], [], self._known
        for resource, units in sale.usage.items():
            series, day, weight = known.get(resource) or self._place(resource, sale)
            parts.append((series, day, units / self._scale))
            weights.append(weight * units)
        for resource, units in (sale.archived or {}).items():
            # Its id names a later departure by now.
            series, _, weight = self._place(resource, sale)
            parts.append((series, to_time(sale.closes_at).toordinal(), units / self._scale))
            weights.append(weight * units)
        if sale.rates:
            weights = [float(sale.weight({r: units})) for r, units in sale.usage.items()]
        each = sale.revenue / (sum(weights) or 1)
        return [_Part(*part, weight * each) for part, weight in zip(parts, weights, strict=True)]

    def _place(self, resource: str, sale: Sale) -> tuple[int, int, float]:
        layout = self._layout
        series, day = layout.place(resource, sale.closes_at)
        found = self._names[series], day, layout.weight(series)
        if layout.inventory.has_resource(resource):
            self._known[resource] = found
        return found

    def _marks(self, booking: Booking, parts: list[_Part]) -> tuple[float, ...]:
        """The fields of an `OWNER` after its id."""
        sale, key, number = booking.sale, 0, 0
        for name in (booking.import_key, booking.reference):
            if name and (found := _IMPORT_KEY.fullmatch(name)):
                key = int(found[1], 16)
            elif name and name == booking.reference:
                number = reference_hash(name)
        place = self._parts(sale.as_asked())[0] if sale.asked else parts[0] if parts else (-1, 0)
        has_ended = booking.status is Status.CANCELLED and not booking.used
        is_sale = not (
            booking.is_block or booking.has_ended_unpaid or booking.status is Status.HELD
        )
        times = booking.booked_at, booking.changed_at if has_ended else inf
        return key, number, *times, sale.quantity * len(parts) * is_sale, place[0], place[1]
