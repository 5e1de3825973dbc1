"""The parts of an upper bound that holds at any bid prices.

It is what capacity is worth at those prices, plus what demand can earn after paying them.
"""

import numpy as np

from app.domain.arrays import Floats
from app.optimize.cabins import splits
from app.optimize.problem import SeatProblem
from app.optimize.upgrades.options import NONE


def product_costs(problem: SeatProblem, prices: Floats) -> Floats:
    """By product: the least that one unit which shows has to pay at these prices."""
    if (table := problem.choice_table) is not None:
        prices = np.where(table == NONE, np.inf, prices[table]).min(axis=1)
    costs = problem.catalog.along(prices)
    if problem.position.inventory.overbooking:
        # A booking may be denied in place of using its resources.
        return np.minimum(costs, problem.catalog.denied_penalty)
    return costs


def capacity_worth(problem: SeatProblem, prices: Floats, costs: Floats) -> float:
    """Of what the bookings on hand leave. `costs` are the `product_costs`."""
    catalog, position = problem.catalog, problem.position
    groups = splits.open_groups(position, catalog.resources)
    if not groups and not position.inventory.overbooking:
        return float(prices @ problem.left)
    seats = splits.seats_beside(groups, position, catalog.resources)
    worth = prices @ np.maximum(seats - problem.survival.unlisted_showing, 0)
    price_of = problem.by_resource(prices)
    for group in groups:
        worth += group.rows * max(price_of[c] * n for c, n in group.seats_per_row.items())
    return max(float(worth - costs @ (problem.booked * problem.survival.showing)), 0.0)
