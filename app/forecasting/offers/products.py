"""What learning has to know of each kind: its products' series, and their listed prices.

A series is a market and a class, as in the history. What is learnt of one date holds for all.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import Ints
from app.domain.demand.history import History
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.hotel.inventory import Hotel
from app.domain.inventory.network.inventory import Departure, Network
from app.domain.inventory.timetable.inventory import Timetable, fare_on, subject_of
from app.domain.inventory.timetable.names import date_in, ordinals, undated
from app.domain.pricing.logged import LoggedItem
from app.forecasting.model.similarity import LAST_YEAR_DAYS

Series = tuple[str, str]


class Subject(NamedTuple):
    """In the terms of a `History`."""

    market: str
    fare_class: str
    day: int
    nights: int = 1


class Product(NamedTuple):
    name: str
    """As a choice names it."""
    series: Series
    fare: float
    priced_as: str
    """Its key in the inventory's `pricings`, if it has a range of prices."""
    learnt_as: str
    """The same for all products that share a `half_at`."""
    departure: Departure | None = None
    """In a network, where a product has one date."""


class Products:
    def __init__(self, inventory: Any) -> None:
        self.inventory = inventory

    @cached_property
    def by_name(self) -> dict[str, Product]:
        return {product.name: product for product in self._each()}

    @cached_property
    def by_series(self) -> dict[Series, list[Product]]:
        found = defaultdict(list)
        for product in self.by_name.values():
            found[product.series].append(product)
        return dict(found)

    def subject_of(self, item: LoggedItem) -> Subject:
        raise NotImplementedError

    def series_in(self, entry: dict[str, Any]) -> Series:
        """Of an item in a forecast's `demand` or `segments`."""
        return self.by_name[entry["product"]].series

    def dates(self, now: float) -> range:
        """The ordinals of those that a solve needs, where products have none of their own."""
        return range(0)

    def listed_prices(self, series: Series, day: int, nights: int) -> Sequence[float]:
        """What one unit may have been listed at, as the definition need not keep past prices."""
        raise NotImplementedError

    def _each(self) -> Iterator[Product]:
        raise NotImplementedError


class _OfNetwork(Products):
    inventory: Network

    def subject_of(self, item: LoggedItem) -> Subject:
        request = {"product": item.product}
        market, fare_class, day = self.inventory.subject_of(request, item.closes_at)
        return Subject(market, fare_class, day.toordinal())

    def listed_prices(self, series: Series, day: int, nights: int) -> Sequence[float]:
        request = self.inventory.request_on(*series, date.fromordinal(day))
        if request is not None:
            return [self.by_name[request["product"]].fare]
        return list({product.fare for product in self.by_series[series]})

    def _each(self) -> Iterator[Product]:
        for each in self.inventory.departures:
            name, series = each.product.id, (each.market, each.fare_class)
            yield Product(name, series, each.product.fare, name, _name_of(series), each)


class _OfTimetable(Products):
    inventory: Timetable

    def subject_of(self, item: LoggedItem) -> Subject:
        request = {"product": undated(item.product), "date": date_in(item.product).isoformat()}
        market, fare_class, day = self.inventory.subject_of(request, item.closes_at)
        return Subject(market, fare_class, day.toordinal())

    def dates(self, now: float) -> range:
        return ordinals(*self.inventory.dates_on_sale(now))

    def listed_prices(self, series: Series, day: int, nights: int) -> Sequence[float]:
        products = self.inventory.definition.products
        positions, days = self.inventory.by_subject[series], _and_next_year(day)
        return [fare_on(products[position], on) for position in positions for on in days]

    def _each(self) -> Iterator[Product]:
        for product in self.inventory.definition.products:
            series = subject_of(product)
            yield Product(product.id, series, product.fare, product.id, _name_of(series))


class _OfHotel(Products):
    inventory: Hotel

    def subject_of(self, item: LoggedItem) -> Subject:
        pair, nights, arrival = item.product.rsplit("/", 2)
        room_type = pair.removesuffix(f"/{item.fare_class}")
        day = date.fromisoformat(arrival).toordinal()
        return Subject(room_type, item.fare_class, day, int(nights))

    def series_in(self, entry: dict[str, Any]) -> Series:
        return entry["room_type"], entry["rate_class"]

    def dates(self, now: float) -> range:
        today = self.inventory.calendar.today(now).toordinal()
        return range(today, today + self.inventory.dates_solved)

    def listed_prices(self, series: Series, day: int, nights: int) -> Sequence[float]:
        (room_type, rate_class), rates = series, self.inventory.rates
        return [sum(rates.of_stay(rate_class, room_type, on, nights)) for on in _and_next_year(day)]

    def _each(self) -> Iterator[Product]:
        hotel, any_monday = self.inventory, date.min
        for room_type in hotel.families:
            for name in (rate_class.id for rate_class in hotel.definition.rate_classes):
                fare = hotel.rates.standing(name, room_type, any_monday, 7).mean()
                yield Product(f"{room_type}/{name}", (room_type, name), float(fare), name, name)


_KINDS = {"network": _OfNetwork, "timetable": _OfTimetable, "hotel": _OfHotel}


def products_of(inventory: AnyInventory) -> Products:
    return _KINDS.get(inventory.definition.kind, Products)(inventory)


def series_numbers(rows: History, numbers: dict[Series, int]) -> Ints:
    """By row. A series that `numbers` lacks is added to it."""
    codes, own = np.unique(rows.market * len(rows.names) + rows.fare_class, return_inverse=True)
    pairs = (divmod(code, len(rows.names)) for code in codes.tolist())
    found = [numbers.setdefault((rows.names[m], rows.names[c]), len(numbers)) for m, c in pairs]
    return np.array(found, np.int64)[own]


def _name_of(series: Series) -> str:
    return "/".join(filter(None, series))


def _and_next_year(day: int) -> tuple[date, date]:
    return date.fromordinal(day), date.fromordinal(day + LAST_YEAR_DAYS)
