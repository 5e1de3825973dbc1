import random
from datetime import date, timedelta
from itertools import product

import pytest
from lxml import etree

from app.services.booking.pricing import Pricer
from app.services.opentravel import deltas
from tests.support.documents import hotel, hotel_demand, stay
from tests.support.local import Local
from tests.support.opentravel import received
from tests.support.remote import ok, refused

CODES = {
    "hotel_code": "123",
    "room_codes": {"DBL": "STD", "TWIN": "STD"},
    "rate_codes": {"BAR": "rack", "BAR-BB": "rack"},
}


def day(offset):
    return (date(2030, 1, 1) + timedelta(days=offset)).isoformat()


def fetch(remote, name, **query):
    response = remote.http.get(f"{remote.path}/opentravel/{name}", params=query)
    assert (response.status_code, response.headers["content-type"]) == (200, "application/xml")
    return response.content


def ranges(document):
    controls = etree.fromstring(document).iterfind(".//{*}StatusApplicationControl")
    return [tuple(each.attrib.values()) for each in controls]


def random_override(draw):
    first = draw.randrange(10)
    terms = draw.choice(
        [
            {"type": "close"},
            {"type": "closed_to_arrival"},
            {"type": "closed_to_departure"},
            {"type": "min_stay", "nights": draw.randint(2, 4)},
            {"type": "max_stay", "nights": draw.randint(1, 2)},
            {"type": "bid_price_floor", "bid_price": draw.uniform(50, 220)},
            {"type": "fixed_bid_price", "bid_price": draw.uniform(0, 100)},
        ]
    )
    filters = draw.choice([{}, {"classes": ["deal"]}, {"room_types": ["STD"]}])
    return terms | filters | {"first_date": day(first), "last_date": day(first + draw.randrange(2))}


@pytest.mark.parametrize("seed", range(4))
def test_a_stay_is_accepted_at_its_hurdles_exactly_where_the_message_allows_it(create, seed):
    draw, forecast = random.Random(seed), hotel_demand(lead_days=[8, 3, 0])
    definition = hotel(
        4, ["dynamic", "lp-bid-prices"][seed % 2], max_stay_nights=3, booking_window_days=8
    )
    inn = create(definition, forecast)
    for _ in range(6):
        inn.override(**random_override(draw))
        inn.book(stay(day(draw.randrange(8)), 2, quantity=draw.randint(1, 2), force=True))
    known = received(fetch(inn, "availability"), fetch(inn, "rates"))
    for name, resource in inn.resources().items():
        assert known[name[:3], None, name[4:]]["rooms"] == resource["available"]

    requests, expected = [], []
    for room, plan, first, length in product(
        ("STD", "SUP"), ("rack", "deal"), range(10), (1, 2, 3)
    ):
        *nights, departure = (known.get((room, plan, day(first + n))) for n in range(length + 1))
        if departure is None:
            continue
        arrival, request = nights[0], stay(day(first), length, plan, room)
        has_length = arrival["SetMinLOS"] <= length <= arrival["SetMaxLOS"]
        allowed = has_length and arrival["Arrival"] and departure["Departure"]
        is_open = allowed and all(night["Master"] for night in nights)
        if is_open or length == 1:
            requests.append(request | {"revenue": sum(night["rate"] for night in nights)})
            expected.append(is_open)
        has_price = allowed and all("hurdle" in night for night in nights)
        price = round(sum(night["hurdle"] for night in nights), 2) if has_price else 10**6
        requests += [request | {"revenue": price}]
        expected += [has_price]
        if has_price and price >= 0.1:
            requests += [request | {"revenue": price - 0.1}]
            expected += [False]
    quotes = ok(inn.post("quotes/batch", {"requests": requests}))["decisions"]
    assert [quote["decision"] == "accept" for quote in quotes] == expected
    assert 20 < sum(expected) < len(expected) - 20


