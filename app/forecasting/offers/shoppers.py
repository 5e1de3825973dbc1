"""One stream of shoppers: how they choose, how many come, and their choices in a forecast."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.demand.history import row_hashes
from app.domain.fields import WEEKDAYS
from app.forecasting.evidence import SHORTEST_RECORD, Evidence, Window
from app.forecasting.flights import Periods
from app.forecasting.model.demand_model import DemandModel
from app.forecasting.model.grid import Grid, silent_dates
from app.forecasting.offers.choice_models import ChoiceFit, Visits, fit_logit, fit_lowest_open
from app.forecasting.offers.estimate import INTERVAL_ERRORS, Estimate
from app.forecasting.offers.products import Products, Series
from app.forecasting.offers.sample import MOST_IN_A_PARTY, OfferSample, lead_periods
from app.forecasting.offers.streams import Instance, Seen, Stream

# A judgement: with fewer visits no shoppers are forecast, so that a handful cannot close a fare.
FEWEST_VISITS = 20
# Rows times products in a fit, which then takes a second or two. The rarest rows are left out.
_MOST_CELLS = 300_000
# Visits whose demand ratios differ by less than this share count as shown the same.
_RATIO_STEP = 0.05
# A free product is taken to cost this share of the dearest, as a ladder is in ratios of fares.
_LOWEST_FARE = 0.05
# Judgements. A weekday's lengths of stay are drawn towards all days' as if by this many visits,
# and a length with less than this share is left out.
_PRIOR_STAYS, _RAREST_STAY = 20, 0.01


class Shoppers:
    def __init__(
        self,
        stream: Stream,
        seen: Seen,
        sample: OfferSample,
        ratios: Floats,
        evidence: Evidence,
        lead_days: Floats,
    ) -> None:
        """`ratios` is by item of the sample: demand at its price over that at the listed one."""
        self.stream, self.fares, self._seen, self._evidence = stream, stream.fares, seen, evidence
        self._lead_days, rows = lead_days, seen.rows
        self._ratios = (ratios[rows] + 1e-9) * sample.shown[rows]
        self._bought = sample.bought[rows]

        items = sample.items.take(rows)
        first = np.unique(seen.visit, return_index=True)[1]
        self._weights = sample.weights[rows][first]
        self._settled = sample.is_settled(evidence.now)[rows][first]
        party = np.minimum(items.quantity[first], MOST_IN_A_PARTY)
        self.visits = replace(
            items.take(first),
            day=seen.day[first],
            closes_at=seen.by_visit(items.closes_at),
            quantity=(party * self._weights).astype(np.int64),
        )

    @property
    def are_forecast(self) -> bool:
        return len(self.visits) >= FEWEST_VISITS

    @property
    def visit_count(self) -> float:
        """With those that the sample has dropped."""
        return float(self._weights.sum())

    def bookings_since(self, time: float) -> dict[Series, float]:
        weights = (self._weights * (self.visits.booked_at >= time))[self._seen.visit]
        counts = np.bincount(self._seen.slot, weights * self._bought, len(self.fares))
        return dict(zip(self.fares, counts.tolist(), strict=True))

    @property
    def per_date(self) -> Estimate | None:
        """The mean visits for a date, among those with any whose sales have ended."""
        ended = self.visits.take(self.visits.closes_at <= self._evidence.now)
        totals = np.bincount(np.unique(ended.day, return_inverse=True)[1], ended.quantity)
        if not len(totals):
            return None
        mean = totals.mean()
        error = INTERVAL_ERRORS * np.sqrt(max(totals.var(), mean) / len(totals))
        return Estimate(mean, max(mean - error, 0), mean + error)

    @cached_property
    def fit(self) -> ChoiceFit:
        choice, periods = self.stream.choices[0], len(self._lead_days) - 1
        fares = np.array(list(self.fares.values()))
        fares = np.maximum(fares, _LOWEST_FARE * fares.max()) if fares.any() else fares + 1
        if choice.model == "logit":
            return fit_logit(self.outcomes, fares, periods)
        return fit_lowest_open(self.outcomes, fares, periods, choice.optimism * self.are_forecast)

    @cached_property
    def outcomes(self) -> Visits:
        """Of the visits that have one, and were shown anything."""
        seen, count, products = self._seen, len(self.visits), len(self.fares)
        period = lead_periods(self.visits, self._lead_days)
        shown = self._ratios > 0
        steps = np.round(np.log(self._ratios + ~shown) / _RATIO_STEP).astype(np.int64)
        sets = np.zeros(count, np.uint64)
        np.add.at(sets, seen.visit[shown], row_hashes(seen.slot + 1, steps)[shown])
        weights = self._weights * self._settled * (sets > 0)
        purchases = np.bincount(seen.visit, self._bought, count)

        _, first, cell = np.unique(row_hashes(sets, period), True, True)
        totals = np.bincount(cell, weights)
        kept = np.argsort(-totals)[: min(_MOST_CELLS // products, np.count_nonzero(totals))]
        row_of = np.full(len(first), -1)
        row_of[kept] = np.arange(len(kept))
        # The last row takes what is left out.
        ratios, bought = np.zeros((2, len(kept) + 1, products))
        place = row_of[cell[seen.visit]], seen.slot
        np.maximum.at(ratios, place, self._ratios)
        np.add.at(bought, place, (weights / np.maximum(purchases, 1))[seen.visit] * self._bought)
        scale = _variance_factor(weights, purchases > 0)
        return Visits(period[first[kept]], ratios[:-1], totals[kept] / scale, bought[:-1] / scale)

    def requests(self, products: Products, targets: Ints) -> Floats:
        """Targets by periods of lead time: the shoppers to expect.

        An offer is logged even when nothing is open, so no visits have to be estimated.
        """
        visits, now = self.visits, self._evidence.now
        if self.are_forecast and len(targets):
            since = min(visits.booked_at.min(), now - SHORTEST_RECORD)
            window = Window(since, now, 0, date.max.toordinal())
            evidence = replace(self._evidence, rows=visits, windows=[window])
            silent = self._silent(products, targets.max())
            grid = Grid.of(evidence, visits, self._lead_days, targets, silent)
            if grid.base[grid.date].any():
                by_day = DemandModel.of_all(grid).requests[targets - grid.days[0], 0]
                return by_day * self.fit.serious
        return np.zeros((len(targets), len(self._lead_days) - 1))

    def of_departures(self, products: Products, periods: Periods) -> Iterator[dict[str, Any]]:
        """A network's choices."""
        on_sale = [each for each in self.stream.instances if each.closes_at > self._evidence.now]
        requests = self.requests(products, np.array([each.day for each in on_sale], np.int64))
        for instance, by_lead in zip(on_sale, requests, strict=True):
            by_period = periods.spread(by_lead, self._lead_days, instance.closes_at)
            yield self._described(instance) | {"requests": by_period}

    def of_dates(
        self, products: Products, targets: Ints, by_date: bool, most_lengths: int | None
    ) -> Iterator[dict[str, Any]]:
        """A timetable's choices, or with `most_lengths` of stay a hotel's."""
        requests, weekdays = self.requests(products, targets), _weekdays(targets)
        described = self._described(self.stream.instances[0])
        stays = self._stay_nights(most_lengths) if most_lengths else None
        for weekday in np.unique(weekdays).tolist():
            own = weekdays == weekday
            common = described | ({"stay_nights": stays[weekday]} if stays else {})
            usual = requests[own].mean(axis=0).tolist()
            yield common | {"weekday": WEEKDAYS[weekday], "requests": usual}
            if by_date and self.are_forecast:
                for day, by_lead in zip(targets[own].tolist(), requests[own], strict=True):
                    yield common | {"date": date.fromordinal(day), "requests": by_lead.tolist()}

    def _described(self, instance: Instance) -> dict[str, Any]:
        values = dict(zip(self.fares, self.fit.shares.tolist(), strict=True))
        if self.stream.choices[0].model == "logit":
            weights = {each.name: float(f"{values[each.series]:.4g}") for each in instance.products}
            return {"id": instance.id, "logit": {"weights": weights, "no_purchase": 1.0}}
        alike = Counter(each.series for each in instance.products)
        shares = {p.name: round(values[p.series] / alike[p.series], 5) for p in instance.products}
        return {"id": instance.id, "lowest_open": shares}

    def _silent(self, products: Products, last_day: int) -> Ints:
        """The dates without visits on which nothing ran, or the record has a gap."""
        empty = silent_dates(self.visits, last_day, always_open=False)
        runs = products.inventory.request_on
        idle = [
            day
            for day in empty.tolist()
            if not any(runs(*series, date.fromordinal(day)) for series in self.fares)
        ]
        gaps = silent_dates(self.visits, last_day, always_open=True)
        return np.union1d(gaps, np.array(idle, np.int64))

    def _stay_nights(self, most_lengths: int) -> list[list[float]]:
        """By weekday of arrival: the probabilities of 1, 2, ... nights."""
        counts = np.zeros((7, self.visits.nights.max(initial=1)))
        np.add.at(counts, (_weekdays(self.visits.day), self.visits.nights - 1), self._weights)
        usual = counts.sum(axis=0) + (not counts.any())
        usual /= usual.sum()
        is_kept = (usual >= _RAREST_STAY) & (np.argsort(np.argsort(-usual)) < most_lengths)
        shares = (counts + _PRIOR_STAYS * usual) * is_kept
        return (shares / shares.sum(axis=1, keepdims=True)).round(5).tolist()


def _weekdays(days: Ints) -> Ints:
    return (days - date.min.toordinal()) % 7


def _variance_factor(weights: Floats, bought: Any) -> float:
    """How much more a sample's outcomes vary than those of all the visits that it stands for."""
    if not weights.any():
        return 1.0
    deviations = weights * ((bought - np.average(bought, weights=weights)) ** 2 + 1e-9)
    return float(np.average(weights, weights=deviations))
