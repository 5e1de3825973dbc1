import secrets

import pytest

from tests.support import documents as d
from tests.support.choices import choosing, lowest_open
from tests.support.offers import asking, flight, offer, priced, shown
from tests.support.remote import Remote, ok, refused
from tests.support.timetables import daily_demand, timetable, trip


@pytest.fixture
def make(sqlite_server):
    return lambda *documents: Remote.create(sqlite_server, f"o-{secrets.token_hex(6)}", *documents)


def buying_down(make):
    """Most would pay for Y, so Q is left out, except for students."""
    web, students = lowest_open({"Y": 0.8, "Q": 0.2}), lowest_open({"Q": 1}, [1], "students")
    return make(d.network(50, {"Y": 300, "Q": 100}), choosing(web, students))


def test_a_booking_pays_the_offered_price_unless_it_names_another(make):
    remote = make(flight())
    answer = offer(remote, "Y", "Q", {"product": "Y", "quantity": 2})
    assert shown(answer) == [72, 80, 144]
    named = {"offer_id": answer["offer_id"]}
    assert remote.quote("Y", **named)["revenue"] == remote.book("Y", **named)["revenue"] == 72
    assert remote.book("Y", revenue=90, **named)["revenue"] == 90
    held = remote.book("Y", quantity=2, hold_seconds=60, **named)
    assert ok(remote.post(f"bookings/{held['booking_id']}/confirm", {}))["revenue"] == 144
    assert remote.amend(held, quantity=1)["revenue"] == 72
    refused(remote.patch(held, **named), 422, "/offer_id")
    assert remote.revenue() == 72 + 90 + 72


def test_what_was_shown_is_not_denied_as_buy_down(make):
    remote = buying_down(make)
    to_all, to_student = offer(remote, "Y", "Q"), offer(remote, "Y", "Q", choice="students")
    assert (shown(to_all), shown(to_student)) == ([300, None], [300, 100])
    assert shown(remote.get("fares")) == shown(to_all)
    assert to_all["items"][1]["reason"] == remote.book("Q")["reason"] == "buy_down"
    assert remote.book("Q", offer_id=to_all["offer_id"])["reason"] == "buy_down"
    request = {"product": "Q", "offer_id": to_student["offer_id"]}
    assert remote.book(request)["decision"] == "accept"
    for route in ("quotes/batch", "bookings/batch"):
        for whole in (False, True):
            answer = ok(remote.post(route, {"requests": [request] * 2, "all_or_nothing": whole}))
            assert [each["decision"] for each in answer["decisions"]] == ["accept"] * 2


def test_a_shopper_of_a_choice_gets_the_best_of_what_was_asked_for(make):
    remote = buying_down(make)
    assert shown(offer(remote, "Y", "Q", choice="web")) == [300, None]
    assert shown(offer(remote, "Q", choice="web")) == [100]
    assert shown(offer(remote, "Q")) == [None]
    refused(asking(remote, "Q", choice="wbe"), 422, "/choice")


def test_a_choice_is_known_before_its_first_solve(make):
    remote = make(flight())
    refused(asking(remote, "Y", choice="web"), 422, "/choice")
    ok(remote.http.put(f"{remote.path}/forecast", json=choosing(lowest_open({"Y": 1}))))
    assert offer(remote, "Y", choice="web")["items"][0]["show"]


def test_overrides_outrank_an_offer_and_an_offer_promises_no_seat(make):
    remote = make(flight())
    early = offer(remote, "Y")["offer_id"]
    remote.override(type="bid_price_floor", bid_price=150)
    assert shown(offer(remote, "Y", "Q")) == [222, None]
    assert remote.book("Y", offer_id=early)["reason"] == "override_bid_price_floor"
    remote.override(type="bid_price_floor", bid_price=401)
    assert shown(offer(remote, "Y", "Q")) == [None, None]
    remote.override(type="exempt", classes=["Y"])
    assert shown(offer(remote, "Y", "Q")) == [72, None]
    closure = remote.override(type="close")
    assert offer(remote, "Y")["items"][0]["override_id"] == closure["id"]
    assert remote.book("Y", offer_id=early)["reason"] == "override_close"


def test_only_this_inventorys_own_offers_are_taken(make):
    remote, other = make(flight()), make(flight())
    own = offer(remote, "Y")["offer_id"]
    altered = own[:33] + ("B" if own[33] == "A" else "A") + own[34:]
    for wrong in ("x", "é\x00", own[:-1], own[:24], altered, offer(other, "Y")["offer_id"]):
        for route in ("quotes", "bookings"):
            refused(remote.post(route, "Y", offer_id=wrong), 422, "/offer_id")
    for change in ({"product": "Q"}, {"quantity": 2}, {"upgrade": False}):
        assert "not in that offer" in refused(
            remote.post("bookings", "Y", offer_id=own, **change), 422, "/offer_id"
        )
    for second in ({"product": "Y", "offer_id": altered}, {"product": "Q", "offer_id": own}):
        for route in ("quotes/batch", "bookings/batch"):
            batch = {"requests": [{"product": "Y", "offer_id": own}, second]}
            refused(remote.post(route, batch), 422, "/requests/1/offer_id")
    assert remote.sold() == {}
    remote.http.delete(remote.path).raise_for_status()
    remote.define(flight())
    refused(remote.post("bookings", "Y", offer_id=own), 422, "/offer_id")