def test_equal_dates_are_one_range_under_the_mapped_codes(create):
    weekend = {"first_date": day(4), "last_date": day(5), "nightly_rate": 240.001}
    classes = [{"id": "rack", "nightly_rate": 200, "rates": [weekend]}]
    types = [{"id": "STD", "rooms": 2}]
    inn = create(hotel(room_types=types, rate_classes=classes, opentravel=CODES))
    inn.book(stay(day(2), 2))
    dates = {"from": day(0), "to": day(9)}

    rooms = fetch(inn, "availability", restrictions=False, **dates)
    assert ranges(rooms) == [(day(a), day(b), "DBL") for a, b in ((0, 1), (2, 3), (4, 9))]
    rates = fetch(inn, "rates", **dates)
    assert ranges(rates) == [(day(a), day(b), "DBL", "BAR") for a, b in ((0, 3), (4, 5), (6, 9))]
    assert b'HotelCode="123"' in rates
    assert received(rates)["DBL", "BAR", day(4)] == {"rate": 240.01}
    plans = {key[1] for key in received(fetch(inn, "availability", **dates))}
    assert plans == {None, "BAR", "BAR-BB"}
    past = inn.http.get(f"{inn.path}/opentravel/rates", params={"to": day(-1)})
    assert "2030-01-01 to" in refused(past, 422)


def test_a_priced_class_goes_out_at_its_recommended_rates_and_is_closed_without_one(create):
    deal = {"id": "deal", "nightly_rate": 80, "pricing": {"min": 60, "max": 300, "half_at": 2}}
    classes = [{"id": "rack", "nightly_rate": 200}, deal]
    inn = create(hotel(4, rate_classes=classes), hotel_demand())
    inn.override(type="bid_price_floor", bid_price=301, first_date=day(3), last_date=day(3))
    known = received(fetch(inn, "availability"), fetch(inn, "rates"))
    rows = inn.get("rates", room_type="STD")["items"]
    for row in rows:
        night = known["STD", "deal", row["date"]]
        assert (night.get("rate"), night["Master"]) == (row["price"], row["price"] is not None)
    assert (rows[3]["price"], rows[4]["price"] > 80) == (None, True)
    assert known["STD", "rack", day(4)]["rate"] == 200


def test_a_full_room_type_stays_open_through_its_upgrade_but_counts_no_room_twice(create):
    types = [{"id": "STD", "rooms": 1, "upgrades_to": ["SUP"]}, {"id": "SUP", "rooms": 2}]
    inn = create(hotel(room_types=types))
    inn.book(stay(day(3)))
    known = received(fetch(inn, "availability"))
    assert known["STD", None, day(3)] == {"rooms": 0, "Master": True}
    assert known["STD", "rack", day(3)]["Master"]


@pytest.mark.parametrize(
    ("codes", "pointer"),
    [
        ({"room_codes": {"A/B": "TENT"}}, "/opentravel/room_codes/A~1B"),
        ({"room_codes": {"SUP": "STD"}}, "/opentravel/room_codes/SUP"),
        ({"default_rate_class": "none"}, "/opentravel/default_rate_class"),
    ],
)
def test_codes_must_name_what_the_hotel_has_and_be_unambiguous(inn, codes, pointer):
    refused(inn.http.put(inn.path, json=hotel(opentravel=codes)), 422, pointer)


def test_a_receiver_is_sent_only_what_has_changed_and_ends_up_with_everything(database_url):
    local, pricer, sent = Local(database_url, "inn"), Pricer(), {}
    local.define(hotel(1))

    def changes(nights):
        return deltas.messages(local.state, pricer, nights, sent)

    known = received(*changes([]))
    assert changes(None) == []
    local.book(stay(day(3)))
    (document,) = changes([f"STD/{day(3)}", f"SUP/{day(3)}", f"STD/{day(-5)}"])
    assert {each[:3] for each in ranges(document)} == {(day(3), day(3), "STD")}
    whole = received(*deltas.messages(local.state, pricer, None, {}))
    after = received(document, known=known)
    assert all(after[key].items() >= values.items() for key, values in whole.items())
    local.define(hotel(1, opentravel=CODES))
    assert ("DBL", "BAR", day(9)) in received(*changes([]))
