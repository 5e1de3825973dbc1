"""On the books, pickup, last year and the forecast, and what an override would do."""

import datetime as dt
from typing import Any, Literal

from app.api.schemas.common import Shape


class Pickup(Shape):
    sold: float
    """Rooms by night, seats by leg, or kilograms by flight."""
    revenue: float


class SalesLevel(Pickup):
    occupancy: float | None
    """Sold over capacity: for flights, the load factor."""
    average_rate: float | None
    """Revenue for each unit sold."""
    revenue_per_available: float | None
    """Revenue over capacity: for a hotel, RevPAR."""
    revenue_yield: float | None
    """Revenue for each seat sold and unit of distance. Without distances, the average rate."""


class DateAttention(Shape):
    type: Literal[
        "oversold",
        "closed",
        "ahead_of_last_year",
        "behind_last_year",
        "surge",
        "cancellations",
        "sell_out",
        "low_forecast",
    ]
    detail: str


class PerformanceRow(Shape):
    first_date: dt.date
    last_date: dt.date
    resource: str | None = None
    series: str | None = None
    """The room type, leg or flight, without its date."""
    is_open: bool
    """Whether any of it has yet to close."""
    capacity: float
    on_the_books: SalesLevel
    held: float
    in_blocks: float
    """Rooms that group blocks hold, and that are not picked up."""
    fees: float
    """Revenue that was kept from cancellations, no-shows and denials."""
    volume_occupancy: float | None
    """For cargo, whose other figures are by weight."""
    pickup_1_day: Pickup
    pickup_7_days: Pickup
    same_time_last_year: SalesLevel | None
    """The dates 364 days earlier, as they stood 364 days ago. Null unless all are on record."""
    last_year: SalesLevel | None
    """As those dates ended."""
    forecast: SalesLevel | None
    """Null unless a solve has forecast all that is open."""
    demand: float | None
    """What would be sold in the end if there were room for all."""
    attention: list[DateAttention]
    urgency: float
    """What has the highest needs a look first. 0 without `attention`."""


class _Measured(Shape):
    as_of: dt.datetime
    unit: Literal["rooms", "seats", "kg"]
    by_distance: bool
    """Whether every leg has a distance."""


class PerformanceReport(_Measured):
    today: dt.date
    first_date: dt.date
    last_date: dt.date
    notes: list[str]
    total: PerformanceRow | None
    items: list[PerformanceRow]


class PacePoint(Shape):
    at: dt.datetime
    days_before: float
    sold: float | None
    last_year: float | None
    forecast: float | None


class PricePoint(Shape):
    at: dt.datetime
    hurdle_rate: float | None
    recommended_rate: float | None
    forecast: float | None
    """The units that were then expected in the end."""


class ClassPrice(Shape):
    fare_class: str
    listed_price: float
    price: float
    open: bool
    reason: str


class ResourcePrices(Shape):
    resource: str
    series: str
    hurdle_rate: float | None
    """What the next unit must earn, after the overrides for all classes."""
    recommended_rate: float | None
    """The lowest price of the classes that have `pricing`."""
    explanation: str
    classes: list[ClassPrice]
    """For this night or this leg alone."""
    history: list[PricePoint]


class RefusedRequests(Shape):
    fare_class: str
    reason: str
    requests: int
    units: float
    revenue: float
    """Of the whole stays or journeys."""


class DateDetail(_Measured):
    date: dt.date
    last_year_date: dt.date
    total: PerformanceRow
    curve: list[PacePoint]
    resources: list[ResourcePrices]
    """Empty if there are more than 30: name a `series` then."""
    refused: list[RefusedRequests]
    refused_is_partial: bool
    """Whether only the newest refusals were read."""


class ChangedRequest(Shape):
    request: dict[str, Any]
    """As a quote would have it. For cargo, one of a route's shipments that are affected."""
    price: float
    new_price: float | None
    """Null if it would be denied."""
    reason: str
    """Of the decision with the override."""
    expected_requests: float


class OverridePreview(Shape):
    resource_count: int
    """The open resources that it covers."""
    through: dt.date | None
    """If it covers too much to work out at once: the last date that the figures include."""
    closes_count: int
    closes: list[ChangedRequest]
    """What is accepted now and would be denied: the first 200, the most asked for first."""
    opens_count: int
    opens: list[ChangedRequest]
    reprices_count: int
    reprices: list[ChangedRequest]
    """What stays on sale, but would be offered at another price."""
    oversold: list[str]
    """What would hold more than its capacity."""
    revenue_at_stake: float | None
    """The expected revenue of the sales that it would stop. Null without a forecast."""
    expected_cost: float | None
    """The fall in expected revenue, after others have bought what it frees. A gain is negative."""
    method: str
