"""A revenue manager's morning, in a browser."""

import pytest
from playwright.sync_api import expect

from loadtests.rig.processes import VIEWER_KEY
from tests.support import documents as d
from tests.support import timetables as t
from tests.support.browser import MARKUP, assert_usable, follow, press
from tests.support.remote import ok

pytestmark = pytest.mark.slow

LAST_YEAR = "booked_at,arrival,nights,room_type,rate_class,revenue\n" + "".join(
    f"2028-12-01,{arrival},1,STD,rack,150\n"
    for arrival in ("2029-01-01", *["2029-01-11"] * 7, "2029-03-01")
)


def tile(page, name):
    return page.locator(".tiles > div").filter(has=page.get_by_text(name, exact=True)).first


def test_from_the_morning_to_an_override_by_keyboard(create, visit):
    inn = create(d.hotel(4, forecast_source="uploaded"), d.hotel_demand())
    ok(inn.http.post(f"{inn.admin}/history", content=LAST_YEAR))
    inn.book(d.stay(revenue=1234.5))
    inn.book(d.stay(rate_class="deal", revenue=1), at="2030-01-02T00:00:00Z")

    page = visit(inn, "?days=14", locale="de-DE")
    expect(tile(page, "Average rate")).to_contain_text("1.234,50 €")
    expect(page.get_by_text("It is 6 rooms behind the same time last year")).to_be_visible()
    assert_usable(page)

    page.locator(".card", has_text="Look at these first").get_by_role("link").first.press("Enter")
    expect(page.get_by_role("heading", name="Do., 10. Jan. 2030")).to_be_visible()
    page.get_by_label("Room type", exact=True).select_option("STD")
    expect(page.get_by_text("The lowest open price is 200,00 € in rack")).to_be_visible()
    expect(page.get_by_role("group", name="Refused requests")).to_contain_text("Pays too little")

    page.get_by_label("Type", exact=True).select_option("closed_to_arrival")
    page.get_by_label("Note").press("Enter")
    expect(page.get_by_role("group", name="What it closes")).to_contain_text("STD · rack")
    assert_usable(page)
    assert inn.get_admin("overrides")["items"] == []
    page.get_by_role("button", name="Set override").press("Enter")
    expect(page.get_by_text("The override is in force.")).to_be_visible()
    assert inn.quote(d.stay())["reason"] == "override_closed_to_arrival"
    assert inn.quote(d.stay(room_type="SUP"))["decision"] == "accept"


def test_a_viewer_can_preview_the_closing_of_a_departure_but_not_set_it(create, visit):
    legs = [t.leg(MARKUP, capacity=4), t.leg("B")]
    line = create(t.timetable(legs, {"Y": ([MARKUP], 300)}), t.daily_demand({"Y": 2}))
    line.book(t.trip(day="2030-01-06", quantity=3))

    page = visit(line, "morning?by=month", key=VIEWER_KEY)
    expect(tile(page, "Yield per seat")).to_contain_text("€300.00")
    page.get_by_label("Show", exact=True).select_option("")
    follow(page, "Sun, 6 Jan 2030")
    follow(page, MARKUP)
    expect(tile(page, "Load factor")).to_contain_text("75%")
    press(page, "Preview")
    expect(page.locator(".outcome .figures")).to_contain_text("Expected cost€300")
    expect(page.get_by_role("button", name="Set override")).to_have_count(0)
    assert_usable(page)


def test_a_cargo_flight_is_reached_by_its_id(create, visit):
    hold = create(d.cargo(policy="fcfs", flights="AB"))
    hold.book(d.shipment(250, 5))
    page = visit(hold, "date?resource=A")
    expect(tile(page, "Load factor by volume")).to_contain_text("50%")
    press(page, "Preview")
    press(page, "Set override")
    expect(page.get_by_text("An override has closed it with 750 kg unsold.")).to_be_visible()
    assert hold.quote(d.shipment(flights="B"))["decision"] == "accept"
