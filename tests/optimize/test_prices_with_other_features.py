from itertools import pairwise

import numpy as np
import pytest

from app.domain.demand.records import NO_RECORDS
from app.domain.inventory.hotel import thinning
from app.domain.pricing.offer import make_offer
from app.optimize.displacement import Displacing
from app.optimize.registry import SEAT_POLICIES
from app.simulation.in_parts import solve_in_parts
from loadtests.rig.hotels import Shape
from loadtests.rig.price_models import WIDE, closed_form, price_list, priced_leg, recursion
from tests.support.choices import choosing, logit, lowest_open, purchases, sets_of
from tests.support.desk import Desk
from tests.support.documents import END, START, cabins, demand, hotel, network, seconds, stay
from tests.support.timetables import daily_demand, leg, timetable, trip

PRICED = {"pricing": {"min": 40, "max": 600, "step": 2}}
CANCELS = {"cancel_probability": 0.3, "no_show_probability": 0.1, "refund_share": 0.5}
TWO_LEGS = {"A": ("A", 100, PRICED), "B": ("B", 130), "AB": ("AB", 180, PRICED)}


def prices(desk, *requests):
    """Infinite for what is not shown."""
    items = make_offer(list(map(desk.sale, requests)), desk.position, desk.now)
    return np.array([item.price if item.show else np.inf for item in items])


def one_night(rooms):
    """`priced_leg` as the night of 10 January, for a class whose listed rate is 100 only then."""
    rates = [{"first_date": "2030-01-10", "last_date": "2030-01-10", "nightly_rate": 100}]
    classes = [{"id": "rack", "nightly_rate": 70, "rates": rates, "pricing": WIDE}]
    own = {"room_type": "STD", "rate_class": "rack", "date": "2030-01-10", "nightly_rate": 55}
    segment = own | {"requests": [10], "stay_nights": [1]}
    return hotel(rooms, rate_classes=classes), {"lead_days": [5, 0], "segments": [segment]}


def test_the_offers_on_two_legs_earn_nearly_the_optimum():
    documents = network({"A": 3, "B": 2}, TWO_LEGS), demand({"A": 4, "B": 2, "AB": 3})
    desk = Desk(*documents)

    def price_of(name, left, share):
        desk.position.ledger.sold["A"] = 3 - left[0]
        desk.position.ledger.sold["B"] = 2 - left[1]
        desk.now = seconds(START) + share * (seconds(END) - seconds(START))
        return next((price for price in prices(desk, name) if price < np.inf), None)

    best = recursion(*documents, 100)
    assert 0.985 * best < recursion(*documents, 100, price_of) <= best <= desk.controls.bound


@pytest.mark.parametrize(
    "choice", [logit({"Y": 1, "Q": 4}, 1, [20]), lowest_open({"Y": 0.35, "Q": 0.65}, [20])]
)
@pytest.mark.parametrize("priced", ["Y", "Q", "YQ"])
def test_choices_on_one_leg_are_valued_as_every_set_at_every_price_is(choice, priced):
    fares = {"Y": 200, "Q": 90}
    definition = network(5, {n: ("L", f, PRICED if n in priced else {}) for n, f in fares.items()})
    lists = {each["id"]: price_list(each) for each in definition["products"]}
    sets = [purchases(choice, offered, fares) for offered in sets_of(fares)]
    values, steps = np.zeros(6), 1500
    for _ in range(steps):
        costs = np.diff(values)[:, None]
        gains = {name: (ratios * (p - costs)).max(axis=1) for name, (p, ratios) in lists.items()}
        earned = [sum((s * gains[name] for name, s in each.items()), np.zeros(5)) for each in sets]
        values[1:] += 20 / steps * np.max(earned, axis=0).clip(0)
    controls = Desk(definition, choosing(choice)).controls
    assert controls.expected_revenue == pytest.approx(values[-1], rel=0.005)
    assert controls.bound >= values[-1]


def upgrading():
    definition = network({"A": 5, "B": 5}, {"A": ("A", 100, PRICED), "B": ("B", 200, PRICED)})
    definition["resources"][0]["upgrades_to"] = ["B"]
    return definition, demand({"A": 12, "B": 3})


def overbooked():
    products = {"A": ("L", 100, PRICED | CANCELS), "B": ("L", 150, {"cancel_probability": 0.7})}
    terms = {"denied_penalty": 400, "max_percent": 30}
    return network(8, products, overbooking=terms), demand({"A": 15, "B": 5})


