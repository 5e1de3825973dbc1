"""The forecast of a night or a departure, its prices over time, and its refusals."""

from datetime import date

import pytest
from pytest import approx  # noqa: PT013

from app.domain.performance.records import lead_slot
from app.services.performance import recording
from app.store import projections
from app.store.engine.database import Database
from tests.support import documents as d
from tests.support import timetables as t
from tests.support.local import Local
from tests.support.performance import at, column, on, report
from tests.support.remote import refused

FARES = {"Y": 300, "Q": 100}


def departure(flight, day="2030-03-01", **query):
    return flight.get_admin(f"performance/{day}", **query)


def test_the_forecast_is_what_is_sold_and_the_best_demand_that_fits(sqlite_server):
    flight = on(sqlite_server, d.network(10, FARES, "lp-bid-prices"), d.demand({"Y": 4, "Q": 20}))
    flight.book("Q", quantity=2)
    flight.solve()
    found = departure(flight)
    assert found["total"]["forecast"]["revenue"] == approx(200 + 4 * 300 + 4 * 100)
    assert found["total"]["demand"] == approx(2 + 24)
    assert [each["type"] for each in found["total"]["attention"]] == ["sell_out"]
    assert found["resources"][0]["explanation"] == (
        "The next seat must earn 100.00 USD, because it has 8 seats left and demand for 24 more is "
        "expected, so a sale now displaces a later one. The lowest open price is 100.00 USD in Q."
    )
    forecast = [point["forecast"] for point in found["curve"] if point["forecast"] is not None]
    assert (forecast[0], forecast[-1], sorted(forecast)) == (2, approx(10), forecast)


def test_between_solves_the_forecast_follows_sales_and_time(sqlite_server):
    odds = {"Y": ("L", 300, {"no_show_probability": 0.2})}
    flight = on(
        sqlite_server,
        d.network(100, odds, overbooking={"denied_penalty": 500, "max_percent": 9}),
        d.demand({"Y": 59}),
    )
    flight.book("Y", quantity=10, at="2030-02-19T00:00:00Z")
    assert departure(flight)["total"]["forecast"]["sold"] == approx(0.8 * (10 + 10), rel=0.01)
    flight.override(type="close")
    assert departure(flight)["total"]["forecast"]["sold"] == approx(8)
    flight.book("Y", at="2030-03-02T00:00:00Z")
    assert departure(flight)["total"]["forecast"]["sold"] == 10


def test_a_night_has_its_curve_its_hurdles_over_time_and_its_refusals(create):
    inn = create(d.hotel(2), d.hotel_demand())
    for hour in (9, 10):
        inn.solve(at=at(2, hour))
    inn.book(d.stay("2030-01-09", 2), at=at(3))
    for arrival, nights in (("2030-01-09", 2), ("2030-01-10", 1), ("2030-01-11", 1)):
        assert not inn.book(d.stay(arrival, nights, "deal"), at=at(4))["booking_id"]
    inn.override(type="bid_price_floor", bid_price=500)

    found = departure(inn, "2030-01-10", series="STD")
    (night,) = found["resources"]
    assert [point["at"] for point in night["history"]] == [d.START, at(2, 10), at(4)]
    assert 80 < night["history"][1]["hurdle_rate"] < 400
    assert night["history"][-1]["hurdle_rate"] == night["hurdle_rate"] == 500
    assert night["explanation"].startswith("An override makes the next room earn 500.00 EUR, where")
    refusal = {"fare_class": "deal", "reason": "below_opportunity_cost", "requests": 2}
    assert found["refused"] == [refusal | {"units": 2, "revenue": 240}]
    sold = {point["days_before"]: point["sold"] for point in found["curve"]}
    assert (sold[8], sold[7], sold[6]) == (0, 1, None)


