import numpy as np
import pytest

from app.optimize.registry import SEAT_POLICIES
from tests.support.desk import Desk
from tests.support.documents import demand, network

MEANS, STDS = [17.3, 45.1, 39.6, 34.0], [5.8, 15.0, 13.2, 11.3]
CLOSE, APART = [1050, 567, 534, 520], [1050, 950, 699, 520]
NESTING = ["emsr-a", "emsr-b", "optimal-nesting"]


def flight(policy, fares, means, stds=None, seats=100):
    names = [f"class{number}" for number in range(len(fares))]
    definition = network(seats, dict(zip(names, fares, strict=True)), policy)
    return Desk(definition, demand(dict(zip(names, means, strict=True)), stds))


def three_legs(policy):
    fares = {"12": (800, 450), "1": (500, 380), "2": (580, 400), "23": (350, 250), "3": (120, 100)}
    means = {"12": (6, 15), "1": (4, 14), "2": (5, 8), "23": (4, 11), "3": (3, 5)}
    products = {f"{legs}/{c}": (legs, fares[legs][i]) for legs in fares for i, c in enumerate("HL")}
    expected = {f"{legs}/{c}": means[legs][i] for legs in fares for i, c in enumerate("HL")}
    return Desk(network({"1": 10, "2": 10, "3": 8}, products, policy), demand(expected))


@pytest.mark.parametrize(
    ("policy", "fares", "levels", "tolerance"),
    [
        ("emsr-a", CLOSE, [16.72, 38.72, 55.68], 0.01),
        ("emsr-b", CLOSE, [16.72, 50.94, 83.15], 0.01),
        ("optimal-nesting", CLOSE, [17, 42, 73], 1),
        ("emsr-a", APART, [9.71, 50.46, 91.63], 0.01),
        ("emsr-b", APART, [9.71, 53.27, 96.83], 0.01),
        ("optimal-nesting", APART, [10, 54, 98], 1),
    ],
)
def test_protection_levels_of_four_classes(policy, fares, levels, tolerance):
    found = flight(policy, fares, MEANS, STDS).describe()["protection_levels"]
    assert found == pytest.approx(levels, abs=tolerance)


def test_the_network_lp_earns_10140():
    controls = three_legs("lp-bid-prices").controls
    prices = controls.rule.prices
    assert controls.expected_revenue == pytest.approx(10140)
    assert (prices["1"], prices["2"]) == pytest.approx((380, 420))
    assert 0 <= prices["3"] <= 100


@pytest.mark.parametrize("policy", NESTING)
def test_nothing_is_protected_for_a_fare_that_is_barely_higher_and_unlikely(policy):
    desk = flight(policy, [100, 90], [2, 80], [3, 9])
    assert desk.describe()["protection_levels"] == [0]
    assert desk.quote("class0").accepted
    assert desk.sell_out("class1") == 100


@pytest.mark.parametrize(
    "policy", [*NESTING, "lp-limits", "stochastic-limits", "emr-limits", "tuned-limits"]
)
@pytest.mark.parametrize(
    ("fares", "means", "stds"),
    [
        ([300, 200, 100], [0, 0, 0], [0, 0, 0]),
        ([300, 200, 100], [30, 50, 60], [0, 0, 0]),
        ([200, 200, 200], [30, 50, 60], [5, 5, 5]),
        ([300, 0, 0], [30, 50, 60], [5, 5, 5]),
        ([0, 0, 0], [30, 50, 60], None),
        ([100, 300, 200], [60, 30, 50], [9, 5, 7]),
    ],
)
def test_odd_forecasts_give_finite_nested_limits(policy, fares, means, stds):
    limits = flight(policy, fares, means, stds).describe()["booking_limits"]
    by_fare = sorted(limits, key=lambda each: -fares[int(each["product"][-1])])
    seats = [each["booking_limit"] for each in by_fare]
    assert seats[0] == 100
    assert seats == sorted(seats, reverse=True)
    assert seats[-1] >= 0


@pytest.mark.parametrize("policy", SEAT_POLICIES)
def test_an_oversold_resource_is_closed_and_the_solve_succeeds(policy):
    desk = three_legs(policy)
    desk.take("1/H", quantity=14)
    desk.solve()
    assert desk.quote("12/H", revenue=1e6).reason == "no_capacity"
    assert desk.quote("3/H", revenue=1e6).accepted
    assert np.isfinite(desk.controls.bound)


@pytest.mark.parametrize("policy", SEAT_POLICIES)
def test_every_policy_solves_after_its_flights_have_left(policy):
    desk = three_legs(policy)
    desk.now += 365 * 86400
    desk.solve()
    assert desk.controls.bound == 0


@pytest.mark.parametrize(
    "policy", ["resolve", "dynamic", "randomized-resolve", "bracketed-resolve"]
)
def test_a_seat_that_displaces_a_high_fare_is_not_sold_low(policy):
    desk = flight(policy, [300, 100], [10, 20], seats=10)
    assert desk.quote("class1").reason == "below_opportunity_cost"
    assert desk.quote("class0").accepted


def test_demand_far_above_capacity_leaves_the_top_fare_open():
    desk = flight("dynamic", [300.1, 100], [1e9, 1e9], seats=50)
    assert not desk.quote("class1").accepted
    assert desk.sell_out("class0") == 50


def test_a_resource_of_100000_units_is_priced():
    desk = flight("dynamic", [300, 100], [60_000, 200_000], seats=100_000)
    assert desk.quote("class1", quantity=30_000).opportunity_cost == pytest.approx(3e6, rel=0.01)
    assert not desk.quote("class1", quantity=50_000).accepted