def test_a_retry_gets_its_first_answer_after_the_product_has_gone(make):
    remote = make(flight())
    request = {"product": "Y", "offer_id": offer(remote, "Y")["offer_id"]}
    first = ok(remote.post("bookings", request, key="k"))
    remote.cancel(first)
    remote.define(d.network(5, {"Q": 80}))
    assert ok(remote.post("bookings", request, key="k")) == first


def test_a_wrong_offer_names_its_field(make):
    remote = make(flight())
    for field, value in (("product", "Z"), ("force", True), ("revenue", 5), ("offer_id", "x")):
        refused(asking(remote, "Q", {"product": "Y", field: value}), 422, f"/requests/1/{field}")
    refused(asking(remote), 422, "/requests")
    refused(asking(remote, *["Y"] * 1001), 422, "/requests")
    refused(asking(remote, "Y", shopper="Ann"), 422, "/shopper")
    assert "no listed prices" in refused(asking(make(d.cargo()), d.shipment()), 422)
    largest = offer(remote, *["Q"] * 999, "Y")["offer_id"]
    assert remote.book("Y", offer_id=largest)["revenue"] == 72


def test_an_offer_is_made_at_its_own_time(make):
    remote = make(flight(1))
    remote.book("Y", hold_seconds=60)
    later = d.later(d.START, minutes=2)
    assert shown(offer(remote, "Y")) == shown(offer(remote, "Y", at=d.END)) == [None]
    assert shown(offer(remote, "Y", at=later)) == [72]
    assert shown(offer(remote, {"product": "Y", "at": later})) == [72]


def test_a_sale_raises_the_next_offer_at_once(make):
    remote, seen = make(flight(4, max=900), d.demand({"Y": 9})), []
    for _ in range(4):
        answer = offer(remote, "Y")
        seen.append(remote.book("Y", offer_id=answer["offer_id"])["revenue"])
    assert seen == sorted(set(seen))
    assert shown(offer(remote, "Y")) == [None]


def test_a_policy_that_solves_on_request_prices_from_its_solve(make):
    definition = priced(
        d.network(2, {"Y": 300, "Q": 100}, {"name": "resolve", "deadline_ms": 9000}), "Q"
    )
    remote = make(definition, d.demand({"Y": 5}))
    answer = offer(remote, "Q")
    assert (shown(answer), answer["fallback"]) == ([300 + 72], False)
    assert remote.book("Q", offer_id=answer["offer_id"])["decision"] == "accept"


def test_a_patch_prices_a_timetables_product(make):
    remote = make(timetable(), daily_demand({"Q": 0.001}))
    patch = {"upsert": {"products": [{"id": "Q", "pricing": {"min": 90, "max": 80}}]}}
    refused(remote.http.patch(remote.path, json=patch), 422, "/upsert/products/0/pricing/min")
    patch["upsert"]["products"][0]["pricing"]["max"] = 200
    ok(remote.http.patch(remote.path, json=patch))
    ok(remote.http.patch(remote.path, json={"upsert": {"legs": [{"id": "L", "capacity": 3}]}}))
    answer = offer(remote, trip("Y"), trip("Q"))
    listed = remote.get("fares", **{"from": "2030-01-03", "to": "2030-01-03"})
    assert shown(answer) == shown(listed) == [300, 90]
    assert remote.book(trip("Q"), offer_id=answer["offer_id"])["revenue"] == 90
    refused(remote.post("bookings", trip("Q", "2030-01-04"), offer_id=answer["offer_id"]), 422)


def test_a_stay_is_offered_at_the_sum_of_its_rates(make):
    weekend = [{"weekdays": ["sat"], "nightly_rate": 260}]
    classes = [
        {"id": "rack", "nightly_rate": 200, "rates": weekend},
        {"id": "deal", "nightly_rate": 80},
    ]
    definition = priced(d.hotel(3, rate_classes=classes, booking_window_days=5), "rack", max=900)
    remote = make(definition, d.hotel_demand())
    remote.book(d.stay("2030-01-03", quantity=3), force=True)
    remote.override(type="min_stay", nights=2)
    rows = remote.get("rates", room_type="STD", **{"from": "2030-01-03", "to": "2030-01-07"})[
        "items"
    ]
    assert [row["listed_rate"] for row in rows] == [200, 200, 260, 200, 200]
    full, *rates = (row["price"] for row in rows)
    stays = d.stay("2030-01-04", 4), d.stay("2030-01-05", 2, quantity=1), d.stay("2030-01-04")
    assert (full, shown(offer(remote, *stays))) == (None, [sum(rates), sum(rates[1:3]), None])
    assert rates[0] == pytest.approx(rows[1]["opportunity_cost"] + 144.27, abs=0.5)
    refused(remote.http.get(f"{remote.path}/rates?rate_class=deal"), 422)
    refused(remote.http.get(f"{make(flight()).path}/rates"), 422)