def test_the_recommended_rate_is_the_offered_one(sqlite_server):
    classes = [{"id": "rack", "nightly_rate": 200, "pricing": {"min": 50, "max": 900}}]
    demand = d.hotel_demand()
    demand["segments"] = demand["segments"][::2]
    inn = on(sqlite_server, d.hotel(2, rate_classes=classes), demand)
    first = departure(inn, "2030-01-10", series="STD")["resources"][0]["recommended_rate"]
    inn.book(d.stay(revenue=900), at=at(2))
    (night,) = departure(inn, "2030-01-10", series="STD")["resources"]
    assert [p["recommended_rate"] for p in night["history"]] == [
        first,
        night["classes"][0]["price"],
    ]
    assert first < night["recommended_rate"]
    assert column(inn, "forecast.sold", series="STD") == [approx(2)]


def test_a_timetable_is_recorded_part_by_part_and_old_dates_are_dropped(create, server):
    line = create(t.timetable([t.leg(capacity=9)]), t.daily_demand({"Y": 2, "Q": 1}))
    assert column(line, "forecast.revenue", 6) == [approx(700)]
    assert report(line, 6, to="2030-02-10")["total"]["forecast"] is None
    database, day = Database(server.database_url), date(2030, 1, 6).toordinal()

    def kept():
        with database.read() as connection:
            return len(projections.prices_on(connection, line.id, day))

    line.book(t.trip(day="2030-01-06", quantity=4), at=at(3))
    line.solve()
    assert kept() == 2
    line.solve(at="2030-02-20T00:00:00Z")
    assert kept() == 0
    database.close()


def test_a_year_of_hourly_solves_leaves_one_record_a_day_or_a_week():
    slots = {lead_slot(days) for days in range(365)}
    assert sorted(slots)[29:33] == [29, 30, 37, 44]
    assert len(slots) == 79


def test_cargo_has_a_forecast_and_a_price_for_weight_and_volume(sqlite_server):
    hold = on(sqlite_server, d.cargo(policy="knapsack-bid-prices"), d.cargo_demand())
    found = departure(hold, series="A")
    assert found["total"]["forecast"]["occupancy"] == approx(1)
    assert found["total"]["demand"] == approx(12 * 200, rel=0.02)
    assert [each["resource"] for each in found["resources"]] == ["A/weight", "A/volume"]
    assert found["resources"][0]["explanation"].startswith("The next kg must earn")


def test_shoppers_who_choose_are_forecast_at_what_they_will_pay(sqlite_server):
    web = {"id": "web", "requests": [10], "lowest_open": {"Y": 0.2, "Q": 0.8}}
    flight = on(
        sqlite_server, d.network(50, FARES), {"periods": [d.START, d.END], "choices": [web]}
    )
    assert departure(flight)["total"]["forecast"]["revenue"] == approx(10 * 100)


@pytest.mark.parametrize(("day", "status"), [("2030-03-02", 404), ("soon", 422)])
def test_a_date_without_a_departure_is_refused(sqlite_server, day, status):
    flight = on(sqlite_server, d.network(1, FARES))
    refused(flight.http.get(f"{flight.admin}/performance/{day}"), status)


def test_a_logit_is_forecast_at_the_revenue_of_the_best_offer(sqlite_server):
    shoppers = {
        "id": "all",
        "requests": [12],
        "logit": {"weights": {"A": 1, "B": 2}, "no_purchase": 1},
    }
    flights = d.network({"A": 50, "B": 50}, {"A": ("A", 300), "B": ("B", 200)})
    pair = on(sqlite_server, flights, {"periods": [d.START, d.END], "choices": [shoppers]})
    found = pair.get_admin("performance", resource="B")["total"]["forecast"]
    assert (found["sold"], found["revenue"]) == approx((6, 1200))


def test_controls_are_published_even_if_they_cannot_be_recorded(tmp_path, monkeypatch):
    flight = Local(f"sqlite:///{tmp_path}/flight.db", "flight")
    flight.define(d.network(1, FARES, "lp-bid-prices"), d.demand({"Y": 5}))
    monkeypatch.setattr(recording, "expectation", None)
    flight.solve()
    assert flight.book({"product": "Q"})["reason"] == "below_opportunity_cost"
    flight.database.close()
