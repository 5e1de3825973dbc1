"""Decisions, quotes, bookings and the log."""

import datetime as dt
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ConfigDict

from app.api.schemas.common import Shape
from app.api.schemas.shadow import ShadowDecision
from app.domain.booking.booking import Action, Status

if TYPE_CHECKING:
    BookingStatus = str
    LogAction = str
else:
    # Spelled out, as a named enum would rename types in the clients that were generated before.
    _STATUSES = [each for each in Status if each not in (Status.ACTIVE, Status.RELEASED)]
    BookingStatus, LogAction = (Literal[*(each.value for each in e)] for e in (_STATUSES, Action))


class Gap(Shape):
    type: Literal["no_controls", "no_forecast"]
    resources: list[str]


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
    assigned: str | list[str] | None = None
    """Where there are upgrades: the room type or the resources that serve it. Null if denied."""
    status: BookingStatus | None = None
    """`held` for a hold, which also has `expires_at`."""
    expires_at: dt.datetime | None = None
    override_id: str | None = None
    """The override that the reason refers to."""
    fallback: bool | None = None
    """For a policy that solves on request: true if cached prices decided instead."""
    warnings: list[Gap] | None = None
    """The resources that the last solve did not cover, or for which it had no forecast."""


class Total(Shape):
    """These are for an order, and of the whole of it."""

    decision: Literal["accept", "deny"] | None = None
    reason: str | None = None
    revenue: float | None = None
    opportunity_cost: float | None = None


class Decisions(Total):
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


class Quotes(Total):
    decisions: list[Quote]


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
    earned: float | None = None
    """What it adds to the inventory's revenue: after a cancellation, its fee and what was used."""
    reference: str | None
    resources: dict[str, float]
    assigned: str | list[str] | None = None
    """Where there are upgrades: the room type or the resources that serve it."""
    booked_at: dt.datetime
    changed_at: dt.datetime
    expires_at: dt.datetime | None = None
    """Of a booking that is held, or has expired."""
    fee: float | None = None
    """Of a booking that was cancelled."""


class Bookings(Shape):
    bookings: list[Booking]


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
    shadow: ShadowDecision | None = None
    """For a forced sale: what would have been decided."""
