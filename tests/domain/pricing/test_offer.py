from dataclasses import replace

import numpy as np
import pytest

from app.domain.booking.assignment import assign
from app.domain.controls.base import Controls
from app.domain.controls.rules import BidPrices
from tests.support import upgrades
from tests.support.choices import choosing, logit, lowest_open, purchases, sets_of
from tests.support.desk import Desk
from tests.support.documents import demand, hotel, hotel_demand, network, stay
from tests.support.offers import flight, items, priced
from tests.support.timetables import timetable, trip


def at_bid_prices(definition, prices, **controls):
    desk = Desk(definition)
    desk.position.controls = Controls("lp-bid-prices", BidPrices(prices), desk.now, **controls)
    return desk


def prices(desk, *requests, **fields):
    return [item.price if item.show else None for item in items(desk, *requests, **fields)]


def test_the_price_is_the_cost_plus_the_markup():
    # 100 * 0.5 / ln 2 is 72.13.
    assert prices(at_bid_prices(flight(), {"L": 50}), "Y", "Q") == [122, 80]
    assert prices(at_bid_prices(flight(), {"L": 50}), "Y", "Q", quantity=3) == [366, 240]
    assert prices(at_bid_prices(flight(), {"L": 200}), "Y", "Q") == [272, None]
    assert prices(at_bid_prices(flight(), {"L": 400}), "Y") == [400]
    assert prices(at_bid_prices(flight(), {"L": 400.01}), "Y") == [None]
    assert prices(at_bid_prices(flight(min=59, step=10), {"L": 50}), "Y") == [119]


def test_what_the_solve_assumed_replaces_the_given_half_at():
    assert prices(at_bid_prices(flight(half_at=2), {}), "Y") == [144]
    assert prices(at_bid_prices(flight(half_at=2), {}, half_at={"Y": 3.0}), "Y") == [289]


def test_a_dates_own_fare_sets_its_markup():
    fares = {"fares": [{"weekdays": ["fri"], "fare": 200}]}
    desk = Desk(priced(timetable(products={"Y": ("L", 100, fares)})))
    assert prices(desk, trip(day="2030-01-03"), trip(day="2030-01-04")) == [72, 144]


def test_a_stay_costs_its_nights_or_at_least_what_it_displaces():
    definition = priced(hotel(), "deal", min=50, max=150)
    desk = at_bid_prices(definition, {"STD/2030-01-10": 140, "STD/2030-01-12": 250})
    nights = [stay(f"2030-01-{day}", 1, "deal") for day in (10, 11, 12)]
    assert prices(desk, *nights) == [150, 58, None]
    stays = stay("2030-01-10", 2, "deal", quantity=2), stay("2030-01-11", 2, "deal")
    assert prices(desk, *stays) == [2 * (150 + 58), 250]


def test_a_limit_raises_the_price_until_it_accepts():
    definition = priced(network(3, {"Y": 300, "Q": 100}, "emsr-b"), "Q", max=1000)
    desk = Desk(definition, demand({"Y": 2.5, "Q": 0.1}))
    (price,) = prices(desk, "Q")
    assert desk.quote("Q", revenue=price).accepted
    assert desk.quote("Q", revenue=price - 1).reason == "booking_limit"


def network_with_upgrades(policy):
    definition = priced(upgrades.flight(5, 3, policy), max=900, step=0.5)
    return Desk(definition, demand({"Y": 9, "C": 2})), ["Y", "C"]


def hotel_with_upgrades(policy):
    definition = priced(upgrades.hotel(3, policy, booking_window_days=3), min=70, max=230)
    requests = [
        stay(f"2030-01-0{day}", nights, rate_class, room_type)
        for day, nights in ((2, 1), (2, 3), (3, 2))
        for rate_class, room_type in (("rack", "STD"), ("deal", "STD"), ("deal", "SUP"))
    ]
    return Desk(definition, hotel_demand(4, 4, lead_days=[3, 2, 0])), requests


@pytest.mark.parametrize("policy", ["dynamic", "lp-bid-prices", "lp-limits", "fcfs"])
@pytest.mark.parametrize("make", [network_with_upgrades, hotel_with_upgrades])
def test_no_sale_lowers_a_price_and_quotes_agree(make, policy):
    desk, requests = make(policy)
    rng, empty = np.random.default_rng(2), desk.position
    for _ in range(5):
        desk.position, before = empty.fork(), 0
        for _ in range(12):
            offered = [item for n in (1, 2) for item in items(desk, *requests, quantity=n)]
            now = np.array([item.price for item in offered])
            assert (now >= before).all()
            for item in offered:
                sale = replace(item.sale, revenue=item.price)
                assert assign(sale, desk.position, desk.now)[1].accepted == item.show
            desk.book(requests[rng.integers(len(requests))], revenue=1e6)
            before = now


def test_prices_and_choices_give_the_set_that_earns_most():
    rng, fares, hidden = np.random.default_rng(3), {"Y": 300, "M": 170, "Q": 90}, 0
    for _ in range(12):
        definition = priced(
            network(50, fares, "lp-bid-prices"), "Y", "Q", half_at=rng.uniform(1.3, 2.5)
        )
        weights = dict(zip(fares, rng.uniform(0.2, 3, 3).tolist(), strict=True))
        streams = logit(weights, 0.5), lowest_open({"Y": 0.2, "M": 0.3, "Q": 0.5}, [4])
        desk = Desk(definition, choosing(*streams))
        half_at, margins = desk.inventory.pricings["Y"].half_at, {}
        for name, item in zip(fares, items(desk, *fares), strict=True):
            ratio = 2 ** (-(item.price / fares[name] - 1) / (half_at - 1))
            margins[name] = ratio * (item.price - item.decision.opportunity_cost)
            assert desk.quote(name, revenue=item.price).accepted == item.show

        def earned(offered, among, margins=margins):
            return sum(
                stream["requests"][0] * chance * margins[name]
                for stream in among
                for name, chance in purchases(stream, offered, fares).items()
            )

        for choice, among in ((None, streams), ("logit", streams[:1]), ("web", streams[1:])):
            offered = [
                n for n, p in zip(fares, prices(desk, *fares, choice=choice), strict=True) if p
            ]
            best = max(earned(each, among) for each in sets_of(fares))
            assert earned(offered, among) == pytest.approx(best)
            hidden += len(offered) < 3
    assert hidden > 12
