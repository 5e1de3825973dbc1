"""`half_at` from offers, and requests at the listed price from sales at others."""

import pytest

from app.domain.pricing.testing import tested_factor as factor_of
from app.forecasting.offers import price_response, report, sample
from tests.support.documents import hotel, stay
from tests.support.offer_log import DAY, DAYS, OfferLog, flight, per_date, priced
from tests.support.timetables import trip


def response(price, half_at=2.0):
    return 2 ** (-(price - 1) / (half_at - 1))


def shopped(definition, prices, count=150, keenness=0.5, **terms):
    """Of `count` offers for each date, at any of these multiples of the listed price."""
    log = OfferLog(definition)
    for day in DAYS:
        for price in log.rng.choice(prices, count).tolist():
            log.offer(
                [trip("Y", day)], [price], [keenness * response(price) * (price > 0)], **terms
            )
    return log


def only_price(log, **terms):
    (entry,) = log.learn(**terms)[1]["prices"]
    return entry


def assert_near(entry, half_at, within=0.25):
    assert entry["status"] == "learnt"
    assert entry["half_at"] == pytest.approx(half_at, abs=within)
    assert entry["estimate"]["low"] < entry["half_at"] < entry["estimate"]["high"]


def test_half_at_and_the_requests_at_the_listed_price_are_learnt():
    log = shopped(flight(priced()), [0, 0.7, 1.5, 2.2])
    forecast, estimates = log.learn()
    assert_near(estimates["prices"][0], 2)
    assert forecast.half_at == {"Y": estimates["prices"][0]["half_at"]}
    assert len(log.bookings) / len(DAYS) < 50
    assert per_date(forecast.segments) == pytest.approx(75, rel=0.07)
    assert {segment.fare for segment in forecast.segments} == {100}


@pytest.mark.parametrize("price", [0.6, 1.5])
def test_sales_without_offers_are_converted_but_teach_no_response(price):
    log = OfferLog(flight(priced(half_at=1.5, half_at_error=0.3)))
    for day in DAYS * 20:
        log.book(trip("Y", day), price)
    forecast, estimates = log.learn()
    assert (forecast.half_at, estimates["prices"][0]["status"]) == ({}, "prior")
    assert per_date(forecast.segments) == pytest.approx(20 / response(price, 1.5), rel=0.07)


def test_one_price_cannot_tell():
    entry = only_price(shopped(flight(priced()), [1.3], count=40))
    assert (entry["status"], entry["half_at"]) == ("prior", 1.5)
    assert entry["note"] == price_response.ONE_PRICE


def test_a_few_offers_do_not_move_it():
    log = OfferLog(flight(priced()))
    for price in [0.6, 3] * 6:
        log.offer([trip("Y", DAYS[0])], [price], [price > 1])
    assert only_price(log)["half_at"] == 1.5


def test_a_given_half_at_stands_unless_it_has_an_error():
    forecast, estimates = shopped(flight(priced(half_at=1.4)), [0.7, 2], count=40).learn()
    entry = estimates["prices"][0]
    assert forecast.half_at == {}
    assert (entry["status"], entry["half_at"], entry["note"]) == ("given", 1.4, report.OUTSIDE)
    doubted = flight(priced(half_at=1.4, half_at_error=0.3))
    assert_near(only_price(shopped(doubted, [0.7, 2], count=40)), 2)


def test_high_prices_on_dates_with_keen_shoppers_do_not_hide_the_response():
    log = OfferLog(flight(priced()))
    for number, day in enumerate(DAYS):
        usual, keenness = ((0.8, 0.15), (1.6, 0.9))[number % 2]
        for price in (usual + log.rng.uniform(-0.4, 0.4, 200)).tolist():
            log.offer([trip("Y", day)], [price], [keenness * response(price)])
    assert_near(only_price(log), 2, within=0.45)


def test_nor_do_high_prices_for_late_and_keen_shoppers():
    log = OfferLog(flight(priced()))
    for day in DAYS * 100:
        for lead_days, usual, keenness in ((4.5, 0.8, 0.3), (0.5, 1.6, 0.9)):
            price = usual + log.rng.uniform(-0.4, 0.4)
            log.offer([trip("Y", day)], [price], [keenness * response(price)], lead_days)
    assert_near(only_price(log), 2, within=0.45)


def test_nor_do_long_lists_of_cheap_items():
    log = OfferLog(flight(priced()))
    for number in range(2800):
        count, usual = ((5, 0.8), (1, 1.6))[number % 2]
        prices = (usual + log.rng.uniform(-0.4, 0.4, count)).tolist()
        requests = [trip("Y", day) for day in log.rng.choice(DAYS, count, replace=False)]
        log.offer(requests, prices, [0.7 / count * response(price) for price in prices], 2)
    assert_near(only_price(log), 2, within=0.45)


def test_sales_that_rise_with_the_price_keep_the_prior():
    log = OfferLog(flight(priced()))
    for day in DAYS * 20:
        log.offer([trip("Y", day)], [price := log.rng.choice([0.7, 2])], [price / 3])
    assert only_price(log)["note"] == price_response.WRONG_SIGN


def test_offers_that_are_too_recent_to_have_an_outcome_are_left_out():
    log = shopped(flight(priced()), [0.7, 1.5], count=40, lead_days=3, delay=DAY)
    before = only_price(log)
    for _ in range(300):
        log.offer([trip("Y", DAYS[-1])], [2.5], [0], lead_days=2)
    assert only_price(log) == before
    assert only_price(log, now=log.now + 2 * DAY)["half_at"] < before["half_at"]


def test_a_hotel_learns_by_class_against_the_rate_of_each_night():
    weekend = {"weekdays": ["fri", "sat"], "nightly_rate": 300}
    rack = {
        "id": "rack",
        "nightly_rate": 100,
        "rates": [weekend],
        "pricing": {"min": 1, "max": 900},
    }
    log = OfferLog(hotel(1000, rate_classes=[rack], forecast_source="history"))
    for day in DAYS * 50:
        for request in (stay(str(day), 1), stay(str(day), 2, room_type="SUP")):
            log.offer([request], [price := log.rng.uniform(0.6, 2)], [0.6 * response(price)])
    forecast, estimates = log.learn()
    assert_near(estimates["prices"][0], 2)
    assert forecast.half_at.keys() == {"rack"}
    assert per_date(forecast.segments, room_type="SUP") == pytest.approx(30, rel=0.1)


def test_a_sample_of_bounded_size_says_the_same(monkeypatch):
    monkeypatch.setattr(sample, "MOST_ITEMS", 1500)
    log = shopped(flight(priced()), [0.7, 2], count=500, keenness=0.1)
    kept = log.sample().thinned(log.now)
    assert len(kept) < 3000
    assert kept.bought.sum() == len(log.bookings)
    forecast, estimates = log.learn(kept)
    assert_near(estimates["prices"][0], 2)
    assert estimates["offers"] == pytest.approx(len(log.offers), rel=0.1)
    assert per_date(forecast.segments) == pytest.approx(50, rel=0.15)


def test_a_price_test_is_off_by_default_and_else_even_and_steady_for_an_hour():
    hours = range(0, 3600 * 1000, 3600)
    assert {factor_of("Y", 0, now) for now in hours} == {1}
    factors = [factor_of("Y", 10, now) for now in hours]
    assert set(factors) == {0.9, 1.1}
    assert sum(factors) / len(factors) == pytest.approx(1, abs=0.01)
    assert factors == [factor_of("Y", 10, now + 3599) for now in hours]
    assert factors != [factor_of("Q", 10, now) for now in hours]
