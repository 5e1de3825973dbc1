"""OpenTravel messages, and what the answers to them say."""

from datetime import date, timedelta

from lxml import etree

NAMESPACE = "http://www.opentravel.org/OTA/2003/05"


def tag(name, *children, **attributes):
    given = "".join(f' {key}="{value}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{given}>{''.join(children)}</{name}>"


def room_stay(start="2030-01-10", end="2030-01-12", room="STD", plan="rack", total=300, **more):
    return tag(
        "RoomStay",
        tag("RoomTypes", tag("RoomType", RoomTypeCode=room, NumberOfUnits=more.get("rooms"))),
        tag("RatePlans", tag("RatePlan", RatePlanCode=plan)),
        tag("RoomRates", *more.get("rates", ())),
        tag("TimeSpan", Start=start, End=end),
        tag("Total", AmountAfterTax=total, CurrencyCode=more.get("currency", "EUR")),
    )


def reservation(reference, *stays, status="Reserved", modified=None, extra="", **attributes):
    times = {"CreateDateTime": "2030-01-01T08:00:00Z", "LastModifyDateTime": modified}
    return tag(
        "HotelReservation",
        tag("UniqueID", Type=14, ID=reference),
        tag("RoomStays", *stays) if stays else "",
        extra,
        ResStatus=status,
        **times | attributes,
    )


def notification(*reservations, **attributes):
    listed = tag("HotelReservations", *reservations)
    return tag("OTA_HotelResNotifRQ", listed, xmlns=NAMESPACE, Version="1.000", **attributes)


def count(start, end, room="STD", counts=None, **attributes):
    """`counts` is the number that are bookable, or a dict by CountType."""
    counts = {2: counts} if isinstance(counts, int) else counts or {}
    return tag(
        "Inventory",
        tag("StatusApplicationControl", Start=start, End=end, InvTypeCode=room, **attributes),
        tag("InvCounts", *(tag("InvCount", CountType=k, Count=n) for k, n in counts.items())),
    )


def counts(*inventories, complete=False, **attributes):
    whole = tag("UniqueID", Type=16, ID=1, Instance="CompleteSet") if complete else ""
    listed = tag("Inventories", *inventories, HotelCode="123")
    return tag("OTA_HotelInvCountNotifRQ", whole, listed, xmlns=NAMESPACE, **attributes)


def send(remote, message, key=None, **query):
    headers = {"Idempotency-Key": key} if key else {}
    path = f"{remote.path}/opentravel"
    return remote.http.post(path, content=message, headers=headers, params=query)


def taken(response):
    """The answer's warnings."""
    assert response.status_code == 200, response.text
    root = etree.fromstring(response.content)
    assert root.find(".//{*}Success") is not None
    return [warning.text for warning in root.iterfind(".//{*}Warning")]


def rejected(response):
    """The error's code and its text."""
    assert (response.status_code, response.headers["content-type"]) == (422, "application/xml")
    root = etree.fromstring(response.content)
    if (error := root.find(".//{*}Error")) is None:
        return root.get("ErrorCode"), root.get("ErrorMessage")
    return int(error.get("Code")), error.text


def received(*documents, known=None):
    """What a channel manager would hold: by room code, rate code and date, a dict of values."""
    known = {} if known is None else known
    for document in documents:
        for control in etree.fromstring(document).iterfind(".//{*}StatusApplicationControl"):
            start, end = (date.fromisoformat(control.get(name)) for name in ("Start", "End"))
            for offset in range((end - start).days + 1):
                day = (start + timedelta(days=offset)).isoformat()
                key = control.get("InvTypeCode"), control.get("RatePlanCode"), day
                known.setdefault(key, {}).update(_values(control.getparent()))
    return known


def _values(message):
    if message.get("BookingLimit"):
        yield "rooms", int(message.get("BookingLimit"))
    for each in message.iterfind(".//{*}LengthOfStay"):
        yield each.get("MinMaxMessageType"), int(each.get("Time"))
    for each in message.iterfind("{*}RestrictionStatus"):
        yield each.get("Restriction"), each.get("Status") == "Open"
    for each in message.iterfind("{*}HurdleRate"):
        yield "hurdle", float(each.get("Amount"))
    for each in message.iterfind(".//{*}BaseByGuestAmt"):
        yield "rate", float(each.get("AmountAfterTax"))
