"""Thursday 10 January 2030 is compared with Thursday 11 January 2029."""

import pytest

from app.importing.options import parse_options
from app.services.inventory.importing import FileImport, import_files
from app.store.engine.database import Database
from tests.support import documents as d
from tests.support import timetables as t
from tests.support.performance import at, column, on, report
from tests.support.remote import ok

HEADER = "reference,booked_at,arrival,nights,room_type,rate_class,revenue,status,cancelled_at\n"
LAST_YEAR = """\
1,2028-12-01,2029-01-11,2,STD,rack,300,confirmed,
2,2028-12-02,2029-01-11,1,STD,rack,100,cancelled,2029-01-08
3,2028-12-03,2029-01-11,1,STD,rack,100,cancelled,2028-12-20
4,2029-01-09,2029-01-11,1,STD,rack,250,confirmed,
5,2028-12-04,2029-01-11,1,STD,rack,80,no-show,
6,2028-12-04,2029-01-12,1,STD,rack,90,denied,
"""
THIS_YEAR = """\
7,2029-11-01,2030-01-10,1,STD,rack,200,confirmed,
8,2029-12-30,2030-01-10,1,STD,rack,220,confirmed,
9,2029-11-02,2030-01-10,1,STD,rack,200,cancelled,2029-12-29
"""


@pytest.fixture
def inn(sqlite_server):
    return on(sqlite_server, d.hotel(5, "fcfs", forecast_source="uploaded"))


@pytest.fixture
def imported(sqlite_server, tmp_path):
    database = Database(sqlite_server.database_url)

    def run(remote, text):
        (path := tmp_path / "export.csv").write_text(text)
        import_files(database, FileImport(remote.id, [path], parse_options(), on_hand=True))

    yield run
    database.close()


def test_last_year_has_the_cancellations_that_were_known_by_then(inn, imported):
    imported(inn, HEADER + LAST_YEAR)
    assert column(inn, "same_time_last_year.sold", 9, 11) == [None, 3, None]
    assert column(inn, "same_time_last_year.revenue") == [150 + 100 + 80]
    assert column(inn, "last_year.revenue") == [150 + 250]
    assert report(inn, 9, 10)["total"]["same_time_last_year"] is None


def test_bookings_on_hand_count_once_and_from_when_they_were_made(inn, imported):
    imported(inn, HEADER + LAST_YEAR + THIS_YEAR)
    assert column(inn, "on_the_books.revenue") == [420]
    assert column(inn, "pickup_1_day.sold") == [0]
    assert column(inn, "pickup_7_days") == [{"sold": 0, "revenue": 20}]

    # The reservation system reports one of them, and cancels it. The night then passes.
    inn.cancel(inn.book(d.stay(reference="8", force=True, revenue=220), at=at(2)), at=at(3))
    assert column(inn, "pickup_1_day.sold") == [-1]
    inn.book(d.stay("2030-01-20"), at=at(12))
    assert column(inn, "on_the_books.revenue") == [200]


def test_a_newer_export_dates_the_cancellation_that_it_brings(inn, imported):
    imported(inn, HEADER + THIS_YEAR)
    inn.book(d.stay("2030-01-20"), at=at(6))
    imported(inn, HEADER + THIS_YEAR.replace("220,confirmed,", "220,cancelled,2030-01-02"))
    assert column(inn, "on_the_books.sold") == [1]
    assert (column(inn, "pickup_1_day.sold"), column(inn, "pickup_7_days.sold")) == ([0], [-1])


@pytest.mark.parametrize("numbered", [True, False])
def test_a_year_of_own_sales_counts_once_when_an_export_repeats_it(sqlite_server, numbered):
    inn = on(sqlite_server, d.hotel(5, "fcfs", simulated_time="2028-12-20T00:00:00Z"))
    inn.book(d.stay("2029-01-11", **{"reference": "41"} if numbered else {}))
    gone = inn.book(d.stay("2029-01-11", reference="42"))
    inn.cancel(gone, at="2029-01-05T00:00:00Z")
    inn.book(d.stay("2030-01-20"), at=at(1))
    before = report(inn)["total"]
    assert (before["same_time_last_year"]["sold"], before["last_year"]["sold"]) == (2, 1)

    rows = "41,2028-12-20,2029-01-11,1,STD,rack,200,confirmed,\n" + LAST_YEAR.split("\n")[3]
    ok(inn.http.post(f"{inn.admin}/history", content=HEADER + rows))
    after = report(inn)["total"]
    assert (after["same_time_last_year"]["sold"], after["last_year"]["sold"]) == (2, 2)


def test_history_that_is_not_on_hand_is_left_out_of_open_dates_with_a_note(inn):
    ok(inn.http.post(f"{inn.admin}/history", content=HEADER + THIS_YEAR))
    found = report(inn)
    assert (found["total"]["on_the_books"]["sold"], found["total"]["pickup_7_days"]["sold"]) == (
        0,
        0,
    )
    assert "2 more rooms" in found["notes"][0]


def test_a_date_far_behind_last_year_needs_a_look(inn, imported):
    imported(
        inn, HEADER + "".join(f"{n},2028-12-01,2029-01-11,1,STD,rack,9,,\n" for n in range(1, 7))
    )
    detail = "It is 6 rooms behind the same time last year, with 0 sold against 6."
    assert column(inn, "attention") == [[{"type": "behind_last_year", "detail": detail}]]


def test_a_connection_of_last_year_counts_on_each_of_its_legs(sqlite_server):
    through = {"AB/Y": ("AB", 400, {"day_offsets": [0, 1]})}
    line = on(sqlite_server, t.timetable([t.leg("A", "22:00"), t.leg("B")], through, "fcfs"))
    rows = "".join(f"2028-12-01,2029-01-0{day},AB,Y,2,600\n" for day in (4, 9))
    header = "booked_at,departure,itinerary,fare_class,quantity,revenue\n"
    ok(line.http.post(f"{line.admin}/history", content=header + rows))
    assert column(line, "last_year.revenue", 3, 4, by="resource") == [300, 0, 0, 300]


def test_rows_that_differ_only_in_their_fate_count_as_they_ended(inn, imported):
    row = ",2029-11-01,2030-01-10,1,STD,rack,200,"
    imported(inn, f"{HEADER}{row}cancelled,2029-12-30\n{row}confirmed,\n")
    found = report(inn)
    assert (found["total"]["pickup_7_days"]["sold"], found["notes"]) == (-1, [])
