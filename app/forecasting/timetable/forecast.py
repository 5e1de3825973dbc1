"""A timetable's forecast: each product from all the past dates of its series.

Markets are fitted in pools, most of them alone. A small timetable gets a segment for each product
and date. A large one gets a segment for each product, and `date_factors` for each pool.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from app.domain.arrays import Floats, Ints, ratio
from app.domain.inventory.timetable.documents import TimetableProduct
from app.domain.inventory.timetable.inventory import Timetable, subject_of
from app.forecasting.evidence import Evidence
from app.forecasting.flights import lead_days_of, without_history
from app.forecasting.model.grid import silent_dates
from app.forecasting.network import fares_paid
from app.forecasting.timetable.markets import Markets
from app.forecasting.timetable.pool import Pool

# About 5 MB, and each solve stores a forecast.
MOST_DATED_SEGMENTS = 20_000
POOLED = "Markets with few requests share their season with others of their leg or their hour."


def forecast(timetable: Timetable, evidence: Evidence, dates: tuple[date, date]) -> dict[str, Any]:
    first, last = timetable.dates_on_sale(evidence.now)
    targets = np.arange(max(first, dates[0]).toordinal(), min(last, dates[1]).toordinal() + 1)
    lead_days = lead_days_of(evidence, timetable.definition.booking_window_days + 1)
    document: dict[str, Any] = {"notes": [], "lead_days": lead_days.tolist(), "segments": []}
    if not len(targets):
        return document
    days = range(evidence.rows.day.min(initial=targets[0]), targets[-1] + 1)
    markets, writer = Markets(timetable, evidence.rows, days), _Writer(timetable, targets)
    dates_run = markets.runs[-len(targets) :].sum(axis=0)
    count = sum(dates_run[market] * len(each) for (market, _), each in markets.products.items())
    silent, forecast_for = silent_dates(evidence.rows, days[-1], always_open=True), set()
    for own in markets.pools():
        grid = Pool.grid_of(markets, evidence, own, lead_days, targets, silent)
        if not grid.base[grid.date].any():
            continue
        pool = Pool(markets, grid)
        if count <= MOST_DATED_SEGMENTS:
            document["segments"] += writer.by_date(pool, markets)
        else:
            segments, factors = writer.with_factors(pool, markets)
            document["segments"] += segments
            document.setdefault("date_factors", []).append(factors)
        document["notes"] += pool.model.notes(targets) + [POOLED] * (not pool.is_one_market)
        forecast_for |= {grid.rows.names[market] for market, _ in pool.series}
    sold = dict.fromkeys(subject_of(product)[0] for product in timetable.definition.products)
    document["notes"] += without_history([name for name in sold if name not in forecast_for])
    return document


class _Writer:
    """Turns a pool's arrays into the forecast's lists."""

    def __init__(self, timetable: Timetable, targets: Ints) -> None:
        self._products, self._targets = timetable.definition.products, targets
        self._dates = list(map(date.fromordinal, targets.tolist()))

    def by_date(self, pool: Pool, markets: Markets) -> Iterator[dict[str, Any]]:
        requests = pool.model.gross_requests[-len(self._targets) :]
        runs = markets.runs[-len(self._targets) :]
        for series, product, fares in self._each(pool, markets):
            for day in np.flatnonzero(runs[:, pool.series[series][0]]).tolist():
                segment = _segment(pool, series, product, requests[day], fares[day])
                yield segment | {"date": self._dates[day]}

    def with_factors(
        self, pool: Pool, markets: Markets
    ) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        requests = pool.model.gross_requests[-len(self._targets) :]
        usual, totals = requests.mean(axis=0), requests.sum(axis=(1, 2))
        segments = [
            _segment(pool, series, product, usual, fares.mean())
            for series, product, fares in self._each(pool, markets)
        ]
        return segments, {
            "id": segments[0]["product"],
            "products": [segment["product"] for segment in segments],
            "first_date": self._dates[0],
            "factors": ratio(totals, totals.mean()).round(4).tolist(),
        }

    def _each(self, pool: Pool, markets: Markets) -> Iterator[tuple[int, TimetableProduct, Floats]]:
        """Each product with its series, and by date what it is expected to pay."""
        ahead = slice(-len(self._targets), None)
        paid, paying, calendar = fares_paid(pool.grid, pool.row_series, len(pool.series))
        paid, paying = paid[ahead] * calendar[ahead, None], paying[ahead]
        for index, series in enumerate(pool.series):
            for product in map(self._products.__getitem__, markets.products[series]):
                # The listed fare counts as one booking.
                yield index, product, (paid[:, index] + product.fare) / (paying[:, index] + 1)


def _segment(
    pool: Pool, series: int, product: TimetableProduct, by_class: Floats, fare: float
) -> dict[str, Any]:
    """`by_class` has the pool's requests, as classes by periods."""
    group = pool.group[series]
    requests = (by_class[group] * pool.shares[series]).round(5).tolist()
    std = round((sum(requests) * pool.dispersions[series]) ** 0.5, 4)
    # Fares that are set by date say more about those dates than what was paid on others.
    price = {} if product.fares else {"fare": round(float(fare), 2)}
    return {
        "product": product.id,
        "requests": requests,
        "std": std,
        **price,
        **pool.attrition[group],
    }
