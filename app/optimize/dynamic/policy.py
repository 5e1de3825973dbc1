"""Solves the `dynamic` policy for a network or a hotel."""

import numpy as np

from app.domain.controls import Rule
from app.domain.policies import Dynamic
from app.domain.rules import CabinTables
from app.optimize import overbooking, splits
from app.optimize.allocation import Allocation
from app.optimize.dynamic import decomposition
from app.optimize.dynamic.cabins import cabin_tables
from app.optimize.dynamic.layout import MOST_PRICES, Layout, lay_out, widest_table
from app.optimize.dynamic.tables import bid_tables
from app.optimize.market import Market
from app.optimize.plan import Plan
from app.optimize.stages import Stages, cut_stages

_STAGES = 48
_MOST_ROUNDS = 3
# Offers looked at, over all rounds. Past it, a large network gets fewer rounds.
_REFINEMENT_WORK = 1_000_000


def solve(market: Market, policy: Dynamic, lp: Allocation) -> Plan:
    layout = lay_out(market, lp, overbooking.denial_costs(market, lp))
    units = np.maximum(layout.cells * layout.lots, market.capacity * market.has_attrition)
    most = int(MOST_PRICES // max(np.minimum(units, widest_table(market)).sum(), 1)) - 1
    stages = cut_stages(market.catalog.arrivals, market.now, _STAGES, most)
    network = decomposition.network_of(market, stages, layout)
    rounds = _rounds(market, stages, layout) if policy.refinements is None else policy.refinements
    solved = decomposition.decompose(network, layout, lp.duals, rounds)

    rates = overbooking.show_rates(market, lp, stages.times)
    tables = bid_tables(market, stages, layout, solved, rates, lp.duals)
    rule: Rule = tables
    expected = _expected_revenue(market, lp, layout, solved)
    if groups := splits.open_groups(market.position):
        cabins, gain = cabin_tables(market, groups, stages, layout, solved, rates)
        rule, expected = CabinTables(cabins, tables), expected + gain
    return Plan(rule, max(expected, 0.0), prices_overbooking=True)


def _rounds(market: Market, stages: Stages, layout: Layout) -> int:
    if (np.diff(market.catalog.starts)[layout.products] == 1).all():
        return 0
    return min(_MOST_ROUNDS, _REFINEMENT_WORK // (len(stages.requests) * len(layout.products)))


def _expected_revenue(
    market: Market, lp: Allocation, layout: Layout, solved: decomposition.Decomposition
) -> float:
    """The LP's value, less what chance costs each resource. Exact where resources are separate."""
    margins = np.maximum(market.fares - market.catalog.along(lp.duals), 0)
    certain = lp.duals @ market.left + (market.demand * margins)[layout.products] @ layout.shares
    return float(lp.value - certain + solved.first_values.sum())
