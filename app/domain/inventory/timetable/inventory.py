"""Translates a timetable to resources and sales."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

from app.domain import money
from app.domain.booking.sale import Sale
from app.domain.choice.learning import check_learn_choices
from app.domain.choice.suitability import check_policy
from app.domain.demand.catalog import Catalog
from app.domain.demand.history import market_and_class
from app.domain.errors import InvalidInput
from app.domain.fields import FIRST_YEAR, to_time
from app.domain.inventory.base import FOREVER
from app.domain.inventory.dated import last_match
from app.domain.inventory.definition import Odds
from app.domain.inventory.hotel.inventory import LOOKAHEAD
from app.domain.inventory.timetable import checks
from app.domain.inventory.timetable.by_date import RunningDays, calendar_key
from app.domain.inventory.timetable.catalog import expand
from app.domain.inventory.timetable.choices import TimetableChoices
from app.domain.inventory.timetable.documents import (
    TimetableDefinition,
    TimetableForecast,
    TimetableProduct,
    TimetableRequest,
)
from app.domain.inventory.timetable.examples import EXAMPLES
from app.domain.inventory.timetable.itineraries import day_offsets
from app.domain.inventory.timetable.legs import Service
from app.domain.inventory.timetable.names import date_in, ending, ordinals, undated
from app.domain.inventory.timetable.on_sale import OnSale
from app.domain.inventory.timetable.resources import DatedLegs
from app.domain.inventory.timetable.segments import Segments
from app.domain.pricing.documents import Pricing


class _Terms(NamedTuple):
    """What a sale needs of a product, on any date."""

    product: TimetableProduct
    fare_class: str
    legs: list[tuple[Service, int]]
    """Each with its day offset."""
    days: RunningDays | None
    odds: Odds

    def runs(self, day: int) -> bool:
        legs_run = all(service.runs(day + offset) for service, offset in self.legs)
        return legs_run and (self.days is None or self.days.includes(day))


class Timetable(DatedLegs):
    definition_model = TimetableDefinition
    forecast_model = TimetableForecast
    request_model = quote_model = TimetableRequest
    examples = EXAMPLES
    product_lists = ("products", "learn_choices")
    apart_from_products = {"legs": ("id", "capacity", "distance")}
    override_types = ("block",)
    family_filter = "legs"
    runs_every_day = True

    def __init__(self, definition: TimetableDefinition) -> None:
        checks.check_definition(definition)
        super().__init__(definition)
        self._products = {product.id: product for product in definition.products}
        self._on_sale: dict[str, _Terms] = {}
        self._segments: Segments | None = None
        self._choices: TimetableChoices | None = None
        check_learn_choices(definition.learn_choices, definition, self._products, self._legs_of)

    def take_products(self, other: Self) -> None:
        self._products = other._products

    def sale(self, request: TimetableRequest) -> Sale:
        name, quantity, revenue = request.product, request.quantity, request.revenue
        product, fare_class, legs, days, odds = self._on_sale.get(name) or self._look_up(name)
        day, usage, closes_at = request.date.toordinal(), {}, FOREVER
        runs = days is None or days.includes(day)
        # The usual leg is dealt with in line, as a train's product has dozens.
        for leg, offset in legs:
            start, is_regular, dated = leg.clock[on := day + offset]
            usage[leg.id + dated] = quantity
            leaves = start + leg.seconds if is_regular and not leg.retimed else leg.departure(on)
            if leaves < closes_at:
                closes_at = leaves
            if leg.days is not None and not leg.days.includes(on):
                runs = False
        if request.force and not runs:
            self._require_legs(usage)
        opens_at = legs[0][0].clock[day - self._window].start if runs else FOREVER
        if revenue is None:
            revenue = money.times(fare_on(product, request.date), quantity)
        return Sale(
            name + ending(day), fare_class, quantity, usage, revenue, opens_at, closes_at, *odds
        )

    def _terms(self, name: str) -> _Terms:
        return self._on_sale.get(name) or self._look_up(name)

    def _look_up(self, name: str) -> _Terms:
        product = self._products.get(name)
        if product is None:
            raise InvalidInput("/product", f"Unknown product {name!r}")
        services = map(self._services.__getitem__, product.legs)
        terms = self._on_sale[name] = _Terms(
            product,
            _fare_class(product),
            list(zip(services, day_offsets(product), strict=True)),
            RunningDays(product) if any(calendar_key(product)) else None,
            product.odds(self.overbooking),
        )
        return terms

    def _require_legs(self, resources: Mapping[str, int]) -> None:
        for resource in resources:
            if not self.has_resource(resource):
                leg, day = undated(resource), date_in(resource)
                raise InvalidInput("/date", f"Leg {leg!r} does not run on {day}")

    def amended(self, old: Sale, request: TimetableRequest, now: float) -> Sale:
        if request.product + ending(request.date.toordinal()) != old.product:
            return self.sale(request)
        return old.resized(request.quantity, request.revenue, lambda: self.sale(request))

    def same_class(self, old: Sale, new: Sale) -> bool:
        # Where products name no class, another itinerary is not another class.
        unnamed = all(sale.fare_class == undated(sale.product) for sale in (old, new))
        return super().same_class(old, new) or (unnamed and new.usage.keys() < old.usage.keys())

    def resources_of(self, product: str) -> Sequence[str] | None:
        if (listed := self._products.get(undated(product))) is None:
            return None
        day, legs = date_in(product).toordinal(), zip(listed.legs, day_offsets(listed), strict=True)
        return [leg + ending(day + offset) for leg, offset in legs]

    def check_forecast(self, forecast: TimetableForecast) -> None:
        checks.check_forecast(forecast, self._products)

    def check_policy(self, forecast: TimetableForecast) -> None:
        check_policy(self.definition.policy, forecast.choices, self._legs_of)

    def _legs_of(self, product: str) -> Sequence[str] | None:
        """On any one date."""
        return self.resources_of(product + ending(date(FIRST_YEAR, 1, 1).toordinal()))

    def on_sale(self, now: float, first: date, last: date) -> OnSale:
        return OnSale(self.legs, self.itineraries, self._window, now, ordinals(first, last))

    def has_class(self, name: str) -> bool:
        return name in self._products or name in self._fare_classes

    def class_of(self, product: str) -> str:
        return _fare_class(self._products[undated(product)])

    def listed_as(self, product: str) -> str:
        return undated(product)

    @cached_property
    def pricings(self) -> Mapping[str, Pricing]:
        return {each.id: each.pricing for each in self.definition.products if each.pricing}

    def subject_of(self, request: Mapping[str, Any], closes_at: float) -> tuple[str, str, date]:
        product = self._products.get(request["product"])
        subject = subject_of(product) if product else market_and_class(request["product"])
        return *subject, date.fromisoformat(request["date"])

    def request_on(self, market: str, fare_class: str, day: date) -> dict[str, Any] | None:
        for position in self.by_subject.get((market, fare_class), ()):
            product = self.definition.products[position]
            if self._terms(product.id).runs(day.toordinal()):
                return {"product": product.id, "date": day.isoformat()}
        return None

    def request_for(self, product: str, fare: float) -> TimetableRequest:
        name, day = undated(product), date_in(product)
        listed = fare_on(self._products[name], day)
        return TimetableRequest(product=name, date=day, revenue=None if fare == listed else fare)

    def dates_on_sale(self, now: float, until: float | None = None) -> tuple[date, date]:
        """The first and last dates that a solve needs. Without `until`, it looks a week ahead."""
        first = self.legs.today(now).min()
        if self.definition.policy.learns:
            # It learns from what has left since the last solve, while the ledger still has that.
            first = min(first, to_time(now).toordinal() - 2)
        until = now + LOOKAHEAD.total_seconds() if until is None else until
        last = self.legs.today(until).max() + self._window
        return date.fromordinal(first), date.fromordinal(last)

    def catalog(
        self, forecast: TimetableForecast | Catalog | None, now: float, until: float | None = None
    ) -> Catalog:
        """A catalog of some of its dates can stand in for the forecast."""
        if isinstance(forecast, Catalog):
            return forecast
        return self.catalog_between(forecast, *self.dates_on_sale(now, until), now)

    def catalog_between(
        self, forecast: TimetableForecast | None, first: date, last: date, now: float
    ) -> Catalog:
        """Of the products whose first leg leaves on these dates. Other dates cost it nothing."""
        if self._segments is None or self._segments.forecast is not forecast:
            self._segments = Segments(self.definition, forecast)
        days = ordinals(first, last)
        catalog = expand(self.legs, self.itineraries, self._segments, self._window, days, now)
        if prices := self.price_ranges(forecast, catalog.products, catalog.fares):
            catalog = replace(catalog, prices=prices)
        if forecast is None or not forecast.choices:
            return catalog
        if self._choices is None or self._choices.forecast is not forecast:
            self._choices = TimetableChoices(forecast, self._products)
        return self._choices.added_to(catalog, days)

    @property
    def reach(self) -> tuple[int, int]:
        """The lowest and the highest day offset."""
        return self.itineraries.reach

    @property
    def days_spanned(self) -> int:
        return self.reach[1] - self.reach[0]

    @cached_property
    def by_subject(self) -> dict[tuple[str, str], list[int]]:
        """The positions of the products, by their market and class in the history."""
        found: dict[tuple[str, str], list[int]] = {}
        for position, product in enumerate(self.definition.products):
            found.setdefault(subject_of(product), []).append(position)
        return found

    @cached_property
    def _fare_classes(self) -> set[str]:
        return set(map(_fare_class, self.definition.products))


def fare_on(product: TimetableProduct, day: date) -> float:
    return ((product.fares and last_match(product.fares, day)) or product).fare


def subject_of(product: TimetableProduct) -> tuple[str, str]:
    return market_and_class(product.series or product.id)


def _fare_class(product: TimetableProduct) -> str:
    return product.fare_class or product.id.rpartition("/")[2]
