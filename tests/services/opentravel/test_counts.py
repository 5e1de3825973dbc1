import pytest

from loadtests.rig.processes import BOOKING_KEY
from tests.support.documents import stay
from tests.support.opentravel import count, counts, rejected, send, taken
from tests.support.remote import refused

D10, D11, D12, D13 = (f"2030-01-{day}" for day in range(10, 14))


def left(inn, room_type="STD"):
    resources = inn.resources()
    return [resources[f"{room_type}/{day}"]["available"] for day in (D10, D11, D12, D13)]


def test_the_rooms_on_sale_become_those_that_were_counted(inn):
    inn.book(stay(D10, quantity=2))
    inn.override(type="block", units=1, first_date=D10, last_date=D10)
    taken(send(inn, counts(count(D10, D11, counts=1), count(D12, D12), complete=True)))
    assert (left(inn), left(inn, "SUP")) == ([1, 1, 0, 5], [4, 5, 5, 5])
    assert inn.book(stay(D12))["reason"] == "no_capacity"

    taken(send(inn, counts(count(D12, D13, counts={6: 2, 9: 1}))))
    assert left(inn) == [1, 1, 2, 2]
    # A complete set forgets earlier counts, and leaves a manager's own block.
    taken(send(inn, counts(count(D13, D13, counts={1: 4}), complete=True)))
    assert left(inn) == [2, 5, 5, 4]


def test_a_count_above_what_is_left_adds_no_room_and_says_so(inn):
    inn.book(stay(D10, quantity=2))
    (warning,) = taken(send(inn, counts(count(D10, D11, counts=5))))
    assert (warning.endswith(f"STD/{D10}"), left(inn)) == (True, [3, 5, 5, 5])


def test_a_closing_season_closes_every_room_type_until_a_count_opens_it(inn):
    taken(send(inn, counts(count(D11, D12, None, AllInvCode="true"), complete=True)))
    assert inn.quote(stay(D10, nights=2))["reason"] == "override_close"
    taken(send(inn, counts(count(D12, D12, counts=3))))
    assert (left(inn), left(inn, "SUP")) == ([5, 0, 3, 5], [5, 0, 0, 5])


def test_single_rooms_add_up_and_weekdays_select(inn):
    rooms = [count(D10, D11, counts=1, InvCode=number) for number in (101, 102)]
    weekend = count(D10, D13, "SUP", 1, Sat="true", Sun="1")
    taken(send(inn, counts(*rooms, weekend, complete=True)))
    assert (left(inn), left(inn, "SUP")) == ([2, 2, 5, 5], [5, 5, 1, 1])
    assert "'101'" in rejected(send(inn, counts(rooms[0])))[1]


@pytest.mark.parametrize("database_kind", ["sqlite", "postgresql"], indirect=True)
def test_a_repeated_or_older_count_puts_no_sold_room_back_on_sale(inn, audited):
    newer = counts(count(D10, D10, counts=2), TimeStamp="2030-01-01T10:00:00Z")
    taken(send(inn, newer, at="2030-01-02T00:00:00Z"))
    inn.book(stay(D10))
    before = inn.get_admin("overrides", ended=True)
    assert taken(send(inn, newer)) == []
    assert inn.get_admin("overrides", ended=True) == before
    older = counts(count(D10, D11, counts=4), TimeStamp="2030-01-01T09:00:00Z")
    assert len(taken(send(inn, older))) == 1
    assert (left(inn), audited(inn)) == ([1, 4, 5, 5], [])
    assert min(inn.resources()) == "STD/2030-01-02"


def test_counts_need_an_admin_key_take_an_idempotency_key_and_apply_whole(server, inn):
    message = counts(count(D10, D10, counts=2))
    assert rejected(send(inn, counts(count(D11, D11), count(D10, D10, "TENT"))))[0] == 402
    taken(send(inn, message, "k"))
    inn.book(stay(D10))
    assert send(inn, message, "k").headers["Idempotent-Replayed"] == "true"
    inn.http = server.client(BOOKING_KEY)
    refused(send(inn, message), 403)
    assert left(inn) == [1, 5, 5, 5]
