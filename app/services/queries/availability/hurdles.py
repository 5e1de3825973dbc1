"""Hurdle rates: prices by night that add up to the lowest price of a one-room stay."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache

from app.domain.booking.decision import Decision, covers
from app.domain.fields import MAX_MONEY
from app.domain.inventory.hotel.calendar import DAY, days
from app.domain.inventory.hotel.documents import HotelRequest
from app.domain.inventory.hotel.inventory import Hotel
from app.services.booking.pricing import solves_on_request
from app.services.queries.listing import Quoter

# Far below a cent, and above the solver's own error.
_SAME_PRICE = 1e-3


class HurdleRates:
    """Each is found by quoting, so it holds under every policy and override.

    For one class it is exact. Without a class, it is the highest of the open classes', for a stay
    that the booking window and the restrictions on stays allow.
    """

    def __init__(self, hotel: Hotel, quoter: Quoter, rate_class: str | None) -> None:
        self._hotel, self._quoter, self._exact = hotel, quoter, rate_class is not None
        if rate_class is None and (overrides := quoter.position.overrides):
            quoter.position = replace(quoter.position, overrides=overrides.on_nights)
        if rate_class is None and (controls := quoter.position.controls) and controls.offers:
            # What a class takes from the others is no part of a night's price.
            quoter.position = replace(quoter.position, controls=replace(controls, offers=None))
        self._classes = [rate_class] if rate_class else self._unlike_classes()
        self._quote = cache(self._at_any_price)

    def of(self, room_type: str, night: date) -> float | None:
        quotes = {each: self._quote(room_type, each, night, 1) for each in self._classes}
        selling = {each: quote for each, quote in quotes.items() if quote and quote.accepted}
        if not self._exact and all(q.reason == "capacity_available" for q in selling.values()):
            return None
        rates = [self._rate(room_type, each, night, quote) for each, quote in selling.items()]
        known = [rate for rate in rates if rate is not None]
        return max(known) if known and len(known) == len(rates) and all(quotes.values()) else None

    def _rate(self, room_type: str, rate_class: str, night: date, quote: Decision) -> float | None:
        # A solve or an offer set judges a stay as a whole, and an exemption needs all its nights.
        position = self._quoter.position
        as_a_whole = solves_on_request(position) or (position.controls and position.controls.offers)
        in_doubt = as_a_whole or quote.reason == "override_exempt"
        if not in_doubt and room_type in self._hotel.upgrades.targets:
            # Where an upgrade is cheaper for one night, it may not be for the others of a stay.
            own = self._at_any_price(room_type, rate_class, night, 1, upgrade=False)
            in_doubt = own is None or own.lowest_price != quote.lowest_price
        stays = (
            (arrival, length)
            for length in range(2, self._hotel.definition.max_stay_nights + 1)
            for arrival in days(night - (length - 1) * DAY, length)
        )
        if in_doubt and not all(self._adds_up(room_type, rate_class, *stay) for stay in stays):
            return None
        return quote.lowest_price

    def _adds_up(self, room_type: str, rate_class: str, arrival: date, length: int) -> bool:
        """Whether a stay costs what its nights do, or one of them has no price."""
        nights = []
        for night in days(arrival, length):
            quote = self._quote(room_type, rate_class, night, 1)
            if quote is None or quote.lowest_price is None:
                return quote is not None
            nights.append(quote.lowest_price)
        quote = self._quote(room_type, rate_class, arrival, length)
        if quote is None or (whole := quote.lowest_price) is None:
            # Each night may have a room while no one room type is free for all of them.
            return quote is not None and quote.reason == "override_max_stay"
        return covers(sum(nights), whole, length) and sum(nights) <= whole + _SAME_PRICE

    def _at_any_price(
        self, room_type: str, rate_class: str, arrival: date, nights: int, upgrade: bool = True
    ) -> Decision | None:
        """None if its solve missed the deadline."""
        request = HotelRequest(
            room_type=room_type,
            rate_class=rate_class,
            arrival=arrival,
            nights=nights,
            revenue=MAX_MONEY,
        )
        sale = self._hotel.sale(request)
        decision = self._quoter.decide(sale if self._exact else replace(sale, opens_at=0), upgrade)
        return None if self._quoter.fell_back else decision

    def _unlike_classes(self) -> Sequence[str]:
        """One of each group of classes that pay the same: there may be hundreds."""
        overrides, hotel = self._quoter.position.overrides, self._hotel
        named = overrides.named_classes if overrides else set()
        classes = hotel.definition.rate_classes
        return list(
            {c.id if c.id in named else c.odds(hotel.overbooking): c.id for c in classes}.values()
        )
