"""Reads an `OTA_HotelInvCountNotifRQ`: how many rooms each type has on each night."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from app.domain.inventory.hotel.calendar import days, night_id
from app.opentravel.codes import Translator
from app.opentravel.reading import (
    Code,
    MessageError,
    count_of,
    date_of,
    find_all,
    flag_of,
    quoted,
    text_of,
    time_of,
)
from app.opentravel.writing import Element

# Every night of the largest hotel, or a year of 680 rooms counted one by one.
MAX_NIGHTS = 250_000

# From OpenTravel's list of inventory count types.
_PHYSICAL, _BOOKABLE = "1", "2"
_OUT_OF_ORDER, _OUT_OF_INVENTORY, _OUT_OF_MARKET = "6", "8", "9"
_WEEKDAYS = ("Mon", "Tue", "Weds", "Thur", "Fri", "Sat", "Sun")


class Count(NamedTuple):
    bookable: int | None = None
    """The rooms that are free to sell. If it is given, the other two numbers say nothing more."""
    physical: int | None = None
    out_of_sale: int = 0
    closed: bool = False
    """In a closing season."""


class Counts(NamedTuple):
    by_night: dict[str, Count]
    is_complete: bool
    """Whether it replaces all earlier counts."""
    sent_at: float | None


def read_counts(root: Element, translator: Translator, first: date, last: date) -> Counts:
    """Nights before `first` or after `last` are passed over."""
    groups = find_all(root, "Inventories")
    if not groups:
        raise MessageError(Code.MISSING, "The message has no Inventories")
    for group in groups:
        translator.check_hotel(group)
    is_complete = "CompleteSet" in [text_of(e, "Instance") for e in find_all(root, "UniqueID")]
    by_night: dict[str, Count] = {}
    seasons: dict[str, Count] = {}
    read = 0
    for inventory in find_all(root, "Inventories/Inventory"):
        for control in find_all(inventory, "StatusApplicationControl"):
            code, room = text_of(control, "InvTypeCode"), text_of(control, "InvCode")
            is_season = code is None and flag_of(control, "AllInvCode")
            if is_season and find_all(inventory, "InvCounts/InvCount"):
                raise MessageError(Code.MISSING, "A count needs the InvTypeCode of its room type")
            if code and room and not is_complete:
                detail = f"A count of the single room {quoted(room)} needs a CompleteSet"
                raise MessageError(Code.UNABLE, detail)
            room_types = (
                translator.room_types if is_season else [translator.room_type(code or room)]
            )
            count = Count(closed=True) if is_season else _count(inventory)
            dates = list(_dates(control, first, last))
            if (read := read + len(dates) * len(room_types)) > MAX_NIGHTS:
                raise MessageError(Code.UNABLE, f"A message has at most {MAX_NIGHTS:,} counts")
            for night in (night_id(room_type, day) for room_type in room_types for day in dates):
                if is_season:
                    seasons[night] = count
                elif code and room and night in by_night:
                    by_night[night] = _added(by_night[night], count)
                else:
                    by_night[night] = count
    return Counts(by_night | seasons, is_complete, time_of(root, "TimeStamp", translator.timezone))


def _count(inventory: Element) -> Count:
    given = {
        text_of(each, "CountType") or _BOOKABLE: count_of(each, "Count") or 0
        for each in find_all(inventory, "InvCounts/InvCount")
    }
    # A night that is listed without counts is full.
    if not given or _BOOKABLE in given:
        return Count(given.get(_BOOKABLE, 0))
    out = [given[k] for k in (_OUT_OF_ORDER, _OUT_OF_INVENTORY, _OUT_OF_MARKET) if k in given]
    if not out and _PHYSICAL not in given:
        detail = f"CountType {quoted(min(given))} does not say how many rooms there are to sell"
        raise MessageError(Code.VALUE, detail)
    return Count(physical=given.get(_PHYSICAL), out_of_sale=sum(out))


def _added(first: Count, second: Count) -> Count:
    """Of single rooms, each of which is bookable or not."""
    return Count((first.bookable or 0) + (second.bookable or 0))


def _dates(control: Element, first: date, last: date) -> Iterator[date]:
    start = date_of(control, "Start")
    end = date_of(control, "End") or start
    if start is None or end is None:
        raise MessageError(Code.MISSING, "A StatusApplicationControl needs a Start")
    if end < start:
        raise MessageError(Code.DATE, f"The End {end} is before the Start {start}")
    # Some senders name the weekdays that apply, and others those that do not.
    flags = [flag_of(control, name) for name in _WEEKDAYS]
    unnamed = not any(flags)
    start, end = max(start, first), min(end, last)
    for day in days(start, (end - start).days + 1):
        if unnamed if (flag := flags[day.weekday()]) is None else flag:
            yield day
