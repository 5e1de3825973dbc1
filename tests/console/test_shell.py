"""Signing in, links, locales, the keyboard, and the key that may only look."""

import pytest
from playwright.sync_api import expect

from loadtests.rig.processes import ADMIN_KEY, BOOKING_KEY, VIEWER_KEY
from tests.support import documents as d
from tests.support.browser import PHONE, assert_usable, follow, press, settle, tab_to
from tests.support.groups import Block, rooms
from tests.support.offers import priced

pytestmark = pytest.mark.slow


def test_a_link_signs_in_and_a_shared_one_asks_for_a_key_and_then_opens(visit, create):
    inn = create(d.hotel())
    page = visit(inn, "log?decision=deny")
    expect(page.get_by_label("Decision", exact=True)).to_have_value("deny")
    assert ADMIN_KEY not in page.url
    assert page.context.cookies() == []

    press(page, "Sign out")
    expect(page.get_by_label("Key")).to_be_focused()
    assert_usable(page)
    page.keyboard.type(f"{BOOKING_KEY}\n")
    expect(page.get_by_label("Key")).to_have_accessible_description(
        "The console needs an admin key or a viewer key."
    )
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.type(f"{ADMIN_KEY}\n")
    expect(page.get_by_label("Decision", exact=True)).to_have_value("deny")

    press(page, "Sign out")
    page.goto(f"{inn.server.url}/#key={ADMIN_KEY}")
    expect(page.get_by_role("heading", name="Inventories", exact=True)).to_be_visible()
    assert page.url.endswith("/#/")


def test_the_list_shows_what_needs_attention(visit, create):
    oversold = create(d.network(1, {"Y": 300}))
    calm = create(d.network(1, {"Y": 300}), d.demand({"Y": 2}))
    oversold.book("Y", quantity=2, force=True)
    page = visit(path=f"/?inventories.find={oversold.id}&attention=1")
    expect(page.locator("tbody tr")).to_contain_text(["Oversold"])
    assert_usable(page)
    page.get_by_label("Search inventories").fill(calm.id)
    expect(page.get_by_text("Nothing matches")).to_be_visible()
    page.get_by_label("Needs attention").uncheck()
    follow(page, calm.id)
    press(page, "Re-optimise")
    expect(page.get_by_text("Version 2 published")).to_be_visible()


def test_an_unknown_inventory_and_an_outage_are_told(visit):
    page = visit(path="/inventories/gone")
    expect(page.get_by_role("alert")).to_contain_text("There is no inventory")
    page.context.set_offline(True)
    press(page, "Try again")
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")


def test_the_browser_sets_the_locale_and_the_inventory_the_currency_and_zone(visit, create):
    inn = create(d.hotel(currency="CHF", timezone="America/New_York"))
    inn.book(d.stay(), revenue=1234.5)
    page = visit(inn, "log", locale="de-DE", timezone_id="Asia/Tokyo")
    row = page.locator("tbody tr")
    for text in ("31.12.2029, 19:00", "Do., 10. Jan. 2030", "1.234,50 CHF"):
        expect(row).to_contain_text(text)

    follow(page, "Overrides")
    page.get_by_label("Classes").fill("deal")
    # The clocks have gone forward that morning.
    page.get_by_label("Expires").fill("2030-03-10T05:30")
    press(page, "Set override")
    expect(row).to_contain_text("10.03.2030, 05:30")
    assert inn.get_admin("overrides")["items"][0]["expires_at"] == "2030-03-10T09:30:00Z"


def test_a_hold_is_found_and_confirmed_by_keyboard_alone(visit, create):
    flight = create(d.network(5, {"Y": 300}))
    held = flight.book("Y", hold_seconds=600, reference="web-17")
    flight.book("Y", reference="other")
    page = visit(flight, "log")
    settle(page)
    tab_to(page, page.get_by_role("link", name="Bookings", exact=True), backwards=True)
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Search bookings"))
    page.keyboard.type("web")
    expect(page.locator("tbody tr")).to_have_count(1)
    opener = page.get_by_role("button", name="web-17")
    tab_to(page, opener)
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("button", name="Confirm the hold"))
    assert_usable(page)
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("Confirmed")
    page.keyboard.press("Escape")
    expect(opener).to_be_focused()
    assert flight.get(f"bookings/{held['booking_id']}")["status"] == "confirmed"


def test_a_viewer_on_a_phone_sees_every_page_and_nothing_that_changes_it(visit, create):
    calendar = {"closed": [{"first": "2030-11-01", "last": "2030-11-30"}]}
    inn = create(priced(d.hotel(5, calendar=calendar), "rack", min=50, max=300))
    inn.override(type="min_stay", nights=2, classes=["deal"])
    block, booked = Block(inn, rooms(2)), inn.book(d.stay(), hold_seconds=60)
    page = visit(inn, "request", key=VIEWER_KEY, viewport=PHONE)
    press(page, "Get a quote")
    expect(page.get_by_text("Accept.")).to_be_visible()
    press(page, "Menu")
    expect(page.get_by_text("read only")).to_be_visible()

    links = page.locator("nav a").evaluate_all("links => links.map(link => link.hash)")
    base = f"#/inventories/{inn.id}"
    links += [f"{base}/groups?block={block.id}", f"{base}/bookings?booking={booked['booking_id']}"]
    # Whatever is not a link in looks, a table's header, a step through dates or a page's turn.
    acting = (
        "main button:enabled:not(.link, th *, .stepper *, .pager *), main summary, main .button"
    )
    offered = set()
    for link in links:
        page.goto(f"{inn.server.url}/{link}")
        settle(page)
        expect(page.get_by_role("alert")).to_have_count(0)
        offered.update(page.locator(acting).all_inner_texts())
    assert offered == {"Get a quote", "Price the group", "Close"}
