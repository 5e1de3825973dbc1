"""Cuts a timetable into its dates.

A product with `day_offsets` joins two dates, and so a chain of them joins all. A date is therefore
solved together with its border: the legs of other dates that its own legs are sold with, and all
the demand for those. A product that reaches further still, or more than two days off, keeps only
part of its fare. Only the date's own prices are published, so each leg is priced by its own date,
and no date waits for another's solve. benchmarks.md compares this with one whole solve.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.domain.arrays import Floats, Ints, ratio
from app.domain.demand.catalog import Catalog
from app.domain.demand.subsets import subset
from app.domain.inventory.timetable.catalog import MAX_DATED_PRODUCTS
from app.domain.inventory.timetable.documents import MAX_DAY_OFFSET, MIN_DAY_OFFSET
from app.domain.inventory.timetable.inventory import Timetable
from app.domain.sizes.size import BORDER_DAYS
from app.optimize.parts.cuts import KEPT_DAYS, Cut, Cutter, kin

# Dated products in one catalog, and their periods, unless one date needs more: about 50 MB.
_AT_ONCE, _CELLS_AT_ONCE = 100_000, 2_000_000
_FURTHEST_DAYS = MAX_DAY_OFFSET - MIN_DAY_OFFSET + 2 * BORDER_DAYS


class ByDate(Cutter):
    lists_resources = False

    def __init__(self, timetable: Timetable, forecast: Any) -> None:
        self._timetable, self._forecast = timetable, forecast
        self._size = len(timetable.definition.legs), len(timetable.definition.products)
        cells = self._size[1] * (len(forecast.lead_days) if forecast else 1)
        days = min(_AT_ONCE // max(self._size[1], 1), _CELLS_AT_ONCE // max(cells, 1))
        # Near the limit on one catalog, the dates that a single one needs are all that fit.
        has_room = self._size[1] * (days + _FURTHEST_DAYS) <= MAX_DATED_PRODUCTS
        self._days_at_once = max(days, 1) if has_room else 1

    def sizes(self, now: float) -> dict[str, tuple[int, int]]:
        first, last = (day.toordinal() for day in self._timetable.dates_on_sale(now))
        days = range(first - KEPT_DAYS, last + self._timetable.reach[1] + 1)
        return {date.fromordinal(day).isoformat(): self._size for day in days}

    def key_of(self, resource: str) -> str:
        return resource.rpartition("/")[2]

    def cuts(self, keys: Sequence[str], now: float) -> Iterator[Cut]:
        earliest, latest = self._timetable.reach
        span = min(latest - earliest, BORDER_DAYS)
        if not span:
            for day in map(date.fromisoformat, keys):
                catalog = self.between(day, day, now)
                yield Cut(day.isoformat(), catalog, catalog.resources, catalog)
            return
        for run in self._runs(keys):
            first, last = run[0] - timedelta(span + latest), run[-1] + timedelta(span - earliest)
            wide = self.between(first, last, now)
            dates = np.array(list(map(self.key_of, wide.resources)), "datetime64[D]")
            weights, labels = _fare_weights(wide), kin(wide, self._timetable)
            for day in run:
                days_off = np.abs(dates - np.datetime64(day)).astype(np.int64)
                yield _with_border(day.isoformat(), wide, days_off, weights, labels)

    def catalogs(self, since: float, now: float) -> Iterator[Catalog]:
        first, last = self._timetable.dates_on_sale(since, now)
        while first <= last:
            until = min(first + timedelta(self._days_at_once - 1), last)
            yield self.between(first, until, now)
            first = until + timedelta(1)

    def between(self, first: date, last: date, now: float) -> Catalog:
        return self._timetable.catalog_between(self._forecast, first, last, now)

    def _runs(self, keys: Sequence[str]) -> list[list[date]]:
        """Dates that follow each other share a catalog, as most of their borders are shared."""
        runs: list[list[date]] = []
        for day in map(date.fromisoformat, keys):
            if runs and (day - runs[-1][-1]).days == 1 and len(runs[-1]) < self._days_at_once:
                runs[-1].append(day)
            else:
                runs.append([day])
        return runs


def _with_border(
    key: str, wide: Catalog, days_off: Ints, weights: Floats, labels: NDArray[Any]
) -> Cut:
    """The arrays are by resource."""
    own = days_off == 0
    sold_here = wide.along(own.astype(float)) > 0
    reached = own | ((wide.load(sold_here.astype(float)) > 0) & (days_off <= BORDER_DAYS))
    reached = np.isin(labels, labels[reached])
    share = subset(wide, np.flatnonzero(own), np.flatnonzero(sold_here), weights)
    if (reached == own).all():
        return Cut(key, share, share.resources, share)
    competing = np.flatnonzero(wide.along(reached.astype(float)))
    return Cut(
        key, subset(wide, np.flatnonzero(reached), competing, weights), share.resources, share
    )


def _fare_weights(catalog: Catalog) -> Floats:
    """By resource: the mean fare of the products that use it alone, which fares are split by.

    A leg that has none gets the mean of all its products' fares a leg.
    """
    local, every = (catalog.lengths == 1).astype(float), np.ones(len(catalog.fares))
    alone = ratio(catalog.load(catalog.fares * local), catalog.load(local))
    a_leg = ratio(catalog.load(catalog.fares / catalog.lengths), catalog.load(every))
    return np.maximum(np.where(alone > 0, alone, a_leg), 1e-9)
