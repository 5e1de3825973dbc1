from tests.support import documents as d
from tests.support.remote import ok


def test_a_hold_that_ends_unpaid_is_no_request(create):
    flight = create(d.network(9, {"Y": 100}, "fcfs"))
    paid, given_up, lapsed = (flight.book("Y", hold_seconds=60) for _ in range(3))
    ok(flight.post(f"bookings/{paid['booking_id']}/confirm", {}))
    flight.cancel(given_up)
    flight.cancel(flight.book("Y", at=d.later(d.START, hours=1)))

    def counts():
        summary, curve = flight.get_admin("summary"), flight.get_admin("booking-curve")
        assert curve["actual"][-1]["requests"] == summary["requests"]
        return summary["requests"], summary["accepted"], summary["abandoned_holds"]

    assert counts() == (2, 2, 2)
    ok(flight.post(f"bookings/{lapsed['booking_id']}/reinstate", {}))
    assert counts() == (3, 3, 1)


def test_abandoned_holds_do_not_put_an_inventory_off_its_forecast(create):
    flight = create(d.network(50, {"Y": 100}), d.demand({"Y": 5}))
    for _ in range(20):
        flight.book("Y", hold_seconds=60)
    assert "off_forecast" in flight.attention()
    flight.book("Y", at=d.later(d.START, hours=1))
    assert flight.attention() == {}
