import numpy as np
import pytest

from app.domain.errors import InvalidInput
from app.domain.inventory.kinds import build_inventory
from app.domain.pricing.documents import Pricing
from app.domain.pricing.response import (
    best_price,
    best_prices,
    demand_ratio,
    demand_ratios,
    markups,
)
from tests.support.documents import hotel, network
from tests.support.offers import priced
from tests.support.timetables import timetable


def test_half_still_buy_at_half_at():
    assert demand_ratio(150, 100, 1.5) == demand_ratios(150, 100, 1.5) == pytest.approx(0.5)


def test_the_best_price_is_that_of_trying_every_step():
    rng = np.random.default_rng(1)
    for _ in range(300):
        lowest, width, listed, cost = rng.uniform(20, 300, 4).round(2).tolist()
        step, half_at = float(rng.choice([0.05, 1, 7, 50, 400])), rng.uniform(1.1, 3)
        pricing = Pricing(min=lowest, max=round(lowest + width, 2), step=step)
        grid = np.arange(lowest, lowest + width + 1e-9, step)
        profits = (grid - cost) * 2 ** (-(grid / listed - 1) / (half_at - 1))
        best = grid[profits.argmax()] if profits.max() > 0 else grid[-1]
        as_array = best_prices(cost, markups(listed, half_at), lowest, step, pricing.steps)
        assert best_price(pricing, cost, listed, half_at) == as_array == pytest.approx(best)


def test_a_price_test_never_goes_below_the_cost():
    assert best_price(Pricing(min=0, max=999), 500.5, 100, 1.5, test_factor=0.5) == 501


@pytest.mark.parametrize(
    ("pricing", "field"),
    [
        ({"min": 401}, "min"),
        ({"min": -1}, "min"),
        ({"max": float("inf")}, "max"),
        ({"step": 0}, "step"),
        ({"half_at": 1}, "half_at"),
        ({"half_at": float("nan")}, "half_at"),
    ],
)
def test_a_wrong_range_names_its_field(pricing, field):
    for definition in (network(1, {"Y": 100}), timetable(), hotel()):
        with pytest.raises(InvalidInput, match=rf"^/(products|rate_classes)/0/pricing/{field}:"):
            build_inventory(priced(definition, **pricing))


@pytest.mark.parametrize(
    "definition",
    [
        network(1, {"Y": 0}),
        timetable(products={"Y": ("L", 100, {"fares": [{"weekdays": ["mon"], "fare": 0}]})}),
        hotel(rate_classes=[{"id": "bar", "nightly_rate": 90, "rates": [{"nightly_rate": 0}]}]),
    ],
)
def test_what_is_priced_may_not_be_listed_at_nothing(definition):
    with pytest.raises(InvalidInput, match=r"/0/pricing: .* above 0"):
        build_inventory(priced(definition))
