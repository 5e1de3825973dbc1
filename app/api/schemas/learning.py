"""What was learnt from offers."""

import datetime as dt
from typing import Literal

from app.api.schemas.common import Shape


class Estimate(Shape):
    """From `low` to `high` is a 90% interval, which holds only as far as the model does."""

    value: float
    low: float
    high: float


class LearntPrice(Shape):
    id: str
    """A rate class, or the series of a product."""
    status: Literal["learnt", "prior", "given"]
    """`prior` where the offers cannot tell, and `given` where the definition's value stands."""
    half_at: float
    """The value in use."""
    estimate: Estimate
    offers: int
    """The items shown that are old enough to have an outcome."""
    bookings: int
    note: str | None


class ChosenProduct(Shape):
    product: str
    shown: int
    """The visits that saw it. For `lowest_open`, those that saw it as the cheapest."""
    estimate: Estimate
    """The share of visits that buy it when it is the cheapest, or for `logit` when all is open."""


class LearntChoice(Shape):
    id: str
    model: Literal["logit", "lowest_open"]
    status: Literal["learnt", "prior"]
    shoppers: int
    """Its visits. A search that is repeated counts again."""
    bookings: int
    shoppers_per_date: Estimate | None
    """The mean visits for a date, once one has closed. The forecast has them by period."""
    products: list[ChosenProduct]
    """The cheapest first."""
    note: str | None


class Learning(Shape):
    as_of: dt.datetime | None
    """The inventory's time at the last solve."""
    offers: int
    notes: list[str]
    prices: list[LearntPrice]
    choices: list[LearntChoice]
