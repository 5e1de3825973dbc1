"""What each kind of inventory tells the core, so that the booking path never asks for the kind."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, ClassVar, Generic, Self, TypeVar

from app.domain.arrays import Floats, Ints
from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.demand.catalog import Catalog
from app.domain.demand.history import History
from app.domain.demand.price_ranges import PriceRanges
from app.domain.fields import Model
from app.domain.inventory.definition import Definition, Overbooking
from app.domain.inventory.rows import RowGroup
from app.domain.inventory.upgrades import Upgrades
from app.domain.pricing.documents import Pricing

D = TypeVar("D", bound=Definition)
F = TypeVar("F", bound=Model)
R = TypeVar("R", bound=Request)

FOREVER = 1e12
"""Later than any time that a document can hold."""
LONGEST_DELAY_SECONDS = 20 * 3600
"""Moved further than this, a departure is taken for the next day's, which may be 23 hours on."""


class Inventory(ABC, Generic[D, F, R]):
    """A definition that has been checked and indexed. Building one raises `InvalidInput`."""

    definition_model: type[D]
    forecast_model: type[F]
    request_model: type[R]
    quote_model: type[R]
    examples: ClassVar[Mapping[str, Any]]
    """Of its documents, by name."""
    override_types: ClassVar[Collection[str]]
    """Those it takes beside the ones that suit every kind."""
    family_filter: ClassVar[str | None] = None
    """The field of an override that names its `families`."""
    product_lists: ClassVar[Sequence[str]] = ()
    """The long lists in a definition that its resources do not depend on."""
    apart_from_products: ClassVar[Mapping[str, Collection[str]]] = {}
    """By list: the fields of its items that no check or index of products rests on."""
    unit_scale: ClassVar[int] = 1
    """Whole units for each unit that users see, such as a seat or a kilogram."""
    runs_every_day: ClassVar[bool] = False
    """Whether a date without requests had no demand, rather than no departure."""
    overbooking: Overbooking | None = None
    row_groups: Mapping[str, RowGroup] = {}
    """By cabin."""
    upgrades: Upgrades = Upgrades({})
    families: Collection[str] = ()
    """The room types, legs or cargo flights that overrides may name."""

    def __init__(self, definition: D) -> None:
        self.definition = definition

    @property
    def groups(self) -> list[RowGroup]:
        return list({group.id: group for group in self.row_groups.values()}.values())

    @property
    def days_spanned(self) -> int:
        """Where it `runs_every_day`: how far apart the dates of one product's resources can be."""
        return 0

    def groups_among(self, resources: Iterable[str]) -> list[RowGroup]:
        """Those with a cabin among these resources."""
        wanted = set(resources) if self.row_groups else set()
        return [group for group in self.groups if not wanted.isdisjoint(group.seats_per_row)]

    def first_cabins(self, now: float, first: date, last: date) -> Sequence[str]:
        """One cabin of each row group to list on these dates."""
        cabins = (next(iter(group.seats_per_row)) for group in self.groups)
        return [cabin for cabin in cabins if first <= self.date_of(cabin) <= last]

    def has_cabin_under(self, override: Any) -> bool:
        """Whether an override's terms cover a convertible cabin."""
        return any(override.covers(cabin, self) for cabin in self.row_groups)

    @abstractmethod
    def sale(self, request: R) -> Sale:
        """Raises `InvalidInput` if the request names something that the inventory lacks."""

    @abstractmethod
    def amended(self, old: Sale, request: R, now: float) -> Sale:
        """What a booking becomes under a new request, whose revenue is None if it names none.

        What the request leaves alone stays as it was sold, however the definition has changed.
        """

    @abstractmethod
    def check_forecast(self, forecast: F) -> None:
        """Raises `InvalidInput` if the forecast does not suit this inventory."""

    @abstractmethod
    def resources(self, now: float) -> Sequence[str]:
        """The resources to list at this time."""

    @abstractmethod
    def has_resource(self, resource: str) -> bool: ...

    @abstractmethod
    def capacity(self, resource: str) -> int:
        """In whole units, without convertible rows or overbooking."""

    @abstractmethod
    def closes_at(self, resource: str) -> float:
        """When the resource perishes."""

    @abstractmethod
    def date_of(self, resource: str) -> date:
        """The local date of the departure or the night."""

    @abstractmethod
    def subject_of(self, request: Mapping[str, Any], closes_at: float) -> tuple[str, str, date]:
        """The market, class and date that a logged request has in the history."""

    @abstractmethod
    def request_on(self, market: str, fare_class: str, day: date) -> dict[str, Any] | None:
        """The reverse: the fields of a request that say what is wanted. None if it is not sold."""

    def listing(
        self, now: float, first: date, last: date, sold: Mapping[str, int]
    ) -> Sequence[str]:
        """The resources to list on these dates, with any later ones that forced sales reached."""
        listed = self.resources(now)
        selling = {resource for resource, units in dict(sold).items() if units}
        others = filter(self.has_resource, selling.difference(listed))
        later = sorted((self.closes_at(resource), resource) for resource in others)
        every = (*listed, *(resource for closes_at, resource in later if closes_at > now))
        return [resource for resource in every if first <= self.date_of(resource) <= last]

    def check_policy(self, forecast: F) -> None:
        """Raises `InvalidInput` if the policy cannot use the forecast's choices."""

    def watched(self, now: float) -> Sequence[str]:
        """The resources that the overview takes the load and the lack of controls from."""
        return self.resources(now)

    def maybe_oversold(self, now: float, sold: Mapping[str, int], blocked: int) -> Iterable[str]:
        """At least all resources to come that have no room for their sales and `blocked` more."""
        listed = self.listing(now, date.min, date.max, sold)
        return (resource for resource in listed if sold[resource])

    def take_products(self, other: Self) -> None:
        """For one built without them, from one that differs only `apart_from_products`."""
        raise NotImplementedError

    def check_forecast_text(self, text: bytes) -> None:
        """Raises `InvalidInput` for a forecast that is plainly too large to be worth parsing."""
        return

    def compiled_forecast(self, forecast: F) -> Catalog | None:
        """Arrays that can stand in for the forecast at any time, if this kind has such."""
        return None

    def has_class(self, name: str) -> bool:
        """Whether a sale can have this as its product or fare class."""
        return False

    def class_of(self, product: str) -> str:
        return product

    def listed_as(self, product: str) -> str:
        """The id that the definition has for a sale's product, or for a row group."""
        return product

    @property
    def pricings(self) -> Mapping[str, Pricing]:
        """By the id of each product or rate class that has one."""
        return {}

    def priced_as(self, product: str) -> str:
        """The id under which `pricings` would have a sale's product."""
        return self.listed_as(product)

    def nights_of(self, sale: Sale) -> Sequence[Sale]:
        """For a stay of several nights, each as a sale of its own, at its listed price."""
        return ()

    def family_of(self, resource: str) -> str | None:
        """What the resource belongs to: a room type, a service or a cargo flight."""
        return None

    def counts_towards_load(self, resource: str) -> bool:
        """Only resources in one unit can be added up."""
        return True

    def last_day(self, key: str) -> date:
        """After this date, the counter of a resource or product no longer matters to decisions."""
        return date.max

    def units_of(self, resource: str, amounts: Any) -> int:
        """The whole units of a resource that a block or an allotment stands for."""
        return amounts.units or 0

    def routings(self, quote: R) -> Sequence[R]:
        """The requests to decide for a quote: its own, then any alternatives it offers."""
        return (quote,)

    def quote_details(self, routings: Sequence[R], costs: Sequence[float | None]) -> dict[str, Any]:
        """What to add to a quote's answer, given each routing's lowest price, if it has one."""
        return {}

    def is_under_way(self, sale: Sale, resource: str) -> bool:
        """Whether denying a booking at this resource would break off what has begun."""
        return False

    def night_after(self, resource: str) -> str:
        """What the day of departure is called, for a stay whose last night this is."""
        return resource

    def with_closing_times(self, rows: History) -> History:
        """Where the definition says when sales end, and an export cannot."""
        return rows

    def same_class(self, old: Sale, new: Sale) -> bool:
        """Whether an amendment leaves a booking in the class that it was sold in."""
        return new.fare_class == old.fare_class

    def most_uncut(self, old: Self) -> int | None:
        """The units that any resource may hold without this definition having cut it too far.

        None if it has cut none.
        """
        return 0

    def resources_of(self, product: str) -> Sequence[str] | None:
        """What a listed product uses, where a new definition could change that."""
        return None

    def opens_at(self, resource: str) -> float:
        """When sales that begin with this resource open."""
        return 0.0

    def is_open(self, resource: str, now: float) -> bool:
        """Whether it is still to come. Only what has closed can be dropped from a definition."""
        return self.has_resource(resource) and now < self.closes_at(resource)

    def used_by(self, sale: Sale, now: float) -> set[str]:
        """The nights of a sale that have passed, or the legs that have left."""
        return {resource for resource in sale.usage if not self.is_open(resource, now)}


class SeatInventory(Inventory[D, F, R]):
    """An inventory of listed products that each take one unit of some resources."""

    @abstractmethod
    def catalog(self, forecast: F | None, now: float, until: float | None = None) -> Catalog:
        """The products on sale at some time from `now` to `until`, with their demand."""

    def recent_catalog(self, forecast: F | None, start: float, now: float) -> Catalog:
        """To learn the level of demand from. It may leave out rare products."""
        return self.catalog(forecast, start, now)

    def price_ranges(
        self, forecast: Any, products: Iterable[str], listed: Floats, nights: Ints | int = 1
    ) -> PriceRanges | None:
        """For a catalog with these products."""
        if not self.pricings:
            return None
        names, learnt = list(map(self.priced_as, products)), forecast.half_at if forecast else {}
        return PriceRanges.of(self.pricings, names, learnt, listed, nights)

    @abstractmethod
    def request_for(self, product: str, fare: float) -> R:
        """A request for one unit of a product of the catalog, at this price."""


AnyInventory = Inventory[Any, Any, Any]
