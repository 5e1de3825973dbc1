"""Reads a reservation's room stays. One that changes its rooms on the way becomes several stays."""

import re
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter

from app.domain.inventory.hotel.calendar import DAY, days
from app.domain.inventory.hotel.documents import MAX_FORCED_NIGHTS
from app.opentravel.codes import Translator
from app.opentravel.prices import nightly_prices, price_of, shares
from app.opentravel.reading import Code, MessageError, count_of, date_of, find_all, text_of
from app.opentravel.writing import Element

# As many as a batch of bookings, for a month each. One transaction applies them all.
MAX_STAYS, MAX_NIGHTS = 1000, 30_000


@dataclass(frozen=True)
class Stay:
    room_type: str
    rate_class: str
    arrival: date
    nights: int
    quantity: int
    revenue: Decimal | None = None
    """None if the message has no price."""
    nightly: tuple[Decimal, ...] = ()
    """The price of one room on each night, if the message has them."""
    block_code: str | None = None

    @property
    def departure(self) -> date:
        return self.arrival + self.nights * DAY

    def followed_by(self, later: "Stay") -> "Stay":
        """In the class of its first night."""
        first, second = self.revenue, later.revenue
        return replace(
            self,
            nights=self.nights + later.nights,
            revenue=None if first is None or second is None else first + second,
            nightly=self.nightly + later.nightly if self.nightly and later.nightly else (),
        )


def check_size(stays: list[Stay]) -> None:
    if len(stays) > MAX_STAYS or sum(stay.nights for stay in stays) > MAX_NIGHTS:
        limits = f"{MAX_STAYS:,} room stays, of {MAX_NIGHTS:,} nights in all"
        raise MessageError(Code.UNABLE, f"A message has at most {limits}")


def read_stays(
    room_stays: list[Element], overall: Element | None, translator: Translator
) -> list[Stay]:
    """`overall` is the `ResGlobalInfo`, whose dates and total serve where a stay has none."""
    stays: list[Stay] = []
    for room_stay in room_stays:
        stays += _of_room_stay(room_stay, overall, translator)
        check_size(stays)
    unpriced = [stay for stay in stays if stay.revenue is None]
    if overall is None or not unpriced or (total := price_of(overall, "Total", translator)) is None:
        return stays
    rest = total - sum(stay.revenue or 0 for stay in stays)
    priced = iter(_with_total(unpriced, max(rest, Decimal(0))))
    return [next(priced) if stay.revenue is None else stay for stay in stays]


def _of_room_stay(
    room_stay: Element, overall: Element | None, translator: Translator
) -> list[Stay]:
    arrival, departure = _span(room_stay, overall)
    room_types = find_all(room_stay, "RoomTypes/RoomType")
    room_rates = find_all(room_stay, "RoomRates/RoomRate")
    plans = [text_of(plan, "RatePlanCode") for plan in find_all(room_stay, "RatePlans/RatePlan")]
    units = {text_of(each, "RoomTypeCode"): _units(each) for each in room_types}
    only_code = next(iter(units)) if len(units) == 1 else None

    # Without rates, each room type stands for its rooms. Without either, the stay is one room.
    parts = room_rates or room_types or [room_stay]
    starts = _starts(parts, arrival)
    next_start = dict(pairwise([*sorted(set(starts)), departure]))
    stays: list[Stay] = []
    for start, part in sorted(zip(starts, parts, strict=True), key=lambda each: each[0]):
        # A part lasts until the next begins, unless it says that it overlaps with that.
        end = min(max([next_start[start], *_dates(part, "ExpireDate")]), departure)
        code = text_of(part, "RoomTypeCode") or only_code
        room_type = translator.room_type(code)
        rate_class = translator.rate_class(text_of(part, "RatePlanCode") or next(iter(plans), None))
        quantity = _units(part) or (units.get(code) if room_rates else None) or 1
        if start < end:
            block_code = text_of(part, "InvBlockCode")
            nights = (end - start).days
            stay = Stay(room_type, rate_class, start, nights, quantity, block_code=block_code)
            _extend(stays, _priced(stay, part, translator))
    total = price_of(room_stay, "Total", translator)
    return _with_total(stays, total) if stays and total is not None else stays


def _extend(stays: list[Stay], new: Stay) -> None:
    rooms_of = attrgetter("room_type", "quantity", "block_code")
    for index, stay in enumerate(stays):
        if stay.departure == new.arrival and rooms_of(stay) == rooms_of(new):
            stays[index] = stay.followed_by(new)
            return
    stays.append(new)
    check_size(stays)


def _priced(stay: Stay, part: Element, translator: Translator) -> Stay:
    nightly = nightly_prices(part, days(stay.arrival, stay.nights), translator) or []
    total = price_of(part, "Total", translator)
    if total is None and nightly:
        total = sum(nightly, Decimal(0)) * stay.quantity
    return replace(stay, revenue=total, nightly=tuple(nightly))


def _with_total(stays: list[Stay], total: Decimal) -> list[Stay]:
    """Shared by their own prices if all have one, and else by room nights."""
    prices = [stay.revenue for stay in stays if stay.revenue is not None]
    room_nights = [stay.nights * stay.quantity for stay in stays]
    parts = shares(total, prices if len(prices) == len(stays) else room_nights)
    return [replace(stay, revenue=part) for stay, part in zip(stays, parts, strict=True)]


def _span(room_stay: Element, overall: Element | None) -> tuple[date, date]:
    """The days of arrival and departure."""
    holders = [room_stay] if overall is None else [room_stay, overall]
    for span in (span for holder in holders for span in find_all(holder, "TimeSpan")):
        arrival, departure = date_of(span, "Start"), date_of(span, "End")
        duration = re.fullmatch("P([0-9]{1,4})[DN]", text_of(span, "Duration") or "")
        if arrival and duration and not departure:
            departure = arrival + int(duration[1]) * DAY
        if arrival and departure:
            if not 0 <= (departure - arrival).days <= MAX_FORCED_NIGHTS:
                limit = f"A stay has 0 to {MAX_FORCED_NIGHTS:,} nights"
                raise MessageError(Code.DATE, f"{limit}, and this is from {arrival} to {departure}")
            return arrival, departure
    raise MessageError(Code.MISSING, "A RoomStay needs a TimeSpan, with Start and End or Duration")


def _dates(room_rate: Element, attribute: str) -> list[date]:
    dated = [room_rate, *find_all(room_rate, "Rates/Rate")]
    return [day for each in dated if (day := date_of(each, attribute))]


def _starts(parts: list[Element], arrival: date) -> list[date]:
    """The earliest begin on arrival, so that no night of the stay is left without a room."""
    starts = [min(_dates(part, "EffectiveDate"), default=arrival) for part in parts]
    first = max(min(starts), arrival)
    return [arrival if start <= first else start for start in starts]


def _units(element: Element) -> int | None:
    return count_of(element, "NumberOfUnits", least=1)
