"""The figures of small cases, worked out by hand."""

import json
import random
from datetime import date

import pytest
from pytest import approx  # noqa: PT013

from app.services.booking.answers import encode
from app.services.performance import report as reporting
from app.services.performance.books import BooksCache
from app.services.performance.reading import read_figures
from tests.support import documents as d
from tests.support import timetables as t
from tests.support import upgrades
from tests.support.groups import Block, rooms
from tests.support.local import Local
from tests.support.performance import at, column, on, report
from tests.support.remote import ok, refused


@pytest.fixture
def inn(sqlite_server):
    return on(sqlite_server, d.hotel(5, "fcfs"))


def test_occupancy_rate_and_revpar_by_night_and_month(inn):
    inn.book(d.stay(nights=2, quantity=2, revenue=600))
    inn.book(d.stay(rate_class="deal", room_type="SUP"))
    inn.override(type="block", units=2, room_types=["SUP"], last_date="2030-01-10")
    found = report(inn, 10, 12)
    assert found["items"][0]["on_the_books"] == {
        "sold": 3,
        "revenue": 380,
        "occupancy": 3 / 8,
        "average_rate": approx(380 / 3),
        "revenue_per_available": 380 / 8,
        "revenue_yield": approx(380 / 3),
    }
    assert column(inn, "on_the_books.average_rate", 11, 12) == [150, None]
    assert found["total"]["on_the_books"]["occupancy"] == round(5 / 28, 6)
    assert column(inn, "on_the_books.sold", series="SUP") == [1]
    months = report(inn, 10, to="2030-02-02", by="month")["items"]
    assert [(m["first_date"], m["last_date"], m["on_the_books"]["revenue"]) for m in months] == [
        ("2030-01-10", "2030-01-31", 680),
        ("2030-02-01", "2030-02-02", 0),
    ]


def test_a_stay_is_split_by_the_rates_of_its_nights(sqlite_server):
    rack = {
        "id": "rack",
        "nightly_rate": 100,
        "rates": [{"weekdays": ["fri"], "nightly_rate": 300}],
    }
    inn = on(sqlite_server, d.hotel(5, "fcfs", rate_classes=[rack]))
    inn.book(d.stay(nights=2, revenue=200))
    assert column(inn, "on_the_books.revenue", 10, 11) == [50, 150]


def test_pickup_is_net_of_what_was_amended_and_cancelled(create):
    inn = create(d.hotel(5, "fcfs"))
    moved, cancelled = inn.book(d.stay(), at=at(1)), inn.book(d.stay(quantity=2), at=at(1))
    assert column(inn, "pickup_1_day.sold", 10, 11) == [3, 0]
    inn.amend(moved, arrival="2030-01-11", revenue=250, at=at(4))
    inn.book(d.stay(rate_class="deal"), at=at(8))
    inn.cancel(cancelled, at=at(9))
    # The booking of the 8th is 24 hours old, and so is no longer that day's pickup.
    assert column(inn, "pickup_1_day", 10, 11) == [
        {"sold": -2, "revenue": -400},
        {"sold": 0, "revenue": 0},
    ]
    assert column(inn, "pickup_7_days", 10, 11) == [
        {"sold": -2, "revenue": -520},
        {"sold": 1, "revenue": 250},
    ]
    ok(inn.post(f"bookings/{cancelled['booking_id']}/reinstate", {"at": at(9, 13)}))
    assert column(inn, "pickup_1_day.sold") == [0]
    assert column(inn, "on_the_books.sold") == [3]


def test_a_hold_is_on_the_books_from_when_it_is_paid(inn):
    paid, _ = (inn.book(d.stay(hold_seconds=4 * 86400), at=at(1)) for _ in range(2))
    assert (column(inn, "held"), column(inn, "on_the_books.sold")) == ([2], [0])
    ok(inn.post(f"bookings/{paid['booking_id']}/confirm", {"at": at(4)}))
    assert (column(inn, "held"), column(inn, "pickup_1_day.sold")) == ([1], [1])
    inn.book(d.stay("2030-01-20"), at=at(6))
    assert (column(inn, "held"), column(inn, "pickup_7_days.sold")) == ([0], [1])


def test_a_block_counts_as_its_rooms_are_picked_up(inn):
    block = Block(inn, rooms(3, 2), revenue=500)
    block.book(d.stay(revenue=100))
    assert column(inn, "in_blocks", 10, 11) == [2, 2]
    assert column(inn, "on_the_books.revenue", 10, 11) == [100, 0]
    inn.book(d.stay("2030-01-20"), at=at(6))
    assert column(inn, "in_blocks", 10, 11) == [0, 0]


def test_fees_and_no_shows_fill_no_rooms_and_an_early_departure_keeps_its_nights(inn):
    absent, cancelled, early = (inn.book(d.stay(nights=2), at=at(1)) for _ in range(3))
    inn.cancel(cancelled, fee=50, at=at(2))
    inn.no_show(absent, at=at(10, 22))
    inn.cancel(early, at=at(11, 9))
    assert column(inn, "on_the_books.revenue", 10, 11) == [200, 0]
    assert column(inn, "fees", 10, 11) == [450, 0]
    assert column(inn, "pickup_1_day.sold", 10, 11) == [-1, -2]


