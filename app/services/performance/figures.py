"""The figures of each resource on some dates, and their sums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import orjson

from app.domain import packing
from app.domain.arrays import Flags, Floats, Ints, ratio
from app.domain.fields import WEEKDAYS, to_time
from app.domain.inventory.cargo.inventory import flight_resources
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.position import Position
from app.domain.performance.layouts import AnyLayout, Resources
from app.domain.performance.records import TIME_LEFT, Projection, share_ahead
from app.domain.performance.spans import BLOCKED, FEE, HELD, SOLD, SPAN, Table
from app.services.performance.books import Books
from app.services.performance.pairing import Export

DAY_SECONDS = 86400
YEAR_DAYS = 364
"""52 weeks, so that a date is compared with the same weekday."""
# Each asks the controls for its split of rows. Later dates repeat the last split of their leg.
_MOST_CABINS = 5000
# Of a unit, for the rounding of stored projections.
_SLACK = 1e-3


class Amounts(NamedTuple):
    """By resource. NaN where it is not known."""

    units: Floats
    revenue: Floats
    priced: Floats
    """The units whose revenue is known."""


class Located(NamedTuple):
    """Spans as columns, each with the position of its resource."""

    resource: Ints
    since: Floats
    until: Floats
    units: Floats
    revenue: Floats
    priced: Floats
    state: Any

    def at(self, time: float, count: int, state: int = SOLD) -> Amounts:
        on = np.flatnonzero((self.state == state) & (self.since <= time) & (time < self.until))
        resources, columns = self.resource[on], (self.units, self.revenue, self.priced)
        return Amounts(
            *(np.bincount(resources, c[on], count).astype(float, copy=False) for c in columns)
        )


@dataclass(frozen=True)
class Figures:
    """Each is worked out when first asked for, by resource of `resources`."""

    layout: AnyLayout
    position: Position
    now: float
    books: Books
    days: range
    resources: Resources
    overrides: Sequence[OverrideTerms]
    projections: Sequence[tuple[int, bytes]]

    def __len__(self) -> int:
        return len(self.resources.day)

    def name(self, resource: int) -> str:
        series, day = self.resources.series[resource], int(self.resources.day[resource])
        return self.layout.resource(self.layout.series[series], day)

    @cached_property
    def is_open(self) -> Flags:
        return self.resources.closes_at > self.now

    @cached_property
    def earns(self) -> Flags:
        return np.array(list(map(self.layout.earns, self.layout.series)))[self.resources.series]

    @cached_property
    def distances(self) -> Floats:
        """1 where the definition does not give them all."""
        by_series = [self.layout.distances.get(name, 1.0) for name in self.layout.series]
        return np.array(by_series)[self.resources.series]

    @cached_property
    def capacity(self) -> Floats:
        """Without what is out of order, allotted or cancelled."""
        capacity, inventory = self.resources.capacity.copy(), self.layout.inventory
        for terms in self.overrides:
            if terms.cancelled_at:
                capacity[self.covered(terms)] = 0
            elif terms.takes_capacity:
                units = [inventory.units_of(name, terms) for name in self.layout.series]
                taken = np.array(units)[self.resources.series] / inventory.unit_scale
                capacity -= taken * self.covered(terms)
        if inventory.row_groups:
            self._add_convertible_rows(capacity)
        return np.maximum(capacity, 0)

    def _add_convertible_rows(self, capacity: Floats) -> None:
        series, rows = self.resources.series, self.layout.inventory.row_groups
        first = np.unique(series, return_index=True)[1]
        convertible = [series[each] for each in first if self.name(each) in rows]
        cabins, seats = (
            np.flatnonzero(np.isin(series, convertible)),
            np.zeros(len(self.layout.series)),
        )
        for cabin in cabins[:_MOST_CABINS]:
            capacity[cabin] = seats[series[cabin]] = self.position.capacity(self.name(cabin))
        capacity[cabins[_MOST_CABINS:]] = seats[series[cabins[_MOST_CABINS:]]]

    @cached_property
    def is_closed(self) -> Flags:
        """By an override, to every class."""
        closed = np.zeros(len(self), bool)
        for terms in self.overrides:
            if terms.type == "close" and not terms.classes:
                closed |= self.covered(terms)
        return closed

    def covered(self, terms: OverrideTerms) -> Flags:
        return covered(terms, self.layout, self.resources, self.now)

    @cached_property
    def this_year(self) -> Located:
        return self._located(0)

    @cached_property
    def last_year(self) -> Located:
        return self._located(YEAR_DAYS)

    @cached_property
    def sold(self) -> Amounts:
        return self.this_year.at(self.now, len(self))

    @cached_property
    def day_ago(self) -> Amounts:
        return self.this_year.at(self.now - DAY_SECONDS, len(self))

    @cached_property
    def week_ago(self) -> Amounts:
        return self.this_year.at(self.now - 7 * DAY_SECONDS, len(self))

    @cached_property
    def same_time_last_year(self) -> Amounts:
        return self._last_year_at(self.now - YEAR_DAYS * DAY_SECONDS)

    @cached_property
    def last_year_final(self) -> Amounts:
        return self._last_year_at(self.now)

    def _last_year_at(self, time: float) -> Amounts:
        amounts = self.last_year.at(time, len(self))
        return Amounts(*(np.where(self.has_last_year, each, np.nan) for each in amounts))

    @cached_property
    def has_last_year(self) -> Flags:
        """Whether the history covers that date, or the service was selling by then."""
        days, export = self.resources.day - YEAR_DAYS, self.books.export
        starts = (page.owners["booked_at"].min(initial=self.now) for page in self.books.pages)
        known = days >= to_time(min(starts, default=self.now)).toordinal()
        if export:
            known |= (export.days.start <= days) & (days < export.days.stop)
        return known & (self.resources.closes_at - YEAR_DAYS * DAY_SECONDS <= self.now)

    @cached_property
    def unsold(self) -> dict[int, Amounts]:
        """By state: holds, blocks and fees."""
        return {
            state: self.this_year.at(self.now, len(self), state) for state in (HELD, BLOCKED, FEE)
        }

    @cached_property
    def taken(self) -> Floats:
        """What the ledger counts: sales, holds, and the rooms of blocks that are not picked up."""
        spans = self.this_year
        on = (spans.since <= self.now) & (self.now < spans.until)
        return np.bincount(spans.resource[on], spans.units[on], len(self)).astype(float)

    @cached_property
    def projected(self) -> dict[str, Any]:
        """The fields of the newest `Projection` of each resource, NaN without one."""
        names = "as_of", "show_rate", "expected", "demand", "to_sell", "rate"
        found = {name: np.full(len(self), np.nan) for name in names}
        found["ahead"] = np.zeros((len(self), len(TIME_LEFT)), np.float32)
        for day, packed in self.projections:
            projection: Projection = packing.unpack(packed)
            resources = self.positions(projection.series, day)
            known = resources >= 0
            for name, column in found.items():
                value = getattr(projection, name)
                column[resources[known]] = value if name == "as_of" else value[known]
        return found

    def positions(self, series: str, day: int) -> Ints:
        """Of a stored record's resources. -1 for one that is not among these."""
        return self._grid[day - self.days.start, self._numbered(series)]

    @cached_property
    def _numbered(self) -> Any:
        index = self.layout.index
        return cache(lambda text: np.array([index.get(n, -1) for n in orjson.loads(text)], int))

    def share_ahead(self, time: float) -> Floats:
        as_of = np.nan_to_num(self.projected["as_of"])
        return share_ahead(self.projected["ahead"], as_of, self.resources.closes_at, time)

    @cached_property
    def demand_to_come(self) -> Floats:
        return np.where(self.is_open, self.projected["demand"] * self._ahead, 0)

    @cached_property
    def _ahead(self) -> Floats:
        # A resource that is to sell nothing has no curve, and keeps its demand until it closes.
        return np.where(self.projected["to_sell"] > 0, self.share_ahead(self.now), 1)

    @cached_property
    def staying(self) -> Floats:
        """What is taken now, less the cancellations and no-shows that are expected."""
        return np.where(self.is_open, self.taken * self.projected["show_rate"], self.sold.units)

    @cached_property
    def to_sell(self) -> Floats:
        """The last solve's sales, for the time and the room that are left by now."""
        last = self.projected
        was_full = last["expected"] >= self.capacity - _SLACK
        wanted = np.maximum(last["to_sell"], last["demand"] * was_full) * self._ahead
        room = np.maximum(self.capacity - self.staying, 0)
        return np.where(self.is_open, np.minimum(wanted, room) * ~self.is_closed, 0)

    @cached_property
    def forecast(self) -> Amounts:
        """Holds and blocks are valued at their own prices. What has closed is as it ended."""
        spans, sold = self.this_year, self.sold
        on = (spans.since <= self.now) & (self.now < spans.until) & (spans.units > 0)
        worth = np.bincount(spans.resource[on], spans.revenue[on], len(self)).astype(float)
        # With no sales planned there is no rate, and those on the books stand in.
        rate = np.where(
            self.projected["rate"] > 0, self.projected["rate"], ratio(worth, self.taken)
        )
        revenue = worth * self.projected["show_rate"] + self.to_sell * rate
        units = self.staying + self.to_sell
        return Amounts(
            units,
            np.where(self.is_open, revenue, sold.revenue),
            np.where(self.is_open, units, sold.priced),
        )

    @cached_property
    def _grid(self) -> Ints:
        """Days by series: the resource's position, or -1. The last column is for unknown series."""
        grid = np.full((len(self.days), len(self.layout.series) + 1), -1, np.int32)
        grid[self.resources.day - self.days.start, self.resources.series] = np.arange(len(self))
        return grid  # type: ignore[return-value]

    def _located(self, days_back: int) -> Located:
        columns: list[tuple[Any, ...]] = []
        for spans, resources in self._spans(days_back):
            revenue, units = spans["revenue"], spans["units"]
            priced = np.nan_to_num(revenue), units * ~np.isnan(revenue)
            columns.append(
                (resources, spans["since"], spans["until"], units, *priced, spans["state"])
            )
        return Located(*map(np.concatenate, zip(*columns, strict=True)))

    def _spans(self, days_back: int) -> Iterator[tuple[Table, Ints]]:
        export = self.books.export
        for page in (np.zeros(0, SPAN), *(each.spans for each in self.books.pages)):
            spans, resources = self._on_these(page, days_back)
            yield export.backdated(spans) if export else spans, resources
        if export:
            spans, resources = self._exported(export, days_back)
            # What is still on sale has only what the service holds, so that the two agree.
            is_over = ~self.is_open[resources] | (days_back > 0)
            kept = is_over | ((spans["until"] <= self.now) & export.is_on_hand)
            yield spans[kept], resources[kept]

    @cached_property
    def not_on_hand(self) -> float:
        """The units that an export has as sold on open resources, and the service does not."""
        if not (export := self.books.export):
            return 0
        spans, resources = self._exported(export, 0)
        is_live = (spans["since"] <= self.now) & (self.now < spans["until"])
        return float(spans["units"] @ (is_live & (self.is_open & self.earns)[resources]))

    def _exported(self, export: Export, days_back: int) -> tuple[Table, Ints]:
        spans, resources = self._on_these(export.sales.spans, days_back)
        unpaired = export.unpaired[spans["owner"]]
        return spans[unpaired], resources[unpaired]

    def _on_these(self, spans: Table, days_back: int) -> tuple[Table, Ints]:
        """Those that are on one of these resources so many days earlier, and on which."""
        days = spans["day"] - (self.days.start - days_back)
        rows = np.flatnonzero((days >= 0) & (days < len(self.days)))
        resources = self._grid[days[rows], self._series_of[spans["series"][rows]]]
        return spans.take(rows[resources >= 0]), resources[resources >= 0]

    @cached_property
    def _series_of(self) -> Ints:
        """By the books' number of a series: the layout's, or -1."""
        return np.array([self.layout.index.get(name, -1) for name in list(self.books.names)], int)


def covered(terms: OverrideTerms, layout: AnyLayout, resources: Resources, now: float) -> Flags:
    """`OverrideTerms.covers`, for many resources at once."""
    series, day = resources.series, resources.day
    on = np.ones(len(day), bool)
    if terms.first_date:
        on &= day >= terms.first_date.toordinal()
    if terms.last_date:
        on &= day <= terms.last_date.toordinal()
    if terms.weekdays:
        on &= np.isin((day - 1) % 7, [WEEKDAYS.index(each) for each in terms.weekdays])
    if families := terms.room_types or terms.legs:
        on &= np.isin(series, [layout.index.get(name, -1) for name in families])
    flights = [r for flight in terms.flights or () for r in flight_resources(flight)]
    for names in filter(None, (terms.resources, flights)):
        places = (layout.place(name, now) for name in names if layout.inventory.has_resource(name))
        keys = [on_day * len(layout.series) + layout.index[name] for name, on_day in places]
        on &= np.isin(day * len(layout.series) + series, keys)
    return on
