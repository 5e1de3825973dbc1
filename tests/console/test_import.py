import pytest
from playwright.sync_api import expect

from tests.support.browser import press
from tests.support.files import SMALL_HOTEL, lines

pytestmark = pytest.mark.slow


def test_an_upload_is_settled_in_the_form_and_warns_as_the_command_does(visit, create):
    rows = ['9,2029-03-02,2,200,OK,"North, Old Town"', "9,2029-03-02,2,200,OK,South"]
    rows.append('9,2029-03-02,2,200,<b>Held</b>,"North, Old Town"')
    content = lines("Lead,Arrival,Nights,Total,Status,Hotel", *rows).encode()
    inn = create(SMALL_HOTEL | {"forecast_source": "uploaded"})
    page = visit(inn, "history")
    outcome = page.locator(".outcome")
    page.get_by_label("File of past bookings").set_input_files(
        {"name": "export.csv", "mimeType": "text/csv", "buffer": content}
    )
    press(page, "Upload")
    expect(outcome).to_contain_text("“Hotel=North, Old Town” in the field “Only rows where”")

    page.get_by_label("Only rows where").fill("Hotel=North, Old Town")
    press(page, "Upload")
    expect(outcome.locator(".notice").first).to_contain_text("1 of 2 rows (50%) are skipped")
    expect(outcome).to_contain_text("status <b>Held</b> is skipped")
    expect(outcome).to_contain_text("1 of 50 rooms on 2029-03-02")
    expect(outcome.locator("tbody tr")).to_contain_text("Held")

    page.get_by_label("Only rows where").fill("")
    press(page, "Upload")
    expect(outcome).to_contain_text("Remembered from earlier imports: “Hotel=North, Old Town”")

    press(page, "Forecast from history")
    press(page, "Yes, go ahead")
    expect(page.get_by_text("does not forecast from its history")).to_have_count(0)
    assert inn.get("")["forecast_source"] == "history"
