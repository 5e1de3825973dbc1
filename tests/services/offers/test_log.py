import time

import pytest
from sqlalchemy import text

from app.services.runtime.pruning import prune
from app.settings import Settings
from app.store import offers
from app.store.engine.database import Database
from app.store.ids import new_id
from loadtests.rig.databases import scratch_database
from loadtests.rig.processes import Server
from tests.support.documents import START, later
from tests.support.local import Local
from tests.support.offers import flight, offer
from tests.support.remote import Remote


def read(database, inventory_id):
    with database.read() as connection:
        return offers.find(
            connection, inventory_id, offers.ids_after(connection, inventory_id, "", 9)
        )


def test_the_log_has_each_offer_and_what_came_of_it(create, server, audited):
    remote, database = create(flight(3, "fcfs")), Database(server.database_url)
    ids = [offer(remote, "Y", {"product": "Q", "reference": "Ann"})["offer_id"] for _ in range(5)]
    remote.cancel(remote.book("Y", offer_id=ids[0], hold_seconds=60))
    remote.book("Y", offer_id=ids[1], hold_seconds=60)
    remote.cancel(remote.book("Q", offer_id=ids[2], at=later(START, minutes=2)))
    remote.book("Y", quantity=3)
    assert remote.book("Y", offer_id=ids[3])["reason"] == "no_capacity"
    offer(remote, "Y")
    remote.solve()

    log = read(database, remote.id)
    assert [each.bought for each in log] == [(), (), (1,), (0,), (), ()]
    assert [(item.listed, item.price, item.shown) for item in log[0].items] == [
        (100, 72, True),
        (80, 80, True),
    ]

    def listed(**query):
        return [
            each["id"] for each in remote.get_admin("decisions", action="offer", **query)["items"]
        ]

    assert listed() == [each.id for each in reversed(log)]
    assert listed(decision="deny") == listed(reason="no_capacity") == [log[5].id]
    assert (listed(text=ids[2]), listed(text="Ann")) == ([log[2].id], [])

    assert audited(remote) == []
    with database.write() as connection:
        lose = text("UPDATE offer_outcomes SET booking_id = :to WHERE offer_id = :id")
        connection.execute(lose, {"to": "lost", "id": log[3].id})
    assert audited(remote) == [f"offer {log[3].id} led to booking lost, which does not exist"]
    with database.write() as connection:
        assert not offers.has_old(connection, remote.id, time.time() - 3600)
        assert offers.prune(connection, remote.id, time.time()) == 6 + 4
    assert (listed(), audited(remote)) == ([], [])
    database.close()


@pytest.mark.slow
def test_an_offer_outlives_the_process_that_made_it(sqlite_server):
    remote = Remote.create(sqlite_server, "offered-elsewhere", flight())
    with Server(sqlite_server.database_url, "--no-worker") as other:
        offer_id = offer(Remote(other, remote.id), "Y")["offer_id"]
    assert remote.book("Y", offer_id=offer_id)["revenue"] == 72


def test_offers_are_kept_for_ninety_days_and_not_past_their_inventory():
    with scratch_database("sqlite") as url:
        local = Local(url, "flight")
        of_an_earlier_one = new_id()
        local.define(flight())
        ids = of_an_earlier_one, new_id()
        rows = [offers.Row(local.id, each, 0, None, "[]", False, 1, "key") for each in ids]
        with local.database.write() as connection:
            offers.APPEND.run(connection, rows)
        for days, kept in ((89, [ids[1]]), (91, [])):
            list(prune(local.database, Settings(), time.time() + days * 86400))
            assert [each.id for each in read(local.database, local.id)] == kept
