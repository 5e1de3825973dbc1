"""Cargo flights at one moment, and the steps that all their policies share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from app.domain.arrays import Floats, Ints, gather, ranks
from app.domain.controls.base import CapacityOnly, Controls
from app.domain.controls.coverage import Coverage
from app.domain.controls.policies import Policy
from app.domain.demand.level import ExpectedDemand
from app.domain.demand.records import Records
from app.domain.inventory.cargo.inventory import Cargo, flight_resources
from app.domain.inventory.cargo.routes import REVENUE, Routes, Shipments
from app.domain.inventory.position import Position
from app.optimize import levels
from app.optimize.highs import Program, Solution
from app.optimize.plan import Plan, Solved

# Representative shipments, for one route and for all. Judgements that bound the LP's columns.
_FEWEST_A_ROUTE, _MOST_A_ROUTE = 16, 512
_MOST_IN_ALL = 100_000


@dataclass(frozen=True)
class CargoProblem:
    routes: Routes
    position: Position
    now: float

    @cached_property
    def left(self) -> Floats:
        """Flights by kilograms and cubic metres."""
        return self._amounts(self.position.left)

    @cached_property
    def capacity(self) -> Floats:
        return self._amounts(self.position.inventory.capacity)

    @cached_property
    def demand(self) -> Floats:
        """By route: the requests still expected."""
        return self.routes.arrivals.ahead(self.now).sum(axis=1)

    @cached_property
    def representative(self) -> tuple[Shipments, Floats]:
        """Shipments spread evenly over each route's laws, and the share of it that each is."""
        # Loading `scipy.stats` takes a second, which only cargo should pay.
        from scipy.stats import qmc

        routes, wanted = self.routes, np.flatnonzero(self.demand > 0)
        count = np.clip(_MOST_IN_ALL // max(len(wanted), 1), _FEWEST_A_ROUTE, _MOST_A_ROUTE)
        # Sobol points are balanced only at a power of two.
        count = 2 ** int(np.log2(count))
        # Shifted to the middle of their cells, the points are evenly spaced on each axis.
        points = qmc.Sobol(3, scramble=False).random(count) + 0.5 / count
        pools = np.diff(routes.pool_starts)[wanted]
        counts = np.where(pools > 0, np.minimum(pools, count), count)
        route = np.repeat(wanted, counts)
        rank = ranks(counts)
        share = 1 / np.repeat(counts, counts)
        sizes = routes.sizes(route, special.ndtri(points)[rank], (rank + 0.5) * share)
        return Shipments(route, sizes), share

    @cached_property
    def lp(self) -> Solution:
        """The relaxation of (5.3) on expected demand, with shipments that can be split."""
        shipments, share = self.representative
        return self.program(shipments, share * self.demand[shipments.routes]).solve()

    def legs_of(self, shipments: Shipments) -> tuple[Ints, Ints]:
        """Each pair of a shipment and one of its flights."""
        starts, entries = gather(self.routes.starts, shipments.routes)
        which = np.repeat(np.arange(len(shipments.routes)), np.diff(starts))
        return which, self.routes.legs[entries]

    def prorate(self, shipments: Shipments, prices: Floats) -> tuple[Floats, Floats]:
        """For each pair of `legs_of`: the sizes, and what this flight's own prices charge.

        Revenue in the sizes is less the charges of the shipment's other flights. `prices` is
        flights by a kilogram and a cubic metre.
        """
        which, flights = self.legs_of(shipments)
        sizes = shipments.sizes[which]
        charged = (sizes[:, :REVENUE] * prices[flights]).sum(axis=1)
        sizes[:, REVENUE] -= np.bincount(which, charged)[which] - charged
        return sizes, charged

    def fits(self, shipments: Shipments) -> Any:
        """Which shipments would fit if they came now."""
        which, flights = self.legs_of(shipments)
        too_big = (shipments.sizes[which, :REVENUE] > self.left[flights]).any(axis=1)
        return np.bincount(which, too_big, len(shipments.routes)) == 0

    def load(self, shipments: Shipments, taken: Floats) -> Floats:
        """Flights by kilograms and cubic metres, of so much of each shipment."""
        which, flights = self.legs_of(shipments)
        load = np.zeros(self.left.shape)
        np.add.at(load, flights, shipments.sizes[which, :REVENUE] * taken[which, None])
        return load

    def program(self, shipments: Shipments, upper: Floats, integer: bool = False) -> Program:
        """The knapsack of thesis (5.3), with a column for each shipment:

            max revenues @ x  with  weights @ x and volumes @ x <= what is left,  0 <= x <= upper.

        The rows are each flight's weight, then its volume.
        """
        which, flights = self.legs_of(shipments)
        starts = 2 * np.searchsorted(which, np.arange(len(upper) + 1))
        rows = (2 * flights[:, None] + np.arange(2)).ravel()
        amounts = shipments.sizes[which, :REVENUE].ravel()
        matrix = sparse.csc_array((amounts, rows, starts), (self.left.size, len(upper)))
        whole = np.full(len(upper), integer)
        return Program(shipments.sizes[:, REVENUE].copy(), matrix, self.left.ravel(), upper, whole)

    def by_resource(self, prices: Floats) -> dict[str, float]:
        resources = (r for flight in self.routes.flights for r in flight_resources(flight))
        return dict(zip(resources, prices.ravel().tolist(), strict=True))

    def _amounts(self, units_of: Callable[[str], int]) -> Floats:
        has = self.position.inventory.has_resource
        units = [
            [units_of(r) if has(r) else 0 for r in flight_resources(f)] for f in self.routes.flights
        ]
        return np.maximum(units, 0) / self.position.inventory.unit_scale


CargoSolver = Callable[[CargoProblem, Any], Plan]


def fcfs(problem: CargoProblem, policy: Policy) -> Plan:
    return Plan(CapacityOnly(), None)


def optimize_cargo(
    solvers: dict[str, CargoSolver],
    position: Position,
    forecast: Any,
    now: float,
    tight_bound: bool,
    records: Records,
) -> Solved:
    """The bound is always the LP's: cargo has no tighter one."""
    inventory = position.inventory
    assert isinstance(inventory, Cargo)
    routes, level = inventory.routes(forecast), None
    demand = overridden(routes, position)
    routes = replace(routes, arrivals=demand.arrivals)
    if demand.arrivals.level_error > 0:
        level = levels.learn(demand, position, records, now)
        routes = replace(routes, arrivals=levels.corrected(demand.arrivals, level))
    problem, policy = CargoProblem(routes, position, now), inventory.definition.policy
    plan = solvers[policy.name](problem, policy)
    bound, method = (None, None) if forecast is None else (problem.lp.objective, "lp")
    controls = Controls(
        policy.name, plan.rule, now, plan.expected_revenue, bound, method, level=level
    )
    return Solved(replace(controls, coverage=_coverage(routes, policy)), routes.arrivals, problem)


def overridden(routes: Routes, position: Position) -> ExpectedDemand:
    overrides, factors, firsts = position.overrides, None, routes.starts[:-1]
    if overrides and overrides.scales_demand:
        first = (routes.flights[leg] for leg in routes.legs[firsts])
        factors = [overrides.demand_factor(flight_resources(flight)[0], "") for flight in first]
    sale_ends = np.minimum.reduceat(routes.closes_at[routes.legs], firsts)
    return levels.overridden(routes.arrivals, routes.names(), sale_ends, factors)


def _coverage(routes: Routes, policy: Policy) -> Coverage | None:
    by_leg = np.repeat(routes.arrivals.requests.sum(axis=1), np.diff(routes.starts))
    requests = np.bincount(routes.legs, by_leg, len(routes.flights)).astype(float)
    resources = [resource for flight in routes.flights for resource in flight_resources(flight)]
    return Coverage.of(policy, resources, routes.closes_at.repeat(2), requests.repeat(2))
