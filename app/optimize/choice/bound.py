"""The most that any policy can expect from customers who choose."""

import numpy as np

from app.domain.arrays import Floats
from app.optimize.choice import program
from app.optimize.choice.best_offer import best_offer
from app.optimize.choice.problem import ChoiceProblem
from app.optimize.choice.transformation import transformed
from app.optimize.duality import capacity_worth, product_costs
from app.optimize.lp.allocation import allocate, expected_steps
from app.optimize.pricing.bound import priced_bound
from app.optimize.problem import SeatProblem


def lp_bound(problem: SeatProblem) -> float:
    """For a problem that still has its choices."""
    choice = ChoiceProblem.of(problem)
    problem = transformed(problem, choice.competition)
    start = allocate(problem, expected_steps(problem))
    lp = program.solve(problem, choice, start)
    return upper_bound(problem, choice, lp.duals)


def upper_bound(problem: SeatProblem, choice: ChoiceProblem, prices: Floats) -> float:
    """The bound of `duality`. At the choice-based LP's duals it is that LP's value, unless rows
    can still be converted or bookings denied. `problem` is the transformed one.
    """
    if problem.listed:
        return priced_bound(problem, prices)
    competition, costs = choice.competition, product_costs(problem, prices)
    others = problem.demand * ~competition.irreducible_products
    earned = float(others @ np.maximum(problem.fares - costs, 0))
    earned += best_offer(competition, choice.exact_blocks, costs[competition.rows]).most
    return earned + capacity_worth(problem, prices, costs)
