"""Shares, weights and the number of shoppers, from offers."""

from datetime import timedelta

import numpy as np
import pytest

from app.domain.errors import InvalidInput
from app.domain.inventory.kinds import build_inventory
from app.forecasting.offers import report
from app.forecasting.offers.choice_models import Visits, fit_logit, fit_lowest_open
from tests.support.desk import Desk
from tests.support.documents import hotel, network, stay
from tests.support.offer_log import DAY, DAYS, OfferLog, flight, per_date, priced, to_learn
from tests.support.timetables import leg, timetable, trip

FARES = {"Q": 100, "M": 200, "Y": 300}
WOULD_PAY, WEIGHTS = np.array([1, 0.7, 0.2]), np.array([2, 0.5, 1])
SETS = [(1, 1, 1), (0, 1, 1), (0, 0, 1), (0, 0, 0)]


def lowest_open(shown):
    return WOULD_PAY * shown * (np.cumsum(shown) == 1)


def logit(shown):
    return WEIGHTS * shown / (1 + WEIGHTS @ shown)


def shop(log, chances, sets=SETS, count=80, days=DAYS, requests=None, **terms):
    for day in days:
        asked = requests(day) if requests else [trip(name, day) for name in FARES]
        for shown in log.rng.choice(sets, count).tolist():
            log.offer(asked, shown, chances(shown), **terms)
    return log


def learning(model, **fields):
    return OfferLog(flight(FARES, learn_choices=[to_learn(model, *FARES, **fields)]))


def test_shares_and_shoppers_are_learnt_and_their_bookings_not_counted_again():
    forecast, estimates = shop(learning("lowest_open"), lowest_open).learn()
    assert forecast.choices[0].lowest_open == pytest.approx(
        {"Q": 0.3, "M": 0.5, "Y": 0.2}, abs=0.04
    )
    assert per_date(forecast.choices) == pytest.approx(80, rel=0.05)
    assert per_date(forecast.segments) == 0
    (entry,) = estimates["choices"]
    assert (entry["status"], entry["shoppers"], entry["note"]) == ("learnt", 2240, None)
    for truth, product in zip(WOULD_PAY[1:], entry["products"][1:], strict=True):
        assert truth - 0.1 < product["estimate"]["low"] < truth < product["estimate"]["high"]


def test_logit_weights_are_learnt():
    forecast, _ = shop(learning("logit"), logit).learn()
    weights = forecast.choices[0].logit.weights
    assert [weights[name] for name in FARES] == pytest.approx(WEIGHTS, rel=0.2)
    assert per_date(forecast.choices) == pytest.approx(80, rel=0.05)


@pytest.mark.parametrize("chances", [lowest_open, logit])
def test_repeated_searches_are_not_taken_for_shoppers(chances):
    log = shop(learning(chances.__name__), lambda shown: chances(shown) / 4, SETS[:3], count=200)
    assert per_date(log.learn()[0].choices) == pytest.approx(50, rel=0.25)


def test_shoppers_come_in_their_own_periods():
    log = shop(learning("lowest_open"), lowest_open, count=10, lead_days=4.5)
    shop(log, lowest_open, count=30, lead_days=0.5)
    forecast, _ = log.learn(now=log.now + DAY)
    assert forecast.lead_days == [5, 4, 2, 1, 0]
    assert forecast.choices[0].requests == pytest.approx([10, 0, 0, 30], rel=0.1)


@pytest.mark.parametrize("lead_days", [5, 2, 0.001])
def test_a_burst_at_the_start_of_a_period_counts_as_a_day_of_shoppers(lead_days):
    log = shop(learning("lowest_open"), lowest_open, count=50, days=DAYS[:1], lead_days=lead_days)
    forecast, _ = log.learn(now=log.now + 1e-6)
    assert 0 < sum(forecast.choices[0].requests) < 5 * 50


def test_bookings_without_an_offer_stay_independent_demand():
    log = shop(learning("lowest_open"), lowest_open, count=20)
    for day in DAYS * 6:
        log.book(trip("Y", day))
    assert per_date(log.learn()[0].segments) == pytest.approx(6, rel=0.1)


