"""What would have been decided about forced sales."""

import datetime as dt
from typing import Any, Literal

from pydantic import Field

from app.api.schemas.common import Shape


class ShadowDecision(Shape):
    decision: Literal["accept", "deny"]
    reason: str
    opportunity_cost: float | None
    fallback: bool
    """Whether cached prices stood in for a policy that solves for each request."""
    fare_class: str = Field(alias="class")
    date: dt.date
    """Of the arrival, or of the first departure."""


class ShadowTally(Shape):
    bookings: int
    revenue: float
    denied: int
    """The bookings that would have been denied."""
    denied_revenue: float
    shortfall: float
    """By how much the denied fell short of their opportunity cost, where they had one."""


class ShadowGroup(ShadowTally):
    key: str
    """The reason, the class or the date."""


class ShadowChanges(Shape):
    count: int
    denied: int


class ShadowDifference(Shape):
    booking_id: str
    at: dt.datetime
    request: dict[str, Any]
    revenue: float
    reason: str
    opportunity_cost: float | None
    shortfall: float


class ShadowReport(Shape):
    total: ShadowTally
    by_reason: list[ShadowGroup]
    by_class: list[ShadowGroup]
    by_date: list[ShadowGroup]
    largest: list[ShadowDifference]
    """The denials with the largest shortfall, and then the largest revenue."""
    changes: ShadowChanges
    """Forced amendments and reinstatements, which the other figures leave out."""
    since_cancelled: int
    """The bookings that would have been denied, and have since been cancelled."""
    unpriced: int
    """The bookings that were accepted on capacity alone, as no control applied."""
    fallback: int
    """The bookings that were judged by cached prices in place of a solve."""
    truncated: bool
    """Whether there were too many, so that only the newest are counted."""
    caveats: list[str]
    """What these figures cannot tell."""
