import numpy as np
import pytest

from app.domain.demand import rungs
from app.domain.demand.subsets import subset
from app.domain.errors import InvalidInput
from app.domain.inventory.position import Position
from app.domain.sizes.checks import check_solvable
from app.optimize.problem import SeatProblem
from loadtests.rig.price_models import WIDE, closed_form, priced_leg, recursion
from tests.support.desk import Desk
from tests.support.documents import END, START, demand, network, seconds


@pytest.mark.parametrize(("seats", "requests"), [(1, 10), (5, 10), (10, 10), (20, 100)])
def test_one_leg_has_the_revenue_and_the_prices_of_the_closed_form(seats, requests):
    desk = Desk(*priced_leg(seats, requests))
    values = np.array([closed_form(left, requests) for left in range(seats + 1)])
    assert desk.controls.expected_revenue == pytest.approx(values[-1], rel=0.002)
    assert desk.controls.bound >= values[-1]
    prices = np.array(desk.describe()["bid_price_vector"]) + 100
    assert prices == pytest.approx(np.diff(values) + 100, rel=0.005)


@pytest.mark.parametrize(
    "pricing",
    [
        {"min": 60, "max": 400, "step": 40},
        {"min": 90, "max": 115, "half_at": 2},
        {"min": 150, "max": 150},
        {"min": 20, "max": 300, "half_at": 1.1},
    ],
)
def test_a_range_and_a_step_are_valued_as_brute_force_values_them(pricing):
    documents = (
        network(4, {"P": ("L", 100, {"pricing": pricing}), "Y": 130}),
        demand({"P": 6, "Y": 2}),
    )
    best = recursion(*documents, steps=1500)
    controls = Desk(*documents).controls
    assert controls.expected_revenue == pytest.approx(best, rel=0.004)
    assert controls.bound >= best


def test_the_forecast_s_half_at_replaces_the_definition_s_and_is_published():
    definition, forecast = priced_leg(5, pricing=WIDE | {"half_at": 3})
    controls = Desk(definition, forecast | {"half_at": {"P": WIDE["half_at"]}}).controls
    assert controls.expected_revenue == pytest.approx(closed_form(5), rel=0.002)
    assert controls.half_at == {"P": WIDE["half_at"]}
    assert Desk(definition, forecast).controls.half_at == {}


def test_what_others_have_paid_does_not_move_the_listed_price():
    definition, forecast = priced_leg(5)
    forecast["demand"][0]["fare"] = 300
    assert Desk(definition, forecast).controls.expected_revenue == pytest.approx(729.82, rel=0.002)


def test_a_logit_s_shoppers_answer_to_the_price_of_what_they_choose():
    definition, _ = priced_leg(5)
    half = {"id": "web", "requests": [20], "logit": {"weights": {"P": 1}, "no_purchase": 1}}
    controls = Desk(definition, {"periods": [START, END], "choices": [half]}).controls
    assert controls.expected_revenue == pytest.approx(closed_form(5), rel=0.002)
    assert controls.bound == pytest.approx(Desk(*priced_leg(5)).controls.bound)
    assert controls.offers.place_of("P") == (0, 0)


def test_a_part_that_has_half_of_a_fare_has_half_of_each_rung():
    products = {"P": ("AB", 100, {"pricing": WIDE})}
    desk = Desk(network({"A": 5, "B": 5}, products), demand({"P": 10}), solve=False)
    whole = desk.inventory.catalog(desk.forecast, 0)
    half = subset(whole, np.array([0]), np.array([0]), np.ones(2))
    problem = SeatProblem.of(Position(desk.inventory), half, seconds(START))
    assert problem.fares == pytest.approx(desk.problem.fares / 2)
    assert problem.demand == pytest.approx(desk.problem.demand)


def test_many_short_ladders_price_a_resource_as_one_long_one_does(monkeypatch):
    monkeypatch.setattr(rungs, "MOST_RUNGS", rungs.FEWEST_RUNGS)
    products = {f"P{n}": ("L", 100, {"pricing": WIDE}) for n in range(50)}
    desk = Desk(network(20, products), demand(dict.fromkeys(products, 1)))
    best = closed_form(20, 50) - closed_form(19, 50) + 100
    assert desk.describe()["bid_price_vector"][-1] + 100 == pytest.approx(best, rel=0.03)


def test_an_unsure_level_is_as_unsure_at_any_price():
    definition, _ = priced_leg(5, pricing={"min": 50, "max": 400, "half_at": 1.3})
    problem = Desk(definition, demand({"P": 10}, stds=[5]), solve=False).problem
    mean, variance = problem.demand.sum(), (problem.std**2).sum()
    assert mean > 30
    assert (variance - mean) / mean**2 == pytest.approx((25 - 10) / 10**2)


@pytest.mark.parametrize(
    "policy",
    [
        {"name": "adaptive-nesting"},
        {"name": "lp-limits", "nested": False},
        {"name": "resolve", "integer": True},
    ],
)
def test_a_policy_that_cannot_use_prices_names_those_that_can(policy):
    definition = Desk(priced_leg(5, policy=policy)[0]).inventory.definition
    with pytest.raises(InvalidInput, match=r"cannot use the pricing of 'P' .* can: dynamic, "):
        check_solvable(definition, None)
    check_solvable(Desk(network(5, {"P": 100}, policy)).inventory.definition, None)


def test_the_size_limits_count_the_rungs():
    def check(terms):
        products = {f"P{n}": ("L", 100, terms) for n in range(4000)}
        desk = Desk(network(5, products, {"name": "randomized-resolve", "samples": 100}))
        check_solvable(desk.inventory.definition, None)

    check({})
    with pytest.raises(InvalidInput, match="A product with pricing counts as 5 or more"):
        check({"pricing": WIDE})


def test_the_size_limits_count_the_requests_at_low_prices():
    def check(half_at):
        terms = {"min": 50, "max": 200, "half_at": half_at}
        desk = Desk(*priced_leg(5, 900_000, terms, policy={"name": "tuned-limits"}), solve=False)
        check_solvable(desk.inventory.definition, desk.forecast)

    check(1.5)
    with pytest.raises(InvalidInput, match="the expected requests may be at most"):
        check(1.1)
