"""Translates a hotel to resources and sales. A resource is one room type on one night."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from app.domain import money
from app.domain.booking.sale import Sale
from app.domain.choice.learning import check_learn_choices
from app.domain.choice.suitability import check_policy
from app.domain.demand.catalog import Catalog
from app.domain.demand.history import History
from app.domain.errors import InvalidInput
from app.domain.groups.rooms import BlockRooms
from app.domain.inventory.base import SeatInventory
from app.domain.inventory.definition import Odds
from app.domain.inventory.hotel import checks
from app.domain.inventory.hotel.calendar import (
    DAY,
    Calendar,
    days,
    night_id,
    split_night_id,
    stay_prefix,
)
from app.domain.inventory.hotel.catalog import StayCatalog
from app.domain.inventory.hotel.choices import HotelChoices, check_choices
from app.domain.inventory.hotel.documents import (
    MAX_FORCED_NIGHTS,
    HotelDefinition,
    HotelForecast,
    HotelRequest,
)
from app.domain.inventory.hotel.examples import EXAMPLES
from app.domain.inventory.hotel.limits import check_forecast_size, check_forecast_text
from app.domain.inventory.hotel.rates import RateList
from app.domain.inventory.hotel.repricing import repriced
from app.domain.inventory.hotel.thinning import Fitting
from app.domain.inventory.upgrades import RoomUpgrades
from app.domain.pricing.documents import Pricing

# Dates that open before the next solve are modelled ahead of time.
LOOKAHEAD = 7 * DAY


class Hotel(SeatInventory[HotelDefinition, HotelForecast, HotelRequest]):
    definition_model = HotelDefinition
    forecast_model = HotelForecast
    request_model = quote_model = HotelRequest
    examples = EXAMPLES
    override_types = ("block", "closed_to_arrival", "closed_to_departure", "min_stay", "max_stay")
    family_filter = "room_types"
    runs_every_day = True

    def __init__(self, definition: HotelDefinition) -> None:
        super().__init__(definition)
        checks.check_definition(definition)
        self.overbooking = definition.overbooking
        self.upgrades = RoomUpgrades.among(definition.room_types, "/room_types")
        self.calendar = Calendar(definition.timezone, definition.day_ends_at)
        self.families = self._rooms = {t.id: t.rooms for t in definition.room_types}
        self._rate_classes = {rate.id: rate for rate in definition.rate_classes}
        self.rates = RateList(definition.rate_classes)
        self._window = definition.booking_window_days * DAY
        self._stays: StayCatalog | None = None
        self._choices: HotelChoices | None = None
        if choices := definition.learn_choices:
            pairs = self._type_and_class
            check_learn_choices(choices, definition, pairs, self._room_type_of, self.dates_solved)

    def sale(self, request: HotelRequest) -> Sale:
        self._check_stay(request)
        checks.require_known(request.rate_class, self._rate_classes, "", "rate_class")
        rate_class, revenue = self._rate_classes[request.rate_class], request.revenue
        if rate_class.rates:
            return self._at_nightly_rates(request, rate_class.odds(self.overbooking))
        if revenue is None:
            revenue = money.times(rate_class.nightly_rate, request.nights * request.quantity)
        return self._stay(request, revenue, rate_class.odds(self.overbooking))

    def amended(self, old: Sale, request: HotelRequest, now: float) -> Sale:
        """A guest who has arrived may change the nights ahead. Those that have passed stand."""
        self._check_stay(request, booked_nights=len(old.usage))
        same_class = request.rate_class == old.fare_class
        if same_class:
            odds = old.keep_probability, old.show_probability, old.denied_penalty, old.refund_share
        else:
            checks.require_known(request.rate_class, self._rate_classes, "", "rate_class")
            odds = self._rate_classes[request.rate_class].odds(self.overbooking)
        new = self._stay(request, 0, odds)
        past = []
        if request.arrival == self.date_of(next(iter(old.usage))):
            past = [use for use in old.usage.items() if self.closes_at(use[0]) <= now]
        wanted = list(new.usage.items())
        past, ahead = past[: len(wanted)], wanted[len(past) :]
        rate_class = self._rate_classes.get(request.rate_class)
        if old.rates or (rate_class and rate_class.rates):
            new = replace(new, usage=dict(past + ahead))
            listed = self._listed(request) if rate_class else None
            new = repriced(old, new, old.usage if same_class else dict(past), listed)
            return new if request.revenue is None else replace(new, revenue=request.revenue)
        booked, slept, to_come = (
            sum(rooms for _, rooms in nights) for nights in (old.usage.items(), past, ahead)
        )
        if request.revenue is not None:
            revenue = request.revenue
        elif same_class:
            revenue = money.prorate(old.revenue, slept + to_come, booked)
        else:
            rest = money.exact(self._rate_classes[request.rate_class].nightly_rate) * to_come
            revenue = float(money.exact(money.prorate(old.revenue, slept, booked)) + rest)
        return replace(new, usage=dict(past + ahead), revenue=revenue)

    def _at_nightly_rates(self, request: HotelRequest, odds: Odds) -> Sale:
        rates, revenue = self._listed(request), request.revenue
        if revenue is None:
            revenue = float(sum(map(money.exact, rates.values())) * request.quantity)
        sale = self._stay(request, revenue, odds)
        sale.rates = rates
        return sale

    def _listed(self, request: HotelRequest) -> dict[str, float]:
        """By night: the rate of one room."""
        room_type, arrival, nights = request.room_type, request.arrival, request.nights
        rates = self.rates.of_stay(request.rate_class, room_type, arrival, nights)
        return {night_id(room_type, arrival + n * DAY): rate for n, rate in enumerate(rates)}

    def _check_stay(self, request: HotelRequest, booked_nights: int = 0) -> None:
        checks.require_known(request.room_type, self._rooms, "", "room_type")
        longest, limit = self.definition.max_stay_nights, "max_stay_nights"
        if request.force:
            longest, limit = MAX_FORCED_NIGHTS, "even with force"
        if request.nights > max(longest, booked_nights):
            raise InvalidInput("/nights", f"A stay has at most {longest:,} nights ({limit})")

    def _stay(self, request: HotelRequest, revenue: float, odds: Odds) -> Sale:
        room_type, arrival, nights = request.room_type, request.arrival, request.nights
        return Sale(
            stay_prefix(room_type, request.rate_class, nights) + arrival.isoformat(),
            request.rate_class,
            request.quantity,
            {night_id(room_type, night): request.quantity for night in days(arrival, nights)},
            revenue,
            self.calendar.start(arrival - self._window),
            self.calendar.end(arrival),
            *odds,
            block=BlockRooms(request.block_id) if request.block_id else None,
        )

    def opens_at(self, resource: str) -> float:
        return self.calendar.start(self.date_of(resource) - self._window)

    def is_under_way(self, sale: Sale, resource: str) -> bool:
        """Guests are walked on arrival, and in the middle of their stay only as a last resort."""
        return next(iter(sale.usage)) != resource

    @property
    def days_spanned(self) -> int:
        return self.definition.max_stay_nights - 1

    def night_after(self, resource: str) -> str:
        room_type, night = split_night_id(resource)
        return night_id(room_type, night + DAY)

    def with_closing_times(self, rows: History) -> History:
        if self.definition.day_ends_at == "00:00":
            return rows
        ordinals, index = np.unique(rows.day, return_inverse=True)
        ends = [self.calendar.end(date.fromordinal(day)) for day in ordinals.tolist()]
        return replace(rows, closes_at=np.array(ends, float)[index])

    def check_forecast_text(self, text: bytes) -> None:
        check_forecast_text(text)

    def check_forecast(self, forecast: HotelForecast) -> None:
        check_forecast_size(forecast)
        checks.check_forecast(forecast, self.definition)
        if forecast.choices:
            check_choices(forecast, self.definition, self._type_and_class, self.dates_solved)

    def check_policy(self, forecast: HotelForecast) -> None:
        check_policy(self.definition.policy, forecast.choices, self._room_type_of)

    def _room_type_of(self, name: str) -> tuple[str, ...]:
        return self._type_and_class.get(name, ())[:1]

    @property
    def dates_solved(self) -> int:
        """The dates of arrival in one solve."""
        return (self._window + LOOKAHEAD).days + 1

    def resources(self, now: float) -> Sequence[str]:
        count = self.definition.booking_window_days + self.definition.max_stay_nights
        nights = self.calendar.days_through(now, count - 1)
        return [night_id(room_type, night) for night in nights for room_type in self._rooms]

    def has_resource(self, resource: str) -> bool:
        try:
            room_type, night = split_night_id(resource)
        except ValueError:
            return False
        is_canonical = resource == night_id(room_type, night)
        return room_type in self._rooms and is_canonical and date.min < night < date.max

    def has_class(self, name: str) -> bool:
        return name in self._rate_classes

    def class_of(self, product: str) -> str:
        return self._type_and_class[product.rsplit("/", 2)[0]][1]

    @cached_property
    def pricings(self) -> Mapping[str, Pricing]:
        return {each.id: each.pricing for each in self.definition.rate_classes if each.pricing}

    def priced_as(self, product: str) -> str:
        return self.class_of(product)

    def nights_of(self, sale: Sale) -> Sequence[Sale]:
        if len(sale.usage) == 1:
            return ()
        return [self.night(each, sale.fare_class, sale.quantity) for each in sale.usage]

    def night(self, resource: str, rate_class: str, rooms: int = 1) -> Sale:
        """A stay of this one night, which is on sale however far off it is."""
        room_type, night = split_night_id(resource)
        (rate,) = self.rates.of_stay(rate_class, room_type, night, 1)
        return Sale(
            stay_prefix(room_type, rate_class, 1) + night.isoformat(),
            rate_class,
            rooms,
            {resource: rooms},
            money.times(rate, rooms),
            0.0,
            self.calendar.end(night),
            *self._rate_classes[rate_class].odds(self.overbooking),
        )

    def capacity(self, resource: str) -> int:
        return self._rooms[resource.rpartition("/")[0]]

    def closes_at(self, resource: str) -> float:
        return self.calendar.end(self.date_of(resource))

    def date_of(self, resource: str) -> date:
        return split_night_id(resource)[1]

    def family_of(self, resource: str) -> str:
        return split_night_id(resource)[0]

    def last_day(self, key: str) -> date:
        return self.date_of(key)

    def subject_of(self, request: Mapping[str, Any], closes_at: float) -> tuple[str, str, date]:
        """A group's guests have no class, so they fill rooms but are not forecast."""
        rate_class = "" if "block_id" in request else request["rate_class"]
        return request["room_type"], rate_class, date.fromisoformat(request["arrival"])

    def request_on(self, market: str, fare_class: str, day: date) -> dict[str, Any] | None:
        return {"room_type": market, "rate_class": fare_class, "arrival": day.isoformat()}

    def catalog(
        self, forecast: HotelForecast | None, now: float, until: float | None = None
    ) -> Catalog:
        """Without `until` it is for a solve, and a very large hotel's is thinned."""
        return self._catalog(
            forecast, now, until, Fitting.SAMPLE if until is None else Fitting.WHOLE
        )

    def recent_catalog(self, forecast: HotelForecast | None, start: float, now: float) -> Catalog:
        return self._catalog(forecast, start, now, Fitting.LIKELIEST)

    def _catalog(
        self, forecast: HotelForecast | None, now: float, until: float | None, fitting: Fitting
    ) -> Catalog:
        choices, own_segments = None, len(forecast.segments) if forecast else 0
        if forecast is not None and forecast.choices:
            if self._choices is None or self._choices.forecast is not forecast:
                self._choices = HotelChoices(forecast, self._type_and_class)
            choices, forecast = self._choices, self._choices.with_all_stays
        if self._stays is None or self._stays.forecast is not forecast:
            self._stays = StayCatalog(self.definition, forecast, self.rates, own_segments)
        today = self.calendar.today(now)
        last_sale = today + LOOKAHEAD if until is None else self.calendar.date_at(until)
        catalog = self._stays.between(today, last_sale + self._window, fitting)
        if prices := self.price_ranges(forecast, catalog.products, catalog.fares, catalog.lengths):
            catalog = replace(catalog, prices=prices)
        return choices.added_to(catalog, today, last_sale + self._window) if choices else catalog

    def request_for(self, product: str, fare: float) -> HotelRequest:
        names, nights, arrival = product.rsplit("/", 2)
        room_type, rate_class = self._type_and_class[names]
        return HotelRequest(
            room_type=room_type,
            rate_class=rate_class,
            arrival=date.fromisoformat(arrival),
            nights=int(nights),
            revenue=round(fare, 6),
        )

    @cached_property
    def _type_and_class(self) -> dict[str, tuple[str, str]]:
        return {f"{t}/{c}": (t, c) for t in self._rooms for c in self._rate_classes}
