import pytest
from scipy import stats

from app.optimize.registry import SEAT_POLICIES
from tests.support.desk import Desk
from tests.support.documents import END, START, demand, hotel, hotel_demand, network, seconds, stay

OVERBOOKING_POLICIES = [name for name in SEAT_POLICIES if name != "fcfs"]


def flight(policy, odds, penalty=500, percent=50, requests=200):
    terms = {"overbooking": {"denied_penalty": penalty, "max_percent": percent}} if penalty else {}
    return Desk(network(20, {"Y": ("L", 100, odds)}, policy, **terms), demand({"Y": requests}))


@pytest.mark.parametrize("policy", SEAT_POLICIES)
def test_without_overbooking_nothing_is_sold_past_capacity(policy):
    desk = flight(policy, {"cancel_probability": 0.4, "no_show_probability": 0.4}, penalty=None)
    assert desk.sell_out("Y", revenue=1e6) == 20


@pytest.mark.parametrize("policy", OVERBOOKING_POLICIES)
def test_the_ceiling_holds_at_any_price(policy):
    desk = flight(policy, {"no_show_probability": 0.6}, percent=15)
    assert desk.sell_out("Y", revenue=1e6) == 23
    assert desk.quote("Y", revenue=1e6).reason == "no_capacity"


@pytest.mark.parametrize("now", [seconds(START), seconds(END) - 0.001])
def test_dynamic_stops_where_the_expected_penalty_passes_the_fare(now):
    desk = flight("dynamic", {"no_show_probability": 0.2})
    desk.now = now
    # One more is denied if it shows, and 20 of those on hand do too.
    best = next(n for n in range(20, 30) if 500 * 0.8 * stats.binom.sf(19, n, 0.8) > 100)
    assert desk.sell_out("Y") == best


@pytest.mark.parametrize("policy", ["lp-bid-prices", "lp-limits", "emsr-b"])
def test_fixed_prices_and_limits_stop_at_the_same_fractile(policy):
    assert flight(policy, {"no_show_probability": 0.2}).sell_out("Y") == 23


@pytest.mark.parametrize("policy", ["dynamic", "lp-bid-prices", "resolve"])
def test_cancellations_allow_overbooking_early_and_not_at_departure(policy):
    early, late = (flight(policy, {"cancel_probability": 0.3}, requests=29) for _ in range(2))
    late.now = seconds(END) - 1
    assert early.sell_out("Y", revenue=150) > 20
    assert late.sell_out("Y", revenue=150) == 20


def test_a_products_own_penalty_replaces_the_inventorys():
    cheap, dear = (
        flight("dynamic", {"no_show_probability": 0.2, "denied_penalty": p}) for p in (150, 9000)
    )
    cheap.now = dear.now = seconds(END) - 1
    assert cheap.sell_out("Y") > 23 > dear.sell_out("Y")


def test_a_hotel_overbooks_against_no_shows():
    definition = hotel(20, overbooking={"denied_penalty": 400, "max_percent": 50})
    for rate_class in definition["rate_classes"]:
        rate_class["no_show_probability"] = 0.25
    assert 22 < Desk(definition, hotel_demand()).sell_out(stay()) < 30
