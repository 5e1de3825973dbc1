"""Ladders for shoppers who choose among products of which some are priced.

Shoppers choose as at the listed prices, and the sales of what they chose are multiplied by its
demand ratio. A route is those products of one stream that use the same resources, and so have one
cost b. At each of some costs, it offers its best prices and its best set, and sells Q(b) for a
revenue R(b). The fare transformation makes each step between two costs a class, with

    demand = the fall in Q,    fare = the fall in R / the fall in Q.

That is exact for one stream with one route. A logit's other routes count as always open, which
leaves out the shoppers who turn from one that is full. A lowest-open stream that has several
routes gets no ladder, and is solved at its listed prices.
"""

import numpy as np

from app.domain.arrays import Flags, Floats, ratio
from app.domain.demand.catalog import Catalog
from app.domain.demand.choices import Choices
from app.domain.demand.price_ranges import PriceRanges
from app.domain.demand.rungs import Rungs, grown_dispersion, heights, least_costs

# Of a route's sales. A smaller step is rounding.
_NO_FALL = 1e-9


class PricedRoutes:
    """The routes that have a priced product."""

    def __init__(self, catalog: Catalog, choices: Choices, prices: PriceRanges) -> None:
        self._catalog, self._choices, self._prices = catalog, choices, prices
        legs, starts, streams = catalog.legs.tolist(), catalog.starts.tolist(), choices.streams
        numbers: dict[tuple[int, ...], int] = {}
        route = np.array(
            [
                numbers.setdefault((s, *sorted(legs[starts[row] : starts[row + 1]])), len(numbers))
                for s, row in zip(streams.tolist(), choices.rows.tolist(), strict=True)
            ]
        )
        is_whole = np.bincount(route)[route] == np.diff(choices.starts)[streams]
        priced = prices.is_priced[choices.rows] & (is_whole | ~choices.lowest_open[streams])
        self.entries: Flags = np.isin(route, route[priced])
        self.firsts = np.flatnonzero(priced)[np.unique(route[priced], return_index=True)[1]]
        """By route: its first priced entry."""
        self._own = np.flatnonzero(self.entries)[np.argsort(route[self.entries], kind="stable")]
        _, self._starts, self._route = np.unique(
            route[self._own], return_index=True, return_inverse=True
        )

    def rungs(self, count: int) -> Rungs:
        catalog, choices = self._catalog, self._choices
        sales, revenue = self._by_cost(count)
        demand, earned = (-np.diff(each, axis=0, append=0) for each in (sales, revenue))
        rung, route = np.nonzero(demand > _NO_FALL * sales[0])
        entries = self.firsts[route]
        rows = choices.rows[entries]
        requests = demand[rung, route] / catalog.show_probability[rows]
        dispersion = choices.shoppers.dispersion[choices.streams[entries]]
        return Rungs(
            rows,
            earned[rung, route] / (requests * catalog.earned_share[rows]),
            choices.reaching(catalog.arrivals)[entries] * requests[:, None],
            grown_dispersion(dispersion, sales[0, route]),
        )

    def _by_cost(self, count: int) -> tuple[Floats, Floats]:
        """Q and R, costs by routes, for one shopper. Q counts the units that show."""
        catalog, rows = self._catalog, self._choices.rows[self._own]
        ranges, listed = self._prices.subset(rows), self._choices.fares[self._own]
        earned, shows = catalog.earned_share[rows], catalog.show_probability[rows]
        # An unpriced fare has to be within the ladder's reach too.
        markups = np.where(ranges.is_priced, ranges.markups, listed / 2) * earned / shows
        below = np.maximum.reduceat(listed * earned / shows - markups, self._starts)
        costs = heights(count, np.maximum.reduceat(markups, self._starts), below)[:, self._route]
        best = ranges.best_prices(np.maximum(costs * shows / earned, least_costs(ranges)))
        prices = np.where(ranges.is_priced, best, listed)
        ratios = ranges.demand_ratios(prices)
        sales = ratios * self._chosen(ratios * (prices * earned - costs * shows))
        return self._sums(sales * shows), self._sums(sales * prices * earned)

    def _chosen(self, margins: Floats) -> Floats:
        """Costs by entries, as `margins` is: the share that chooses each, from the best set."""
        choices, route = self._choices, self._route
        weights, streams = choices.weights[self._own], choices.streams[self._own]
        # Of a lowest-open stream, only the one that earns most is open.
        gains = np.maximum(weights * margins, 0)
        is_best = (gains == np.maximum.reduceat(gains, self._starts, axis=1)[:, route]) & (
            gains > 0
        )
        alone = ratio(weights * is_best, self._sums(is_best.astype(float))[:, route])
        # A logit's best set has the margins above what it earns (Talluri and van Ryzin, 2004).
        everything = choices.no_purchase + np.bincount(choices.streams, choices.weights)
        others = everything[streams] - np.add.reduceat(weights, self._starts)[route]
        offered = margins > 0
        while True:
            shares = ratio(weights * offered, others + self._sums(weights * offered)[:, route])
            fewer = offered & (margins >= self._sums(shares * margins)[:, route] * (1 - _NO_FALL))
            if (fewer == offered).all():
                return np.where(choices.lowest_open[streams], alone, shares)
            offered = fewer

    def _sums(self, by_entry: Floats) -> Floats:
        return np.add.reduceat(by_entry, self._starts, axis=1)
