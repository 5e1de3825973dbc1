from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest
from sqlalchemy import select

from app.opentravel.codes import Translator
from app.opentravel.reading import parse_message
from app.opentravel.reservations import read_reservations
from app.services.opentravel.reservations import ApplyReservations
from app.store.engine.database import Database
from app.store.tables import metadata
from loadtests.rig.processes import BOOKING_KEY
from tests.support import commands
from tests.support.documents import hotel, network, stay
from tests.support.local import Local
from tests.support.opentravel import (
    notification,
    rejected,
    reservation,
    room_stay,
    send,
    tag,
    taken,
)
from tests.support.remote import ok, refused

NEW = reservation("R", room_stay())
CANCELLED = reservation("R", status="Cancelled")


def modified(hour, *stays, status="Modify"):
    return reservation("R", *stays, status=status, modified=f"2030-01-01T{hour}:00:00Z")


def report(remote, *reservations, **query):
    return taken(send(remote, notification(*reservations), **query))


def booked(remote, reference="R"):
    found = remote.get("bookings", reference=reference)["items"]
    return [
        (b["status"], b["room_type"], b["arrival"][-2:], b["nights"], b["revenue"]) for b in found
    ]


def applying(local, *reservations):
    root = parse_message(notification(*reservations).encode()).root
    reports = read_reservations(root, Translator(local.state.position.inventory.definition))
    return local.command(ApplyReservations, reports, None)


def test_a_reservation_is_booked_changed_and_cancelled_with_a_booking_key(server, inn, audited):
    inn.http = server.client(BOOKING_KEY)
    assert report(inn, reservation("R", room_stay(rooms=7), room_stay(room="SUP", total=400))) == []
    assert inn.sold() == {
        f"{t}/2030-01-{d}": n for t, n in (("STD", 7), ("SUP", 1)) for d in (10, 11)
    }

    # The stays come in another order: one is gone, one is longer and one is new.
    longer, new = room_stay(end="2030-01-13", room="SUP", total=550), room_stay("2030-01-11")
    report(inn, modified(10, longer))
    report(inn, modified(11, new, longer))
    assert booked(inn) == [("confirmed", "STD", "11", 1, 300), ("confirmed", "SUP", "10", 3, 550)]
    report(inn, CANCELLED)
    assert (inn.sold(), audited(inn)) == ({}, [])


def test_a_repeat_changes_nothing_and_logs_nothing(inn):
    changes = [reservation("R", room_stay(total=n), status="Modify") for n in (310, 320)]
    report(inn, NEW, *changes)
    log = inn.get_admin("decisions")
    assert report(inn, changes[0], NEW) == []
    assert (inn.get_admin("decisions"), inn.revenue()) == (log, 320)


@pytest.mark.parametrize(
    ("last", "nights"),
    [
        (modified(12, room_stay(end="2030-01-11")), ["10"]),
        (modified(12, status="Cancelled"), []),
        (modified(11, status="Cancelled"), []),
        (CANCELLED, []),
        (modified(10, status="Cancelled"), ["12"]),
    ],
    ids=["changed", "cancelled", "cancelled at once", "cancelled without a time", "reinstated"],
)
def test_any_order_of_messages_ends_the_same(create, last, nights):
    messages = NEW, modified(11, room_stay("2030-01-12", "2030-01-13")), last
    inn = create(hotel())
    for number, order in enumerate(permutations(messages), 1):
        for each in (*order, order[0]):
            report(inn, each.replace('ID="R"', f'ID="R{number}"'))
        assert inn.sold() == {f"STD/2030-01-{night}": number for night in nights}


def test_a_change_back_to_earlier_terms_is_known_by_the_messages_time(inn):
    for hour, total in ((10, 100), (11, 200), (13, 100), (12, 300)):
        change = reservation("R", room_stay(total=total), status=None)
        message = notification(change, ResStatus="Modify", TimeStamp=f"2030-01-01T{hour}:00:00")
        warnings = taken(send(inn, message))
    assert (inn.revenue(), len(warnings)) == (100, 1)


