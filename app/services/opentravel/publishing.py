"""What a hotel tells its channels about each night. It is found by quoting, so it agrees."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.hotel.calendar import split_night_id
from app.domain.inventory.hotel.codes import OpenTravelCodes
from app.domain.inventory.hotel.documents import HotelRequest
from app.domain.inventory.hotel.inventory import Hotel
from app.opentravel.notifications import Cell, Sender, Topic
from app.services.booking.pricing import Pricer
from app.services.queries import views
from app.services.queries.availability.rates import NightlyRates
from app.services.queries.listing import Quoter
from app.services.runtime.state import InventoryState

# Each is a quote, and this many take some seconds. A CSV listing has the same limit.
MAX_CELLS = 250_000

_BY_STAY_RULES = (
    "override_closed_to_arrival",
    "override_closed_to_departure",
    "override_min_stay",
    "override_max_stay",
)


def require_hotel(inventory: AnyInventory) -> Hotel:
    if not isinstance(inventory, Hotel):
        kind = inventory.definition.kind
        raise InvalidInput(
            "", f"OpenTravel messages are for hotels, and this is a {kind} inventory"
        )
    return inventory


class Publication:
    """A hotel's values at one moment. Nights are resources, such as `STD/2027-03-01`."""

    def __init__(self, state: InventoryState, pricer: Pricer) -> None:
        self._quoter, self._unrestricted = Quoter(state, pricer), Quoter(state, pricer)
        self.position, self._now = self._quoter.position, self._quoter.now
        if overrides := self.position.overrides:
            self._unrestricted.position = replace(self.position, overrides=overrides.on_nights)
        self._hotel = require_hotel(self.position.inventory)
        definition = self._hotel.definition
        self._classes = [rate_class.id for rate_class in definition.rate_classes]
        codes = definition.opentravel or OpenTravelCodes()
        self.sender = Sender(state.header.id, definition.currency, codes)
        self._recommended = NightlyRates(self._hotel, self._quoter)
        self._rate = cache(self._find_rate)

    def on_sale(self) -> Sequence[str]:
        return self._hotel.resources(self._now)

    def between(self, first: date | None, last: date | None) -> Sequence[str]:
        """For one message, which cannot be empty and has a limit."""
        nights = views.resources_between(self.position, self._now, first, last)
        if not nights:
            on_sale = self.on_sale()
            start, end = (self._hotel.date_of(night) for night in (on_sale[0], on_sale[-1]))
            raise InvalidInput("/from", f"None of these nights is on sale: {start} to {end} are")
        if (cells := len(nights) * len(self._classes)) > MAX_CELLS:
            limit = f"{MAX_CELLS:,} nights of a room type and class, not {cells:,}"
            raise InvalidInput("/to", f"A message covers at most {limit}: ask for fewer dates")
        return nights

    def rooms(self, nights: Sequence[str]) -> dict[Cell, Any]:
        """Each type's own: those of its upgrades are offered under their type."""
        values = {}
        for night in nights:
            room_type, day = split_night_id(night)
            left = views.resource_document(night, self.position, self._now)["available"]
            values[Cell(Topic.ROOMS, room_type, None, day)] = left
        return values

    def availability(self, nights: Sequence[str]) -> dict[Cell, Any]:
        rooms, restrictions = self.rooms(nights), {}
        for (_, room_type, _, day), left in rooms.items():
            by_class = {
                Cell(topic, room_type, rate_class, day): value
                for rate_class in self._classes
                for topic, value in self._restrictions(room_type, rate_class, day)
            }
            sells = any(value[0] for cell, value in by_class.items() if cell.topic is Topic.STATUS)
            # The room type's status comes first, so that it does not undo those of its classes.
            restrictions[Cell(Topic.STATUS, room_type, None, day)] = left > 0 or sells, None
            restrictions |= by_class
        return rooms | restrictions

    def rates(self, nights: Sequence[str]) -> dict[Cell, Any]:
        return {
            Cell(Topic.RATE, room_type, rate_class, day): rate
            for room_type, day in map(split_night_id, nights)
            for rate_class in self._classes
            if (rate := self._rate(room_type, rate_class, day)) is not None
        }

    def _find_rate(self, room_type: str, rate_class: str, day: date) -> Decimal | None:
        """None where a priced class has no price at which the night would be sold."""
        if rate_class in self._hotel.pricings:
            rate = self._recommended.of(room_type, rate_class, day)
        else:
            (rate,) = self._hotel.rates.of_stay(rate_class, room_type, day, 1)
        return None if rate is None else self.sender.rounded_up(rate)

    def _restrictions(
        self, room_type: str, rate_class: str, day: date
    ) -> Iterator[tuple[Topic, Any]]:
        rate, overrides = self._rate(room_type, rate_class, day), self.position.overrides
        request = HotelRequest(room_type=room_type, rate_class=rate_class, arrival=day, nights=1)
        sale = self._hotel.sale(request)
        decision = self._night_alone(sale if rate is None else replace(sale, revenue=float(rate)))
        hurdle = decision.lowest_price
        if hurdle is not None or decision.accepted:
            # Where limits decide, a zero takes back any price that was sent before.
            is_open = decision.accepted and rate is not None
            yield Topic.STATUS, (is_open, self.sender.rounded_up(hurdle or 0))
        else:
            yield Topic.STATUS, (False, None)

        rules = overrides.terms_on(next(iter(sale.usage)), sale) if overrides else []
        types = {rule.type for rule in rules}
        longest = self._hotel.definition.max_stay_nights
        fewest = max([1, *(rule.nights or 1 for rule in rules if rule.type == "min_stay")])
        most = min([longest, *(rule.nights or 1 for rule in rules if rule.type == "max_stay")])
        is_possible = sale.opens_at <= self._now and fewest <= most
        yield Topic.STAY, (fewest, max(most, fewest))
        yield Topic.ARRIVAL, is_possible and "closed_to_arrival" not in types
        yield Topic.DEPARTURE, "closed_to_departure" not in types

    def _night_alone(self, sale: Sale) -> Decision:
        """A night that cannot be a stay by itself can still be part of one."""
        decision = self._quoter.decide(sale)
        if decision.reason in ("closed", *_BY_STAY_RULES):
            return self._unrestricted.decide(replace(sale, opens_at=0))
        return decision
