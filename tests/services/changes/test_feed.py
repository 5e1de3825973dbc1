"""What the feed lists, in which order, and when a cursor is no longer good."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import text

from app.domain.errors import Gone
from app.domain.fields import to_time
from app.services.booking.commands import Cancel
from app.services.changes.reading import read_page
from app.services.optimization import failures
from app.services.runtime.pruning import prune
from app.settings import Settings
from app.store.engine.database import Database
from loadtests.rig.processes import BOOKING_KEY
from tests.services.runtime.test_lost_commits import lost
from tests.support.documents import START, demand, hotel, later, network, stay
from tests.support.feed import Feed
from tests.support.groups import CUT_OFF, Block, rooms
from tests.support.local import Local
from tests.support.parts import InParts
from tests.support.remote import Remote, ok, refused
from tests.support.timetables import daily_demand, timetable

BOOKING, OVERRIDE = "booking.changed", "override.changed"
HUB = network({"A": 2, "B": 300}, {"A": ("A", 100), "B": ("B", 100), "AB": ("AB", 150)})
on_sqlite = pytest.mark.parametrize("database_kind", ["sqlite"], indirect=True)


def test_each_commit_is_listed_once_and_in_order(create, audited):
    hub = create(HUB, demand({"A": 1}))
    booked = hub.book("A", key="first")
    hub.amend(booked, product="B")
    hub.cancel(booked)
    closed = hub.override(type="close", resources=["B"])
    ok(hub.http.delete(f"{hub.admin}/overrides/{closed['id']}"))
    ok(hub.http.patch(hub.path, json={"upsert": {"resources": [{"id": "A", "capacity": 3}]}}))
    items = hub.get("changes")["items"]
    assert [(c["type"], c["data"]["resources"], c["data"].get("status")) for c in items] == [
        ("definition.changed", ["A", "B"], None),
        ("controls.published", ["A", "B"], None),
        (BOOKING, ["A"], "confirmed"),
        (BOOKING, ["A", "B"], "confirmed"),
        (BOOKING, ["B"], "cancelled"),
        (OVERRIDE, ["B"], "active"),
        (OVERRIDE, ["B"], "lifted"),
        ("definition.changed", ["A", "B"], None),
    ]
    ids = [each["id"] for each in items]
    assert ids == sorted(set(ids))
    assert items[2]["data"]["booking_id"] == booked["booking_id"]
    assert hub.get("changes", cursor=ids[2], limit=2) == {"items": items[3:5], "next": ids[4]}
    assert hub.get("changes", cursor=ids[-1]) == {"items": [], "next": ids[-1]}
    assert hub.get("changes", cursor="latest-3")["items"] == items[-3:]
    assert hub.get("changes", cursor="latest-99")["items"] == items
    assert audited(hub) == []


@on_sqlite
def test_what_changes_nothing_is_not_listed(create):
    hub = create(HUB)
    hub.book("A", key="first")
    feed = Feed(hub)
    hub.quote("A")
    hub.book("A", key="first")
    assert hub.book("A", quantity=2)["decision"] == "deny"
    order = {"requests": [{"product": "B"}, {"product": "A", "quantity": 2}]}
    ok(hub.post("bookings/batch", order, all_or_nothing=True))
    ok(hub.post("quotes/batch", order))
    ok(hub.http.post(f"{hub.admin}/close", json={"resources": ["A"], "dry_run": True}))
    refused(hub.http.put(hub.path, json=network(1, {"Y": 1})), 409)
    assert feed.read() == []


def test_a_page_can_end_anywhere_in_a_large_transaction(create):
    hub = create(HUB)
    cursor, listed = Feed(hub).cursor, []
    decisions = ok(hub.post("bookings/batch", {"requests": [{"product": "B"}] * 250}))["decisions"]
    while (page := hub.get("changes", cursor=cursor, limit=33))["items"]:
        cursor = page["next"]
        listed += [each["data"]["booking_id"] for each in page["items"]]
    assert listed == [each["booking_id"] for each in decisions]


def test_what_expires_on_simulated_time_is_listed_however_the_clock_moved(create):
    inn = create(hotel(5, "fcfs"))
    block = Block(inn, rooms(2))
    held = inn.book(stay("2030-01-12"), hold_seconds=60)
    ending = {"type": "close", "resources": ["SUP/2030-01-20"], "expires_at": CUT_OFF}
    lifted, kept = inn.override(**ending), inn.override(**ending)
    ok(inn.http.delete(f"{inn.admin}/overrides/{lifted['id']}"))
    feed = Feed(inn)
    inn.book(stay(quantity=9), at=later(START, hours=1))
    assert feed.told("booking_id", "status") == [(BOOKING, held["booking_id"], "expired")]
    inn.solve(at=CUT_OFF)
    assert feed.told("block_id", "override_id", "status", "resources")[1:] == [
        (BOOKING, block.id, None, "released", ["STD/2030-01-10"]),
        (OVERRIDE, None, kept["id"], "expired", ["SUP/2030-01-20"]),
    ]
    assert feed.read() == []


@on_sqlite
def test_a_long_poll_hears_of_an_override_that_expires_while_nobody_calls(create):
    hub = create(HUB | {"simulated_time": None})
    hub.override(type="close", expires_at=to_time(time.time() + 0.5).isoformat())
    cursor = hub.get("changes", limit=2)["next"]
    (change,) = hub.get("changes", cursor=cursor, wait_seconds=60)["items"]
    assert (change["type"], change["data"]["status"]) == (OVERRIDE, "expired")


def test_long_polls_outnumber_threads_and_connections_and_see_another_process(server, create):
    hub = create(HUB)
    cursor, other = Feed(hub).cursor, Local(server.database_url, hub.id)
    assert hub.get("changes", cursor=cursor, wait_seconds=0.1) == {"items": [], "next": cursor}
    with ThreadPoolExecutor(50) as threads, closing(other.database):
        polls = [
            threads.submit(hub.get, "changes", cursor=cursor, wait_seconds=170) for _ in range(50)
        ]
        assert hub.book("A", quantity=3)["decision"] == "deny"
        assert hub.sold() == {}
        assert not any(poll.done() for poll in polls)
        booked = other.book({"product": "A"})
        told = [poll.result(60)["items"][0]["data"]["booking_id"] for poll in polls]
    assert told == [booked["booking_id"]] * 50


@on_sqlite
def test_a_solve_that_fails_is_listed(server, create):
    hub = create(HUB)
    feed, job = Feed(hub), server.solve(hub.id)
    assert feed.told("job_id", "resources") == [("solve.failed", job["id"], [])]


@on_sqlite
def test_a_job_in_parts_that_fails_is_listed_once(database_url):
    rail = InParts(database_url)
    rail.define(timetable(policy="lp-bid-prices"), daily_demand({"Y": 1}))
    job_id = rail.ask()
    rail.step()
    while lease := rail.claim():
        failures.fail(rail.database, lease, "The solver died")
    told = read_page(rail.database, rail.id, None, 99).changes[1:]
    assert [(each.type, each.data["job_id"]) for each in told] == [("solve.failed", job_id)]


@on_sqlite
def test_controls_that_counted_on_an_override_give_way_when_it_expires(create):
    hub = create(HUB, demand({"A": 3}))
    hub.override(type="scale_demand", factor=9, resources=["A"], expires_at=CUT_OFF)
    hub.solve()
    feed = Feed(hub)
    hub.book("A", quantity=9, at=CUT_OFF)
    assert feed.told("resources") == [(OVERRIDE, ["A"]), ("controls.published", ["A", "B"])]


@on_sqlite
@pytest.mark.parametrize("commits_since", [0, 1, 2])
def test_a_cursor_from_commits_that_were_lost_is_gone(server, create, commits_since):
    hub = create(HUB)
    earlier, other = Feed(hub), Local(server.database_url, hub.id)
    with lost(other):
        hub.book("A")
        ahead = Feed(hub)
    for _ in range(commits_since):
        hub.book("B")
    assert "restored" in refused(ahead.get(), 410)
    assert earlier.told("resources") == [(BOOKING, ["B"])] * commits_since


@on_sqlite
def test_a_cursor_does_not_outlive_its_inventory(server, create):
    hub = create(HUB)
    feed = Feed(hub)
    hub.http.delete(hub.path)
    refused(feed.get(), 404)
    Remote.create(server, hub.id, HUB).book("A")
    refused(feed.get(), 410)
    for query in ({"cursor": "17"}, {"wait_seconds": 301}):
        refused(hub.http.get(f"{hub.path}/changes", params=query), 422, f"/{next(iter(query))}")


def test_pruning_spares_a_follower_who_had_read_all_that_is_old(database_url):
    hub = Local(database_url, "hub")
    hub.define(HUB)
    behind = read_page(hub.database, "hub", "latest", 1).next
    hub.book({"product": "A"})
    current, a_week_on = read_page(hub.database, "hub", "latest", 1).next, time.time() + 7 * 86400
    hub.book({"product": "B"})
    list(prune(hub.database, Settings(), a_week_on))
    with pytest.raises(Gone):
        read_page(hub.database, "hub", str(behind), 10)
    (change,) = read_page(hub.database, "hub", str(current), 10).changes
    assert change.data["resources"] == ["B"]
    assert read_page(hub.database, "hub", None, 10).changes[0].cursor == current
    assert hub.mismatches() == []


@on_sqlite
@pytest.mark.parametrize(
    ("damage", "found"),
    [
        ("DELETE FROM changes WHERE number = 2", "the feed lacks 1 of the changes from 1 on"),
        ("UPDATE changes SET document = replace(document, 'cancelled', 'held')", "is not held"),
        ("UPDATE inventories SET last_change = 2", "the feed goes on past change 2"),
    ],
)
def test_the_audit_notices_a_gap_and_a_phantom(database_url, damage, found):
    hub = Local(database_url, "hub")
    hub.define(HUB)
    hub.together(hub.command(Cancel, hub.book({"product": "A"})["booking_id"], None))
    with Database(database_url).write() as connection:
        connection.execute(text(damage))
    assert found in hub.mismatches()[0]


@on_sqlite
def test_the_guides_follower_keeps_up_and_starts_again(server, create):
    guide, defined = (Path(__file__).parents[3] / "docs/guides/changes.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1], defined)
    inn = create(hotel(5, "fcfs"))
    with server.client(BOOKING_KEY) as client:
        client.base_url = server.url + inn.path
        copies = defined["follow"](client)
        for change in (
            lambda: None,
            lambda: inn.book(stay(nights=3)),
            lambda: inn.override(type="block", units=2, weekdays=["fri"]),
            lambda: inn.define(hotel(4, "fcfs")),
            lambda: (inn.http.delete(inn.path), inn.define(hotel(9, "fcfs"))),
        ):
            change()
            assert next(copies) == {n: each["available"] for n, each in inn.resources().items()}
