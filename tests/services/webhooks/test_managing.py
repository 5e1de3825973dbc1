"""The routes, on a server that has no worker. Every URL is that of the test's own receiver."""

import secrets

import pytest

from loadtests.rig.databases import scratch_database
from loadtests.rig.processes import Server
from tests.support.documents import network
from tests.support.receiver import LOOPBACK, Receiver
from tests.support.remote import Remote, ok, refused

FLIGHT = network(9, {"Y": 300})


@pytest.fixture(scope="module")
def idle_server():
    with (
        scratch_database("sqlite") as url,
        Server(url, "--no-worker", webhook_allow=LOOPBACK) as server,
    ):
        yield server


@pytest.fixture
def flight(idle_server):
    return Remote.create(idle_server, f"t-{secrets.token_hex(6)}", FLIGHT)


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


def add(remote, url, key=None, **terms):
    headers = {"Idempotency-Key": key} if key else {}
    return remote.http.post(f"{remote.admin}/webhooks", json={"url": url, **terms}, headers=headers)


def test_a_webhook_shows_its_secret_once_and_then_its_lag(flight, receiver):
    url = receiver.url.replace("//", "//pms:hunter2@") + "?token=hunter2"
    created = add(flight, url, "first", types=["booking.changed"])
    hook = ok(created)
    assert (created.status_code, hook["secret"][:6], hook["lag"]) == (201, "whsec_", 0)
    assert ok(add(flight, url, "first", types=["booking.changed"])) == hook
    flight.book("Y"), flight.book("Y")

    (listed,) = flight.get_admin("webhooks")["items"]
    assert listed.keys() == hook.keys() - {"secret"}
    assert listed["url"] == receiver.url.replace("//", "//***@") + "?***"
    assert (listed["types"], listed["lag"]) == (["booking.changed"], 2)
    assert 0 < listed["lag_seconds"] < 600
    assert "yieldgate_webhook_lag_changes 2.0" in flight.http.get("/metrics").text

    assert ok(flight.http.delete(f"{flight.admin}/webhooks/{hook['id']}"))["id"] == hook["id"]
    refused(flight.http.delete(f"{flight.admin}/webhooks/{hook['id']}"), 404)
    assert flight.get_admin("webhooks")["items"] == receiver.calls == []
    assert "hunter2" not in flight.server.log


def test_bad_terms_are_refused_by_name(flight, receiver):
    for url in ("", "/hook", "http://", receiver.url.replace("http", "ftp"), f"{receiver.url}\n"):
        assert "http or https" in refused(add(flight, url), 422, "/url")
    refused(add(flight, receiver.url, types=["booking"]), 422, "/types/0")
    refused(add(flight, receiver.url, types=[]), 422, "/types")
    refused(add(flight, receiver.url, format="opentravel"), 422, "/format")
    assert [add(flight, receiver.url).status_code for _ in range(21)] == [201] * 20 + [422]


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"])
def test_loopback_is_refused_unless_it_is_listed(sqlite_server, receiver, host):
    flight = Remote.create(sqlite_server, f"t-{secrets.token_hex(6)}", FLIGHT)
    answer = add(flight, receiver.url.replace("127.0.0.1", host))
    assert "YIELDGATE_WEBHOOK_ALLOW" in refused(answer, 422, "/url")
