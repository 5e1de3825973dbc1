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

from app.domain.arrays import Floats, Ints, gather
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.catalog import Catalog
from app.domain.demand.price_ranges import PriceRanges

FEWEST_RUNGS, MOST_RUNGS = 4, 32
"""Of one product. benchmarks.md measures what each costs against every price on the grid."""
# Judgements: past this many rungs in all, or periods of them, each product has fewer. They take
# about a second to solve.
_ALL_RUNGS, _ALL_PERIODS = 60_000, 2_000_000
# A judgement: no rung has more than this many times the listed price's demand. Lower prices are of
# use only where capacity is worth nothing.
_MOST_GROWTH = 100
# Each ladder's rungs lie this much further along, so that many short ladders make a smooth curve.
_GOLDEN_RATIO = 0.618034
# Past this many markups, a gap takes nothing off a fare that a float could hold.
_WIDEST_GAP = 50.0


def rungs_for(ladders: int, periods: int) -> int:
    """For each of so many priced products in one solve."""
    in_all = min(_ALL_RUNGS, _ALL_PERIODS // periods)
    return int(np.clip(in_all // max(ladders, 1), FEWEST_RUNGS, MOST_RUNGS))


def with_ladders(catalog: Catalog, now: float, rungs: int | None = None) -> Catalog:
    """Products keep their positions. The rungs follow them, and take over their demand."""
    catalog = _with_shoppers_alone(catalog)
    assert catalog.prices is not None
    arrivals, count = catalog.arrivals, len(catalog.products)
    is_wanted = catalog.prices.is_priced & arrivals.ahead(now).any(axis=1)
    priced = np.flatnonzero(is_wanted)
    ranges = catalog.prices.subset(priced)
    rungs = rungs or rungs_for(len(priced), arrivals.requests.shape[1])
    ratios, fares = _classes(ranges, _rungs(ranges, rungs))
    rung, ladder = np.nonzero(ratios)
    own, rows = priced[ladder], np.append(np.arange(count), priced[ladder])

    starts, entries = gather(catalog.starts, rows)
    curves, on_hand = catalog.cancel_curves, catalog.on_hand_cancel_probability
    # A part of an inventory may have only a share of the fare.
    fares = fares[rung, ladder] * catalog.fares[own] / ranges.listed[ladder]
    growth = np.append(np.ones(count), ratios.sum(axis=0)[ladder])
    return replace(
        catalog,
        products=catalog.products + [catalog.products[row] for row in own.tolist()],
        starts=starts,
        legs=catalog.legs[entries],
        fares=np.append(catalog.fares, fares),
        keep_probability=catalog.keep_probability[rows],
        show_probability=catalog.show_probability[rows],
        denied_penalty=catalog.denied_penalty[rows],
        arrivals=grown(arrivals, rows, np.append(~is_wanted, ratios[rung, ladder]), growth),
        cancel_curves=curves and replace(curves, curve=curves.curve[rows]),
        on_hand_cancel_probability=None if on_hand is None else on_hand[rows],
        refund_share=None if catalog.refund_share is None else catalog.refund_share[rows],
        prices=None,
        rungs=len(own),
    )


def _with_shoppers_alone(catalog: Catalog) -> Catalog:
    """A priced product is rarely closed, so a logit's shoppers ask for it as if it never were.

    That leaves out those who turn to it from a product that is closed. Among the fares of a
    lowest-open stream it stays, at its listed price.
    """
    choices, arrivals = catalog.choices, catalog.arrivals
    if choices is None or catalog.prices is None:
        return catalog
    moved = catalog.prices.is_priced[choices.rows] & ~choices.lowest_open[choices.streams]
    appeal = choices.no_purchase + np.bincount(choices.streams, choices.weights)
    asking = choices.reaching(arrivals) * (choices.weights / appeal[choices.streams])[:, None]
    requests = arrivals.requests.copy()
    np.add.at(requests, choices.rows[moved], asking[moved])
    arrivals = replace(arrivals, requests=requests)
    return replace(catalog, arrivals=arrivals, choices=choices.without_open(moved))


def grown(arrivals: Arrivals, rows: Ints, ratios: Floats, growth: Floats) -> Arrivals:
    """These rows, with their requests times `ratios`, of products that have grown by `growth`.

    The variance that is beyond Poisson's comes from an unsure level, and so grows with the square.
    """
    excess = arrivals.dispersion[rows] - 1
    dispersion = 1 + excess * np.where(excess > 0, growth, np.minimum(growth, 1))
    chosen = replace(
        arrivals,
        clock=arrivals.clock[rows],
        requests=arrivals.requests[rows],
        dispersion=dispersion,
    )
    return chosen.scaled(ratios.tolist()) if len(rows) else chosen


def _rungs(ranges: PriceRanges, count: int) -> Floats:
    """Rungs by products: prices on the grid, which repeat once they have reached its top.

    The first is the best price at no cost. The others are quantiles of an exponential law, so they
    are closest where most is sold, and a longer ladder reaches further.
    """
    markup = ranges.markups
    first = ranges.best_prices(np.maximum(ranges.listed - markup * (1 + np.log(_MOST_GROWTH)), 0))
    spread = markup * (1 + min(count, MOST_RUNGS) / 8) + np.maximum(ranges.listed - first, 0) / 2
    shift = (0.5 + np.arange(len(first)) * _GOLDEN_RATIO) % 1
    rung = np.arange(count)[:, None]
    above = -spread * np.log1p(-np.maximum(rung - 1 + shift, 0) / (count - 1) * (rung > 0))
    steps = np.maximum(np.round(above / ranges.step), rung)
    return np.minimum(first + steps * ranges.step, ranges.highest)


def _classes(ranges: PriceRanges, prices: Floats) -> tuple[Floats, Floats]:
    """Both are rungs by products: the demand for one request at the listed price, and the fare."""
    ratios, gaps = ranges.demand_ratios(prices), np.diff(prices, axis=0, append=prices[-1:])
    growth = np.expm1(np.minimum(gaps / ranges.markups, _WIDEST_GAP))
    given_up = np.divide(gaps, growth, out=np.zeros_like(gaps), where=growth > 0)
    return -np.diff(ratios, axis=0, append=0), prices - given_up
