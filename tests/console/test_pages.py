"""Every page of every kind, with markup in whatever a user can name."""

import pytest
from playwright.sync_api import expect

from tests.support import documents as d
from tests.support import timetables as t
from tests.support.browser import MARKUP, assert_usable, follow, press
from tests.support.groups import Block, rooms
from tests.support.offers import offer, priced

pytestmark = pytest.mark.slow


def test_every_page_of_a_hotel_is_usable(visit, create):
    definition = priced(d.hotel(4), "rack", min=50, max=400)
    definition["rate_classes"].append({"id": MARKUP, "nightly_rate": 90})
    event = {"name": MARKUP, "dates": [{"first": "2030-01-09", "last": "2030-01-11"}]}
    inn = create(definition | {"calendar": {"events": [event]}}, d.hotel_demand())
    inn.book(d.stay(rate_class=MARKUP, quantity=3), reference=MARKUP, force=True)
    inn.override(type="min_stay", nights=2, classes=[MARKUP], note=MARKUP)
    Block(inn, rooms(1, first=20), reference=MARKUP, force=True)
    offer(inn, d.stay("2030-01-15"))
    texts = {
        "Calendar": "75%",
        "Bookings": MARKUP,
        "Backtest": "Backtest",
        "Prices": "€200.00",
        "Groups": MARKUP,
        "Overrides": "Minimum stay: 2 nights",
        "Events": MARKUP,
        "Try a request": "Nothing is booked",
        "Decision log": "Group · Sun, 20 Jan 2030 · 1 room night",
        "What was learnt": "while the forecast is uploaded",
        "Booking history": "Requests in the log",
        "Edits": "Replaced the forecast",
        "Optimisation": "Succeeded",
        "Shadow mode": MARKUP,
        "Change feed": "STD on 10 Jan 2030",
        "Webhooks": "There are no webhooks",
    }
    page = visit(inn, "log?action=offer")
    expect(page.locator("tbody tr")).to_contain_text("rack")
    for title, text in texts.items():
        follow(page, title)
        expect(page.get_by_role("heading", level=1)).to_have_text(title)
        expect(page.locator("main")).to_contain_text(text)
        assert_usable(page)


def test_each_other_kind_has_its_own_view(visit, create):
    products = {"Y": 300, "Q": 100, MARKUP: ([MARKUP], 50)}
    airline = create(
        priced(d.network({"L": 5, MARKUP: 1}, products), "Y", min=300, max=900), d.demand({"Y": 9})
    )
    airline.book(MARKUP, quantity=2, force=True)
    line = create(t.timetable(), t.daily_demand({"Y": 9}))
    cabins = create(d.cabins(4), d.demand({"C": 4, "Y": 9}))
    freighter = create(d.cargo(flights=["A", MARKUP]), d.cargo_demand())
    freighter.book(d.shipment(250, revenue=5000))
    page = visit(airline, "log")
    for remote, name, texts in (
        (airline, "overview", ["Q: closed", "1 over", MARKUP]),
        (airline, "prices", ["Recommended fares", "Pays too little"]),
        (cabins, "overview", ["C: 2 rows", "recommended split"]),
        (freighter, "overview", ["250 / 1,000 kg", MARKUP]),
        (freighter, "request?weight_kg=100", ["The lowest price is €"]),
        (line, "overview", ["10:00", "Q: closed", "Bid price as L fills"]),
    ):
        page.goto(f"{remote.server.url}/#/inventories/{remote.id}/{name}")
        for text in texts:
            expect(page.locator("main")).to_contain_text(text)
        assert_usable(page)

    chart = page.locator(".card", has_text="Bid price as L fills")
    press(chart, "Show as a table")
    prices = line.get_admin("controls", **{"from": "2030-01-02"})["resources"][0]
    expect(chart.locator("tbody tr").first).to_contain_text(f"€{prices['bid_price_vector'][0]:.0f}")


def test_what_was_learnt_is_shown_with_its_uncertainty(visit, create):
    choices = [{"id": MARKUP, "model": "lowest_open", "products": ["Y", "Q"]}]
    definition = d.network(9, {"Y": 300, "Q": 100, "F": 900}, learn_choices=choices)
    flight = create(priced(definition, "F", min=500, max=2000) | {"forecast_source": "history"})
    flight.solve()
    (price,) = flight.get_admin("learning")["prices"]
    page = visit(flight, "learning")
    row = page.get_by_role("group", name="Price response").locator("tbody tr")
    expect(row).to_contain_text("Too little data")
    expect(row).to_contain_text(f"to {round(price['estimate']['high'], 2):g}")
    expect(page.get_by_role("heading", name=f"Shoppers: {MARKUP}")).to_be_visible()
    assert_usable(page)
