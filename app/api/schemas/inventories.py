"""Inventories at a glance."""

import datetime as dt
from typing import Literal

from app.api.schemas.common import Shape


class Attention(Shape):
    type: Literal[
        "failed_solve", "stale_controls", "oversold", "off_forecast", "no_controls", "no_forecast"
    ]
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
    abandoned_holds: int = 0
    """Holds that ended unpaid. They count among neither `requests` nor `accepted`."""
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
