"""Turns a product that is sold at its best price into classes of independent demand.

With demand d(p) at price p, a product whose sale costs b earns G(b) = max of d(p) * (p - b). That
is all that the LP and the recursions ask of it. Take some of its prices, p[0] < p[1] < ..., as a
ladder of which the lowest open rung is the price. The fare transformation (Fiig and others, 2010)
makes rung k a class with

    demand = d(p[k]) - d(p[k + 1]),    fare = p[k] - gap / (exp(gap / markup) - 1),

where gap = p[k + 1] - p[k], and the top rung has all its demand at its price. These classes earn
exactly G(b) if the best price is on the ladder. With rungs x markups apart, they earn on average
x * x / 24 of it less. Offers do not keep to the rungs: they take the best price for the cost.
"""

from dataclasses import replace

import numpy as np

from app.domain.arrays import Ints, gather
from app.domain.demand.catalog import Catalog
from app.domain.demand.priced_choices import PricedRoutes
from app.domain.demand.rungs import Rungs, grown_dispersion, heights, least_costs, rungs_for

# Past this many markups, a gap takes nothing off a fare that a float could hold.
_WIDEST_GAP = 50.0


def with_ladders(catalog: Catalog, now: float, count: int | None = None) -> Catalog:
    """Products keep their positions. The rungs follow them, and take over their demand."""
    arrivals, prices, choices = catalog.arrivals, catalog.prices, catalog.choices
    assert prices is not None
    is_wanted = prices.is_priced & arrivals.ahead(now).any(axis=1)
    routes = choices and PricedRoutes(catalog, choices, prices)
    ladders = int(is_wanted.sum()) + (len(routes.firsts) if routes else 0)
    count = count or rungs_for(ladders, arrivals.requests.shape[1])
    found = [_rungs(catalog, np.flatnonzero(is_wanted), count)]
    if choices and routes and len(routes.firsts):
        found.append(routes.rungs(count))
        choices = choices.without_open(routes.entries)
    rungs = Rungs(*map(np.concatenate, zip(*found, strict=True)))

    rows = np.append(np.arange(len(catalog.products)), rungs.rows)
    starts, entries = gather(catalog.starts, rows)
    curves, on_hand = catalog.cancel_curves, catalog.on_hand_cancel_probability
    # A part of an inventory may have only a share of the fare.
    shares = catalog.fares[rungs.rows] / prices.listed[rungs.rows]
    arrivals = replace(
        arrivals,
        clock=arrivals.clock[rows],
        requests=np.concatenate([arrivals.requests, rungs.requests]),
        dispersion=np.append(arrivals.dispersion, rungs.dispersion),
    )
    return replace(
        catalog,
        products=catalog.products + [catalog.products[row] for row in rungs.rows.tolist()],
        starts=starts,
        legs=catalog.legs[entries],
        fares=np.append(catalog.fares, rungs.fares * shares),
        keep_probability=catalog.keep_probability[rows],
        show_probability=catalog.show_probability[rows],
        denied_penalty=catalog.denied_penalty[rows],
        arrivals=arrivals.scaled(np.append(~is_wanted, np.ones(len(shares))).tolist()),
        cancel_curves=curves and replace(curves, curve=curves.curve[rows]),
        on_hand_cancel_probability=None if on_hand is None else on_hand[rows],
        refund_share=None if catalog.refund_share is None else catalog.refund_share[rows],
        choices=choices,
        prices=None,
        rungs=len(shares),
    )


def _rungs(catalog: Catalog, products: Ints, count: int) -> Rungs:
    """The arrays are rungs by products. Prices repeat once they have reached the range's top."""
    assert catalog.prices is not None
    ranges, arrivals = catalog.prices.subset(products), catalog.arrivals
    lowest = ranges.best_prices(least_costs(ranges))
    above = heights(count, ranges.markups, ranges.listed - lowest)
    steps = np.maximum(np.round(above / ranges.step), np.arange(count)[:, None])
    prices = np.minimum(lowest + steps * ranges.step, ranges.highest)

    ratios, gaps = ranges.demand_ratios(prices), np.diff(prices, axis=0, append=prices[-1:])
    growth = np.expm1(np.minimum(gaps / ranges.markups, _WIDEST_GAP))
    fares = prices - np.divide(gaps, growth, out=np.zeros_like(gaps), where=growth > 0)
    demand = -np.diff(ratios, axis=0, append=0)
    rung, ladder = np.nonzero(demand)
    rows = products[ladder]
    return Rungs(
        rows,
        fares[rung, ladder],
        arrivals.requests[rows] * demand[rung, ladder, None],
        grown_dispersion(arrivals.dispersion[rows], ratios[0, ladder]),
    )
