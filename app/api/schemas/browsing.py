"""A definition's outline and price ranges, and the results of searches."""

from typing import Any

from app.api.schemas.capacity import ResourceState
from app.api.schemas.common import Page, Shape
from app.api.schemas.decisions import Booking


class ListOutline(Shape):
    count: int
    ids: list[str]
    """The first 500."""


class DefinitionOutline(Shape):
    etag: str | None
    """Of the whole definition, for the `If-Match` of a patch."""
    timezone: str
    """A hotel's own, that of most of a timetable's legs, or else that of `reoptimize`."""
    has_upgrades: bool
    settings: dict[str, Any]
    """The definition without its lists."""
    lists: dict[str, ListOutline]


class DefinitionNames(Shape):
    items: list[str]


class PriceRange(Shape):
    """A product's or a rate class's `pricing`."""

    id: str
    min: float
    max: float
    step: float
    half_at: float | None
    half_at_error: float
    test_percent: float


class OpenClass(Shape):
    name: str
    available: int
    """The largest group that any of its products would accept."""


class ListedDeparture(ResourceState):
    leg: str
    """Its id in the definition."""
    origin: str | None
    destination: str | None
    timezone: str | None
    cursor: str
    """Where it stands in `/resources` and `/controls`, for the same dates."""
    classes: list[OpenClass]
    """Those of its local products, or of its connections if it has none. The dearest first."""


class DeparturePage(Page[ListedDeparture]):
    total: int


class FoundBooking(Booking):
    upgraded: bool
