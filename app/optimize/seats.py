"""Optimises a network or a hotel: the steps that all their policies share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from app.domain.controls import CapacityOnly, Controls
from app.domain.policies import Policy
from app.domain.position import Position
from app.optimize import overbooking, splits
from app.optimize.allocation import Allocation, allocate, expected_steps
from app.optimize.dynamic.lagrangian import affordable_bound
from app.optimize.market import Market
from app.optimize.plan import Plan, Solved

SeatPolicy = Callable[[Market, Any, Allocation], Plan]


def fcfs(market: Market, policy: Policy, lp: Allocation) -> Plan:
    return Plan(CapacityOnly(), None)


def optimize_seats(
    solve: SeatPolicy, position: Position, forecast: Any, now: float, tight_bound: bool
) -> Solved:
    inventory = position.inventory
    policy = inventory.definition.policy
    market = Market.of(position, forecast, now)
    controls = Controls(policy.name, CapacityOnly(), now)
    if inventory.row_groups and forecast is not None:
        groups = position.inventory.groups
        settled = [group.id for group in groups if group.mode == "before_sales"]
        controls = replace(controls, rows=splits.plan_rows(market), settled_groups=settled)
        # From here on, a cabin's capacity is the planned one.
        planned = replace(position.controls or controls, rows=controls.rows, settled_groups=settled)
        market = replace(market, position=replace(position, controls=planned))

    lp = allocate(market, expected_steps(market), market.memory.get("basis"))
    plan = solve(market, policy, lp)
    bound, method = (None, None) if forecast is None else _bound(market, lp, tight_bound)
    overbooks = inventory.overbooking is not None and not isinstance(plan.rule, CapacityOnly)
    needs_limit = overbooks and not plan.prices_overbooking
    controls = replace(
        controls,
        rule=plan.rule,
        expected_revenue=plan.expected_revenue,
        bound=bound,
        bound_method=method,
        overbooks=overbooks,
        authorisation=overbooking.authorise(market, lp) if needs_limit else None,
        memory={"basis": lp.basis, **plan.memory},
    )
    return Solved(controls, market.catalog.arrivals)


def _bound(market: Market, lp: Allocation, tight: bool) -> tuple[float, str]:
    groups = splits.open_groups(market.position)
    if groups or market.position.inventory.overbooking:
        return splits.relaxed_value(market, groups), "lp"
    lagrangian = affordable_bound(market, lp) if tight and not market.has_attrition else None
    return (lp.value, "lp") if lagrangian is None else (min(lagrangian, lp.value), "lagrangian")
