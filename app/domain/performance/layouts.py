"""Each kind's resources as series on dates, so that this year can be laid beside the last.

A series is what comes back from date to date: a room type, a timetable's leg, or the id of a
network's resource or a cargo flight without its date. Dates are ordinals.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from app.domain.arrays import Flags, Floats, Ints
from app.domain.demand.history import LEG_SEPARATOR, series_of
from app.domain.fields import to_time
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.cargo.inventory import Cargo, flight_resources
from app.domain.inventory.hotel.inventory import Hotel
from app.domain.inventory.network.inventory import Network
from app.domain.inventory.timetable.documents import MAX_DAY_OFFSET, MIN_DAY_OFFSET
from app.domain.inventory.timetable.inventory import Timetable
from app.domain.inventory.timetable.itineraries import day_offsets
from app.domain.inventory.timetable.names import date_in, ending, undated

# A catalog of this many takes about a second to make.
_DATED_PRODUCTS = 300_000

K = TypeVar("K", bound=AnyInventory)
Place = tuple[str, int]
"""A series, and a date or a number of days after another."""


@dataclass(frozen=True)
class Resources:
    """Those of some dates. The arrays are by resource."""

    series: Ints
    """Into the layout's `series`."""
    day: Ints
    capacity: Floats
    """As users count it, and as defined."""
    closes_at: Floats

    def take(self, chosen: Flags | Ints) -> Self:
        return replace(self, **{name: column[chosen] for name, column in vars(self).items()})


class Layout(ABC, Generic[K]):
    unit: ClassVar[str] = "seats"
    """What is sold, in the plural."""
    product: ClassVar[str] = "product"
    """What a request is for."""

    def __init__(self, inventory: K) -> None:
        self.inventory = inventory

    @cached_property
    def series(self) -> list[str]:
        return list(self.inventory.families)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.series)}

    @cached_property
    def distances(self) -> Mapping[str, float]:
        """By series. Empty unless each has one."""
        return {}

    @property
    def identity(self) -> object:
        """While this stays the same, a new definition leaves all bookings in their places."""
        return self.distances

    @property
    def longest_sale_days(self) -> int:
        """How long before one of its resources a sale can end, as it does with the first."""
        return MAX_DAY_OFFSET - MIN_DAY_OFFSET + 1

    @property
    def days_at_once(self) -> int:
        """The most dates whose demand one model can hold."""
        return date.max.toordinal()

    def earns(self, series: str) -> bool:
        """Whether it has a share of revenue, and counts in totals."""
        return True

    def words_of(self, series: str) -> tuple[str, str]:
        """For one of its units, and for several."""
        return self.unit.removesuffix("s"), self.unit

    def weight(self, series: str) -> float:
        """What the revenue of a sale is shared by."""
        return self.distances.get(series, self._usual_distance) * self.earns(series)

    @cached_property
    def _usual_distance(self) -> float:
        return float(np.mean(list(self.distances.values()) or 1))

    def place(self, resource: str, closes_at: float) -> Place:
        """`closes_at` dates a departure that the definition no longer has."""
        return undated(resource), date_in(resource).toordinal()

    def resource(self, series: str, day: int) -> str:
        return series + ending(day)

    @abstractmethod
    def today(self, now: float) -> int: ...

    def next_day(self, day: int) -> int:
        """The first date from this one on that has a resource, if it takes a list to tell."""
        return day

    def last_day(self, now: float) -> int:
        """Of the resources that are listed at this time."""
        last = self.inventory.resources(now)[-1:]
        return self.place(last[0], now)[1] if last else self.today(now)

    @abstractmethod
    def between(self, days: range) -> Resources: ...

    @abstractmethod
    def route(self, market: str, fare_class: str) -> Sequence[Place]:
        """What a row of the history uses, with the days after its own. For a stay, on arrival."""

    def requests_for(self, resources: Sequence[str], alone: bool = False) -> Iterator[Any]:
        """One for each listed stay or product that uses any of these, or `alone`, nothing else."""
        return iter(())

    def mentions(self, resources: Sequence[str]) -> set[str]:
        """Texts of which each request for any of these resources has at least one."""
        return {request.product for request in self.requests_for(resources)}


