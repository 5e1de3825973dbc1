"""The measures of the largest problem that an inventory's solve has to take on at once."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from app.domain.demand.rungs import most_growth, rungs_for
from app.domain.inventory.cargo.documents import CargoDefinition
from app.domain.inventory.network.documents import NetworkDefinition
from app.domain.inventory.timetable.documents import TimetableDefinition

BORDER_DAYS = 2
"""A timetable's date is solved with legs of the dates up to this far off: see `optimize/parts`."""


@dataclass(frozen=True)
class Size:
    """For cargo, a resource is a flight, a product a route, and a request a shipment."""

    capacities: Mapping[str, float]
    uses: Sequence[Sequence[str]]
    """By product, and by rung of a priced one: its resources."""
    periods: int
    requests: Sequence[tuple[Sequence[str], float]]
    """Streams of requests: the resources that each asks for, where that matters, and how many."""
    is_unsure: bool
    """Whether demand is solved at several levels."""
    copies: int = 1
    """How many times over all this is in one problem, as a date is with its neighbours."""

    @property
    def products(self) -> int:
        return self.copies * len(self.uses)

    @property
    def resources(self) -> int:
        return self.copies * len(self.capacities)

    @cached_property
    def entries(self) -> int:
        """Pairs of a product and one of its resources."""
        return self.copies * sum(map(len, self.uses))

    @cached_property
    def total_requests(self) -> float:
        return self.copies * sum(count for _, count in self.requests)

    @cached_property
    def products_on(self) -> Counter[str]:
        return Counter(chain.from_iterable(self.uses))

    @cached_property
    def requests_on(self) -> list[float]:
        found = dict.fromkeys(self.capacities, 0.0)
        for resources, count in self.requests:
            for resource in filter(found.__contains__, resources):
                found[resource] += count
        return list(found.values())

    @cached_property
    def joined_products(self) -> int:
        """The most products in a group that shares no resource with any other."""
        parent = {resource: resource for resource in self.capacities}

        def root(resource: str) -> str:
            while parent[resource] != resource:
                parent[resource] = parent[parent[resource]]
                resource = parent[resource]
            return resource

        for first, *others in self.uses:
            for other in others:
                parent[root(other)] = root(first)
        return self.copies * max(Counter(root(used[0]) for used in self.uses).values(), default=0)


def of_network(definition: NetworkDefinition, forecast: Any) -> Size:
    streams = [*forecast.demand, *forecast.choices] if forecast else []
    periods = len(forecast.periods) - 1 if forecast else 1
    return Size(
        {resource.id: resource.capacity for resource in definition.resources},
        [product.resources for product in _with_rungs(definition.products, periods)],
        periods,
        [((), most_growth(definition) * sum(sum(stream.requests) for stream in streams))],
        _is_unsure(forecast, forecast.demand if forecast else ()),
    )


def of_timetable(definition: TimetableDefinition, forecast: Any) -> Size:
    """Of a date on which everything runs, and each product has its highest demand."""
    busiest: dict[str, float] = {}
    seasons = forecast.date_factors if forecast else ()
    peaks = {name: peak for s in seasons for peak in [max(s.factors)] for name in s.products}
    for segment in forecast.segments if forecast else ():
        count = sum(segment.requests) * (1 if segment.date else peaks.get(segment.product, 1))
        busiest[segment.product] = max(count, busiest.get(segment.product, 0))
    shoppers: dict[str, float] = {}
    for choice in forecast.choices if forecast else ():
        shoppers[choice.id] = max(sum(choice.requests), shoppers.get(choice.id, 0))
    periods = len(forecast.lead_days) - 1 if forecast else 1
    return Size(
        {leg.id: leg.capacity for leg in definition.legs},
        [product.legs for product in _with_rungs(definition.products, periods)],
        periods,
        [((), most_growth(definition) * (sum(busiest.values()) + sum(shoppers.values())))],
        # Its dispersion is often above 1, in one of several ways.
        is_unsure=True,
        copies=1 + 2 * min(span_of(definition), BORDER_DAYS),
    )


def of_cargo(definition: CargoDefinition, forecast: Any) -> Size:
    routes = forecast.routes if forecast else []
    return Size(
        {flight.id: flight.weight_kg for flight in definition.flights},
        [route.flights for route in routes],
        len(forecast.periods) - 1 if forecast else 1,
        [(route.flights, sum(route.requests)) for route in routes],
        _is_unsure(forecast, ()),
    )


def span_of(definition: TimetableDefinition) -> int:
    """The days between the lowest and the highest of all day offsets."""
    offsets = {0}.union(*(each.day_offsets for each in definition.products if each.day_offsets))
    return max(offsets) - min(offsets)


def _with_rungs(products: Sequence[Any], periods: int) -> list[Any]:
    priced = [each for each in products if each.pricing]
    return [*products, *priced * rungs_for(len(priced), periods)]


def _is_unsure(forecast: Any, demand: Iterable[Any]) -> bool:
    return bool(forecast and forecast.level_error) or any(each.std is not None for each in demand)
