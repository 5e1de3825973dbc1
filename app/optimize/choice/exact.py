"""The exact recursion over the units left of all resources at once, for small cases.

With V(t, x) the revenue to come, and b[j] = V(t + 1, x) - V(t + 1, x less product j's resources),

    V(t, x) = V(t + 1, x) + sum over markets of max over S of sum of sales[j | S] * (fare - b)[j]

where a period has at most one request (Talluri and van Ryzin, 2004). A product outside all markets
is a market of its own. For Poisson arrivals, the differential equation that this tends to is solved
by Heun's method.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Flags, Floats, Ints, offsets
from app.domain.choice.assortment import subsets
from app.optimize.choice.blocks import Blocks, cut_blocks
from app.optimize.choice.competition import Competition, competition_of
from app.optimize.choice.transformation import one_a_period
from app.optimize.compiling import compiled
from app.optimize.problem import SeatProblem

# These keep the sets' arrays to about 150 MB.
_MOST_PRODUCTS, _MOST_PRODUCTS_A_MARKET, _MOST_SALES = 100, 12, 20_000_000
# However few the states, a step takes as long as this much work.
_LEAST_WORK = 80_000
# States that are worked on together. They stay in the processor's first cache.
_CHUNK = 256


class Period(NamedTuple):
    """What may be offered. Market m has the sets from `starts[m]` to `starts[m + 1]`."""

    starts: Ints
    sales: Floats
    """Sets by routes. A route is the resources that some products use."""
    revenues: Floats
    steps: int
    """Zero for one request at most. Else the sets are for one of this many steps."""


class States(NamedTuple):
    """A state is the units left of each resource, as one number in a mixed radix."""

    shifts: Ints
    """By route: how far a sale lowers that number."""
    fits: Flags
    """Routes by states."""
    no_room: float
    """The price of a route that does not fit. It is above every fare."""


class Recursion(NamedTuple):
    sizes: Ints
    """By resource: its states."""
    states: States
    times: Floats
    periods: list[Period]


class Budget(NamedTuple):
    work: float
    """States times steps times the terms of all sets. A second does about four thousand million."""
    states: int
    step: float
    """The requests expected in one of Heun's steps."""


# Five seconds or so, a few hundred megabytes, and an error of about a ten-thousandth.
_FOR_A_YARDSTICK = Budget(2e10, 2_000_000, 0.1)


def exact_optimum(problem: SeatProblem) -> float | None:
    """The most that a policy can expect, or None if that cannot be computed."""
    recursion = recursion_of(problem)
    return None if recursion is None else float(deque(values_of(recursion), 1)[0][-1])


def values_of(recursion: Recursion) -> Iterator[Floats]:
    """V by state at each of the times, from the last back."""
    states, values = recursion.states, np.zeros(recursion.sizes.prod())
    yield values
    for period in reversed(recursion.periods):
        if not period.steps:
            values = values + _gains(values, states, period)
        for _ in range(period.steps):
            first = _gains(values, states, period)
            values = values + (first + _gains(values + first, states, period)) / 2
        yield values


def recursion_of(
    problem: SeatProblem,
    buy_down_weight: float = 1.0,
    times: Floats | None = None,
    budget: Budget = _FOR_A_YARDSTICK,
) -> Recursion | None:
    """None past the budget, or where the state is more than the units left.

    It has a time at each boundary of the forecast's periods, and at any other `times`.
    """
    sizes = problem.left.astype(np.int64) * (problem.catalog.closes_at > problem.now) + 1
    if np.log(sizes).sum() > np.log(budget.states) or not _is_plain(problem):
        return None
    competition, top_fare = None, problem.fares.max()
    if problem.catalog.choices:
        competition = competition_of(problem, buy_down_weight)
        top_fare = max(top_fare, competition.arrays.fares.max())
        largest = np.diff(competition.markets.member_starts).max()
        if largest > _MOST_PRODUCTS_A_MARKET or competition.markets.premiums.any():
            return None
    routes, route_of = np.unique(problem.usage.T.toarray(), axis=0, return_inverse=True)
    edges = np.maximum(problem.catalog.arrivals.edges, problem.now)
    times = np.unique(edges if times is None or one_a_period(problem) else np.append(edges, times))
    uses, periods, work, stored = np.eye(len(routes))[route_of.ravel()], [], 0.0, 0
    for period in _periods(problem, competition, uses, times, budget.step):
        periods.append(period)
        terms = np.count_nonzero(period.sales) + len(period.revenues)
        work += max(float(sizes.prod()) * terms, _LEAST_WORK) * max(2 * period.steps, 1)
        stored += period.sales.size
        if work > budget.work or stored > _MOST_SALES:
            return None
    strides, state = sizes.cumprod() // sizes, np.arange(sizes.prod())
    fits = np.ones((len(routes), len(state)), bool)
    for route, resource in zip(*np.nonzero(routes), strict=True):
        fits[route] &= state // strides[resource] % sizes[resource] > 0
    states = States((routes @ strides).astype(np.int64), fits, 2 * top_fare)
    return Recursion(sizes, states, times, periods)


