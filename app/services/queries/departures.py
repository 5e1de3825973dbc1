"""A network's or a timetable's departures, searched and sorted, each with its open classes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

from app.domain.booking.decision import bid_price
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.inventory.base import FOREVER
from app.domain.inventory.network.documents import MAX_RESOURCES, NetworkRequest
from app.domain.inventory.network.inventory import Network
from app.domain.inventory.timetable.documents import TimetableRequest
from app.domain.inventory.timetable.inventory import Timetable
from app.domain.inventory.timetable.itineraries import day_offsets
from app.services.queries import views
from app.services.queries.availability.network import largest_group
from app.services.queries.listing import Quoter

# Each takes a search over the sizes of a group. A train's leg can have thousands.
_MOST_PRODUCTS_A_LEG = 60

Order = Literal["id", "closes_at", "capacity", "sold", "load", "bid_price"]


@dataclass(frozen=True)
class Search:
    first: date | None
    last: date | None
    text: str
    resource: str | None
    order: Order
    descending: bool


class DepartureBoard:
    def __init__(self, quoter: Quoter, search: Search) -> None:
        inventory = quoter.position.inventory
        if not isinstance(inventory, Network | Timetable):
            raise InvalidInput("", "Only a network or a timetable has departures")
        listed = quoter.position.resources(quoter.now, search.first, search.last)
        if len(listed) > MAX_RESOURCES:
            detail = f"These dates have over {MAX_RESOURCES:,} departures; ask for fewer"
            raise InvalidInput("/to", detail)
        self._quoter, self._inventory = quoter, inventory
        self._legs = {leg.id: leg for leg in getattr(inventory.definition, "legs", ())}
        self._places = {name: place for place, name in enumerate(listed)}
        found = [name for name in self._places if self._matches(name, search)]
        self.names = sorted(found, key=self._key(search.order), reverse=search.descending)

    def documents(self, names: Sequence[str]) -> list[dict[str, Any]]:
        position, now = self._quoter.position, self._quoter.now
        products = self._products({self._leg_of(name) for name in names})
        return [
            views.resource_document(name, position, now)
            | self._route(name)
            | {"cursor": str(self._places[name])}
            | {"classes": self._classes(name, products[self._leg_of(name)])}
            for name in names
        ]

    def _leg_of(self, name: str) -> str:
        return self._inventory.listed_as(name)

    def _route(self, name: str) -> dict[str, str | None]:
        leg = self._legs.get(self._leg_of(name))
        fields = ("origin", "destination", "timezone")
        return {"leg": self._leg_of(name)} | {each: getattr(leg, each, None) for each in fields}

    def _matches(self, name: str, search: Search) -> bool:
        if not search.text:
            return search.resource in (None, name)
        route = self._route(name)
        text = f"{name} {route['origin'] or ''}-{route['destination'] or ''}".casefold()
        words = search.text.casefold().split()
        return search.resource in (None, name) and all(word in text for word in words)

    def _key(self, order: Order) -> Callable[[str], Any]:
        position, now = self._quoter.position, self._quoter.now
        sold = position.ledger.sold
        keys: dict[Order, Callable[[str], Any]] = {
            "id": str,
            "closes_at": self._inventory.closes_at,
            "capacity": position.capacity,
            "sold": lambda name: sold[name],
            "load": lambda name: sold[name] / max(position.capacity(name), 1),
            "bid_price": lambda name: bid_price(name, position, now) or 0,
        }
        return keys[order]

    def _products(self, legs: Collection[str]) -> dict[str, list[Any]]:
        """A leg's local products stand for its classes. Connections do only where it has none."""
        local: dict[str, list[Any]] = defaultdict(list)
        connecting: dict[str, list[Any]] = defaultdict(list)
        field = "legs" if isinstance(self._inventory, Timetable) else "resources"
        for product in self._inventory.definition.products:
            used = getattr(product, field)
            for leg in used:
                if leg in legs:
                    (local if len(used) == 1 else connecting)[leg].append(product)
        return {leg: (local[leg] or connecting[leg])[:_MOST_PRODUCTS_A_LEG] for leg in legs}

    def _sales(self, name: str, products: list[Any]) -> Iterator[Sale]:
        """One seat of each of these products that uses this departure."""
        inventory = self._inventory
        for product in products:
            if isinstance(inventory, Network):
                yield inventory.sale(NetworkRequest(product=product.id))
                continue
            offset = day_offsets(product)[product.legs.index(self._leg_of(name))]
            day = inventory.date_of(name) - timedelta(offset)
            sale = inventory.sale(TimetableRequest(product=product.id, date=day))
            if sale.opens_at < FOREVER:
                yield sale

    def _classes(self, name: str, products: list[Any]) -> list[dict[str, Any]]:
        """From the dearest down, each with the most seats that any of its products has open."""
        seats: dict[str, int] = {}
        for sale in sorted(self._sales(name, products), key=lambda each: -each.revenue):
            available = largest_group(sale, self._quoter)["available"]
            seats[sale.fare_class] = max(seats.get(sale.fare_class, 0), available)
        return [{"name": each, "available": available} for each, available in seats.items()]
