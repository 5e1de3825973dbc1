"""What each resource can still expect to be asked for and to sell.

The sales are those of the deterministic LP, thesis (2.10) or (5.3), which takes expected demand as
certain. So where demand is close to capacity, they are a little too high.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints, ratio
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.records import NO_RECORDS, BookingOnHand, Records
from app.domain.inventory.cargo.inventory import Cargo, flight_resources
from app.domain.inventory.cargo.routes import REVENUE
from app.domain.inventory.position import Position
from app.domain.performance.records import TIME_LEFT
from app.optimize import levels
from app.optimize.cargo.problem import CargoProblem, overridden
from app.optimize.lp.allocation import Allocation, allocate, expected_steps
from app.optimize.problem import SeatProblem
from app.optimize.upgrades.planned import as_planned


class Expectation(NamedTuple):
    """By resource. The fields are those of a `Projection`."""

    resources: list[str]
    show_rate: Floats
    demand: Floats
    to_sell: Floats
    rate: Floats
    ahead: Floats


class Learnt(Records):
    """With the level that a position's controls have learnt, so that it is not learnt again."""

    def __init__(self, position: Position, records: Records = NO_RECORDS) -> None:
        self._records, self.level = records, position.controls.level if position.controls else None

    def bookings(self) -> Sequence[BookingOnHand] | None:
        return self._records.bookings()


def expectation(
    position: Position, forecast: Any, now: float, records: Records, by_distance: bool
) -> Expectation:
    """For a position that has the controls which were just solved for."""
    if isinstance(position.inventory, Cargo):
        return _of_cargo(cargo_problem(position, forecast, now))
    given = SeatProblem.of(position, forecast, now, Learnt(position, records))
    problem, lp = planned_sales(given)
    planned, sales = as_planned(problem, lp)
    asked, served = problem.catalog, planned.catalog

    weights = served.distances if by_distance else np.ones(len(served.resources))
    to_sell = served.load(sales.units)
    revenue = served.load(sales.units * served.fares / served.along(weights)) * weights
    shares = _shares_ahead(served.arrivals, served.sale_ends, now)
    ahead = [ratio(served.load(sales.units * each), to_sell) for each in shares]
    return Expectation(
        asked.resources,
        problem.show_rate,
        # Shoppers who choose ask only for what is on offer.
        asked.load(np.maximum(given.demand, lp.units)),
        to_sell,
        ratio(revenue, to_sell),
        np.column_stack(ahead),
    )


def planned_sales(problem: SeatProblem) -> tuple[SeatProblem, Allocation]:
    """The deterministic or the choice-based LP, and a problem at whose fares it earns its value.

    In that problem, shoppers who choose are requests for each product that they could buy.
    """
    catalog = problem.catalog
    if not (choices := catalog.choices):
        return problem, allocate(problem, expected_steps(problem), problem.memory.get("basis"))
    # These compile, which an API process that previews an override is spared until it needs them.
    from app.optimize.choice import program
    from app.optimize.choice.problem import ChoiceProblem
    from app.optimize.choice.transformation import transformed

    choice = ChoiceProblem.of(problem)
    stand_in = transformed(problem, choice.competition)
    lp = program.solve(stand_in, choice, allocate(stand_in, expected_steps(stand_in)))
    requests = catalog.arrivals.requests.copy()
    np.add.at(requests, choices.rows, choices.reaching(catalog.arrivals))
    fares = np.where(choice.competition.irreducible_products, catalog.fares, stand_in.catalog.fares)
    arrivals = replace(catalog.arrivals, requests=requests)
    return replace(
        problem, catalog=replace(catalog, fares=fares, arrivals=arrivals, choices=None)
    ), lp


def cargo_problem(position: Position, forecast: Any, now: float) -> CargoProblem:
    """With demand as the overrides scale it, at the level that the controls have learnt."""
    assert isinstance(position.inventory, Cargo)
    routes = position.inventory.routes(forecast)
    arrivals = overridden(routes, position).arrivals
    if position.controls and position.controls.level:
        arrivals = levels.corrected(arrivals, position.controls.level)
    return CargoProblem(replace(routes, arrivals=arrivals), position, now)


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
