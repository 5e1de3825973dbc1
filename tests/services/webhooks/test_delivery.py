"""The worker's sending, in this process, to receivers that the tests start on loopback."""

import time
from contextlib import ExitStack, closing

import pytest
from standardwebhooks import Webhook, WebhookVerificationError
from structlog.testing import capture_logs

from app.domain.inventory.override_terms import OverrideTerms
from app.services.changes.reading import change_document, read_page
from app.services.inventory.overrides import set_override
from app.services.runtime.metrics import Metrics
from app.services.runtime.pruning import prune
from app.services.webhooks import delivery
from app.services.webhooks.managing import (
    WebhookTerms,
    create_webhook,
    delete_webhook,
    list_webhooks,
)
from app.settings import Settings
from app.store import webhooks
from app.worker.webhooks import sending_webhooks
from loadtests.rig.processes import eventually
from tests.services.runtime.test_lost_commits import lost
from tests.support.documents import hotel, network, stay
from tests.support.local import Local
from tests.support.opentravel import received
from tests.support.receiver import LOOPBACK, Receiver, drip, hang

on_sqlite = pytest.mark.parametrize("database_kind", ["sqlite"], indirect=True)
Y = {"product": "Y"}


class Hooked(Local):
    def __init__(self, database_url, stack):
        super().__init__(database_url, "mine")
        self._stack = stack
        self.define(network(200, {"Y": 300}, simulated_time=None))

    def receiver(self, *answers, url="{}", **terms):
        receiver = self._stack.enter_context(Receiver(*answers))
        terms = WebhookTerms(url=url.format(receiver.url), **terms)
        receiver.hook = create_webhook(self.database, self.id, terms, "test")
        return receiver

    def worker(self, **settings):
        return sending_webhooks(self.database, Settings(**{"webhook_allow": LOOPBACK} | settings))

    def listed(self, receiver):
        found = list_webhooks(self.database, self.id)
        return next(each for each in found if each["id"] == receiver.hook["id"])

    def error(self, receiver):
        return eventually(lambda: self.listed(receiver)["last_error"], 60)

    def sell(self, count):
        return [each["booking_id"] for each in self.together(*[self.booking(Y)] * count)]


@pytest.fixture
def flight(database_url):
    with ExitStack() as stack:
        hooked = Hooked(database_url, stack)
        with closing(hooked.database):
            yield hooked


def booked(changes):
    return [each["data"]["booking_id"] for each in changes]


def test_two_workers_deliver_each_change_signed_and_in_order(flight):
    flight.sell(1)
    everything, some = flight.receiver(), flight.receiver(types=["override.changed"])
    with flight.worker(), flight.worker():
        sold = [each for _ in range(10) for each in flight.sell(3)]
        set_override(flight.database, flight.cache, flight.id, OverrideTerms(type="close"), "me")
        changes, (closed,) = everything.changes(31), some.changes(1)
    assert booked(changes[:30]) == sold
    in_feed = list(map(change_document, read_page(flight.database, flight.id, None, 99).changes))
    ids = [each["id"] for each in in_feed[2:]]
    assert [call.headers["webhook-id"] for call in everything.calls] == ids
    assert [each["previous_id"] for each in changes] == [None, *ids[:-1]]
    assert (closed["inventory_id"], closed["data"]["resources"]) == ("mine", ["L"])
    for _, headers, body in everything.calls:
        assert Webhook(everything.hook["secret"]).verify(body, headers)
    with pytest.raises(WebhookVerificationError):
        Webhook(some.hook["secret"]).verify(body, headers)


@on_sqlite
def test_a_failure_is_shown_and_tried_again_before_any_later_change(flight):
    receiver = flight.receiver(204, 500, url="{}?token=hunter2")
    sold = flight.sell(3)
    with capture_logs() as logged, flight.worker():
        assert flight.error(receiver) == "The receiver answered 500"
        failing, metrics = flight.listed(receiver), Metrics().exposition(flight.database)
        assert booked(receiver.changes(4)) == [sold[0], sold[1], sold[1], sold[2]]
        eventually(lambda: flight.listed(receiver)["lag"] == 0)
    assert (failing["failures"], failing["lag"]) == (1, 2)
    assert failing["next_attempt_at"] > failing["delivered_at"]
    for line in ('webhooks{status="failing"} 1.0', "webhook_failures 1.0", "lag_changes 2.0"):
        assert line in metrics.decode()
    assert flight.listed(receiver).items() >= {"failures": 0, "last_error": None}.items()
    assert [each["event"] for each in logged] == ["webhook_failed"]
    assert not any(each in str(logged) for each in ("hunter2", receiver.hook["secret"]))


def test_the_pause_doubles_up_to_five_minutes():
    for failures, seconds in ((1, 1), (2, 2), (5, 16), (10, 300), (10**6, 300)):
        assert 0.8 * seconds <= delivery.pause_after(failures) <= seconds