def _is_plain(problem: SeatProblem) -> bool:
    catalog, inventory = problem.catalog, problem.position.inventory
    everyone = [catalog.arrivals, *([catalog.choices.shoppers] if catalog.choices else [])]
    is_poisson = all(
        np.allclose(each.dispersion[each.requests.any(axis=1)], 1) for each in everyone
    )
    return (
        len(catalog.products) - catalog.rungs <= _MOST_PRODUCTS
        and (is_poisson or catalog.arrivals.one_per_period)
        and not (problem.has_attrition or inventory.overbooking or inventory.row_groups)
        and not inventory.upgrades.targets
    )


def _periods(
    problem: SeatProblem,
    competition: Competition | None,
    routes: Floats,
    times: Floats,
    step: float,
) -> Iterator[Period]:
    """`routes` is products by routes."""
    arrivals, is_stepwise = problem.catalog.arrivals, one_a_period(problem)
    by_stage = _market_sets(problem, competition, routes, times) if competition else repeat([])
    is_alone = competition.member_of < 0 if competition else True
    for (start, end), sets in zip(pairwise(times), by_stage, strict=False):
        # The empty set keeps a period without requests in shape.
        markets = [(np.zeros((1, routes.shape[1])), np.zeros(1)), *sets]
        alone = arrivals.between(np.full(len(routes), start), end) * is_alone
        for product in np.flatnonzero(alone):
            markets.append(
                (alone[product] * routes[[product]], alone[product] * problem.fares[[product]])
            )
        requests = sum(sales.sum(axis=1).max() for sales, _ in markets)
        steps = 0 if is_stepwise else int(requests / step) + 1
        sales, revenues = (
            np.concatenate(each) / max(steps, 1) for each in zip(*markets, strict=True)
        )
        yield Period(offsets(np.array([len(each) for _, each in markets])), sales, revenues, steps)


def _market_sets(
    problem: SeatProblem, competition: Competition, routes: Floats, times: Floats
) -> Iterator[list[tuple[Floats, Floats]]]:
    """By stage: `_all_sets` for each block's share of it."""
    every = np.ones(len(competition.markets), bool)
    sale_ends = problem.catalog.sale_ends[competition.rows]
    blocks, pieces = cut_blocks(competition, every, sale_ends, problem.now)
    shares = pieces.by_stage(times, len(blocks.markets))
    sets_of = cache(partial(_all_sets, competition, blocks, routes=routes))
    for first, last in pairwise(shares.indptr.tolist()):
        tables = map(sets_of, shares.indices[first:last].tolist())
        own = zip(tables, shares.data[first:last], strict=True)
        yield [(sales * share, revenues * share) for (sales, revenues), share in own]


def _all_sets(
    competition: Competition, blocks: Blocks, block: int, routes: Floats
) -> tuple[Floats, Floats]:
    """The sales by route and the revenue of each set, in the whole block."""
    own, streams = (
        slice(*each[block : block + 2]) for each in (blocks.member_starts, blocks.stream_starts)
    )
    members, independent = blocks.members[own], blocks.independent[own]
    demand = competition.markets.demand_at(blocks.markets[block], 0.0)
    sets = np.unique(subsets(len(members)) * blocks.on_sale[own], axis=0)
    sales = demand._replace(shoppers=blocks.shoppers[streams]).sales(sets) + sets * independent
    return sales @ routes[competition.rows[members]], sales @ competition.arrays.fares[members]


@compiled(fastmath=True)
def _gains(values: Floats, states: States, period: Period) -> Floats:
    """By state: what the best sets add to `values`."""
    gains, prices = np.zeros(len(values)), np.zeros((len(states.shifts), _CHUNK))
    earned, best = np.zeros(_CHUNK), np.zeros(_CHUNK)
    for first in range(0, len(values), _CHUNK):
        count = min(_CHUNK, len(values) - first)
        for route, shift in enumerate(states.shifts):
            for state in range(first, first + count):
                fits = states.fits[route, state]
                prices[route, state - first] = (
                    values[state] - values[state - shift] if fits else states.no_room
                )
        for market in range(len(period.starts) - 1):
            best[:] = 0.0
            for offer in range(period.starts[market], period.starts[market + 1]):
                earned[:] = period.revenues[offer]
                for route in range(len(prices)):
                    sales = period.sales[offer, route]
                    if sales > 0:
                        for state in range(count):
                            earned[state] -= sales * prices[route, state]
                for state in range(count):
                    best[state] = max(best[state], earned[state])
            gains[first : first + count] += best[:count]
    return gains