def test_an_upgrade_counts_where_it_is_served(sqlite_server):
    inn = on(sqlite_server, upgrades.hotel())
    inn.book(d.stay())
    inn.amend(inn.book(d.stay()), revenue=120, at=at(3))
    assert column(inn, "on_the_books.revenue", by="resource")[:2] == [200, 120]
    assert column(inn, "pickup_1_day", by="resource")[1] == {"sold": 0, "revenue": -80}


def test_today_is_the_hotels_own(sqlite_server):
    inn = on(sqlite_server, d.hotel(timezone="Pacific/Auckland", simulated_time=at(9, 12)))
    assert inn.get_admin("performance")["first_date"] == "2030-01-10"
    late = on(sqlite_server, d.hotel(day_ends_at="04:00", simulated_time=at(10, 1)))
    assert late.get_admin("performance")["items"][0]["first_date"] == "2030-01-09"


def test_yield_goes_by_distance_only_if_every_leg_has_one(sqlite_server):
    def figures(second):
        legs = [t.leg("A", "22:00", 4, distance=100), t.leg("B", capacity=4, **second)]
        through = {"Y": ("AB", 400, {"day_offsets": [0, 1]})}
        line = on(sqlite_server, t.timetable(legs, through, "fcfs"))
        line.book(t.trip(quantity=2))
        rows = report(line, 3, 4)["items"]
        assert rows[0]["on_the_books"]["occupancy"] == 2 / 8
        return [
            (row["on_the_books"]["revenue"], row["on_the_books"]["revenue_yield"]) for row in rows
        ]

    assert figures({"distance": 300}) == [(200, 1), (600, 1)]
    assert figures({}) == [(400, 200), (400, 200)]


def test_cargo_is_counted_by_weight_with_its_volume_beside_it(sqlite_server):
    hold = on(sqlite_server, d.cargo(policy="fcfs", flights="AB"))
    hold.book(d.shipment(200, 4, 600, flights="AB"))
    hold.override(type="allotment", weight_kg=400, flights=["A"])
    total = hold.get_admin("performance")["total"]
    assert (total["capacity"], total["volume_occupancy"]) == (1600, 0.4)
    assert (total["on_the_books"]["occupancy"], total["on_the_books"]["average_rate"]) == (
        0.25,
        1.5,
    )


def test_convertible_rows_count_as_they_are_split(sqlite_server):
    flight = on(sqlite_server, d.cabins(4, "fcfs", "fixed", assigned_rows={"C": 1, "Y": 3}))
    assert flight.get_admin("performance")["total"]["capacity"] == 2 + 9


def test_the_figures_follow_the_ledger_and_the_revenue_through_random_moves(inn):
    rng, booked, hour = random.Random(3), [], 0
    for step in range(120):
        hour += rng.randrange(5)
        now = {"at": d.later(d.START, hours=hour)}
        stay = d.stay(f"2030-01-{rng.randint(8, 12):02}", rng.randint(1, 3))
        move = rng.choice(["book", "book", "amend", "cancel", "confirm", "reinstate", "no-show"])
        if move == "book" or not booked:
            answer = inn.book(stay | now | rng.choice([{}, {"hold_seconds": 20_000}]))
            booked += [answer] * bool(answer["booking_id"])
        elif move == "amend":
            inn.patch(rng.choice(booked), nights=stay["nights"], **now)
        else:
            inn.post(f"bookings/{rng.choice(booked)['booking_id']}/{move}", now)
        if step % 10 == 9:
            found = report(inn, 1, 20, by="resource")
            total, open_rows = found["total"], [row for row in found["items"] if row["is_open"]]
            taken = {
                row["resource"]: row["on_the_books"]["sold"] + row["held"] for row in open_rows
            }
            assert {name: units for name, units in taken.items() if units} == inn.sold()
            assert total["on_the_books"]["revenue"] + total["fees"] == approx(inn.revenue())
    assert total["fees"] > 0

    # A process that reads them all at once gets what this one has followed move by move.
    other = Local(inn.server.database_url, inn.id)
    dates = date(2030, 1, 1), date(2030, 1, 20)
    figures = read_figures(other.database, BooksCache(other.database), other.state, *dates)
    afresh = json.loads(encode(reporting.report(figures, "resource")))
    other.database.close()
    assert afresh["items"] == found["items"]


def test_what_is_oversold_comes_first_and_says_why(inn):
    inn.book(d.stay("2030-01-25", quantity=6, force=True))
    inn.override(type="close", first_date="2030-01-03", last_date="2030-01-03")
    rows = sorted(report(inn, 1, 31)["items"], key=lambda row: -row["urgency"])
    assert [[each["detail"] for each in row["attention"]] for row in rows[:3]] == [
        [
            "Oversold: STD/2030-01-25 by 1.",
            "It picked up 6 rooms in a day, after 0 in the six before.",
        ],
        ["An override has closed it with 10 rooms unsold."],
        [],
    ]


@pytest.mark.parametrize(
    ("query", "pointer"),
    [
        ({"from": "2030-02-01", "to": "2030-01-01"}, "/to"),
        ({"to": "2040-01-01"}, "/to"),
        ({"series": "NONE"}, "/series"),
        ({"by": "week"}, "/by"),
    ],
)
def test_bad_queries_are_refused(inn, query, pointer):
    refused(inn.http.get(f"{inn.admin}/performance", params=query), 422, pointer)
