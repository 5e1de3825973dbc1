"""From an export to a hotel and its backtest, with nothing but the browser."""

import csv
import io
import secrets
from datetime import date

import pytest
from playwright.sync_api import expect

from app.importing.sample import write_sample
from loadtests.rig.processes import VIEWER_KEY
from tests.support.browser import MARKUP, assert_usable, follow, press
from tests.support.documents import hotel
from tests.support.remote import Remote

pytestmark = pytest.mark.slow


def export():
    """Ten weeks of the sample, with a header and a status that no system has, and guests' names."""
    write_sample(text := io.StringIO(), date(2024, 6, 1))
    header, *rows = csv.reader(text.getvalue().splitlines())
    arrival, status = header.index("Arrival"), header.index("Status")
    header[arrival] = MARKUP
    rows = [row for row in rows if "2024-04-01" <= row[arrival] < "2024-06-10"]
    for row in rows:
        row[status] = row[status].lower().replace("cancelled", "poof")
    csv.writer(text := io.StringIO()).writerows(
        [[*header, "Guest"], *([*r, "Ada Quill"] for r in rows)]
    )
    return {"name": "export.csv", "mimeType": "text/csv", "buffer": text.getvalue().encode()}


def test_an_export_becomes_a_hotel_with_a_backtest(server, create, visit, audited):
    taken, name = create(hotel()), f"t-{secrets.token_hex(6)}"
    page = visit(path="/start")
    page.get_by_label("Drop the file here").set_input_files(export())
    expect(page.get_by_text("say which one holds: Arrival")).to_be_visible()
    assert_usable(page)
    page.get_by_label(f"Read {MARKUP} as").select_option("arrival")
    expect(page.get_by_text("Skipped:")).to_be_visible()
    page.get_by_label("Meaning of poof").select_option("cancelled")
    expect(page.locator(".notice.good")).to_contain_text("bookings from")
    assert_usable(page)

    page.get_by_label("Rooms", exact=True).fill("20")
    page.get_by_label("Take today to be").fill("2024-06-01")
    page.get_by_label("Short name").fill(taken.id)
    press(page, "Create the hotel and test it")
    expect(page.get_by_role("alert")).to_contain_text("already")
    assert taken.get("")["version"] == 1
    page.get_by_label("Short name").fill(name)
    press(page, "Create the hotel and test it")
    expect(page.get_by_text("hurdle rates are in place")).to_be_visible(timeout=200_000)
    page.reload()
    expect(page.get_by_text("would have earned")).to_be_visible(timeout=200_000)
    expect(page.get_by_text("none that you turned away")).to_be_visible()
    assert_usable(page)

    inn = Remote(server, name)
    result = inn.get_admin("backtest")["result"]
    assert 0 < result["fcfs_revenue"] < result["hindsight_revenue"] >= result["revenue"]
    assert result["gain"] == pytest.approx(sum(each["gain"] for each in result["by_date"]))
    assert inn.sold()
    assert audited(inn) == []
    assert "Quill" not in f"{inn.get('bookings')}{inn.get('')}{server.log}"
    follow(page, "Open the hotel")
    expect(page.get_by_text("Simulated time")).to_be_visible()


def test_a_backtest_that_cannot_run_says_why_and_a_viewer_starts_nothing(server, visit):
    name, text = f"t-{secrets.token_hex(6)}", "booked_at,arrival,nights,revenue\n"
    admin, text = f"/v1/admin/inventories/{name}", text + "2024-01-05,2024-03-02,2,180\n"
    assert server.admin.post(f"{admin}/from-export?rooms=5", content=text).status_code == 201
    page = visit(path=f"/start?hotel={name}")
    press(page, "Run the backtest")
    expect(page.get_by_text("Upload a longer export")).to_be_visible(timeout=200_000)
    expect(
        visit(path="/start", key=VIEWER_KEY).get_by_text("may look, but not add")
    ).to_be_visible()
