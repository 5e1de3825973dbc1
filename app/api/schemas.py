"""The shapes of the answers, for OpenAPI. The contract tests hold the routes to them."""

import datetime as dt
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

T = TypeVar("T")
BookingStatus = Literal["confirmed", "cancelled", "no_show", "denied"]


class Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Page(Shape, Generic[T]):
    items: list[T]
    next: str | None
    """Pass it as `cursor` for the next page."""


class FieldError(Shape):
    pointer: str
    detail: str


class Problem(Shape):
    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


class Health(Shape):
    status: str


class Decision(Shape):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "decision": "accept",
                    "reason": "covers_opportunity_cost",
                    "booking_id": "065a0c3f8e21d4a9f03b77c1",
                    "revenue": 400,
                    "opportunity_cost": 212.4,
                    "controls_version": 7,
                }
            ]
        }
    )
    decision: Literal["accept", "deny"]
    reason: str
    booking_id: str | None
    revenue: float
    opportunity_cost: float | None
    controls_version: int | None
    override_id: str | None = None
    """The override that the reason refers to."""
    fallback: bool | None = None
    """For a policy that solves on request: true if cached prices decided instead."""


class Decisions(Shape):
    decisions: list[Decision]


class RoutingPrice(Shape):
    flights: list[str]
    min_price: float | None
    """Null if no price would be accepted."""
    min_price_per_kg: float | None
    """Per chargeable kilogram."""


class Quote(Decision):
    """The fields after `fallback` are for cargo."""

    chargeable_weight_kg: float | None = None
    min_price: float | None = None
    min_price_per_kg: float | None = None
    routings: list[RoutingPrice] = []
    cheapest: RoutingPrice | None = None


class ResourceCost(Shape):
    id: str
    units: float
    available: float
    opportunity_cost: float | None


class Explanation(Quote):
    resources: list[ResourceCost]


class Booking(Shape):
    """It also has the fields of its request."""

    id: str
    booking_id: str
    status: BookingStatus
    quantity: int
    revenue: float
    reference: str | None
    resources: dict[str, float]
    booked_at: dt.datetime
    changed_at: dt.datetime


class Amendment(Decision):
    booking: Booking
    """As it now stands."""


class LogEntry(Shape):
    id: str
    at: dt.datetime
    action: str
    request: dict[str, Any]
    decision: Literal["accept", "deny"]
    reason: str
    revenue: float
    opportunity_cost: float | None
    controls_version: int | None
    booking_id: str | None
    key_name: str


class Attention(Shape):
    type: Literal["failed_solve", "stale_controls", "oversold", "off_forecast"]
    detail: str


class InventorySummary(Shape):
    id: str
    kind: str
    currency: str
    policy: str
    version: int
    forecast_version: int | None
    controls_version: int | None
    controls_age_seconds: float | None
    next_solve_at: dt.datetime | None
    simulated_time: dt.datetime | None
    """Where its clock stands."""
    requests: int
    accepted: int
    revenue: float
    load: float | None
    """Sold over capacity, of the resources still open. For cargo, by weight."""
    attention: list[Attention]


class CurvePoint(Shape):
    at: dt.datetime
    requests: float
    accepted: int | None = None


class BookingCurve(Shape):
    actual: list[CurvePoint]
    forecast: list[CurvePoint]


class ForecastVersion(Shape):
    version: int
    forecast_version: int


class ResourceState(Shape):
    id: str
    capacity: float
    """Less what is blocked, and with convertible rows as recommended."""
    sold: float
    bid_price: float | None
    available: float
    """What could still be sold at a high enough price."""
    oversold: float
    closed: bool
    date: dt.date
    closes_at: dt.datetime


class Available(Shape):
    """A network has the first two fields, a hotel the next seven, and cargo the last three."""

    product: str | None = None
    available: int | None = None
    arrival: dt.date | None = None
    room_type: str | None = None
    rate_class: str | None = None
    nights: int | None = None
    open: bool | None = None
    reason: str | None = None
    min_price: float | None = None
    flight: str | None = None
    weight_kg: float | None = None
    volume_m3: float | None = None


class HurdleRate(Shape):
    room_type: str
    date: dt.date
    hurdle_rate: float | None
    capacity: int
    sold: int
    available: int
    closed: bool


class Split(Shape):
    id: str
    mode: str
    rows: int
    settled: bool
    """Whether sales are held to this split."""
    assigned_rows: dict[str, int]
    seats: dict[str, int]
    sold: dict[str, int]


class SplitValue(Shape):
    rows: list[int]
    expected_revenue: float


class BestSplit(SplitValue):
    assigned_rows: dict[str, dict[str, int]]
    splits: list[SplitValue]


class ClosedResource(Shape):
    id: str
    capacity: float
    showed: float
    denied: float


class Denial(Shape):
    booking_id: str
    reference: str | None
    quantity: int
    penalty: float


class Closing(Shape):
    resources: list[ClosedResource]
    assigned_rows: dict[str, int]
    no_shows: int
    deny: list[Denial]
    denied_cost: float


class Job(Shape):
    id: str
    job_id: str
    inventory_id: str
    status: Literal["queued", "running", "succeeded", "failed"]
    trigger: str
    attempts: int
    controls_version: int | None
    created_at: dt.datetime
    started_at: dt.datetime | None
    finished_at: dt.datetime | None
    solve_seconds: float | None
    error: str | None


class BookingLimit(Shape):
    product: str
    booking_limit: int
    """What it may still sell on this resource."""
    worth: float | None = None
    allocation: float | None = None


class ResourceControls(Shape):
    id: str
    bid_price: float | None
    bid_price_vector: list[float] | None = None
    """The price with 1, 1 + step, 1 + 2 * step, ... units left."""
    bid_price_step: int | None = None
    protection_levels: list[float] | None = None
    """For the most valuable 1, 2, ... nests, at the time of the solve."""
    booking_limits: list[BookingLimit] | None = None
    overbooking_limit: int | None = None


class Controls(Shape):
    version: int
    controls_version: int
    policy: str
    forecast_version: int | None
    definition_version: int | None
    as_of: dt.datetime
    published_at: dt.datetime | None
    age_seconds: float | None
    expected_revenue: float | None
    """From the requests still to come, by the policy's own model."""
    bound: float | None
    bound_method: Literal["lp", "lagrangian"] | None
    bid_prices: dict[str, float | None]
    booking_limits: dict[str, int]
    """By product, the lowest over the resources on this page."""
    resources: list[ResourceControls]
    next: str | None


class Override(Shape):
    """It also has the fields that it was set with."""

    id: str
    status: Literal["active", "expired", "lifted"]
    type: str
    set_by: str
    set_at: dt.datetime
    lifted_by: str | None
    lifted_at: dt.datetime | None


class SkippedRow(Shape):
    line: int
    reason: str


class Import(Shape):
    rows: int
    imported: int
    skipped_count: int
    skipped: list[SkippedRow]
    """The first 10,000."""
    columns: dict[str, str]
    """The header that each column was read from."""
    guessed_encoding: str | None
    """Set where the file is not Unicode. If names look wrong, pass `encoding`."""
    first_date: dt.date
    last_date: dt.date
    cancelled: int
    no_shows: int
    units: int
    """Room nights, seats or shipments, without the cancelled."""
    revenue: float
    new: int
    """The rows that the history did not have yet."""
    total: int
    dry_run: bool


class ForecastErrors(Shape):
    dates: int
    error: float
    """Absolute errors over actual requests."""
    bias: float
    same_time_last_year_error: float | None


class HistorySummary(Shape):
    imported: int
    logged: int
    forecast_errors: ForecastErrors | None
