"""Whatever a change moves in a listing uses a resource that the feed names for it."""

import random
from contextlib import closing, suppress
from datetime import date, timedelta

import pytest

from app.domain.errors import InvalidInput
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.parsing import parse
from app.optimize.parts import cutting
from app.services.booking.commands import Cancel
from app.services.booking.pricing import Pricer
from app.services.changes.reading import change_document, read_page
from app.services.inventory.overrides import lift_override, set_override
from app.services.optimization.parts import planning
from app.services.queries import availability, views
from app.services.queries.listing import Filters, Quoter
from loadtests.rig.databases import scratch_database
from tests.support import documents as d
from tests.support.choices import choosing, logit
from tests.support.feed import Feed
from tests.support.parts import InParts
from tests.support.timetables import as_network, daily_demand, leg, timetable
from tests.support.upgrades import upgrading

FARES = {"A": ("A", 200), "Q": ("A", 90), "B": ("B", 150), "AB": ("AB", 260), "C": ("C", 300)}
LEGS, ASKED = {"A": 3, "B": 3, "C": 2}, d.demand({"A": 2, "Q": 5, "B": 2, "AB": 2, "C": 1})
SHOPPERS = choosing(logit({"A": 2, "Q": 4, "B": 3, "C": 1}, requests=[9]))
INN = d.hotel(2, booking_window_days=6, max_stay_nights=2)
GUESTS = logit({"STD/rack": 1, "STD/deal": 3, "SUP/rack": 1}, requests=[5], stay_nights=[0.5, 0.5])
TRAINS = {"A": ("A", 200), "B": ("B", 150), "AB": ("AB", 260, {"day_offsets": [0, 1]})}
RIDERS, TRACKS = daily_demand({"A": 2, "B": 2, "AB": 2}), [leg("A"), leg("B")]
RIDERS_WHO_CHOOSE = {"lead_days": [5, 0], "choices": [logit({"A": 2, "AB": 3}, requests=[4])]}
SAME_DAY = timetable(TRACKS, TRAINS | {"AB": ("AB", 260)}, "lp-bid-prices")
MODELS = {
    "limits": (d.network(LEGS, FARES, "emsr-b"), ASKED),
    "upgrades": (upgrading(d.network(LEGS, FARES), A="C", B="C"), ASKED),
    "cabins": (d.cabins(3), d.demand({"C": 3, "Y": 6})),
    "solves on request": (d.network(LEGS, FARES, "resolve"), ASKED),
    "choices": (d.network(LEGS, FARES), SHOPPERS),
    "network in parts": as_network(SAME_DAY, RIDERS, "2030-01-02", 3),
    "hotel": (upgrading(INN, STD=["SUP"]), d.hotel_demand(1, 2)),
    "hotel with choices": (INN, {"lead_days": [6, 0], "choices": [GUESTS]}),
    "timetable": (timetable(TRACKS, TRAINS), RIDERS),
    "timetable with choices": (timetable(TRACKS, TRAINS), RIDERS_WHO_CHOOSE),
    "timetable that solves on request": (timetable(TRACKS, TRAINS, "resolve"), RIDERS),
}
REQUEST = "product", "date", "room_type", "rate_class", "arrival", "nights"


class Watched(InParts):
    """Checks the feed against every listing, after each step."""

    def watch(self):
        self.cursor, self.pricer, self.moves = self.page("latest").next, Pricer(), 0
        self.rows = self.listed()

    def page(self, cursor):
        return read_page(self.database, self.id, str(cursor), 1000)

    def listed(self):
        """Each row, with the resources that it uses, by what it is of."""
        position, now = views.present(self.state)
        inventory, rows = position.inventory, {}
        for name in position.resources(now):
            rows[name] = [name], views.resource_document(name, position, now)
        quoter = Quoter(self.state, self.pricer)
        count, item = availability.listing("availability", quoter, Filters())
        for row in map(item, range(count)):
            request = {field: row[field] for field in REQUEST if field in row}
            sale = inventory.sale(inventory.request_model(**request))
            rows[tuple(request.items())] = list(sale.usage), row
        return rows

    def check(self):
        page, rows = self.page(self.cursor), self.listed()
        told = [change_document(change)["data"] for change in page.changes]
        for key, (uses, row) in rows.items():
            before = self.rows[key][1]
            if row != before and not (row.get("fallback") or before.get("fallback")):
                self.moves += 1
                # All are few enough here to be named, also where the change says `all`.
                assert any(set(uses) & set(data["resources"]) for data in told), (before, row, told)
        self.cursor, self.rows = page.next, rows

    def step(self, lease=None):
        super().step(lease)
        if hasattr(self, "rows"):
            self.check()