def test_a_request_for_what_was_not_shown_is_no_choice_among_the_rest():
    log = shop(learning("logit"), lambda shown: [1, 0, 0], SETS[1:2], count=1)
    assert log.learn()[1]["choices"][0]["bookings"] == 0


def test_the_first_offers_do_not_replace_a_long_history():
    log = learning("lowest_open")
    for day in DAYS[:20] * 30:
        log.book(trip("Y", day))
    forecast, _ = shop(log, lowest_open, count=30, days=DAYS[20:21], lead_days=0.5).learn()
    assert per_date(forecast.segments) > 15


def test_a_set_that_never_varied_keeps_the_prior_and_says_so():
    prior = learning("lowest_open", optimism=0).learn()[0].choices[0].lowest_open
    log = shop(learning("lowest_open", optimism=0), lowest_open, SETS[:1], count=10)
    forecast, estimates = log.learn()
    assert forecast.choices[0].lowest_open == prior
    (entry,) = estimates["choices"]
    assert (entry["status"], entry["note"]) == ("prior", report.ONE_FARE)


@pytest.mark.parametrize(
    ("count", "optimism", "is_open"), [(19, 1, True), (40, 1, False), (40, 0, True)]
)
def test_an_untried_fare_gets_its_turn_but_not_for_a_few_offers(count, optimism, is_open):
    log = shop(learning("lowest_open", optimism=optimism), lowest_open, SETS[:1], count, DAYS[:1])
    desk = Desk(log.inventory.definition.model_dump(mode="json", exclude_unset=True))
    desk.forecast, desk.now = log.learn()[0], log.now
    desk.solve()
    assert desk.quote(trip("Q", DAYS[1])).accepted == is_open


def test_offers_that_name_their_choice_keep_overlapping_streams_apart():
    choices = [to_learn("lowest_open", *FARES, name=name) for name in ("web", "desk")]
    log = shop(OfferLog(flight(FARES, learn_choices=choices)), lowest_open, count=30, choice="web")
    shop(log, lambda shown: np.cumsum(shown) == 1, count=10, choice="desk")
    forecast, _ = log.learn()
    assert per_date(forecast.choices, id="web") == pytest.approx(30, rel=0.1)
    assert per_date(forecast.choices, id="desk") == pytest.approx(10, rel=0.1)
    dearest = {choice.id: choice.lowest_open["Y"] for choice in forecast.choices}
    assert dearest["web"] < 0.3 < 0.9 < dearest["desk"]


def test_other_offers_count_for_the_choice_that_they_are_most_like():
    choices = [to_learn("logit", *FARES), to_learn("logit", "M", "Y", name="desk")]
    log = shop(OfferLog(flight(FARES, learn_choices=choices)), logit, count=3)
    for day in DAYS:
        log.offer([trip("M", day), trip("Y", day)], [1, 1], [0.3, 0.3])
    assert [entry["shoppers"] for entry in log.learn()[1]["choices"]] == [84, 28]


def test_a_high_price_is_not_taken_for_a_small_weight():
    products = {"Q": 50} | priced(half_at=2)
    log = OfferLog(flight(products, learn_choices=[to_learn("logit", "Q", "Y")]))
    for day in DAYS * 40:
        log.offer([trip("Q", day), trip("Y", day)], [1, 2], [1 / 3, 1 / 6])
    weights = log.learn()[0].choices[0].logit.weights
    assert weights["Y"] == pytest.approx(weights["Q"], rel=0.2)


def test_a_discount_on_one_product_does_not_cap_the_others():
    visits = Visits(
        np.array([0]), np.array([[1.0, 4.0]]), np.array([1000.0]), np.array([[750, 30]])
    )
    fit = fit_logit(visits, np.array([100.0, 200.0]), 1)
    assert fit.buying[0].value == pytest.approx(0.76, abs=0.03)


def test_shoppers_at_the_listed_price_are_fewer_than_those_who_take_a_discount():
    visits = Visits(np.array([0]), np.array([[4.0]]), np.array([1000.0]), np.array([[900.0]]))
    (estimate,) = fit_lowest_open(visits, np.array([100.0]), 1, 0).buying
    assert estimate.value == pytest.approx(0.225, abs=0.01)


