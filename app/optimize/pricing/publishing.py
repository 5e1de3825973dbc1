"""What a solve on ladders has to say about the products themselves."""

from dataclasses import replace

import numpy as np

from app.domain.arrays import Floats, ratio
from app.domain.choice.offer_sets import OfferSets
from app.domain.controls.base import Controls
from app.domain.controls.policies import BuyDownPolicy
from app.optimize.choice.competition import competition_of
from app.optimize.lp.allocation import Allocation
from app.optimize.problem import SeatProblem


def with_prices(controls: Controls, problem: SeatProblem) -> Controls:
    """Offer sets are chosen in the whole markets, with their priced members."""
    listed, policy = problem.at_listed_prices(), problem.position.inventory.definition.policy
    assert listed.catalog.prices is not None
    offers = None
    if listed.catalog.choices and isinstance(policy, BuyDownPolicy):
        offers = OfferSets(competition_of(listed, policy.buy_down_weight).markets)
    return replace(controls, offers=offers, half_at=listed.catalog.prices.learnt)


def asking_shares(problem: SeatProblem, lp: Allocation) -> Floats:
    """By product. Whoever finds a price too high sends no request, so rungs count as planned."""
    shares = np.minimum(ratio(lp.units, problem.demand), 1)
    shares[: len(shares) - problem.catalog.rungs] = 1
    return shares