@pytest.mark.parametrize(
    ("documents", "names"),
    [
        (upgrading(), "AB"),
        (overbooked(), "AB"),
        ((cabins(4, odds=PRICED), demand({"C": 4, "Y": 12})), "CY"),
        ((network({"A": 8, "B": 7}, TWO_LEGS), demand({"A": 8, "B": 6, "AB": 5})), ["A", "AB"]),
    ],
    ids=["upgrades", "overbooking", "cabins", "network"],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_sale_lowers_no_price_and_a_solve_after_it_not_its_own(documents, names, seed):
    desk, rng = Desk(*documents), np.random.default_rng(seed)
    while np.isfinite(before := prices(desk, *names)).any():
        sold = rng.choice(np.flatnonzero(np.isfinite(before)))
        assert desk.book(names[sold], revenue=float(before[sold])).accepted
        assert (prices(desk, *names) >= before).all()
        desk.solve()
        assert prices(desk, *names)[sold] >= before[sold]


def test_a_group_in_a_convertible_cabin_costs_what_its_seats_do_one_by_one():
    desk = Desk(cabins(4, odds=PRICED), demand({"C": 4, "Y": 12}))
    together = desk.quote("Y", quantity=5).opportunity_cost
    costs = [desk.book("Y", revenue=999).opportunity_cost for _ in range(5)]
    assert together == pytest.approx(sum(costs))
    assert all(first < second for first, second in pairwise(costs))
    assert desk.controls.bound < 1.3 * desk.controls.expected_revenue


def test_cancellations_with_a_refund_are_less_demand():
    definition, forecast = priced_leg(
        5, 20, overbooking={"denied_penalty": 9e3, "max_percent": 100}
    )
    definition["products"][0]["cancel_probability"] = 0.5
    desk = Desk(definition, forecast)
    assert prices(desk, "P")[0] == pytest.approx(closed_form(5) - closed_form(4) + 100, rel=0.02)


@pytest.mark.parametrize("name", sorted(SEAT_POLICIES.keys() - {"adaptive-nesting", "fcfs"}))
def test_every_policy_asks_more_where_demand_is_high(name):
    quiet, busy = (Desk(*priced_leg(20, n, policy={"name": name})) for n in (5, 150))
    assert prices(quiet, "P")[0] == pytest.approx(100, rel=0.1)
    # The LP's price is 100 * (1 + ln(150 / 20)). Models of each rung alone ask less.
    error = 0.25 if name.startswith(("stochastic", "emr")) else 0.1
    assert prices(busy, "P")[0] == pytest.approx(301, rel=error)


def test_a_night_is_priced_from_its_listed_rate_and_a_group_pays_what_it_displaces():
    desk = Desk(*one_night(10))
    assert prices(desk, stay())[0] == pytest.approx(closed_form(10) - closed_form(9) + 100, abs=1)
    rooms = {"STD/2030-01-10": 5}
    displaced = Displacing(desk.position, desk.forecast, desk.now, NO_RECORDS, rooms).of(rooms, 1)
    assert displaced == pytest.approx(closed_form(10) - closed_form(5), rel=0.005)


def test_each_part_of_a_timetable_has_its_prices_and_what_was_learnt():
    products = {"Y": ("L", 100, {"pricing": WIDE | {"half_at": 3}})}
    forecast = daily_demand({"Y": 10}, (2, 0), half_at={"Y": WIDE["half_at"]})
    forecast["segments"][0]["fare"] = 40
    desk = Desk(timetable([leg(capacity=5)], products), forecast, solve=False)
    desk.position.controls = solve_in_parts(desk.position, desk.forecast, desk.now, NO_RECORDS)
    best = closed_form(5) - closed_form(4) + 100
    assert prices(desk, trip(day="2030-01-04"), trip(day="2030-01-05")) == pytest.approx(
        [best, best], abs=1
    )


def test_a_hotel_is_thinned_by_the_size_of_its_ladders(monkeypatch):
    shape = Shape(types=1, classes=6, nights=6, window=20, periods=2)
    plain, forecast = shape.definition("lp-bid-prices"), shape.forecast()
    priced = plain | {"rate_classes": [each | PRICED for each in plain["rate_classes"]]}
    whole = Desk(priced, forecast)
    count = len(whole.problem.listed.products)
    monkeypatch.setattr(thinning, "sizes_for", lambda *_: (40_000, 40_000))
    thin = Desk(priced, forecast)
    assert len(Desk(plain, forecast, solve=False).problem.demand) == count
    assert len(thin.problem.listed.products) < count / 2
    assert thin.controls.bound == pytest.approx(whole.controls.bound, rel=0.02)


@pytest.mark.parametrize("choices", [[], [logit({"P": 1}, 1, [5])]])
def test_a_solve_after_the_departure_expects_nothing(choices):
    definition, forecast = priced_leg(5)
    desk = Desk(definition, forecast | {"choices": choices, "level_error": 0.3}, solve=False)
    desk.now = seconds(END) + 1
    desk.solve()
    assert (desk.controls.expected_revenue, desk.controls.bound) == (0, 0)
