import re

import pytest

from app.domain.booking.reservation import Change
from app.domain.inventory.hotel.documents import HotelDefinition
from app.domain.parsing import parse
from app.opentravel.codes import Translator
from app.opentravel.reading import MAX_DEPTH, MAX_ELEMENTS, MessageError, parse_message
from app.opentravel.reservations import read_reservations
from app.opentravel.responses import error_in
from tests.support.documents import hotel
from tests.support.opentravel import NAMESPACE, notification, reservation, room_stay, tag

PLAIN = notification(reservation("Müller-1", room_stay()))
PREFIXED = re.sub(r"<(/?)", r"<\1ota:", PLAIN).replace("xmlns=", "xmlns:ota=")
SOAP = tag(
    "s:Envelope",
    tag("s:Header", "<Password>x</Password>"),
    tag("s:Body", tag("Operation", PLAIN)),
    **{"xmlns:s": "http://www.w3.org/2003/05/soap-envelope"},
)


def read(message, **codes):
    body = message.encode() if isinstance(message, str) else message
    translator = Translator(parse(HotelDefinition, hotel(opentravel=codes)))
    return read_reservations(parse_message(body).root, translator)


def stays(*room_stays, extra="", **codes):
    (report,) = read(notification(reservation("R", *room_stays, extra=extra)), **codes)
    return [
        (s.room_type, s.rate_class, s.arrival.day, s.nights, s.quantity, s.revenue)
        for s in report.stays
    ]


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\r\n{PLAIN}'


def rate(amount, first=None, last=None, name="Base", **attributes):
    first, last = (day and f"2030-01-{day}" for day in (first, last))
    price = tag(name, AmountAfterTax=amount, CurrencyCode="EUR")
    return tag("Rate", price, EffectiveDate=first, ExpireDate=last, **attributes)


def room_rate(*rates, **attributes):
    return tag("RoomRate", tag("Rates", *rates), **attributes)


def three_nights(*room_rates, total=None, **terms):
    return room_stay(end="2030-01-13", total=total, rates=room_rates, **terms)


@pytest.mark.parametrize(
    "body",
    [
        PREFIXED,
        SOAP,
        PLAIN.replace(f' xmlns="{NAMESPACE}"', ""),
        f"\n\n{declared('UTF-8')}",
        f"<!-- <!DOCTYPE is only text here -->{PLAIN}",
        declared("UTF-8").encode("utf-8-sig"),
        declared("UTF-16").encode("utf-16"),
        declared("UTF-8").encode("utf-16-be"),
        declared("utf-16").encode(),
        declared("ISO-8859-1").encode("latin-1"),
        declared("UTF-8").encode("cp1252"),
        PLAIN.replace("2030-01-10", "2030-01-10T15:00:00+01:00"),
        PLAIN.replace('End="2030-01-12"', 'Duration="P2N"'),
        PLAIN.replace('"300"', '"30000" DecimalPlaces="2"'),
        PLAIN.replace('"300"', '" 300.00 " DecimalPlaces="2"'),
        PLAIN.replace("AfterTax", "BeforeTax"),
        PLAIN.replace("HotelResNotifRQ", "ResRetrieveRS").replace(
            "HotelReservations>", "ReservationsList>"
        ),
    ],
    ids=range(17),
)
def test_a_message_as_people_send_it_reads_as_a_plain_one(body):
    assert read(body) == read(PLAIN)


@pytest.mark.parametrize(
    ("on_root", "on_reservation", "change"),
    [
        ("Commit", None, Change.NEW),
        (None, "Reserved", Change.NEW),
        (None, None, Change.NEW),
        ("Modify", "Reserved", Change.MODIFIED),
        (None, "In-house", Change.MODIFIED),
        ("Cancel", "Book", Change.CANCELLED),
        ("Commit", "Cancelled", Change.CANCELLED),
        (None, "No-show", Change.NO_SHOW),
        ("Commit", "Requested", None),
        ("Quote", None, None),
    ],
)
def test_a_status_may_be_on_the_message_or_on_the_reservation(on_root, on_reservation, change):
    listed = reservation("R", room_stay(), status=on_reservation)
    (report,) = read(notification(listed, ResStatus=on_root))
    assert (report.version and report.version.change) == change