def test_dates_on_which_nothing_runs_are_not_dates_without_shoppers():
    definition = flight(FARES, learn_choices=[to_learn("logit", *FARES)], window=14)
    definition["legs"][0]["weekdays"] = ["mon", "tue"]
    days = [day for day in DAYS + [day + timedelta(28) for day in DAYS] if day.weekday() < 2]
    forecast, _ = shop(OfferLog(definition), logit, count=4, days=days).learn()
    monday = next(choice for choice in forecast.choices if choice.weekday == "mon")
    assert sum(monday.requests) == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("is_one_choice", [True, False])
def test_a_network_carries_what_it_learns_over_to_later_departures(is_one_choice):
    def names(day):
        return [f"L/{day}/{name}" for name in FARES]

    definition = network(9, {}, forecast_source="history")
    definition["resources"] = [
        {"id": str(day), "capacity": 99, "closes_at": f"{day}T10:00:00Z"} for day in DAYS
    ]
    definition["products"] = [
        {"id": name, "resources": [str(day)], "fare": fare}
        for day in DAYS
        for name, fare in zip(names(day), FARES.values(), strict=True)
    ]
    each = [to_learn("lowest_open", *names(day), name=f"web/{day}") for day in DAYS]
    whole = to_learn("lowest_open", *(product["id"] for product in definition["products"]))
    log = OfferLog(definition | {"learn_choices": [whole] if is_one_choice else each})
    shop(log, lowest_open, days=DAYS[:15], requests=lambda d: [{"product": n} for n in names(d)])
    last = log.learn()[0].choices[-1]
    assert last.id == f"web/{DAYS[-1]}"
    assert last.lowest_open[f"L/{DAYS[-1]}/M"] == pytest.approx(0.5, abs=0.06)
    assert sum(last.requests) == pytest.approx(80, rel=0.15)


def test_a_hotel_learns_its_shoppers_lengths_of_stay():
    pairs = ("STD", "deal"), ("SUP", "deal"), ("STD", "rack")
    choice = to_learn("logit", *map("/".join, pairs))
    log = OfferLog(hotel(1000, forecast_source="history", learn_choices=[choice]))
    for nights, count in ((1, 30), (3, 10)):

        def requests(day, nights=nights):
            return [stay(str(day), nights, rate, room) for room, rate in pairs]

        shop(log, logit, count=count, requests=requests)
    forecast, _ = log.learn()
    assert forecast.choices[0].stay_nights == pytest.approx([0.75, 0, 0.25])
    weights = forecast.choices[0].logit.weights
    assert weights["STD/deal"] / weights["STD/rack"] == pytest.approx(2, rel=0.25)
    assert per_date(forecast.choices) == pytest.approx(40, rel=0.1)


TWO_LEGS = {"legs": [leg("A"), leg("B")], "products": {"Y": ("A", 300), "Q": ("B", 100)}}


@pytest.mark.parametrize(
    ("definition", "choices", "pointer"),
    [
        (network(1, FARES), [to_learn("logit", "Y", "Z")], "/0/products/1"),
        (timetable(), [to_learn("logit", "Y", "Y")], "/0/products/1"),
        (hotel(), [to_learn("logit", "rack")], "/0/products/0"),
        (timetable(), [to_learn("logit")], "/0/products"),
        (timetable(), [to_learn("probit", "Y")], "/0/model"),
        (timetable(), [to_learn("logit", "Y")] * 2, "/1/id"),
        (timetable(), [to_learn("logit", "Y", name=str(n)) for n in range(101)], "/100"),
        (timetable(**TWO_LEGS, policy="emsr-b"), [to_learn("logit", "Y", "Q")], ""),
    ],
)
def test_a_choice_that_cannot_be_learnt_is_refused(definition, choices, pointer):
    with pytest.raises(InvalidInput) as caught:
        build_inventory(definition | {"forecast_source": "history", "learn_choices": choices})
    assert caught.value.faults[0].pointer == f"/learn_choices{pointer}"
