"""The routes, and the guide. Every URL is that of the test's own receiver."""

import os
import re
import secrets
import subprocess
import sys
from base64 import b64encode
from pathlib import Path
from threading import Timer

import pytest

from loadtests.rig.databases import free_port, scratch_database
from loadtests.rig.processes import Server
from tests.support.documents import network
from tests.support.examples import EXAMPLE, check_answer, last_answer, run_shell
from tests.support.receiver import LOOPBACK, Receiver, hang
from tests.support.remote import Remote, ok, refused

FLIGHT = network(9, {"Y": 300})


@pytest.fixture(scope="module")
def allowing_server():
    with (
        scratch_database("sqlite") as url,
        Server(url, webhook_allow=LOOPBACK) as server,
    ):
        yield server


@pytest.fixture
def flight(allowing_server):
    remote = Remote.create(allowing_server, f"t-{secrets.token_hex(6)}", FLIGHT)
    yield remote
    remote.http.delete(remote.path)


@pytest.fixture
def receiver():
    with Receiver(hang) as receiver:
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
    path, headers, _ = receiver.wait_for(1)[0]
    assert path == "/hook?token=hunter2"
    assert headers["authorization"] == f"Basic {b64encode(b'pms:hunter2').decode()}"

    (listed,) = flight.get_admin("webhooks")["items"]
    assert listed.keys() == hook.keys() - {"secret"}
    assert listed["url"] == receiver.url.replace("//", "//***@") + "?***"
    assert (listed["types"], listed["lag"]) == (["booking.changed"], 2)
    assert 0 < listed["lag_seconds"] < 600
    assert "yieldgate_webhook_lag_changes 2.0" in flight.http.get("/metrics").text

    assert ok(flight.http.delete(f"{flight.admin}/webhooks/{hook['id']}"))["id"] == hook["id"]
    refused(flight.http.delete(f"{flight.admin}/webhooks/{hook['id']}"), 404)
    assert flight.get_admin("webhooks")["items"] == []
    assert not any(secret in flight.server.log for secret in ("hunter2", hook["secret"]))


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


@pytest.mark.slow
def test_the_guides_receiver_gets_its_first_change(allowing_server):
    text = (Path(__file__).parents[3] / "docs/guides/webhooks.md").read_text()
    text = re.sub(r"\b9000\b", str(free_port()), text)
    (creating, *shown), (selling, *_) = EXAMPLE.findall(text)
    created = run_shell(creating, allowing_server.url)
    check_answer(created, *shown)
    script = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    # It says when it listens, so that nothing is sent before the port is its own.
    script = script.replace(".serve_forever()", "\nprint(flush=True)\nserver.serve_forever()")
    script = script.replace("\nHTTPServer(", "\nserver = HTTPServer(")
    variables = os.environ | {"WEBHOOK_SECRET": last_answer(created)["secret"]}
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as receiver:
        deadline = Timer(90, receiver.kill)
        deadline.start()
        try:
            assert receiver.stdout.readline() == "\n"
            run_shell(selling, allowing_server.url)
            assert receiver.stdout.readline() == "booking.changed ['LIS-OPO']\n"
        finally:
            hook = last_answer(created)["id"]
            allowing_server.admin.delete(f"/v1/admin/inventories/pushed/webhooks/{hook}")
            deadline.cancel()
            receiver.kill()
