"""From offers over HTTP to what later offers show."""

from contextlib import closing

import numpy as np
import orjson
import pytest

from app.forecasting.offers import sample
from app.services.inventory import forecasting, offer_sample
from app.services.runtime import parsed
from app.store import inventories, learnt, offers
from app.store.engine.database import Database
from tests.support.documents import START, cargo, hotel, later, network, stay
from tests.support.offer_log import flight, to_learn
from tests.support.offers import offer, priced, shown
from tests.support.remote import Remote, ok
from tests.support.timetables import trip

pytestmark = pytest.mark.slow
FARES = {"Q": 100, "Y": 300}
WEB = [to_learn("lowest_open", *FARES)]


def visit(remote, *requests, buys=True, **terms):
    answer = offer(remote, *requests)
    if buys and any(shown(answer)):
        wanted = requests[np.flatnonzero(shown(answer))[0]]
        remote.book(wanted, offer_id=answer["offer_id"], **terms)


def counts(estimates):
    (choice,) = estimates["choices"]
    return choice["shoppers"], choice["bookings"]


@pytest.mark.parametrize("is_network", [True, False])
def test_it_learns_from_nothing_to_close_a_fare_that_all_would_pass_over(create, is_network):
    if is_network:
        definition = network(10_000, FARES, forecast_source="history", learn_choices=WEB)
    else:
        definition = flight(FARES, learn_choices=WEB)
    remote, asked = create(definition), [name if is_network else trip(name) for name in FARES]
    assert remote.get_admin("learning")["as_of"] is None
    remote.solve()
    assert remote.get_admin("learning")["choices"][0]["status"] == "prior"
    assert shown(offer(remote, *asked, choice="web")) == [100, 300]
    for _ in range(2):
        for _ in range(20):
            visit(remote, *asked)
        remote.solve()
    assert shown(offer(remote, *asked)) == [None, 300]
    assert remote.quote(asked[0])["reason"] == "buy_down"
    (choice,) = remote.get_admin("learning")["choices"]
    assert (choice["status"], choice["shoppers"], choice["bookings"]) == ("learnt", 41, 40)


def test_a_learnt_half_at_sets_prices_until_one_is_given(sqlite_server):
    definition = hotel(1000, forecast_source="history", booking_window_days=10)
    inn = Remote.create(sqlite_server, "learning-inn", priced(definition, "rack"))
    inn.solve()
    (first,) = shown(offer(inn, stay()))
    for price in (150, 350):
        inn.define(priced(definition, "rack", min=price, max=price))
        for number in range(40):
            visit(inn, stay(), buys=number % 10 > 0)
    inn.define(priced(definition, "rack"))
    inn.solve()
    (entry,) = inn.get_admin("learning")["prices"]
    assert inn.get("forecast")["half_at"] == {"rack": entry["half_at"]}
    assert first < 200 < shown(offer(inn, stay()))[0]
    inn.define(priced(definition, "rack", half_at=1.5))
    inn.solve()
    assert shown(offer(inn, stay())) == [first]


def test_each_solve_adds_to_a_stored_sample_and_follows_later_outcomes(create, server, monkeypatch):
    monkeypatch.setattr(offer_sample, "OVERLAP_SECONDS", 0)
    remote = create(network(99, FARES, forecast_source="history", learn_choices=WEB))
    database = Database(server.database_url)

    def learn():
        # A call for any solve has the server write the offers that are waiting.
        create(network(1, FARES, forecast_source="history")).solve()
        with database.write() as connection:
            header = inventories.lock(connection, remote.id)
            inventory = parsed.load(connection, header).inventory
            fresh = forecasting.fresh_forecast(connection, remote.id, inventory, header.clock)
            learnt.save(connection, remote.id, fresh.estimates, fresh.sample)
        return counts(orjson.loads(fresh.estimates))

    with closing(database):
        visit(remote, "Q")
        visit(remote, "Q", hold_seconds=60)
        undecided = offer(remote, "Q")
        assert learn() == (3, 2)
        remote.book("Y", at=later(START, minutes=2))
        assert learn() == (3, 1)
        remote.book("Q", offer_id=undecided["offer_id"])
        assert learn() == (3, 2)
        with database.write() as connection:
            assert offers.prune(connection, remote.id, 1e10)
        visit(remote, "Q", buys=False)
        assert learn() == (4, 2)
        with database.write() as connection:
            learnt.save(connection, remote.id, b"{}", b"damaged")
        assert learn() == (1, 0)

        monkeypatch.setattr(sample, "MOST_ITEMS", 4)
        dropped = [offer(remote, "Q") for _ in range(30)]
        learn()
        for each in dropped[:3]:
            remote.book("Q", offer_id=each["offer_id"])
        assert learn()[1] == 3


def test_other_inventories_have_nothing_to_show(sqlite_server):
    remote = Remote.create(sqlite_server, "learning-cargo", cargo())
    assert "forecast_source" in remote.get_admin("learning")["notes"][0]
    remote.define(cargo(forecast_source="history"))
    remote.solve()
    found = remote.get_admin("learning")
    assert (found["as_of"], found["prices"], found["choices"]) == (START, [], [])


def test_a_patch_keeps_learn_choices_true_to_the_products(sqlite_server):
    remote = Remote.create(sqlite_server, "learning-patch", network(9, FARES, learn_choices=WEB))
    patch = {"upsert": {"resources": [{"id": "L", "capacity": 5}]}}
    ok(remote.http.patch(remote.path, json=patch))
    patch = {"remove": {"products": ["Q"]}}
    assert remote.http.patch(remote.path, json=patch).status_code == 422
    patch["upsert"] = {"learn_choices": [{"id": "web", "products": ["Y"]}]}
    ok(remote.http.patch(remote.path, json=patch))
    assert remote.get("")["learn_choices"] == [to_learn("lowest_open", "Y")]
