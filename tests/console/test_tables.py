"""Sorting, searching, paging and exporting, in the page and in the service."""

import csv

import pytest
from playwright.sync_api import expect

from tests.support import documents as d
from tests.support import timetables as t
from tests.support.browser import MARKUP, assert_usable, follow, press
from tests.support.remote import ok

pytestmark = pytest.mark.slow


def exported(page):
    with page.expect_download() as download:
        press(page, "Export CSV")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_view_survives_its_link_and_exports_all_that_matches(visit, create):
    names = [f"F{n}" for n in range(60)]
    freighter = create(d.cargo(flights=[*names, "other"]))
    freighter.book(d.shipment(900, flights=["F40"]))
    page = visit(freighter, "overview")
    page.get_by_label("Search flights").fill("f")
    press(page, "Weight")
    press(page, "Weight")
    expect(page.locator("tbody tr").first).to_contain_text("900 / 1,000 kg")
    press(page, "Flight")
    press(page, "Next")
    page.reload()
    expect(page.locator("tbody td:first-child")).to_have_text(names[25:50])
    assert [row["Flight"] for row in exported(page)] == names


def test_users_text_stays_text_in_the_page_and_in_a_spreadsheet(visit, create):
    texts = [MARKUP, '=HYPERLINK("x")', " @SUM(1)", "-2+3", 'a "b",\nc', "Ærø"]
    flight = create(d.network(30, {"Y": 300}))
    requests = [{"product": "Y", "reference": text, "revenue": 1234.5} for text in texts * 5]
    ok(flight.post("bookings/batch", {"requests": requests}))
    page = visit(flight, "bookings?bookings.sort=booked_at", locale="de-DE")
    expect(page.locator("tbody tr").first).to_contain_text(MARKUP)
    assert_usable(page)
    rows = exported(page)
    safe = [MARKUP, '\'=HYPERLINK("x")', "' @SUM(1)", "'-2+3", 'a "b",\nc', "Ærø"]
    assert [row["Booking"] for row in rows] == safe * 5
    assert (rows[0]["Revenue"], rows[0]["Recorded on"]) == ("1234.5", "2030-01-01 00:00")


def test_a_large_timetable_is_read_a_page_at_a_time(visit, create):
    legs = [t.leg(f"L{n:03}", capacity=5) for n in range(300)]
    products = {f"{leg['id']}/{name}": ([leg["id"]], 100) for leg in legs for name in "YMQ"}
    line = create(t.timetable(legs, products))
    line.book(t.trip("L277/Y", quantity=4))
    page, sizes = visit(line, "log"), []
    page.on("response", lambda got: "/v1/" in got.url and sizes.append(len(got.body())))
    page.reload()
    follow(page, "Departures")
    press(page, "Next")
    expect(page.get_by_text("26\N{EN DASH}50 of 300")).to_be_visible()
    press(page, "Day after")
    expect(page.get_by_text("1\N{EN DASH}25 of 300")).to_be_visible()
    press(page, "Load factor")
    press(page, "Load factor")
    page.reload()
    expect(page.locator("tbody tr").first).to_contain_text("L277")
    expect(page.locator("tbody tr").first).to_contain_text("Y: 1")

    follow(page, "Try a request")
    page.get_by_label("Product").clear()
    page.get_by_label("Product").press_sequentially("L299")
    expect(page.locator("datalist option")).to_have_count(3)
    assert max(sizes) < len(line.http.get(line.path).content) / 5