@pytest.mark.parametrize(
    "room_rates",
    [
        [room_rate(rate(100, 10, 12), rate(130, 12, 13))],
        [room_rate(rate(130, 12, 12), rate(100, 10, 11))],
        [room_rate(rate(100, UnitMultiplier=2), rate(130))],
        [room_rate(rate(200, 10, 12, "Total"), rate(130, 12, 13, "Total"))],
        [room_rate(rate(100), EffectiveDate=f"2030-01-{day}") for day in (10, 11)]
        + [room_rate(rate(130, 12, 13), RatePlanCode="deal")],
    ],
    ids=["until the morning", "until the night", "undated", "totals", "a room rate a night"],
)
def test_rates_by_night_add_up(room_rates):
    assert stays(three_nights(*room_rates, rooms=2)) == [("STD", "rack", 10, 3, 2, 660)]


def test_a_change_of_room_makes_two_stays_that_share_the_total_by_their_rates():
    rates = room_rate(rate(100, 10, 12)), room_rate(rate(300, 12, 13), RoomTypeCode="SUP")
    assert stays(three_nights(*rates, total=450)) == [
        ("STD", "rack", 10, 2, 1, 180),
        ("SUP", "rack", 12, 1, 1, 270),
    ]


def test_rates_for_the_same_nights_are_rooms_side_by_side():
    rates = room_rate(rate(100, 10, 13)), room_rate(rate(150, 11, 13), RoomTypeCode="SUP")
    assert stays(three_nights(*rates)) == [
        ("STD", "rack", 10, 3, 1, 300),
        ("SUP", "rack", 11, 2, 1, 300),
    ]


def test_the_reservations_total_pays_for_the_stays_that_have_no_price():
    overall = tag("ResGlobalInfo", tag("Total", AmountAfterTax=800))
    found = stays(room_stay(), room_stay(total=None), three_nights(), extra=overall)
    assert [stay[-1] for stay in found] == [300, 200, 300]


def test_codes_are_mapped_and_amounts_follow_the_hotels_tax():
    both = room_stay(room="DBL", plan="PROMO").replace("<Total", '<Total AmountBeforeTax="250"')
    codes = {"room_codes": {"DBL": "SUP"}, "default_rate_class": "deal", "amounts": "before_tax"}
    assert stays(both, **codes) == [("SUP", "deal", 10, 2, 1, 250)]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (f'<!DOCTYPE a [<!ENTITY e "x">]>{PLAIN}', "no DTD"),
        (f'<!-- a --><?b c?>\n<!DOCTYPE a [<!ENTITY e "x">]>{PLAIN}'.encode("utf-16"), "no DTD"),
        (PLAIN.replace("Müller", "&Secret;"), "not well-formed XML, at line 1$"),
        ("", "not well-formed"),
        ("<a>" * (MAX_DEPTH + 1) + "</a>" * (MAX_DEPTH + 1), "nested 50 deep"),
        ("<a>" * 100_000, "nested 50 deep"),
        (f"<a>{'<b/>' * MAX_ELEMENTS}</a>", "250,000 elements"),
        (notification(*[reservation("R")] * 1001), "1,000 reservations"),
        (notification(reservation("R", *[room_stay()] * 1001)), "1,000 room stays"),
        (notification(reservation("R" * 65)), "64 characters"),
        (notification(reservation("R", status="Maybe")), "'Maybe'"),
        (PLAIN.replace("2030-01-12", "2030-01-09"), "from 2030-01-10 to 2030-01-09"),
        (PLAIN.replace("2030-01-12", "12.01.2030"), "TimeSpan/@End is '12.01.2030'"),
        (PLAIN.replace('"300"', '"NaN"'), "AmountAfterTax is 'NaN'"),
        (PLAIN.replace('"300"', '"1,234"'), "AmountAfterTax is '1,234'"),
    ],
    ids=range(15),
)
def test_a_refusal_names_its_cause(body, cause):
    with pytest.raises(MessageError, match=cause):
        read(body)


def test_a_receivers_errors_are_found_in_its_answer():
    errors = tag("Errors", tag("Error", Type=3, ShortText="No such room"))
    assert error_in(tag("OTA_HotelAvailNotifRS", errors).encode()) == "No such room"
    assert error_in(tag("OTA_HotelAvailNotifRS", "<Success/>").encode()) is None
    assert error_in(b"OK") is None
