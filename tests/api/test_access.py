import re
import stat
from pathlib import Path

import pytest
from sqlalchemy import select

from app.store.engine.database import Database
from app.store.tables import api_keys
from loadtests.rig.databases import scratch_database
from loadtests.rig.processes import BOOKING_KEY, VIEWER_KEY, Server, eventually
from tests.support import commands
from tests.support.documents import demand, network
from tests.support.remote import Remote, ok, refused

FLIGHT = network(5, {"Y": 300})


def routes(server, prefix):
    """Every method and path that OpenAPI lists."""
    paths = ok(server.admin.get("/openapi.json"))["paths"]
    return [
        (method, re.sub(r"\{\w+\}", "x", path))
        for path, methods in paths.items()
        for method in methods
        if path.startswith(prefix)
    ]


@pytest.mark.parametrize("key", [None, "wrong"])
@pytest.mark.slow
def test_every_route_under_v1_needs_a_key(sqlite_server, key):
    stranger, found = sqlite_server.client(key), routes(sqlite_server, "/v1")
    assert len(found) > 30
    for method, path in found:
        response = stranger.request(method, path)
        refused(response, 401)
        assert response.headers["WWW-Authenticate"] == "Bearer"
    assert stranger.get("/healthz").status_code == stranger.get("/readyz").status_code == 200


def test_a_booking_key_sells_and_reads_but_does_not_manage(server, create):
    flight = create(FLIGHT)
    flight.http = agent = server.client(BOOKING_KEY)
    booked = flight.book("Y", quantity=2)
    assert flight.amend(booked, quantity=1)["decision"] == flight.quote("Y")["decision"] == "accept"
    assert flight.cancel(booked)["status"] == "cancelled"
    assert flight.get("")["kind"] == "network"
    refused(agent.put(flight.path, json=FLIGHT), 403)
    refused(agent.delete(flight.path), 403)
    refused(agent.put(f"{flight.path}/forecast", json=demand({"Y": 1})), 403)
    for method, path in routes(server, "/v1/admin"):
        refused(agent.request(method, path), 403)


def test_a_viewer_reads_and_quotes(sqlite_server):
    flight = Remote.create(sqlite_server, "viewed", FLIGHT)
    flight.book("Y")
    flight.http = viewer = sqlite_server.client(VIEWER_KEY)
    assert ok(viewer.get("/v1/key"))["role"] == "viewer"
    assert len(flight.get_admin("decisions", action="book")["items"]) == 1
    assert flight.quote("Y")["decision"] == "accept"
    # A key that a quote has just admitted is no more trusted for it.
    assert "viewer" in refused(flight.post("bookings", "Y"), 403)
    assert flight.sold() == {"L": 1}


def test_a_viewer_is_refused_by_every_route_that_changes_anything(sqlite_server):
    viewer = sqlite_server.client(VIEWER_KEY)
    admitted = {
        re.sub(r"/v1(/admin)?/inventories/x/", "", path)
        for method, path in routes(sqlite_server, "/v1")
        if method != "get" and viewer.request(method, path).status_code != 403
    }
    assert admitted == {
        "quotes",
        "quotes/batch",
        "quotes/explain",
        "group-quotes",
        "best-split",
        "overrides/preview",
    }


@pytest.mark.slow
def test_a_key_can_be_limited_to_some_inventories_and_revoked(server, create):
    mine, other, url = create(FLIGHT), create(FLIGHT, demand({"Y": 1})), server.database_url
    options = "--role", "admin", "--name", "night desk", "--inventory", mine.id
    made = commands.run("keys", "create", *options, database_url=url)
    key, key_id = made.stdout.strip(), re.search("[0-9a-f]{24}", made.stderr)[0]
    job = other.get_admin("jobs")["items"][0]["id"]
    mine.http = other.http = limited = server.client(key)

    assert mine.override(type="exempt")["set_by"] == "night desk"
    refused(other.post("bookings", "Y"), 403)
    refused(limited.get(f"/v1/admin/jobs/{job}"), 403)
    assert [each["id"] for each in ok(limited.get("/v1/inventories"))["items"]] == [mine.id]
    with Database(url).read() as connection:
        assert key not in str(connection.execute(select(api_keys)).all()) + server.log

    commands.run("keys", "revoke", key_id, database_url=url)
    eventually(lambda: mine.post("quotes", "Y").status_code == 401)
    listed = commands.run("keys", "list", database_url=url).stdout
    assert re.search(f"{key_id} +night desk .* revoked", listed)


@pytest.mark.slow
def test_the_first_start_writes_an_admin_key_that_only_its_owner_can_read():
    with (
        scratch_database("sqlite") as url,
        Server(url, "--no-worker", admin_key="", booking_key="") as server,
    ):
        file = Path(server.environment["YIELDGATE_DATA_DIR"], "admin.key")
        key = file.read_text().strip()
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        assert server.client(key).put("/v1/inventories/a", json=FLIGHT).status_code == 201
        assert str(file) in server.log
        assert key not in server.log
