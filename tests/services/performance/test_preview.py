"""Ten seats, with demand for 4 at 300 and for 20 at 100, are expected to earn 1,800."""

import pytest
from pytest import approx  # noqa: PT013

from app.domain.inventory.override_terms import OverrideTerms
from app.optimize import override_cost
from app.services.performance import preview as previewing
from tests.support import documents as d
from tests.support import timetables as t
from tests.support.local import Local
from tests.support.performance import on, preview
from tests.support.remote import refused

FARES = {"Y": 300, "Q": 100}


@pytest.fixture(scope="module")
def flight(servers):
    return on(servers("sqlite"), d.network(10, FARES, "lp-bid-prices"), d.demand({"Y": 4, "Q": 20}))


@pytest.mark.parametrize(
    ("terms", "closes", "at_stake", "cost"),
    [
        ({"type": "close"}, ["Q", "Y"], 1800, 1800),
        # Four more cheap seats are sold in their place.
        ({"type": "close", "classes": ["Y"]}, ["Y"], 1200, 800),
        ({"type": "bid_price_floor", "bid_price": 150}, ["Q"], 600, 600),
        ({"type": "bid_price_floor", "bid_price": 50}, [], 0, 0),
        ({"type": "block", "units": 7}, [], 900, 900),
        ({"type": "scale_demand", "factor": 2}, [], 0, -800),
        # It lasts for half of the 59 days.
        (
            {"type": "close", "classes": ["Y"], "expires_at": "2030-01-30T12:00:00Z"},
            ["Y"],
            600,
            400,
        ),
    ],
)
def test_what_an_override_closes_and_costs(flight, terms, closes, at_stake, cost):
    found = preview(flight, **terms)
    assert [each["request"]["product"] for each in found["closes"]] == closes
    assert (found["revenue_at_stake"], found["expected_cost"]) == approx((at_stake, cost))
    assert flight.get_admin("overrides", ended=True)["items"] == []
    assert flight.quote("Y")["decision"] == "accept"


def test_what_it_opens_is_served_first(sqlite_server):
    flight = on(sqlite_server, d.network(4, FARES, "lp-bid-prices"), d.demand({"Y": 9, "Q": 3}))
    found = preview(flight, type="exempt", classes=["Q"])
    assert [each["request"] for each in found["opens"]] == [{"product": "Q"}]
    assert found["expected_cost"] == approx(3 * (300 - 100))


@pytest.mark.parametrize(
    "terms",
    [
        {"type": "min_stay", "nights": 3},
        {"type": "closed_to_departure", "classes": ["rack"]},
        {"type": "bid_price_floor", "bid_price": 330, "room_types": ["STD"]},
    ],
)
def test_the_stays_that_it_names_are_those_that_then_close(sqlite_server, terms):
    inn = on(sqlite_server, d.hotel(4, max_stay_nights=3), d.hotel_demand())
    terms = terms | {"first_date": "2030-01-10", "last_date": "2030-01-10"}

    def open_stays():
        stays = inn.get("availability")["items"]
        return [
            d.stay(*(s[n] for n in ("arrival", "nights", "rate_class", "room_type")))
            for s in stays
            if s["open"]
        ]

    found, before = preview(inn, **terms), open_stays()
    inn.override(**terms)
    after = open_stays()
    closed = [stay for stay in before if stay not in after]
    assert len(closed) == found["closes_count"] > 0
    assert all(each["request"] in closed for each in found["closes"])
    assert found["revenue_at_stake"] >= found["expected_cost"] >= 0


def test_a_floor_raises_a_recommended_price_and_closes_nothing(sqlite_server):
    priced = {"Y": ("L", 100, {"pricing": {"min": 50, "max": 900}})}
    flight = on(sqlite_server, d.network(99, priced), d.demand({"Y": 5}))
    found = preview(flight, type="bid_price_floor", bid_price=100)
    (change,) = found["reprices"]
    assert (found["closes"], change["new_price"] - change["price"]) == ([], 100)
    # At 72 there are 7.3 requests, and at 172 there are 1.8.
    assert found["expected_cost"] == approx(7.33 * 72 - 1.84 * 172, rel=0.15)


def test_a_block_that_would_oversell_says_so_even_without_a_forecast(sqlite_server):
    inn = on(sqlite_server, d.hotel(2, "fcfs"))
    inn.book(d.stay())
    found = preview(inn, type="block", units=2, last_date="2030-01-12")
    assert (found["oversold"], found["expected_cost"]) == (["STD/2030-01-10"], None)


def test_cargo_names_the_routes_that_close(sqlite_server):
    hold = on(
        sqlite_server, d.cargo(9000, 90, "knapsack-bid-prices", "AB"), d.cargo_demand(2, "AB")
    )
    found = preview(hold, type="close", flights=["B"])
    assert [(c["request"]["flights"], c["expected_requests"]) for c in found["closes"]] == [
        (["B"], approx(2))
    ]
    assert found["expected_cost"] == approx(2 * 200 * 2.5, rel=0.03)


def test_a_large_timetable_is_previewed_for_its_first_dates_and_legs(tmp_path, monkeypatch):
    line = Local(f"sqlite:///{tmp_path}/line.db", "line")
    products = {"Y": ("A", 300), "Z": ("B", 100)}
    line.define(
        t.timetable([t.leg("A"), t.leg("B")], products, "fcfs"), t.daily_demand({"Y": 1, "Z": 1})
    )
    monkeypatch.setattr(previewing, "_ENOUGH_REQUESTS", 1)
    monkeypatch.setattr(override_cost, "_MOST_PRODUCTS", 1)
    found = previewing.preview(line.database, line.state, OverrideTerms(type="close", legs=["A"]))
    assert (found["resource_count"], found["closes_count"]) == (6, 2)
    # Of their five days of selling, these two have 10 and 34 hours left.
    assert (str(found["through"]), found["expected_cost"]) == ("2030-01-02", 300 * 44 / 120)
    line.database.close()


def test_it_is_checked_as_an_override_is(flight):
    answer = flight.http.post(f"{flight.admin}/overrides/preview", json={"type": "min_stay"})
    refused(answer, 422, "/type")


@pytest.mark.parametrize("most_read", [0, 100])
def test_closing_a_class_does_not_change_how_its_bookings_cancel(tmp_path, monkeypatch, most_read):
    flight = Local(f"sqlite:///{tmp_path}/flight.db", "flight")
    fares = {"Y": 300, "Q": ("L", 100, {"cancel_probability": 0.5})}
    flight.define(d.network(10, fares, "fcfs"), d.demand({"Y": 50, "Q": 9}))
    flight.book({"product": "Q", "quantity": 6, "at": d.MIDDLE})
    monkeypatch.setattr(previewing, "_MOST_UNITS_READ", most_read)
    terms = OverrideTerms(type="close", classes=["Q"])
    assert previewing.preview(flight.database, flight.state, terms)["expected_cost"] == 0
    flight.database.close()
