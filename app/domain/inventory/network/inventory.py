"""Translates a network to resources and sales."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from app.domain import money
from app.domain.arrays import Floats, offsets
from app.domain.booking.sale import Sale
from app.domain.choice.learning import check_learn_choices
from app.domain.choice.streams import Stream, checksum_of, with_choices
from app.domain.choice.suitability import check_policy
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.cancel_curves import CancelCurves
from app.domain.demand.catalog import Catalog, partial_refunds
from app.domain.demand.history import market_and_class, series_of
from app.domain.errors import InvalidInput
from app.domain.fields import to_time
from app.domain.inventory.base import SeatInventory
from app.domain.inventory.definition import Odds
from app.domain.inventory.network import checks
from app.domain.inventory.network.documents import (
    NetworkDefinition,
    NetworkForecast,
    NetworkRequest,
    Product,
    ProductDemand,
)
from app.domain.inventory.network.examples import EXAMPLES
from app.domain.inventory.rows import RowGroup
from app.domain.inventory.upgrades import Upgrades
from app.domain.pricing.documents import Pricing

_Terms = tuple[str, list[str], float, tuple[float, float, *Odds]]
"""A product's class, resources and fare, and the fields of a `Sale` that follow its revenue."""


class Departure(NamedTuple):
    """A product as one date of a series in the booking history."""

    product: Product
    market: str
    fare_class: str
    day: date
    closes_at: float


