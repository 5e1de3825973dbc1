"""Overrides, disruptions, events, prices, bookings and webhooks, changed from the console."""

import pytest
from playwright.sync_api import expect

from loadtests.rig.databases import scratch_database
from loadtests.rig.processes import Server
from tests.support import documents as d
from tests.support import timetables as t
from tests.support import upgrades
from tests.support.browser import assert_usable, follow, press
from tests.support.receiver import LOOPBACK, Receiver
from tests.support.remote import Remote, ok

pytestmark = pytest.mark.slow


def test_a_request_is_explained_and_an_override_changes_the_answer(visit, create):
    def quote(product):
        follow(page, "Try a request")
        page.get_by_label("Product").fill(product)
        press(page, "Get a quote")
        return page.locator("main")

    page = visit(create(d.network(5, {"Y": 300, "Q": 100}), d.demand({"Y": 9})), "log")
    expect(quote("Q")).to_contain_text("Refuse. Its capacity is expected to earn more")
    page.get_by_label("Product").fill("nothing")
    expect(page.get_by_text("Refuse.")).to_have_count(0)
    press(page, "Get a quote")
    expect(page.get_by_label("Product")).to_be_focused()
    expect(page.get_by_label("Product")).to_have_accessible_description("Unknown product 'nothing'")

    follow(page, "Overrides")
    press(page, "Set override")
    expect(page.get_by_text("This would stop all sales")).to_be_visible()
    page.get_by_label("Classes").fill("Y")
    press(page, "Set override")
    expect(page.get_by_text("The override is in force")).to_be_visible()
    expect(quote("Y")).to_contain_text("An override decided this")
    follow(page, "Departures")
    follow(page, "1 override in force")
    press(page, "Lift Close")
    expect(page.get_by_text("No override is in force")).to_be_visible()
    expect(quote("Y")).to_contain_text("Accept.")


def test_the_calendar_shows_a_price_that_its_class_would_accept(visit, create):
    inn = create(d.hotel(4), d.hotel_demand())
    page = visit(inn, "overrides")
    page.get_by_label("Type", exact=True).select_option(label="Floor on the hurdle rate")
    page.get_by_label("Hurdle rate (EUR)").fill("777.2")
    page.get_by_label("Classes").fill("deal")
    page.get_by_label("Sun", exact=True).uncheck()
    press(page, "Set override")
    expect(page.locator("tbody tr")).to_contain_text("deal · Mon, Tue, Wed, Thu, Fri, Sat")
    follow(page, "Calendar")
    expect(page.locator("a[title^='Sat, 12 Jan']")).to_contain_text("€778")
    expect(page.locator("a[title^='Sun, 13 Jan']")).not_to_contain_text("€778")
    page.get_by_label("Rate class").select_option("rack")
    expect(page.locator(".months")).not_to_contain_text("778")


def test_a_disruption_is_planned_first_and_then_carried_out(visit, create):
    route = {"origin": "X", "destination": "Y"}
    legs = [t.leg("A", "08:00", 9, **route), t.leg("B", "17:00", 3, **route)]
    line = create(t.timetable(legs, {"A/Y": ("A", 100), "B/Y": ("B", 100)}))
    line.book(t.trip("A/Y", quantity=2), reference="couple")
    line.book(t.trip("A/Y", quantity=3), reference="family")
    page = visit(line, "disruptions?cancel=A/2030-01-03")
    page.get_by_label("Move within").fill("12")
    press(page, "Show the plan")
    expect(page.locator("tbody tr")).to_contain_text(["Stranded", "B/Y · Thu, 3 Jan 2030"])
    press(page, "Carry out the plan")
    assert_usable(page)
    assert line.sold() == {"A/2030-01-03": 5}
    press(page, "Yes, go ahead")
    expect(page.get_by_role("group", name="Cancelled departures")).to_contain_text("A on 3 Jan")
    assert line.sold() == {"B/2030-01-03": 3}


def test_an_event_is_added_and_edited_without_overwriting_a_colleague(visit, create):
    inn = create(d.hotel())
    page = visit(inn, "events")
    press(page, "Add dates")
    for label, value in (("Name", "Fair"), ("First date", "2030-03-09"), ("Last", "2030-03-12")):
        page.get_by_label(label).fill(value)
    assert_usable(page)
    ok(inn.http.patch(inn.path, json={"set": {"calendar": {"country": "PT"}}}))
    with page.expect_response(lambda response: "/outline" in response.url):
        press(page, "Save the dates")
    expect(page.get_by_role("alert")).to_contain_text("has changed since it was read")
    expect(page.get_by_label("Country")).to_have_value("PT")
    press(page, "Save the dates")
    press(page, "Edit Fair")
    page.get_by_label("Last date").fill("2030-03-13")
    press(page, "Save the dates")
    expect(page.locator("tbody tr")).to_contain_text("13 Mar 2030")
    calendar = inn.get("")["calendar"]
    assert calendar["country"] == "PT"
    assert calendar["events"] == [
        {"name": "Fair", "dates": [{"first": "2030-03-09", "last": "2030-03-13"}]}
    ]

    follow(page, "Edits")
    page.locator("tbody button").first.click()
    expect(page.get_by_role("dialog")).to_contain_text("last: 2030-03-13")


def test_a_price_range_is_checked_by_field_and_then_gives_rates(visit, create):
    inn = create(d.hotel())
    page = visit(inn, "prices")
    press(page, "Add a range")
    for label, value in (("Rate class", "rack"), ("Lowest", "300"), ("Highest", "250")):
        page.get_by_label(label).fill(value)
    press(page, "Save the range")
    expect(page.get_by_label("Lowest")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Lowest").fill("210")
    press(page, "Save the range")
    rates = page.get_by_role("group", name="Recommended rates")
    expect(rates.locator("tbody tr").first).to_contain_text("€210.00")


def test_an_upgraded_booking_is_cancelled_for_a_fee_and_reinstated(visit, create):
    inn = create(upgrades.hotel())
    inn.book(d.stay(), reference="first")
    inn.book(d.stay(), reference="second")
    page = visit(inn, "bookings")
    page.get_by_label("Upgraded", exact=True).check()
    expect(page.locator("tbody tr")).to_have_count(1)
    press(page, "second")
    page.get_by_label("Cancellation fee").fill("25")
    press(page, "Cancel the booking")
    expect(page.get_by_role("dialog")).to_contain_text("€25.00")
    assert inn.revenue() == 225
    press(page, "Reinstate")
    expect(page.get_by_role("dialog")).to_contain_text("Confirmed")
    assert inn.revenue() == 400


def test_a_new_service_invites_a_start_and_takes_a_webhook(visit):
    with (
        scratch_database("sqlite") as url,
        Server(url, webhook_allow=LOOPBACK) as server,
        Receiver() as receiver,
    ):
        page = visit(server=server)
        expect(page.get_by_text("There are no inventories yet")).to_be_visible()
        follow(page, "Start from an export")
        assert_usable(page)

        inn = Remote.create(server, "inn", d.hotel())
        page.goto(f"{server.url}/#/inventories/inn/webhooks")
        page.get_by_label("Address").fill(receiver.url)
        press(page, "Add the webhook")
        expect(page.locator("pre")).to_contain_text("whsec_")
        expect(page.locator("tbody tr")).to_contain_text(receiver.url)
        press(page, f"Remove {receiver.url}")
        press(page, "Yes, go ahead")
        expect(page.get_by_text("There are no webhooks")).to_be_visible()
        assert inn.get_admin("webhooks")["items"] == []
