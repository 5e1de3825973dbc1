"""What each resource can still expect to be asked for and to sell.

The sales are those of the deterministic LP, thesis (2.10) or (5.3), which takes expected demand as
certain. So where demand is close to capacity, they are a little too high.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints, ratio
from app.domain.demand.arrivals import Arrivals
from app.domain.inventory.cargo.inventory import flight_resources
from app.domain.inventory.cargo.routes import REVENUE
from app.domain.performance.records import TIME_LEFT
from app.optimize.cargo.problem import CargoProblem
from app.optimize.plan import Solved
from app.optimize.problem import SeatProblem
from app.optimize.upgrades.planned import as_planned

if TYPE_CHECKING:
    from app.optimize.choice.problem import ChoiceProblem


class Expectation(NamedTuple):
    """By resource. The fields are those of a `Projection`."""

    resources: list[str]
    show_rate: Floats
    demand: Floats
    to_sell: Floats
    rate: Floats
    ahead: Floats


def expectation(solved: Solved, by_distance: bool) -> Expectation:
    """Revenue goes to legs by their distances, or else in equal parts."""
    if isinstance(problem := solved.problem, CargoProblem):
        return _of_cargo(problem)
    planned, sales = as_planned(problem, solved.lp)
    asked, served = problem.catalog, planned.catalog

    weights = served.distances if by_distance else np.ones(len(served.resources))
    to_sell = served.load(sales.units)
    revenue = served.load(sales.units * served.fares / served.along(weights)) * weights
    shares = _shares_ahead(served.arrivals, served.sale_ends, problem.now)
    ahead = [ratio(served.load(sales.units * each), to_sell) for each in shares]
    return Expectation(
        asked.resources,
        problem.show_rate,
        asked.load(np.maximum(problem.demand, solved.lp.units)),
        to_sell,
        ratio(revenue, to_sell),
        np.column_stack(ahead),
    )


def as_sold(given: SeatProblem, stand_in: SeatProblem, choice: "ChoiceProblem") -> SeatProblem:
    """The transformed problem, at the fares that the sales of the choice-based LP earn."""
    is_real = choice.competition.irreducible_products
    fares = np.where(is_real, given.catalog.fares, stand_in.catalog.fares)
    return replace(stand_in, catalog=replace(stand_in.catalog, fares=fares))


def _of_cargo(problem: CargoProblem) -> Expectation:
    routes, (shipments, share) = problem.routes, problem.representative
    asked, taken = share * problem.demand[shipments.routes], problem.lp.values
    to_sell = problem.load(shipments, taken)

    which, flights = problem.legs_of(shipments)
    a_flight = taken * shipments.sizes[:, REVENUE] / np.diff(routes.starts)[shipments.routes]
    revenue = np.zeros_like(to_sell)
    revenue[:, 0] = np.bincount(flights, a_flight[which], len(to_sell))

    sale_ends = np.array(
        [routes.closes_at[routes.legs_of(r)].min() for r in range(len(problem.demand))]
    )
    shares = _shares_ahead(routes.arrivals, sale_ends, problem.now)
    ahead = [ratio(problem.load(shipments, taken * s[shipments.routes]), to_sell) for s in shares]
    return Expectation(
        [resource for flight in routes.flights for resource in flight_resources(flight)],
        np.ones(to_sell.size),
        problem.load(shipments, asked).ravel(),
        to_sell.ravel(),
        ratio(revenue, to_sell).ravel(),
        np.column_stack([each.ravel() for each in ahead]),
    )


def _shares_ahead(arrivals: Arrivals, sale_ends: Floats, now: float) -> Floats:
    """`TIME_LEFT` by products: the share of the requests ahead that is then still to come."""
    ends = np.full(len(arrivals.edges), now)
    np.maximum.at(ends, arrivals.clock, sale_ends)
    before, products = arrivals.cumulative, np.arange(len(sale_ends))
    coming = []
    for left in TIME_LEFT:
        period, share = _period_at(arrivals.edges, ends - left * (ends - now))
        at = products, period[arrivals.clock]
        coming.append(before[:, -1] - before[at] - arrivals.requests[at] * share[arrivals.clock])
    return np.clip(ratio(np.array(coming), coming[0]), 0, 1)


def _period_at(edges: Floats, times: Floats) -> tuple[Ints, Floats]:
    """By clock: the period that its time lies in, and the share of it that has then passed."""
    period = (edges[:, 1:-1] <= times[:, None]).sum(axis=1)
    start, end = (edges[np.arange(len(edges)), period + step] for step in (0, 1))
    return period, np.clip((times - start) / np.maximum(end - start, 1e-9), 0, 1)