def random_override(rng, watched):
    names = [key for key in watched.rows if isinstance(key, str)]
    day = str(watched.state.position.inventory.date_of(name := rng.choice(names)))
    where = rng.choice([{"resources": [name]}, {"first_date": day, "last_date": day}])
    what = [{"type": "close"}, {"type": "block", "units": 1}]
    what += [{"type": "bid_price_floor", "bid_price": 170}]
    if watched.state.position.inventory.definition.kind == "hotel":
        what += [{"type": "closed_to_departure"}, {"type": "min_stay", "nights": 2}] * 2
    return parse(OverrideTerms, rng.choice(what) | where)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_all_that_moves_is_named(model, monkeypatch):
    monkeypatch.setattr(planning, "_TASK_RESOURCES", 4)
    if model == "network in parts":
        monkeypatch.setattr(cutting, "SMALL_RESOURCES", 3)
    rng, sold = random.Random(1), []
    with scratch_database("sqlite") as url, closing((watched := Watched(url)).database):
        watched.define(*MODELS[model])
        watched.solved()
        watched.watch()
        services = watched.database, watched.cache, watched.id
        requests = [dict(key) for key in watched.rows if isinstance(key, tuple)]
        for turn in range(1, 8):
            sold.append(watched.book(rng.choice(requests) | {"revenue": 900})["booking_id"])
            watched.check()
            if turn % 3 == 0 and (booking_id := sold.pop(rng.randrange(len(sold)))):
                watched.together(watched.command(Cancel, booking_id, None))
                watched.check()
            # The seats of a convertible cabin cannot be blocked.
            with suppress(InvalidInput):
                override = set_override(*services, random_override(rng, watched), "test")
                watched.check()
                lift_override(*services, override["id"], "test")
                watched.check()
            if turn == 5:
                watched.solved()
        watched.pricer.close()
        assert watched.moves > 10
        assert watched.mismatches() == []


on_sqlite = pytest.mark.parametrize("database_kind", ["sqlite"], indirect=True)


@on_sqlite
def test_a_stay_names_its_nights_in_the_room_types_that_upgrades_link(create):
    types = [{"id": name, "rooms": 2} for name in ("STD", "SUP", "FLAT")]
    inn = create(upgrading(d.hotel(room_types=types), STD=["SUP"]))
    feed = Feed(inn)
    inn.book(d.stay(nights=2, room_type="SUP"))
    nights = ["SUP/2030-01-10", "STD/2030-01-10", "SUP/2030-01-11", "STD/2030-01-11"]
    assert feed.told("resources", "all") == [("booking.changed", nights, False)]


@on_sqlite
def test_too_many_to_name_are_given_by_their_dates(create):
    types = [{"id": f"T{number}", "rooms": 2} for number in range(8)]
    inn = create(d.hotel(room_types=types, booking_window_days=365))
    last = str(date(2030, 1, 5) + timedelta(300))
    inn.override(type="close", first_date="2030-01-05", last_date=last)
    fields = "resources", "all", "first_date", "last_date"
    assert [[each["data"][f] for f in fields] for each in inn.get("changes")["items"]] == [
        [[], True, None, None],
        [[], True, "2030-01-05", last],
    ]


@on_sqlite
def test_a_closing_and_a_disruption_name_what_they_close_and_where_bookings_went(create):
    day = create(timetable(policy="fcfs"))
    moved = day.book({"product": "Y", "date": "2030-01-03"})
    feed = Feed(day)
    alternatives = {"Y": [{"product": "Y", "date": "2030-01-04"}]}
    call = {"cancel": ["L/2030-01-03"], "alternatives": alternatives}
    day.http.post(f"{day.admin}/disruptions", json=call).raise_for_status()
    call = {"resources": ["L/2030-01-04"], "no_shows": [moved["booking_id"]]}
    day.http.post(f"{day.admin}/close", json=call).raise_for_status()
    assert feed.told("status", "resources") == [
        ("booking.changed", "confirmed", ["L/2030-01-03", "L/2030-01-04"]),
        ("override.changed", "active", ["L/2030-01-03"]),
        ("booking.changed", "no_show", ["L/2030-01-04"]),
        ("override.changed", "active", ["L/2030-01-04"]),
    ]
