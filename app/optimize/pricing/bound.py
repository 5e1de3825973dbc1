"""The most that any policy can expect where products are priced.

The LP on the ladders lacks the prices between their rungs, so its value is no bound. The bound of
`duality` is one, and at that LP's duals it is close to the value of the LP on all prices.
"""

import numpy as np

from app.domain.arrays import Floats, ratio
from app.optimize.cabins import splits
from app.optimize.choice.best_offer import best_offer
from app.optimize.choice.blocks import cut_blocks
from app.optimize.choice.competition import competition_of, earnings
from app.optimize.duality import capacity_worth, product_costs
from app.optimize.problem import SeatProblem


def priced_bound(problem: SeatProblem, duals: Floats) -> float:
    """`problem` has the ladders, and `duals` are its LP's."""
    bound = _at(problem, duals)
    if groups := splits.open_groups(problem.position, problem.catalog.resources):
        # On a planned split, a cabin that has no rows may have any dual.
        return min(bound, _at(problem, splits.relaxed(problem, groups)[1]))
    return bound


def _at(problem: SeatProblem, duals: Floats) -> float:
    listed = problem.at_listed_prices()
    costs = product_costs(listed, duals)
    margins = _margins(listed, costs)
    alone, earned = np.ones(len(costs), bool), 0.0
    if listed.catalog.choices:
        competition = competition_of(listed)
        rows, every = competition.rows, np.ones(len(competition.markets), bool)
        blocks, _ = cut_blocks(competition, every, listed.catalog.sale_ends[rows], listed.now)
        # The search takes a margin to be the fare less the cost.
        earned = best_offer(competition, blocks, (listed.fares - margins)[rows]).most
        alone = competition.member_of < 0
    earned += float(listed.demand[alone] @ np.maximum(margins[alone], 0))
    return earned + capacity_worth(problem, duals, product_costs(problem, duals))


def _margins(listed: SeatProblem, costs: Floats) -> Floats:
    """By product: what one request at the listed price earns after its cost, at the best price."""
    ranges = listed.catalog.prices
    assert ranges is not None
    earned = earnings(listed) * ratio(listed.catalog.fares, ranges.listed)
    prices = ranges.best_prices(costs / np.maximum(earned, 1e-12))
    best = ranges.demand_ratios(prices) * (prices * earned - costs)
    return np.where(ranges.is_priced, best, listed.fares - costs)
