import pytest

from app.domain.demand.history import CLOSED, SOLD
from app.optimize import reaccommodation
from app.services.disruptions import planning
from app.services.inventory import forecasting
from tests.support.disruptions import cancel, destinations
from tests.support.documents import MIDDLE, closing, network
from tests.support.local import Local
from tests.support.timetables import daily_demand, leg, timetable, trip

LISTED = {"A": [{"product": "B"}, {"product": "C"}]}


def three(seats=2):
    return network({"A": 9, "B": seats, "C": seats}, {r: (r, 100) for r in "ABC"})


@pytest.fixture
def meanwhile(monkeypatch):
    """Does one of these after each solve. Under the inventory's lock it would wait for ever."""

    def after_each_solve(*actions):
        solve, waiting = reaccommodation.reaccommodate, list(actions)

        def solve_and_act(*arguments):
            solved = solve(*arguments)
            if waiting:
                waiting.pop(0)()
            return solved

        monkeypatch.setattr(reaccommodation, "reaccommodate", solve_and_act)

    return after_each_solve


def test_sales_by_another_process_during_the_solve_are_planned_for(database_url, meanwhile):
    ours, theirs = Local(database_url, "x"), Local(database_url, "x")
    ours.define(three())
    ours.book({"product": "A"})
    late = []
    meanwhile(
        lambda: [theirs.book({"product": r, "quantity": n}) for r, n in (("A", 2), ("B", 1))],
        lambda: late.append(theirs.book({"product": "A"})),
    )
    answer = cancel(ours, "A", alternatives=LISTED)
    assert (destinations(answer), answer["optimal"]) == ([["B"], ["C"]], True)
    assert late[0]["reason"] == "override_close"
    assert (theirs.sold(), theirs.mismatches()) == ({"B": 2, "C": 2}, [])


def test_a_plan_that_is_overtaken_every_time_is_carried_out_as_far_as_it_fits(local, meanwhile):
    local.define(three(3))
    for _ in range(3):
        local.book({"product": "A"})
    meanwhile(*[lambda: local.book({"product": "B"})] * 3)
    answer = cancel(local, "A", alternatives=LISTED)
    assert (destinations(answer), answer["optimal"]) == ([["C"]] * 3, False)


def test_a_definition_that_changes_during_the_solve_holds(local, meanwhile):
    local.define(three())
    local.book({"product": "A"})
    meanwhile(lambda: local.define(three(0)))
    assert len(cancel(local, "A", alternatives=LISTED)["stranded"]) == 1


def test_without_time_to_solve_each_takes_the_cheapest_that_is_left(local, monkeypatch):
    monkeypatch.setattr(planning, "SOLVE_SECONDS", 0)
    local.define(three(1))
    for _ in range(3):
        local.book({"product": "A"})
    answer = cancel(local, "A", alternatives=LISTED)
    assert (destinations(answer), answer["optimal"]) == ([["B"], ["C"]], False)


def history(local):
    state = local.state
    with local.database.read() as connection:
        _, rows = forecasting._sources(
            connection, local.id, state.position.inventory, state.header.clock
        )
    columns = rows.market, rows.day - rows.day.min(), rows.status
    return sorted((rows.names[m], day, status) for m, day, status in zip(*columns, strict=True))


def test_history_keeps_the_demand_where_it_was_and_knows_that_it_was_cut_short(local):
    products = {"A/Y": ("A", 100), "AB/Y": ("AB", 150), "B/Y": ("B", 100)}
    local.define(timetable([leg("A"), leg("B")], products))
    local.book(trip("A/Y"))
    assert destinations(cancel(local, "A/2030-01-03")) == [["A/2030-01-04"]]
    assert local.book(trip("A/Y"))["decision"] == "deny"
    assert history(local) == [("A", 0, SOLD), ("A", 0, CLOSED), ("AB", 0, CLOSED)]


def test_history_still_knows_once_the_departure_has_left_the_definition(local):
    local.define(closing(network({"A": 1, "B": 1}, {"A/Y": ("A", 1), "B/Y": ("B", 1)}), A=MIDDLE))
    local.book({"product": "A/Y"})
    cancel(local, "A")
    local.define(network({"B": 1}, {"B/Y": ("B", 1)}))
    assert history(local) == [("A", 0, SOLD), ("A", 0, CLOSED)]


def test_the_part_of_a_cancelled_departure_is_solved_again(local):
    products = {"through": ("AB", 900), "local": ("B", 100)}
    forecast = daily_demand({"through": 20, "local": 0.1})
    local.define(timetable([leg("A", capacity=5), leg("B")], products, window=2), forecast)
    local.solve()
    cancel(local, "A/2030-01-03")
    local.solve()
    decisions = [local.book(trip("local", f"2030-01-0{day}"))["decision"] for day in (2, 3)]
    assert decisions == ["deny", "accept"]


def test_a_forecast_from_history_is_not_lowered_by_a_cancelled_departure(local):
    local.define(timetable(products={"M/Y": 100}, legs=[leg(capacity=50)], window=1))
    for day in range(2, 16):
        at = f"2030-01-{day - 1:02}T12:00:00Z"
        if day % 2:
            cancel(local, f"L/2030-01-{day:02}", at=f"2030-01-{day - 1:02}T10:30:00Z")
        else:
            request = trip("M/Y", f"2030-01-{day:02}", at=at)
            local.together(*(local.booking(request) for _ in range(10)))
    state = local.state
    with local.database.read() as connection:
        found = forecasting.fresh_forecast(
            connection, local.id, state.position.inventory, state.header.clock + 86400
        )
    catalog = state.position.inventory.catalog(found.forecast, state.header.clock + 86400)
    assert catalog.arrivals.requests.sum(axis=1)[-3] > 7.5
