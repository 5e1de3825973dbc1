"""Offer sets where the policy's opportunity cost does not show that seats are scarce."""

import pytest

from tests.support.choices import choosing, lowest_open, open_products
from tests.support.desk import Desk
from tests.support.documents import network
from tests.support.offers import items, priced

FARES = {"Y": 400, "M": 200, "Q": 100}
SHARES = {"Y": 0.2, "M": 0.3, "Q": 0.5}


@pytest.mark.parametrize("scale", [1, 50_000])
def test_of_two_sets_that_earn_the_same_the_one_that_takes_fewer_seats_is_offered(scale):
    # A shopper brings 100 with M or Q as the lowest fare, but only at M do all 50 find a seat.
    fares = {name: fare * scale for name, fare in FARES.items()}
    desk = Desk(network(30, fares, "choice-lp"), choosing(lowest_open(SHARES, [50])))
    assert open_products(desk) == ["Y", "M"]
    lowest = desk.quote("Q").lowest_price
    assert lowest == pytest.approx(fares["Q"], abs=0.011)
    assert desk.quote("Q", revenue=lowest).accepted


@pytest.mark.parametrize("policy", ["emsr-b", "lp-limits"])
def test_under_limits_a_fixed_fare_does_not_undercut_a_price_that_scarcity_has_raised(policy):
    definition = priced(network(30, FARES, policy), "M")
    desk = Desk(definition, choosing(lowest_open(SHARES, [66])))
    dear, cheap = items(desk, "M", "Q")
    assert (dear.show, dear.price, cheap.decision.reason) == (True, 211, "buy_down")
    # Q takes 67 from M, and its seat is worth another 67.
    assert [desk.quote("Q", revenue=paid).accepted for paid in (125, 140)] == [False, True]
