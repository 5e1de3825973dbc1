"""What a solve leaves behind about each date, for those who follow it."""

from dataclasses import dataclass

import numpy as np

from app.domain.arrays import Floats, Prices
from app.domain.packing import stored

TIME_LEFT = np.linspace(1, 0, 9) ** 2
"""The points of `Projection.ahead`, as shares of the time from the solve to closing.

They lie closer together towards the end, as requests do.
"""
# Prices move fastest in the last month, so its days are kept apart. Before it, weeks are.
_DAILY_DAYS = 30


@stored("Projection")
@dataclass(frozen=True)
class Projection:
    """The arrays are by resource, in users' units, and net of cancellations and no-shows."""

    as_of: float
    series: str
    """As JSON, which most dates share."""
    show_rate: Prices
    """The share of the bookings on hand that is expected to stay."""
    expected: Prices
    """All that will be sold in the end."""
    demand: Prices
    """What is still to be asked for."""
    to_sell: Prices
    """The part of that demand which is expected to be sold."""
    rate: Prices
    """The mean revenue of a unit of it."""
    ahead: Prices
    """Resources by `TIME_LEFT`: the share of the demand that is then still to come."""


@stored("PriceRecord")
@dataclass(frozen=True)
class PriceRecord:
    """The arrays are by resource, and NaN where there is no such figure."""

    as_of: float
    series: str
    hurdle: Prices
    price: Prices
    """The lowest recommended price for it alone."""
    expected: Prices


def lead_slot(lead_days: int) -> int:
    """Of the solves that have the same, only the last is kept."""
    weeks = -((_DAILY_DAYS - lead_days) // 7)
    return max(lead_days, 0) if weeks <= 0 else _DAILY_DAYS + 7 * weeks


def share_ahead(ahead: Prices, as_of: Floats, closes_at: Floats, now: float) -> Floats:
    """By resource: the share of its projected demand that is still to come at this time."""
    left = np.clip((closes_at - now) / np.maximum(closes_at - as_of, 1), 0, 1)
    steps = np.interp(-left, -TIME_LEFT, np.arange(len(TIME_LEFT)))
    before, rows = np.minimum(steps.astype(int), len(TIME_LEFT) - 2), np.arange(len(ahead))
    beyond = steps - before
    return ahead[rows, before] * (1 - beyond) + ahead[rows, before + 1] * beyond
