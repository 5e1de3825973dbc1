"""The `pricing` of a product or a rate class, as users write it."""

from functools import cached_property
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from app.domain.fields import MAX_MONEY, Model, Money
from app.domain.money import exact

# Money is kept to a millionth.
MIN_STEP = 1e-6
# Beyond this, demand hardly answers to the price, and every price is at its `max`.
MAX_HALF_AT = 100
# The best price is then 72% of the listed one plus the opportunity cost.
DEFAULT_HALF_AT = 1.5
# With seats to spare, a test of this size already gives up an eighth of the revenue.
MAX_TEST_PERCENT = 50

HalfAt = Annotated[float, Field(strict=True, gt=1, le=MAX_HALF_AT)]


class Pricing(Model):
    """The prices that an offer may have: those of one seat, or of one room for one night."""

    max: Money
    # After `max`, so that its check can name it.
    min: Money
    step: Annotated[float, Field(strict=True, ge=MIN_STEP, le=MAX_MONEY)] = 1
    """Prices are `min` plus a whole number of these."""
    half_at: HalfAt | None = None
    """Half of those who would buy at the listed price still buy at this many times that price.

    By default it is learnt from offers where the forecast comes from history, and else 1.5.
    """
    half_at_error: Annotated[float, Field(strict=True, ge=0, le=1)] = 0
    """How far a given `half_at` may be off. Above 0, a forecast from history corrects it."""
    test_percent: Annotated[float, Field(strict=True, ge=0, le=MAX_TEST_PERCENT)] = 0
    """Moves prices this far up or down at random, by the hour, to learn `half_at` sooner."""

    @field_validator("min")
    @classmethod
    def _in_order(cls, lowest: float, info: ValidationInfo) -> float:
        if lowest > (highest := info.data.get("max", lowest)):
            raise ValueError(f"min is {lowest:g}, which is above max, {highest:g}")
        return lowest

    @cached_property
    def steps(self) -> int:
        """From `min` to the highest price, which is `max` only if that is on a step."""
        return int((exact(self.max) - exact(self.min)) // exact(self.step))

    @cached_property
    def highest(self) -> float:
        return float(exact(self.min) + self.steps * exact(self.step))

    def half_at_or(self, learnt: float | None) -> float:
        """What a forecast says replaces the definition's."""
        return learnt or self.half_at or DEFAULT_HALF_AT


def _above_zero(pricing: Pricing | None, info: ValidationInfo) -> Pricing | None:
    fields = info.data
    entries = [fields, *map(vars, fields.get("fares") or fields.get("rates") or ())]
    listed = (each[name] for each in entries for name in ("fare", "nightly_rate") if name in each)
    if pricing and any(amount < MIN_STEP for amount in listed):
        raise ValueError("demand is measured against the listed price, so that must be above 0")
    return pricing


ListedPricing = Annotated[Pricing | None, AfterValidator(_above_zero)]
"""As a field that follows the listed prices of a product or a rate class."""
