"""Writes availability and rates, with a range for each run of dates that have the same value."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import ROUND_CEILING, Decimal
from enum import Enum, auto
from itertools import groupby
from typing import Any, NamedTuple

from babel.numbers import get_currency_precision

from app.domain.booking.decision import COST_DECIMALS
from app.domain.inventory.hotel.codes import OpenTravelCodes, codes_of
from app.opentravel.writing import Element, add, message, serialise

# The schema's longest HotelCode.
_LONGEST_HOTEL_CODE = 16


class Topic(Enum):
    """A message replaces only what it names, so what is open or unrestricted is sent too."""

    ROOMS = auto()
    """The rooms left."""
    STATUS = auto()
    """Whether the night is open, and its hurdle rate or None."""
    STAY = auto()
    """The fewest and the most nights of a stay that starts on the date."""
    ARRIVAL = auto()
    DEPARTURE = auto()
    RATE = auto()


class Cell(NamedTuple):
    topic: Topic
    room_type: str
    rate_class: str | None
    day: date


Values = Mapping[Cell, Any]


class Sender(NamedTuple):
    inventory_id: str
    currency: str
    codes: OpenTravelCodes

    def rounded_up(self, amount: float) -> Decimal:
        """To the currency's smallest unit. Rounded down, a price might be denied."""
        unit = Decimal(1).scaleb(-get_currency_precision(self.currency))
        return Decimal(f"{amount:.{COST_DECIMALS}f}").quantize(unit, ROUND_CEILING)


def availability_message(sender: Sender, values: Values) -> bytes:
    root = message("OTA_HotelAvailNotifRQ")
    messages = add(root, "AvailStatusMessages", **_hotel(sender))
    for topic, control, value in _ranges(sender, values):
        status = add(messages, "AvailStatusMessage")
        add(status, "StatusApplicationControl", **control)
        _describe(status, topic, value, sender.currency)
    return serialise(root)


def rates_message(sender: Sender, values: Values) -> bytes:
    root = message("OTA_HotelRateAmountNotifRQ")
    messages = add(root, "RateAmountMessages", **_hotel(sender))
    name = "AmountAfterTax" if sender.codes.amounts == "after_tax" else "AmountBeforeTax"
    for _, control, amount in _ranges(sender, values):
        rate = add(messages, "RateAmountMessage")
        add(rate, "StatusApplicationControl", **control)
        amounts = add(add(add(rate, "Rates"), "Rate"), "BaseByGuestAmts")
        add(amounts, "BaseByGuestAmt", **{name: amount}, CurrencyCode=sender.currency)
    return serialise(root)


def _describe(status: Element, topic: Topic, value: Any, currency: str) -> None:
    if topic is Topic.ROOMS:
        status.set("BookingLimit", str(value))
        status.set("BookingLimitMessageType", "SetLimit")
    elif topic is Topic.STAY:
        lengths = add(status, "LengthsOfStay", ArrivalDateBased="true")
        for nights, bound in zip(value, ("SetMinLOS", "SetMaxLOS"), strict=True):
            add(lengths, "LengthOfStay", Time=nights, TimeUnit="Day", MinMaxMessageType=bound)
    else:
        is_open, hurdle = value if topic is Topic.STATUS else (value, None)
        if hurdle is not None:
            add(status, "HurdleRate", Amount=hurdle, CurrencyCode=currency)
        name = "Master" if topic is Topic.STATUS else topic.name.capitalize()
        add(status, "RestrictionStatus", Restriction=name, Status="Open" if is_open else "Close")


def _hotel(sender: Sender) -> dict[str, str]:
    code = sender.codes.hotel_code or sender.inventory_id
    return {"HotelCode" if len(code) <= _LONGEST_HOTEL_CODE else "HotelName": code}


def _ranges(sender: Sender, values: Values) -> Iterator[tuple[Topic, dict[str, Any], Any]]:
    """Restrictions go out under each of a class's codes, and all else under the first.

    Rooms under two codes would be sold twice, and a class's rate plans differ in their prices.
    """
    series = defaultdict(list)
    for cell, value in values.items():
        series[cell.topic, cell.room_type, cell.rate_class].append((cell.day, value))
    for (topic, room_type, rate_class), dated in series.items():
        room = codes_of(room_type, sender.codes.room_codes)[0]
        plans = codes_of(rate_class, sender.codes.rate_codes) if rate_class else [None]
        for plan in plans[:1] if topic is Topic.RATE else plans:
            for first, last, value in _runs(dated):
                control = {"Start": first, "End": last, "InvTypeCode": room, "RatePlanCode": plan}
                yield topic, control, value


def _runs(dated: list[tuple[date, Any]]) -> Iterator[tuple[date, date, Any]]:
    # Consecutive dates keep the same distance from their places in the list.
    keyed = [
        (day.toordinal() - place, value, day) for place, (day, value) in enumerate(sorted(dated))
    ]
    for (_, value), run in groupby(keyed, key=lambda each: each[:2]):
        days = [each[2] for each in run]
        yield days[0], days[-1], value