class Network(SeatInventory[NetworkDefinition, NetworkForecast, NetworkRequest]):
    definition_model = NetworkDefinition
    forecast_model = NetworkForecast
    request_model = quote_model = NetworkRequest
    examples = EXAMPLES
    product_lists = ("products", "learn_choices")
    apart_from_products = {"resources": ("id", "capacity", "closes_at", "distance", "service")}
    override_types = ("block",)

    def __init__(self, definition: NetworkDefinition) -> None:
        super().__init__(definition)
        checks.check_definition(definition)
        self.overbooking = definition.overbooking
        self.upgrades = Upgrades.among(definition.resources, "/resources")
        self._resources = {resource.id: resource for resource in definition.resources}
        self._closes_at = {r.id: r.closes_at.timestamp() for r in definition.resources}
        self._products = {product.id: product for product in definition.products}
        self._on_sale: dict[str, _Terms] = {}
        groups = [
            RowGroup(
                rows.id,
                rows.rows,
                rows.mode,
                rows.seats_per_row,
                {cabin: self.capacity(cabin) for cabin in rows.seats_per_row},
                rows.assigned_rows,
            )
            for rows in definition.convertible
        ]
        self.row_groups = {cabin: group for group in groups for cabin in group.seats_per_row}
        check_learn_choices(definition.learn_choices, definition, self._products, self.resources_of)

    def take_products(self, other: Self) -> None:
        self._products = other._products

    def sale(self, request: NetworkRequest) -> Sale:
        name, quantity, revenue = request.product, request.quantity, request.revenue
        fare_class, resources, fare, rest = self._on_sale.get(name) or self._look_up(name)
        if revenue is None:
            revenue = money.times(fare, quantity)
        return Sale(name, fare_class, quantity, dict.fromkeys(resources, quantity), revenue, *rest)

    def _look_up(self, name: str) -> _Terms:
        product = self._products.get(name)
        if product is None:
            raise InvalidInput("/product", f"Unknown product {name!r}")
        closes_at = min(map(self._closes_at.__getitem__, product.resources))
        rest = 0.0, closes_at, *product.odds(self.overbooking)
        self._on_sale[name] = terms = _fare_class(product), product.resources, product.fare, rest
        return terms

    def amended(self, old: Sale, request: NetworkRequest, now: float) -> Sale:
        if request.product != old.product:
            return self.sale(request)
        return old.resized(request.quantity, request.revenue, lambda: self.sale(request))

    def same_class(self, old: Sale, new: Sale) -> bool:
        # Where products name no class, another itinerary is not another class.
        unnamed = old.fare_class == old.product and new.fare_class == new.product
        return super().same_class(old, new) or (unnamed and new.usage.keys() < old.usage.keys())

    def resources_of(self, product: str) -> Sequence[str] | None:
        return self._products[product].resources if product in self._products else None

    def check_forecast(self, forecast: NetworkForecast) -> None:
        checks.check_forecast(forecast, self._products, len(self._products))

    def check_policy(self, forecast: NetworkForecast) -> None:
        check_policy(self.definition.policy, forecast.choices, self.resources_of)

    def resources(self, now: float) -> Sequence[str]:
        return list(self._resources)

    def has_resource(self, resource: str) -> bool:
        return resource in self._resources

    def has_class(self, name: str) -> bool:
        return name in self._products or name in self._fare_classes

    def class_of(self, product: str) -> str:
        return _fare_class(self._products[product])

    @cached_property
    def pricings(self) -> Mapping[str, Pricing]:
        return {each.id: each.pricing for each in self.definition.products if each.pricing}

    def capacity(self, resource: str) -> int:
        return self._resources[resource].capacity

    def closes_at(self, resource: str) -> float:
        return self._closes_at[resource]

    def date_of(self, resource: str) -> date:
        return self._resources[resource].closes_at.date()

    def family_of(self, resource: str) -> str | None:
        return self._resources[resource].service

    def subject_of(self, request: Mapping[str, Any], closes_at: float) -> tuple[str, str, date]:
        if (product := self._products.get(request["product"])) is not None:
            departure = self._departure(product)
            if departure.closes_at == closes_at:
                return departure.market, departure.fare_class, departure.day
        series = product.series if product and product.series else series_of(request["product"])
        return *market_and_class(series), to_time(closes_at).date()

    def request_on(self, market: str, fare_class: str, day: date) -> dict[str, Any] | None:
        product = self._by_subject.get((market, fare_class, day))
        return None if product is None else {"product": product}

    @cached_property
    def departures(self) -> list[Departure]:
        return list(map(self._departure, self.definition.products))

    def _departure(self, product: Product) -> Departure:
        first = min(product.resources, key=self._closes_at.__getitem__)
        subject = market_and_class(product.series or series_of(product.id))
        return Departure(product, *subject, self.date_of(first), self._closes_at[first])

    @cached_property
    def _by_subject(self) -> dict[tuple[str, str, date], str]:
        return {(d.market, d.fare_class, d.day): d.product.id for d in self.departures}

    def request_for(self, product: str, fare: float) -> NetworkRequest:
        listed = self._products[product].fare
        return NetworkRequest(product=product, revenue=None if fare == listed else fare)

    def compiled_forecast(self, forecast: NetworkForecast) -> Catalog | None:
        # To learn the level from shoppers' purchases, a solve needs the products themselves.
        return None if forecast.choices and forecast.level_error else self.catalog(forecast, 0)

    def catalog(
        self, forecast: NetworkForecast | Catalog | None, now: float, until: float | None = None
    ) -> Catalog:
        """It does not depend on the time, so one made earlier can stand in for the forecast."""
        if isinstance(forecast, Catalog):
            return forecast
        products = self.definition.products
        forecast_of = {demand.product: demand for demand in forecast.demand} if forecast else {}
        index = {resource: position for position, resource in enumerate(self._resources)}
        closes_at = np.array(list(self._closes_at.values()))
        starts = offsets(np.array([len(product.resources) for product in products], np.int64))
        legs = np.array([index[r] for product in products for r in product.resources], np.int64)
        terms = np.array(
            [self._terms(product, forecast_of.get(product.id)) for product in products], float
        )
        fares, keep, show, penalty, refund = terms.reshape(-1, 5).T.copy()
        sale_ends = np.minimum.reduceat(closes_at[legs], starts[:-1]) if products else np.zeros(0)
        curves = [
            demand.curve(product)
            if (demand := forecast_of.get(product.id))
            else product.cancel_curve
            for product in products
        ]
        catalog = Catalog(
            resources=list(self._resources),
            closes_at=closes_at,
            distances=np.array([r.distance or 1.0 for r in self.definition.resources]),
            products=list(self._products),
            starts=starts,
            legs=legs,
            fares=fares,
            keep_probability=keep,
            show_probability=show,
            denied_penalty=penalty,
            refund_share=partial_refunds(refund),
            arrivals=self._arrivals(forecast, sale_ends),
            cancel_curves=CancelCurves.of(curves),
            prices=self.price_ranges(forecast, self._products, fares),
        )
        if forecast is None or not forecast.choices:
            return catalog
        return with_choices(
            catalog, map(Stream, forecast.choices), checksum_of(forecast.choices), self._fare
        )

    def _fare(self, product: str, ending: str) -> float | None:
        return self._products[product].fare if product in self._products else None

    def _terms(self, product: Product, demand: ProductDemand | None) -> tuple[float, ...]:
        if demand is None:
            return product.fare, *product.odds(self.overbooking)
        fare = product.fare if demand.fare is None or product.pricing else demand.fare
        return fare, *demand.odds(product, self.overbooking)

    def _arrivals(self, forecast: NetworkForecast | None, sale_ends: Floats) -> Arrivals:
        boundaries = [time.timestamp() for time in forecast.periods] if forecast else [0.0, 1.0]
        one_per_period = forecast is not None and forecast.arrivals == "one_per_period"
        requests = np.zeros((len(sale_ends), len(boundaries) - 1))
        std = np.full(len(sale_ends), np.nan)
        # A forecast may outlive some of its products.
        known = [d for d in forecast.demand if d.product in self._products] if forecast else []
        if known:
            index = {product: position for position, product in enumerate(self._products)}
            rows = [index[demand.product] for demand in known]
            requests[rows] = [demand.requests for demand in known]
            std[rows] = [np.nan if demand.std is None else demand.std for demand in known]

        mean = requests.sum(axis=1)
        implied = (requests * (1 - requests)).sum(axis=1) if one_per_period else mean
        variance = np.where(np.isnan(std), np.maximum(implied, 0), std**2)
        dispersion = np.divide(variance, mean, out=np.ones_like(mean), where=mean > 1e-12)

        dispersion = np.minimum(dispersion, 1e6)
        level_error = forecast.level_error if forecast else 0.0
        return Arrivals.until_closing(
            boundaries, sale_ends, requests, dispersion, one_per_period, level_error
        )

    @cached_property
    def _fare_classes(self) -> set[str]:
        return set(map(_fare_class, self.definition.products))


def _fare_class(product: Product) -> str:
    return product.fare_class or product.id.rpartition("/")[2]