class _Nights(Layout[Hotel]):
    unit, product = "rooms", "stay"

    @property
    def longest_sale_days(self) -> int:
        return self.inventory.definition.max_stay_nights

    def today(self, now: float) -> int:
        return self.inventory.calendar.today(now).toordinal()

    def between(self, days: range) -> Resources:
        day, series = np.indices((len(days), len(self.series))).reshape(2, -1)
        rooms = np.array([each.rooms for each in self.inventory.definition.room_types], float)
        ends = np.array([self.inventory.calendar.end(date.fromordinal(each)) for each in days])
        return Resources(series, days.start + day, rooms[series], ends[day])

    def route(self, market: str, fare_class: str) -> Sequence[Place]:
        return [(market, 0)]

    def mentions(self, resources: Sequence[str]) -> set[str]:
        return set(map(undated, resources))

    def requests_for(self, resources: Sequence[str], alone: bool = False) -> Iterator[Any]:
        definition = self.inventory.definition
        lengths = range(1, 2 if alone else definition.max_stay_nights + 1)
        stays = {
            (night - before, room_type, nights)
            for room_type, night in (self.place(each, 0) for each in resources)
            for nights in lengths
            for before in range(nights)
        }
        for arrival, room_type, nights in sorted(stays):
            for rate_class in definition.rate_classes:
                yield self.inventory.request_model(
                    room_type=room_type,
                    rate_class=rate_class.id,
                    arrival=date.fromordinal(arrival),
                    nights=nights,
                )


