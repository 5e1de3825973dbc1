"""Turns the service's own bookings into spans.

A booking's row says how it stands. How it stood before is replayed from its entries in the log.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from app.domain.arrays import offsets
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


class Plain(NamedTuple):
    """Columns of bookings that stand as they were made, without upgrades or nightly rates."""

    ids: Sequence[str]
    references: Sequence[str | None]
    booked_at: Sequence[float]
    usages: Sequence[Mapping[str, int]]
    quantities: Sequence[int]
    revenues: Sequence[float]
    closes_at: Sequence[float]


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
        self._weight = cache(layout.weight)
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
            life = self._life(booking, parts, steps, first.get(booking.id))
            for number, (since, until, state, each) in enumerate(life):
                is_first = number == 0 and state == SOLD
                spans += [
                    (owner, since, until, p.units, p.revenue, p.series, p.day, state, is_first)
                    for p in each
                ]
            owners.append((owner, *self._marks(booking, parts)))
        return Sales(np.array(owners, OWNER), np.array(spans, SPAN))

    def plain_sales(self, plain: Plain) -> Sales:
        """As `sales` would give them, in a third of the time."""
        counts = np.array(list(map(len, plain.usages)))
        first, row = offsets(counts)[:-1], np.repeat(np.arange(len(counts)), counts)
        closing = np.repeat(plain.closes_at, counts).tolist()
        places = map(self._place, chain.from_iterable(plain.usages), closing)
        series, day, weights = np.fromiter(chain.from_iterable(places), float).reshape(-1, 3).T
        units = np.fromiter(chain.from_iterable(usage.values() for usage in plain.usages), float)

        owners = np.zeros(len(counts), OWNER)
        owners["id"] = list(map(owner_id, plain.ids))
        if any(plain.references):
            owners[["key", "number"]] = list(map(_known_as, plain.references))
        owners["booked_at"], owners["ended_at"] = plain.booked_at, inf
        owners["size"] = counts * plain.quantities
        owners["series"], owners["day"] = series[first], day[first]

        spans, weights = np.zeros(len(row), SPAN), weights * units
        spans["owner"], spans["since"] = owners["id"][row], owners["booked_at"][row]
        spans["until"], spans["state"], spans["is_first"] = inf, SOLD, True
        spans["series"], spans["day"], spans["units"] = series, day, units / self._scale
        spans["revenue"] = weights * (plain.revenues / np.add.reduceat(weights, first))[row]
        return Sales(owners, spans)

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
            if booking.is_live:
                return booking.booked_at, []
            # The log has been pruned.
            period = booking.booked_at, booking.changed_at, parts
            return booking.changed_at, [] if began_held else [period]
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
        parts, weights = [], []
        for resource, units in sale.usage.items():
            series, day, weight = self._place(resource, sale.closes_at)
            parts.append((series, day, units / self._scale))
            weights.append(weight * units)
        for resource, units in (sale.archived or {}).items():
            # Its id names a later departure by now.
            series, _, weight = self._place(resource, sale.closes_at)
            parts.append((series, to_time(sale.closes_at).toordinal(), units / self._scale))
            weights.append(weight * units)
        if sale.rates:
            weights = [float(sale.weight({r: units})) for r, units in sale.usage.items()]
        each = sale.revenue / (sum(weights) or 1)
        return [_Part(*part, weight * each) for part, weight in zip(parts, weights, strict=True)]

    def _place(self, resource: str, closes_at: float) -> tuple[int, int, float]:
        series, day = self._layout.place(resource, closes_at)
        return self._names[series], day, self._weight(series)

    def _marks(self, booking: Booking, parts: list[_Part]) -> tuple[float, ...]:
        """The fields of an `OWNER` after its id."""
        sale, (key, number) = booking.sale, _known_as(booking.reference, booking.import_key)
        place = self._parts(sale.as_asked())[0] if sale.asked else parts[0] if parts else (-1, 0)
        has_ended = booking.status is Status.CANCELLED and not booking.used
        is_sale = not (
            booking.is_block or booking.has_ended_unpaid or booking.status is Status.HELD
        )
        times = booking.booked_at, booking.changed_at if has_ended else inf
        return key, number, *times, sale.quantity * len(parts) * is_sale, place[0], place[1]


def _known_as(reference: str | None, import_key: str | None = None) -> tuple[int, int]:
    """The `key` and the `number` of an `OWNER`."""
    key = number = 0
    for name in filter(None, (import_key, reference)):
        if found := _IMPORT_KEY.fullmatch(name):
            key = int(found[1], 16)
        elif name == reference:
            number = reference_hash(name)
    return key, number
