"""Offers, and the listings of recommended prices."""

import datetime as dt

from app.api.schemas.common import Shape


class OfferItem(Shape):
    show: bool
    price: float
    """Of the whole request: the best within its `pricing`, or else the listed one."""
    listed_price: float
    opportunity_cost: float | None
    reason: str
    """That of a quote at this price."""
    override_id: str | None


class Offer(Shape):
    offer_id: str
    """For the booking that follows. It is about 40 characters long, and 16 more for each item."""
    controls_version: int | None
    items: list[OfferItem]
    """In the order of the requests."""
    fallback: bool | None = None
    """For a policy that solves on request: true if the deadline passed first."""


class RecommendedFare(OfferItem):
    product: str
    date: dt.date
    fallback: bool | None = None
    """For a policy that solves on request: true if the deadline passed first."""


class RecommendedRate(Shape):
    room_type: str
    date: dt.date
    rate_class: str
    price: float | None
    """Of one room. Null where no price within the class's `pricing` would sell the night."""
    listed_rate: float
    opportunity_cost: float | None
    reason: str
    fallback: bool | None = None
    """For a policy that solves on request: true if the deadline passed first."""
    capacity: int
    sold: int
    available: int
    closed: bool