class _DatedLegs(Layout[Timetable]):
    @cached_property
    def distances(self) -> Mapping[str, float]:
        return _all_or_none({leg.id: leg.distance for leg in self.inventory.definition.legs})

    @property
    def longest_sale_days(self) -> int:
        return self.inventory.reach[1] - self.inventory.reach[0] + 1

    @property
    def days_at_once(self) -> int:
        return max(_DATED_PRODUCTS // max(len(self.inventory.definition.products), 1), 1)

    def today(self, now: float) -> int:
        return int(self.inventory.legs.today(now).min())

    def between(self, days: range) -> Resources:
        legs = self.inventory.legs
        day, series = np.nonzero(runs := legs.runs(days))
        seats = legs.capacities(days)[runs].astype(float)
        return Resources(series, days.start + day, seats, legs.departures(days)[runs])

    def route(self, market: str, fare_class: str) -> Sequence[Place]:
        for position in self.inventory.by_subject.get((market, fare_class), ()):
            product = self.inventory.definition.products[position]
            return list(zip(product.legs, day_offsets(product), strict=True))
        return [(market, 0)]

    def requests_for(self, resources: Sequence[str], alone: bool = False) -> Iterator[Any]:
        days_of: dict[str, list[int]] = {}
        for leg, day in (self.place(each, 0) for each in resources):
            days_of.setdefault(leg, []).append(day)
        wanted = {
            (day - offset, product.id)
            for product in self.inventory.definition.products
            if not (alone and len(product.legs) > 1) and not days_of.keys().isdisjoint(product.legs)
            for leg, offset in zip(product.legs, day_offsets(product), strict=True)
            for day in days_of.get(leg, ())
        }
        for day, product in sorted(wanted):
            yield self.inventory.request_model(product=product, date=date.fromordinal(day))


class _Listed(Layout[K]):
    """For the kinds whose definitions list each departure."""

    def series_name(self, resource: str) -> str:
        return series_of(resource)

    @cached_property
    def _resources(self) -> dict[Place, str]:
        found: dict[Place, str] = {}
        for resource in self.inventory.resources(0):
            place = self.series_name(resource), self.inventory.date_of(resource).toordinal()
            # A departure that is delayed past midnight shares its date with the next.
            found[(resource, place[1]) if place in found else place] = resource
        return found

    @cached_property
    def _places(self) -> dict[str, Place]:
        return {resource: place for place, resource in self._resources.items()}

    @cached_property
    def series(self) -> list[str]:
        return list(dict.fromkeys(series for series, _ in self._resources))

    @property
    def identity(self) -> object:
        return self.distances, self._places

    def place(self, resource: str, closes_at: float) -> Place:
        known = self._places.get(resource)
        return known or (self.series_name(resource), to_time(closes_at).toordinal())

    def resource(self, series: str, day: int) -> str:
        return self._resources[series, day]

    def today(self, now: float) -> int:
        """The date where the departures are, but no later than that of any still to come."""
        inventory = self.inventory
        coming = (day for r, (_, day) in self._places.items() if inventory.closes_at(r) > now)
        return min(to_time(now).toordinal(), min(coming, default=date.max.toordinal()))

    def next_day(self, day: int) -> int:
        return min((each for _, each in self._resources if each >= day), default=day)

    def last_day(self, now: float) -> int:
        return max(day for _, day in self._resources)

    def between(self, days: range) -> Resources:
        inventory = self.inventory
        rows = [
            (self.index[series], day, inventory.capacity(r), inventory.closes_at(r))
            for (series, day), r in self._resources.items()
            if day in days
        ]
        series, day, units, closes_at = np.array(rows, float).reshape(-1, 4).T
        return Resources(
            series.astype(int), day.astype(int), units / inventory.unit_scale, closes_at
        )


class _Legs(_Listed[Network]):
    @cached_property
    def distances(self) -> Mapping[str, float]:
        resources = self.inventory.definition.resources
        return _all_or_none({self._places[each.id][0]: each.distance for each in resources})

    def route(self, market: str, fare_class: str) -> Sequence[Place]:
        if (departure := self._by_subject.get((market, fare_class))) is None:
            return [(market, 0)]
        places = map(self._places.__getitem__, departure.product.resources)
        return [(series, day - departure.day.toordinal()) for series, day in places]

    @cached_property
    def _by_subject(self) -> dict[tuple[str, str], Any]:
        return {(each.market, each.fare_class): each for each in self.inventory.departures}

    def requests_for(self, resources: Sequence[str], alone: bool = False) -> Iterator[Any]:
        wanted = set(resources)
        for product in self.inventory.definition.products:
            if not (alone and len(product.resources) > 1) and wanted.intersection(
                product.resources
            ):
                yield self.inventory.request_model(product=product.id)


class _Flights(_Listed[Cargo]):
    unit, product = "kg", "typical shipment"

    def series_name(self, resource: str) -> str:
        flight, _, measure = resource.rpartition("/")
        return f"{self.inventory.series(flight)}/{measure}"

    def earns(self, series: str) -> bool:
        return self.inventory.counts_towards_load(series)

    def words_of(self, series: str) -> tuple[str, str]:
        return ("kg", "kg") if self.earns(series) else ("cubic metre", "cubic metres")

    def mentions(self, resources: Sequence[str]) -> set[str]:
        return set(map(self.inventory.family_of, resources))

    def route(self, market: str, fare_class: str) -> Sequence[Place]:
        """A history does not say when the later flights left, so they count on the first's date."""
        return [(r, 0) for flight in market.split(LEG_SEPARATOR) for r in flight_resources(flight)]


def _all_or_none(distances: Mapping[str, float | None]) -> dict[str, float]:
    known = {name: distance for name, distance in distances.items() if distance}
    return known if len(known) == len(distances) else {}


AnyLayout = Layout[Any]
_LAYOUTS: dict[str, type[AnyLayout]] = {
    "hotel": _Nights,
    "timetable": _DatedLegs,
    "network": _Legs,
    "cargo": _Flights,
}


def layout_of(inventory: AnyInventory) -> AnyLayout:
    return _LAYOUTS[inventory.definition.kind](inventory)