@pytest.mark.parametrize(
    ("terms", "code", "named"),
    [
        ({"room": "TENT"}, 402, "'TENT'"),
        ({"plan": "WINTER"}, 249, "'WINTER'"),
        ({"currency": "CHF"}, 61, "'CHF'"),
        # This one is refused only by the booking command, inside the transaction.
        ({"total": 10**13}, 450, "revenue"),
    ],
)
def test_one_fault_refuses_the_whole_message(inn, terms, code, named):
    report(inn, NEW)
    bad = reservation("B", room_stay(**terms))
    message = notification(CANCELLED, reservation("A", room_stay()), bad)
    error = rejected(send(inn, message, at="2030-01-02T00:00:00Z"))
    assert (error[0], named in error[1], "'B'" in error[1]) == (code, True, True)
    assert (booked(inn), booked(inn, "A")) == ([("confirmed", "STD", "10", 2, 300)], [])
    assert len(inn.get_admin("decisions")["items"]) == 1


def test_what_is_no_reservation_for_this_hotel_books_nothing(create):
    inn = create(hotel(opentravel={"hotel_code": "123"}))
    assert report(inn, reservation("R", room_stay(room="TENT"), status="Requested")) == []
    assert "not known" in report(inn, reservation("R"))[0]
    assert "no night" in report(inn, reservation("D", room_stay(end="2030-01-10")))[0]
    elsewhere = tag("ResGlobalInfo", tag("BasicPropertyInfo", HotelCode="999"))
    assert (
        rejected(send(inn, notification(reservation("R", room_stay(), extra=elsewhere))))[0] == 392
    )
    assert rejected(send(inn, "<OTA_PingRQ/>"))[0] == "UnrecognizedRoot"
    assert rejected(send(inn, "{}"))[0] == "Malformed"
    refused(send(inn, b" " * 9_000_000), 413)
    refused(send(create(network(1, {"Y": 100})), notification(NEW)), 422)
    assert inn.sold() == {}
    report(inn, NEW)
    assert len(booked(inn)) == 1


def test_a_soap_message_gets_a_soap_answer_with_its_token(inn):
    soap = {"xmlns:e": "http://schemas.xmlsoap.org/soap/envelope/"}
    message = tag("e:Envelope", tag("e:Body", notification(NEW, EchoToken="a&amp;b")), **soap)
    answer = parse_message(send(inn, message).content)
    assert (answer.soap_namespace, answer.root.get("EchoToken")) == (soap["xmlns:e"], "a&b")
    assert answer.root.find(".//{*}UniqueID").get("ID") == "R"


def test_a_key_gets_its_first_answer_and_fits_no_other_message(inn):
    first, again = (send(inn, notification(reservation("R")), "k") for _ in range(2))
    assert (taken(again), again.headers["Idempotent-Replayed"]) == (taken(first), "true")
    refused(send(inn, notification(NEW), "k"), 422)


def by_night(*amounts):
    rates = [tag("Rate", tag("Base", AmountAfterTax=amount)) for amount in amounts]
    return room_stay(rates=[tag("RoomRate", tag("Rates", *rates))], total=sum(amounts))


@pytest.mark.parametrize(
    "earlier",
    [None, room_stay(), by_night(250, 50), by_night(90, 20)],
    ids=["new", "total", "moved", "raised"],
)
def test_a_stay_that_ends_early_keeps_what_its_nights_were_last_sold_for(inn, audited, earlier):
    if earlier:
        report(inn, reservation("R", earlier))
    report(inn, modified(10, by_night(100, 200)))
    assert audited(inn) == []
    report(inn, CANCELLED, at="2030-01-11T09:00:00Z")
    assert (inn.revenue(), inn.get_admin("decisions")["items"][0]["reason"]) == (
        100,
        "cancelled_after_use",
    )


def test_a_no_show_frees_the_room_and_an_id_may_be_used_again_after_the_stay(inn):
    report(inn, NEW, modified(10, status="No-show"))
    assert (inn.sold(), inn.revenue()) == ({}, 300)
    later = room_stay("2030-02-01", "2030-02-02")
    again = reservation("R", later, CreateDateTime="2030-01-20T00:00:00Z")
    report(inn, again, at="2030-01-20T00:00:00Z")
    report(inn, CANCELLED)
    assert [status for status, *_ in booked(inn)] == ["no_show", "cancelled"]