@on_sqlite
def test_receivers_that_hang_do_not_delay_another_and_a_stop_hands_them_back(flight):
    *hanging, healthy = *(flight.receiver(hang) for _ in range(8)), flight.receiver()
    with flight.worker(webhook_timeout_seconds=300, lease_seconds=300):
        sold = flight.sell(1)
        assert all(each.wait_for(1) for each in hanging)
        sold += flight.sell(1)
        assert booked(healthy.changes(2)) == sold
    with flight.worker():
        assert booked(hanging[0].changes(3)) == [sold[0], *sold]


@on_sqlite
def test_an_answer_must_be_whole_in_time_and_no_redirect_or_proxy_is_followed(flight, monkeypatch):
    slow, moved = flight.receiver(drip), flight.receiver(307)
    flight.sell(1)
    with Receiver() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url.removesuffix("/hook"))
        monkeypatch.setenv("no_proxy", "")
        with flight.worker(webhook_timeout_seconds=0.5):
            eventually(lambda: "redirects are not followed" in flight.error(moved), 60)
            assert flight.error(slow) == "No answer within 0.5 seconds"
    assert ({call.path for call in moved.calls}, proxy.calls) == ({"/hook"}, [])


@on_sqlite
def test_the_address_is_checked_again_when_connecting(flight):
    receiver = flight.receiver()
    flight.sell(1)
    with flight.worker(webhook_allow=""):
        assert "YIELDGATE_WEBHOOK_ALLOW" in flight.error(receiver)
    assert receiver.calls == []


def test_a_lease_is_taken_over_when_it_runs_out_and_then_saves_nothing(flight):
    receiver, sold = flight.receiver(), flight.sell(2)
    with flight.database.write() as connection:
        (due,) = webhooks.due(connection, 9)
        dead = webhooks.claim(connection, due, time.time() + 0.5)
        assert webhooks.claim(connection, due, time.time()) is None
        assert webhooks.due(connection, 9) == []
    with flight.worker():
        assert booked(receiver.changes(2)) == sold
    with flight.database.write() as connection:
        assert not webhooks.save(connection, dead, cursor_number=0)


@on_sqlite
def test_a_deleted_webhook_gets_nothing_more_and_expiries_need_no_api(flight):
    deleted, kept = flight.receiver(), flight.receiver()
    with flight.worker():
        flight.book(Y | {"hold_seconds": 1})
        deleted.wait_for(1)
        delete_webhook(flight.database, flight.id, deleted.hook["id"])
        assert [each["data"]["status"] for each in kept.changes(2)] == ["held", "expired"]
    assert len(deleted.calls) == 1


@on_sqlite
def test_previous_id_shows_a_receiver_that_changes_were_pruned_or_lost(flight):
    receiver = flight.receiver()

    def previous_of(booking_id):
        with flight.worker():
            eventually(lambda: booking_id in booked(receiver.changes(0)))
            eventually(lambda: flight.listed(receiver)["lag"] == 0)
        return receiver.changes(0)[-1]["previous_id"]

    previous_of(*flight.sell(1))
    with lost(flight):
        previous_of(*flight.sell(1))
    assert previous_of(*flight.sell(1)) == receiver.changes(0)[0]["id"]
    flight.sell(1)
    kept = flight.sell(1)
    list(prune(flight.database, Settings(), time.time() + 8 * 86400))
    assert previous_of(*kept) is None


def objects(handler):
    errors = b"<Errors><Error>No such room</Error></Errors>"
    body = b"<OTA_HotelAvailNotifRS>%b</OTA_HotelAvailNotifRS>" % errors
    handler.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%b" % (len(body), body))


@on_sqlite
def test_opentravel_starts_with_everything_and_goes_on_with_what_changed(flight):
    flight.id = "inn"
    flight.define(hotel(5, "fcfs"))
    receiver = flight.receiver(objects, format="opentravel")
    with flight.worker():
        assert flight.error(receiver) == "The receiver objected: No such room"
        known = received(*(call.body for call in receiver.wait_for(3)[1:]))
        flight.book(stay("2030-01-10", 2))
        _, headers, sold = receiver.wait_for(4)[3]
        flight.define(hotel(4, "fcfs"))
        smaller = received(receiver.wait_for(5)[4].body)
    assert known["STD", None, "2030-01-10"]["rooms"] == 5
    assert known["SUP", "deal", "2030-01-20"]["rate"] == 80
    assert received(sold) == {("STD", None, f"2030-01-{day}"): {"rooms": 4} for day in (10, 11)}
    assert smaller["SUP", None, "2030-01-20"] == {"rooms": 4}
    Webhook(receiver.hook["secret"]).verify(sold, headers, json_parse=False)
    assert headers["content-type"].startswith("application/xml")
