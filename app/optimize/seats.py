"""Optimises a network or a hotel: the steps that all their policies share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from app.domain.controls.base import CapacityOnly, Controls
from app.domain.controls.coverage import Coverage
from app.domain.controls.fee_odds import FeeOdds
from app.domain.controls.policies import Policy
from app.domain.demand.records import Records
from app.domain.inventory.position import Position
from app.optimize import overbooking
from app.optimize.cabins import splits
from app.optimize.choice.bound import lp_bound as choice_bound
from app.optimize.choice.policies import optimize_choices
from app.optimize.choice.problem import USUAL_CARE, Care
from app.optimize.dynamic.lagrangian import affordable_bound
from app.optimize.lp.allocation import Allocation, allocate, expected_steps
from app.optimize.plan import Plan, Solved
from app.optimize.pricing.bound import priced_bound
from app.optimize.pricing.publishing import asking_shares, with_prices
from app.optimize.problem import SeatProblem
from app.optimize.upgrades import policies as upgrading
from app.optimize.upgrades.planned import as_planned

SeatSolver = Callable[[SeatProblem, Any, Allocation], Plan]


def fcfs(problem: SeatProblem, policy: Policy, lp: Allocation) -> Plan:
    return Plan(CapacityOnly(), None)


def optimize_seats(
    solvers: dict[str, SeatSolver],
    position: Position,
    forecast: Any,
    now: float,
    tight_bound: bool,
    records: Records,
    care: Care = USUAL_CARE,
) -> Solved:
    solver = solvers[position.inventory.definition.policy.name]
    problem = SeatProblem.of(position, forecast, now, records)
    if problem.catalog.choices:
        # In a joint table, the sale of one resource can lower the price of another.
        care = care._replace(jointly=care.jointly and not problem.listed)
        solved = optimize_choices(_optimize, solver, problem, care)
    else:
        bound = None if forecast is None else partial(_bound, tight=tight_bound)
        solved = _optimize(solver, problem, bound, has_forecast=forecast is not None)
    return (
        solved._replace(controls=with_prices(solved.controls, problem))
        if problem.listed
        else solved
    )


def _optimize(
    solver: SeatSolver,
    problem: SeatProblem,
    find_bound: Callable[[SeatProblem, Allocation], tuple[float, str]] | None = None,
    has_forecast: bool = True,
) -> Solved:
    """Plans the convertible rows, solves the LP, and hands both to the inventory's policy."""
    position, now = problem.position, problem.now
    inventory = position.inventory
    policy = inventory.definition.policy
    controls = Controls(policy.name, CapacityOnly(), now, level=problem.level)
    if inventory.row_groups and has_forecast:
        groups = inventory.groups_among(problem.catalog.resources)
        settled = [group.id for group in groups if group.mode == "before_sales"]
        controls = replace(controls, rows=splits.plan_rows(problem), settled_groups=settled)
        # From here on, a cabin's capacity is the planned one.
        planned = replace(position.controls or controls, rows=controls.rows, settled_groups=settled)
        problem = replace(problem, position=replace(position, controls=planned))

    lp = allocate(problem, expected_steps(problem), problem.memory.get("basis"))
    plan, authorisation = upgrading.solve(solver, problem, policy, lp)
    bound, method = find_bound(problem, lp) if find_bound else (None, None)
    overbooks = inventory.overbooking is not None and not isinstance(plan.rule, CapacityOnly)
    if overbooks and not plan.prices_overbooking:
        authorisation = overbooking.authorise(*as_planned(problem, lp))
    catalog = problem.catalog
    requests = upgrading.reaching(problem, catalog.load(catalog.arrivals.requests.sum(axis=1)))
    controls = replace(
        controls,
        rule=plan.rule,
        expected_revenue=plan.expected_revenue,
        bound=bound,
        bound_method=method,
        overbooks=overbooks,
        fee_odds=FeeOdds.of(catalog),
        authorisation=authorisation,
        memory={"basis": lp.basis, **plan.memory},
        coverage=Coverage.of(policy, catalog.resources, catalog.closes_at, requests),
    )
    if catalog.rungs:
        return Solved(
            controls, catalog.arrivals.scaled(asking_shares(problem, lp).tolist()), problem, lp
        )
    return Solved(controls, catalog.arrivals, problem, lp)


def lp_bound(problem: SeatProblem) -> float:
    """The upper bound that a solve would report, without the solve."""
    if problem.catalog.choices:
        return choice_bound(problem)
    return _bound(problem, allocate(problem, expected_steps(problem)), tight=False)[0]


def _bound(problem: SeatProblem, lp: Allocation, tight: bool) -> tuple[float, str]:
    """An upper bound on the expected revenue to come, and the name of its method."""
    if problem.listed:
        return priced_bound(problem, lp.duals), "lp"
    groups = splits.open_groups(problem.position, problem.catalog.resources)
    if groups or problem.position.inventory.overbooking:
        return splits.relaxed(problem, groups)[0], "lp"
    is_plain = not problem.has_attrition and problem.choice_table is None
    lagrangian = affordable_bound(problem, lp) if tight and is_plain else None
    return (lp.value, "lp") if lagrangian is None else (min(lagrangian, lp.value), "lagrangian")