@pytest.mark.parametrize("at", ["2030-01-01T00:00:30Z", "2030-01-01T01:00:00Z"])
def test_a_hold_with_the_same_reference_becomes_the_reservation_even_if_it_expired(inn, at):
    inn.book(stay(nights=2, reference="R", hold_seconds=60))
    report(inn, NEW, at=at)
    assert booked(inn) == [("confirmed", "STD", "10", 2, 300)]


@pytest.mark.slow
def test_imported_reservations_are_taken_over_and_a_later_import_leaves_them(
    server, create, audited, tmp_path
):
    inn, export = create(hotel(5, opentravel={"room_codes": {"DBL": "STD"}})), tmp_path / "b.csv"
    rows = (f"{reference},2029-12-01,2030-01-10,2,STD,rack,300\n" for reference in "RSTT")
    export.write_text(
        "Reference,Booked,Arrival,Nights,Room type,Rate class,Revenue\n" + "".join(rows)
    )
    importing = "import", export, "--inventory", inn.id, "--on-hand"
    commands.run(*importing, database_url=server.database_url)
    shorter, same = reservation("S", room_stay(end="2030-01-11")), room_stay(room="DBL")
    report(inn, NEW, shorter, reservation("T", same, same))
    commands.run(*importing, "--rooms", "STD=6,SUP=5", database_url=server.database_url)
    assert (inn.sold(), audited(inn)) == ({"STD/2030-01-10": 4, "STD/2030-01-11": 3}, [])
    assert inn.get("")["opentravel"] == {"room_codes": {"DBL": "STD"}}


def test_a_block_code_picks_up_from_the_group_block(inn, audited):
    rooms = [{"room_type": "STD", "date": f"2030-01-{day}", "quantity": 3} for day in (10, 11)]
    block = {"rooms": rooms, "reference": "CHOIR", "release_at": "2030-01-09T00:00:00Z"}
    ok(inn.post("group-blocks", block, force=True))
    pickup = room_stay(rates=[tag("RoomRate", InvBlockCode="CHOIR")])
    report(inn, reservation("R", pickup), reservation("CHOIR", status="Cancelled"))
    assert (set(inn.sold().values()), audited(inn)) == ({3}, [])
    assert inn.get("bookings")["items"][0]["block_id"]


@pytest.mark.parametrize("database_kind", ["sqlite", "postgresql"], indirect=True)
def test_nothing_about_the_guest_is_stored_or_logged(server, inn):
    card = tag("PaymentCard", tag("CardNumber", "5500005555555559"), CardHolderName="Quixby")
    guest = tag("ResGuests", tag("Surname", "Quixby"), tag("AddressLine", "Quixby Lane"), card)
    message = notification(reservation("R", room_stay(), extra=guest))
    answers = [
        send(inn, message, "key"),
        send(inn, message.replace("STD", "TENT")),
        send(inn, message.replace("Quixby Lane", "&Quixby; <Quixby>")),
    ]
    assert [answer.status_code for answer in answers] == [200, 422, 422]
    database = Database(server.database_url)
    with database.read() as connection:
        tables = [table for table in metadata.tables.values() if "inventory_id" in table.c]
        rows = [connection.execute(select(t).filter_by(inventory_id=inn.id)).all() for t in tables]
    database.close()
    kept = str([list(map(tuple, each)) for each in rows]) + server.log
    kept += "".join(answer.text for answer in answers)
    assert "2030-01-10" in kept
    assert "Quixby" not in kept
    assert "5500005555555559" not in kept


@pytest.mark.parametrize("database_kind", ["sqlite", "postgresql"], indirect=True)
def test_two_processes_and_one_transaction_each_apply_a_reservation_once(database_url):
    first, second = Local(database_url, "inn"), Local(database_url, "inn")
    first.define(hotel())
    change = modified(10, room_stay(end="2030-01-11"))
    first.together(applying(first, NEW), applying(first, NEW), applying(first, change))
    assert first.sold() == {"STD/2030-01-10": 1}

    def race(local, messages):
        for number in range(10):
            renamed = (each.replace('ID="R"', f'ID="R{number}"') for each in messages)
            for each in renamed:
                (receipts,) = local.together(applying(local, each))
                assert receipts[0]["reference"] == f"R{number}"

    with ThreadPoolExecutor() as pool:
        list(pool.map(race, (first, second), ((NEW, change), (change, NEW))))
    assert (second.sold(), second.mismatches()) == ({"STD/2030-01-10": 11}, [])
