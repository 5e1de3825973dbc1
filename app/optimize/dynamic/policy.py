"""Solves the `dynamic` policy for a network or a hotel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.domain.arrays import Floats
from app.domain.controls.base import Rule
from app.domain.controls.policies import Dynamic
from app.domain.controls.rules import CabinTables, RisingCabinTable
from app.domain.controls.rules.cabin_tables import CabinTable
from app.domain.inventory.rows import RowGroup
from app.optimize import overbooking
from app.optimize.cabins import splits
from app.optimize.cabins.tables import cabin_tables
from app.optimize.dynamic.decomposition import Decomposition, StagedDemand, decompose, staged_demand
from app.optimize.dynamic.layout import MOST_PRICES, Layout, lay_out, widest_table
from app.optimize.dynamic.tables import bid_tables
from app.optimize.levels import levels_left
from app.optimize.lp.allocation import Allocation
from app.optimize.plan import Plan
from app.optimize.problem import SeatProblem
from app.optimize.stages import Stages, cut_stages

# Judgements. A solve's time grows in proportion to each, and its tables with the stages.
_STAGES, _FAR_STAGES = 48, 16
_MOST_ROUNDS = 3
# Offers looked at, over all rounds. Past it, a large network gets fewer rounds.
_REFINEMENT_WORK = 1_000_000
# A round takes resources to fill independently. Under unsure demand the nights of a long stay do
# not, and on the resort of benchmarks.md rounds lost revenue. A connection has two resources.
_LONGEST_REFINED = 2


Decomposer = Callable[[Stages, StagedDemand, Layout, int], Decomposition]


def solve(
    problem: SeatProblem, policy: Dynamic, lp: Allocation, decomposer: Decomposer | None = None
) -> Plan:
    """`decomposer` takes the place of the decomposition for independent demand."""
    layout = lay_out(problem, lp, overbooking.denial_costs(problem, lp))
    units = np.maximum(layout.cells * layout.lots, problem.capacity * problem.has_attrition)
    prices_a_stage = max(np.minimum(units, widest_table(problem)).sum(), 1)
    most_stages = int(MOST_PRICES // prices_a_stage) - 1
    wanted = _FAR_STAGES if problem.catalog.is_far else _STAGES
    stages = cut_stages(problem.catalog.arrivals, problem.now, wanted, most_stages)
    demand = staged_demand(problem, stages, layout)
    rounds = _rounds(problem, stages, layout) if policy.refinements is None else policy.refinements
    if decomposer is None:
        solved = decompose(demand, layout, lp.duals, rounds)
    else:
        solved = decomposer(stages, demand, layout, rounds)

    rates = overbooking.show_rates(problem, lp, stages.times)
    tables = bid_tables(problem, stages, solved, rates)
    rule: Rule = tables
    expected = _expected_revenue(problem, lp, solved)
    if groups := splits.open_groups(problem.position, problem.catalog.resources):
        cabins, gain = _cabins(problem, groups, stages, solved, rates)
        if problem.catalog.rungs:
            cabins = list(map(RisingCabinTable.of, cabins))
        rule, expected = CabinTables(cabins, tables), expected + gain
    return Plan(rule, max(expected, 0.0), prices_overbooking=True)


def _cabins(
    problem: SeatProblem,
    groups: list[RowGroup],
    stages: Stages,
    solved: Decomposition,
    rates: Floats,
) -> tuple[list[CabinTable], float]:
    """The mean of `cabin_tables` over the possible levels of demand."""
    by_level = [
        cabin_tables(
            problem, groups, stages, solved._replace(demand=_at_level(solved.demand, level)), rates
        )
        for level in levels_left(problem.catalog.arrivals)
    ]
    if len(by_level) == 1:
        return by_level[0]
    tables, gains = zip(*by_level, strict=True)
    means = [
        replace(same[0], values=np.mean([table.values for table in same], axis=0))
        for same in zip(*tables, strict=True)
    ]
    return means, sum(gains) / len(gains)


def _at_level(demand: StagedDemand, level: float) -> StagedDemand:
    if level == 1:
        return demand
    requests = demand.requests * level
    # More demand may no longer fit at one request a period.
    stepwise = demand.stepwise and bool(requests.sum(axis=1).max() <= 1)
    return demand._replace(requests=requests, stepwise=stepwise)


def _rounds(problem: SeatProblem, stages: Stages, layout: Layout) -> int:
    """Without connecting products, resources have nothing to learn from each other."""
    if (problem.catalog.lengths[layout.products] == 1).all():
        return 0
    resources_a_request = problem.demand @ problem.catalog.lengths / problem.demand.sum()
    if len(layout.levels) > 1 and resources_a_request > _LONGEST_REFINED:
        return 0
    # What a far date saves on stages is not spent on rounds.
    count = _STAGES if problem.catalog.is_far else len(stages.requests)
    return min(_MOST_ROUNDS, _REFINEMENT_WORK // (count * len(layout.products)))


def _expected_revenue(problem: SeatProblem, lp: Allocation, solved: Decomposition) -> float:
    """The LP's value, less what chance costs each resource. Exact where resources are separate."""
    layout = solved.layout
    margins = np.maximum(problem.fares - problem.catalog.along(lp.duals), 0)
    # What the recursions would be worth together if demand were certain.
    demand = solved.demand.requests.sum(axis=0)
    certain = lp.duals @ problem.left + (demand * margins)[layout.products] @ layout.shares
    return float(lp.value - certain + solved.first_values.sum())
