import secrets

import pytest

from app.api import examples
from tests.support import commands
from tests.support.documents import demand, hotel, network, stay
from tests.support.opentravel import notification, reservation, room_stay, send
from tests.support.remote import Remote, ok

FLIGHT = network(2, {"Y": 300, "Q": 100}, "lp-bid-prices"), demand({"Y": 5})


@pytest.fixture
def make(sqlite_server):
    return lambda *documents: Remote.create(sqlite_server, secrets.token_hex(6), *documents)


def shadows(remote):
    return [entry.get("shadow") for entry in remote.get_admin("decisions")["items"]][::-1]


def reasons(remote):
    return [shadow and shadow["reason"] for shadow in shadows(remote)]


@pytest.mark.parametrize("kind", examples.DEFINITIONS)
@pytest.mark.slow
def test_a_forced_booking_logs_what_its_quote_said(make, kind):
    remote = make(examples.DEFINITIONS[kind], examples.FORECASTS[kind])
    for revenue in (0, 10**6):
        request = examples.REQUESTS[kind] | {"revenue": revenue}
        quote = remote.quote(request)
        assert remote.book(request, force=True)["reason"] == "forced"
        for field in ("decision", "reason", "opportunity_cost"):
            assert shadows(remote)[-1][field] == quote[field]


def test_the_report_sums_up_the_differences(create, server):
    flight = create(*FLIGHT)
    cheap = flight.book("Q", force=True)
    batch = [{"product": "Y", "force": True}] * 2
    ok(flight.post("bookings/batch", {"requests": batch}))
    flight.book("Y")
    flight.amend(cheap, quantity=2, force=True)
    flight.cancel(cheap)

    report = flight.get_admin("shadow-report")
    total = {"bookings": 3, "revenue": 700, "denied": 2, "denied_revenue": 400, "shortfall": 200}
    assert report["total"] == total
    assert {group["key"]: group["denied"] for group in report["by_reason"]} == {
        "below_opportunity_cost": 1,
        "covers_opportunity_cost": 0,
        "no_capacity": 1,
    }
    assert report["by_date"] == [{"key": "2030-03-01", **total}]
    assert report["largest"][0]["booking_id"] == cheap["booking_id"]
    assert (report["changes"], report["since_cancelled"]) == ({"count": 1, "denied": 1}, 1)
    assert report["caveats"][-1].endswith("since been cancelled: 1.")
    assert flight.get_admin("shadow-report", to="2030-02-28")["total"]["bookings"] == 0


def test_an_order_is_judged_on_its_total_and_a_reinstatement_as_a_sale(make):
    flight = make(*FLIGHT)
    lines = [{"product": "Q", "force": True}, {"product": "Y", "revenue": 500, "force": True}]
    order = ok(flight.post("bookings/batch", {"requests": lines, "all_or_nothing": True}))
    flight.cancel(cheap := order["decisions"][0])
    ok(flight.post(f"bookings/{cheap['booking_id']}/reinstate", {"force": True}))
    expected = ["covered_by_order", "covers_opportunity_cost", None, "below_opportunity_cost"]
    assert reasons(flight) == expected


def test_a_booking_that_follows_an_offer_is_judged_at_the_offered_price(make):
    priced = {"Y": 300, "Q": ("L", 100, {"pricing": {"min": 350, "max": 400}})}
    flight = make(network(2, priced), demand({"Y": 5, "Q": 1}))
    offer = ok(flight.post("offers", {"requests": [{"product": "Q"}]}))
    flight.book("Q", force=True, offer_id=offer["offer_id"])
    assert reasons(flight) == ["covers_opportunity_cost"]


def test_it_says_where_cached_prices_stood_in_for_a_solve(make):
    flight = make(network(2, {"Y": 300, "Q": 100}, "resolve"), FLIGHT[1])
    flight.book("Q", force=True)
    assert flight.get_admin("shadow-report")["fallback"] == 1


def test_reservations_are_shadowed_once_and_the_command_reports_them(make, sqlite_server):
    inn = make(hotel())
    inn.override(type="min_stay", nights=3)
    for _ in range(2):
        send(inn, notification(reservation("R", room_stay())))
    inn.book(stay(nights=8, force=True))
    assert reasons(inn) == ["override_min_stay", "invalid_request"]
    done = commands.run("shadow", "--inventory", inn.id, database_url=sqlite_server.database_url)
    assert "Forced bookings: 2. Would be denied: 2." in done.stdout
