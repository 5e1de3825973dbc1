"""What revenue is measured against where shoppers choose, or answer to the price.

Hindsight would show each shopper just the dearest product or price that they would still take,
which no policy can come near. The best that a policy can expect is the fair measure.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.domain.demand.arrivals import Arrivals
from app.domain.demand.catalog import Catalog
from app.domain.demand.ladders import with_ladders
from app.domain.inventory.base import SeatInventory
from app.domain.inventory.position import Position
from app.optimize.choice.exact import exact_optimum
from app.optimize.problem import SeatProblem
from app.optimize.seats import lp_bound
from app.simulation.scenario import Scenario

HINDSIGHT, OPTIMUM, BOUND = "hindsight", "exact optimum", "LP bound"
NOTES = {
    OPTIMUM: "Shoppers respond to what they are offered, so the yardstick is the most that any "
    "policy can expect. A lucky run can earn more.",
    BOUND: "Shoppers respond to what they are offered, and the exact optimum is out of reach, so "
    "the yardstick is the LP's bound. Even the best policy can expect less.",
}
# The prices that such a ladder lacks are worth under a ten-thousandth of the optimum.
_EXACT_RUNGS = 256
# More products than this are beyond the exact recursion, and would have too many such rungs.
_FEW_PRODUCTS = 100


class Yardstick(NamedTuple):
    name: str
    revenue: float


def yardstick_of(scenario: Scenario) -> Yardstick | None:
    """None where hindsight serves."""
    if not scenario.has_shoppers:
        return None
    catalog, position, start = _counted(scenario), Position(scenario.inventory), scenario.start
    problem, is_exact = SeatProblem(catalog, position, start), True
    if prices := catalog.prices:
        is_small = len(catalog.products) <= _FEW_PRODUCTS
        ladders = with_ladders(catalog, start, _EXACT_RUNGS if is_small else None)
        problem = SeatProblem(ladders, position, start, listed=catalog)
        # Ladders only come close to what priced products earn from shoppers who choose.
        is_chosen = catalog.choices and prices.is_priced[catalog.choices.rows].any()
        is_exact = is_small and not is_chosen
    optimum = exact_optimum(problem) if is_exact else None
    return Yardstick(BOUND, lp_bound(problem)) if optimum is None else Yardstick(OPTIMUM, optimum)


def _counted(scenario: Scenario) -> Catalog:
    """The true demand until the scenario's end, at the part of each fare that counts."""
    assert isinstance(scenario.inventory, SeatInventory)
    catalog = scenario.inventory.catalog(scenario.true_demand, scenario.start, scenario.end)
    choices = catalog.choices
    counts = np.array(list(map(scenario.counts, catalog.resources)), float)
    shares = catalog.along(counts) / catalog.lengths
    return replace(
        catalog,
        fares=catalog.fares * shares,
        arrivals=_until(catalog.arrivals, scenario.end),
        choices=choices
        and replace(
            choices,
            fares=choices.fares * shares[choices.rows],
            shoppers=_until(choices.shoppers, scenario.end),
        ),
    )


def _until(arrivals: Arrivals, end: float) -> Arrivals:
    requests = arrivals.requests - arrivals.ahead(end)
    return replace(arrivals, edges=np.minimum(arrivals.edges, end), requests=requests)
