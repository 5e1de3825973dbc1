import pytest
from playwright.sync_api import expect

from tests.support import documents as d
from tests.support.browser import assert_usable, press
from tests.support.groups import group_quote, rooms

pytestmark = pytest.mark.slow


def test_a_group_is_priced_moved_held_picked_up_resized_and_ended(visit, create):
    busy = {"room_type": "STD", "rate_class": "rack", "date": "2030-01-10", "requests": [40]}
    inn = create(d.hotel(10), {"lead_days": [30, 0], "segments": [busy | {"stay_nights": [1]}]})
    page = visit(inn, "groups?arrival=2030-01-10")
    page.get_by_label("Group", exact=True).fill("Choir")
    page.get_by_label("Rooms a night").fill("6")
    page.get_by_label("The rooms differ").check()
    page.get_by_label("STD, Fri, 11 Jan 2030").fill("4")
    page.get_by_label("Rate offered").fill("70")
    page.get_by_label("Flexible by").fill("1")
    press(page, "Price the group")
    expect(page.get_by_text("Ask for more.")).to_be_visible()
    break_even = group_quote(inn, rooms(6, 4))["break_even_rate"]
    shown = page.locator(".figures dd").first.inner_text()
    assert 0 <= float(shown.removeprefix("€")) - break_even < 0.01
    assert_usable(page)
    press(page, "Hold the block")
    expect(page.get_by_text("The block was not held.")).to_be_visible()

    press(page, "Use these dates, from Fri, 11 Jan 2030")
    expect(page.get_by_text("Any rate is a gain.")).to_be_visible()
    page.get_by_label("Cut-off").fill("2030-01-05T18:00")
    press(page, "Hold the block")
    expect(page.get_by_text("The block is held.")).to_be_visible()
    (block,) = inn.get("group-blocks")["items"]
    assert (block["reference"], block["revenue"]) == ("Choir", 700)
    assert block["release_at"] == "2030-01-05T17:00:00Z"
    assert inn.sold() == {"STD/2030-01-11": 6, "STD/2030-01-12": 4}

    inn.book(d.stay("2030-01-11", quantity=3), block_id=block["id"])
    press(page, "Open the block")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("3 of 10")
    dialog.get_by_text("Resize").click()
    assert_usable(page)
    for quantity, answer in (("2", "picked up"), ("5", "The block is changed.")):
        dialog.get_by_label("STD, Fri, 11 Jan 2030").fill(quantity)
        press(dialog, "Save the block")
        expect(dialog.locator(".notice")).to_contain_text(answer)
    assert inn.sold() == {"STD/2030-01-11": 5, "STD/2030-01-12": 4}

    dialog.get_by_text("End the block").click()
    press(dialog, "Return its rooms to sale")
    expect(dialog).to_contain_text("Ended")
    assert inn.sold() == {"STD/2030-01-11": 3}


def test_a_block_whose_answer_was_lost_is_held_once(visit, create):
    inn = create(d.hotel(10))
    page = visit(inn, "groups?arrival=2030-01-10&nights=1&quantity=4&rate=90")
    expect(page.get_by_label("Agreed rate")).to_have_value("90")
    page.route(
        lambda url: url.endswith("/group-blocks?"),
        lambda route: (route.fetch(), route.abort()),
        times=1,
    )
    press(page, "Hold the block")
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    press(page, "Hold the block")
    expect(page.get_by_text("The block is held.")).to_be_visible()
    assert inn.sold() == {"STD/2030-01-10": 4}
