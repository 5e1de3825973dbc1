"""The short form of `loadtests/faults.py`."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sqlalchemy import text

from app.store.engine.database import Database
from loadtests.rig import faults
from loadtests.rig.auditor import Told, faults_in
from loadtests.rig.checkouts import HOTEL, Checkouts, Groups
from loadtests.rig.databases import (
    back_up_sqlite,
    free_port,
    own_postgresql,
    postgresql_programs,
    scratch_database,
)
from loadtests.rig.follower import Follower
from loadtests.rig.processes import Server, Worker, eventually
from loadtests.rig.traffic import DEFINITION, FORECAST, Traffic
from tests.support import commands
from tests.support.documents import demand, network
from tests.support.remote import Remote, refused
from tests.support.requirements import missing

pytestmark = pytest.mark.slow


def on_sale(server, policy):
    server.create(policy, DEFINITION | {"policy": {"name": policy}}, FORECAST)
    server.solve(policy)
    return Checkouts(server, policy)


def survives(server, traffic, fault):
    with traffic:
        traffic.wait_for_bookings()
        outcome = fault()
        traffic.wait_for_bookings()
    assert faults_in(server.database_url, traffic.inventory_id, traffic.told) == []
    assert traffic.statuses.keys() <= {0, 200, 201, 409, 422, 503}
    return outcome


def test_no_fault_loses_doubles_or_oversells_a_booking(database_url):
    with Server(database_url, "--no-worker") as server, Worker(database_url) as worker:
        traffic, solving = (on_sale(server, policy) for policy in ("dynamic", "resolve"))
        server.create("hotel", HOTEL)
        with Groups(server, "hotel") as groups:
            survives(server, solving, lambda: faults.kill(server))
            eventually(lambda: groups.calls["pickup"])
        assert faults_in(database_url, "hotel", groups.told) == []
        with Follower(server, "dynamic") as follower:
            survives(server, traffic, lambda: faults.kill(server))
        assert follower.faults() == []
        for fault in (
            lambda: faults.fill_disk(server, traffic),
            lambda: faults.drop_clients(server, "dynamic", traffic),
            lambda: faults.kill(worker),
            lambda: (faults.corrupt_controls(database_url, "dynamic"), faults.kill(server)),
        ):
            survives(server, traffic, fault)
        quiet = Remote.create(server, "quiet", network(1, {"Y": 1}))
        with ThreadPoolExecutor() as threads:
            long_poll = threads.submit(quiet.get, "changes", cursor="latest", wait_seconds=170)
            assert survives(server, traffic, lambda: faults.drain(server)) == 0
        assert long_poll.result()["items"] == []
        assert traffic.told.denied
        assert traffic.statuses[0] > 0
        assert traffic.calls.keys() >= {"single", "batch", "amendment", "repeat", "hold", "order"}


def test_nothing_is_oversold_after_sqlite_is_restored_under_a_running_process():
    with scratch_database("sqlite") as url, Server(url, "--no-worker") as server:
        server.create("flight", DEFINITION)
        traffic = Traffic(server, "flight")
        faults.lose_commits(traffic, lambda: back_up_sqlite(url))
        survives(server, traffic, lambda: None)


def test_bookings_survive_a_crash_of_postgresql_and_a_failover_that_loses_commits():
    if not postgresql_programs():
        missing("PostgreSQL's server programs are not installed")
    with ExitStack() as stack:
        primary, standby_port = stack.enter_context(own_postgresql()), free_port()
        hosts = f"127.0.0.1:{primary.port},127.0.0.1:{standby_port}"
        server = stack.enter_context(Server(f"postgresql://postgres@{hosts}/postgres"))
        server.create("flight", DEFINITION, FORECAST)
        traffic = Traffic(server, "flight")
        survives(server, traffic, lambda: faults.crash_postgresql(primary, server))
        assert traffic.statuses[503] > 0

        def start_standby():
            standby = stack.enter_context(own_postgresql(primary, standby_port))
            return lambda: (primary.crash(), primary.demote(), standby.promote())

        faults.lose_commits(traffic, start_standby)
        survives(server, traffic, lambda: None)
        assert server.solve("flight")["status"] == "succeeded"


def test_corrupt_controls_give_way_to_the_last_good_ones(server, create):
    flight = create(network(5, {"Y": 300, "Q": 100}), demand({"Y": 9}))
    flight.solve()
    faults.corrupt_controls(server.database_url, flight.id, newest_only=True)
    with Server(server.database_url, "--no-worker") as fresh:
        there = Remote(fresh, flight.id)
        assert there.book("Q").items() >= {"decision": "deny", "controls_version": 1}.items()
        assert "controls_corrupt" in fresh.log
        flight.solve()
        assert there.book("Q")["controls_version"] == 3


def test_both_audits_notice_a_wrong_count(database_url):
    with Server(database_url, "--no-worker") as server:
        flight = Remote.create(server, "flight", DEFINITION)
        told = Told({"r": flight.book("A", reference="r")["booking_id"], "lost": "0" * 24})
        told.terms["r"] = {"quantity": 3}
    with Database(database_url).write() as connection:
        connection.execute(text("UPDATE counters SET units = 2 WHERE kind = 'resource'"))
    assert len(faults_in(database_url, "flight", told)) == 3
    found = commands.run("audit", database_url=database_url, code=1).stdout
    assert "resource 'A' counts 2, its bookings 1" in found


def test_past_capacity_the_queue_is_bounded_and_the_answer_is_503(database_url):
    with Server(database_url, "--no-worker", max_queued_requests=3) as server:
        flight = Remote.create(server, "flight", DEFINITION)
        flight.book("A")
        with ThreadPoolExecutor(10) as threads, Database(database_url).write() as connection:
            connection.execute(text("UPDATE inventories SET kind = kind"))
            calls = [threads.submit(flight.post, "bookings", "A") for _ in range(10)]
            eventually(lambda: sum(call.done() for call in calls) >= 7)
            assert flight.quote("A")["decision"] == "accept"
        answers = sorted((call.result() for call in calls), key=lambda answer: answer.status_code)
        assert [answer.status_code for answer in answers] == [201] * 3 + [503] * 7
        assert "waiting" in refused(answers[-1], 503)
        assert answers[-1].headers["Retry-After"] == "1"
        assert flight.sold() == {"A": 4}
