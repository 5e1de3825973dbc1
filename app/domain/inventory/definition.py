"""The fields that the definitions and forecasts of all kinds of inventory have."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidatorFunctionWrapHandler, field_validator
from pydantic_core import ValidationError

from app.domain.controls.policies import Policy
from app.domain.fields import (
    READ_ONLY,
    Model,
    Money,
    Name,
    Probability,
    Text,
    Time,
    Versioned,
)
from app.domain.inventory.forecast_calendar import ForecastCalendar
from app.domain.inventory.schedule import Schedule
from app.domain.pricing.documents import HalfAt

# Parts of a year's lead time are then under four days long, finer than any history can tell.
MAX_CANCEL_PARTS = 100
# At 3 the median level is already under a hundredth of the mean, so the forecast says nothing.
MAX_LEVEL_ERROR = 3
# Shares written with two decimals may not add up exactly.
_ROUNDING = 0.02


Odds = tuple[float, float, float, float]
"""The probabilities of being kept and of showing, the denied penalty, and the refund share."""


def _adding_up(shares: tuple[float, ...]) -> tuple[float, ...]:
    if abs((total := sum(shares)) - 1) > _ROUNDING + 1e-9:
        raise ValueError(f"the shares add up to {total:g}, not to 1")
    return shares


# A tuple, so that half a million products can share the default.
CancelCurve = Annotated[
    tuple[Annotated[float, Field(strict=True, ge=0, le=1)], ...],
    Field(min_length=1, max_length=MAX_CANCEL_PARTS, fail_fast=True),
    AfterValidator(_adding_up),
]


class Overbooking(Model):
    denied_penalty: Money
    """The cost of turning away one confirmed passenger or room, on top of keeping the fare."""
    max_percent: Annotated[float, Field(strict=True, ge=0, le=100)]
    """The hard ceiling: bookings never exceed capacity by more than this share."""

    def most_past(self, capacity: int) -> int:
        return int(capacity * self.max_percent / 100 + 1e-9)


class Attrition(Model):
    """How bookings of a product fall away before they use their capacity."""

    cancel_probability: Probability = 0
    """That a new booking is cancelled."""
    cancel_curve: CancelCurve = (1,)
    """The shares of cancellations in equal parts of the time from booking to closing."""
    refund_share: Annotated[float, Field(strict=True, ge=0, le=1)] = 1
    """The part of the revenue that a cancellation gives back. The rest stays, as its fee."""
    no_show_probability: Probability = 0
    """That a booking which was not cancelled goes unused. Its revenue is kept."""
    denied_penalty: Money | None = None
    """Replaces the inventory's penalty."""

    def odds(self, overbooking: Overbooking | None) -> Odds:
        return _odds(self.cancel_probability, self.no_show_probability, self, overbooking)


class ObservedAttrition(Model):
    """In a forecast, these replace the definition's."""

    cancel_probability: Probability | None = None
    cancel_curve: CancelCurve | None = None
    no_show_probability: Probability | None = None

    def curve(self, listed: Attrition) -> tuple[float, ...]:
        return self.cancel_curve or listed.cancel_curve

    def odds(self, listed: Attrition, overbooking: Overbooking | None) -> Odds:
        cancels, no_shows = self.cancel_probability, self.no_show_probability
        return _odds(
            listed.cancel_probability if cancels is None else cancels,
            listed.no_show_probability if no_shows is None else no_shows,
            listed,
            overbooking,
        )


def _odds(
    cancels: float, no_shows: float, listed: Attrition, overbooking: Overbooking | None
) -> Odds:
    keep = 1 - cancels
    if overbooking is None:
        # The seat of a no-show cannot be sold twice, so it counts as used.
        return keep, keep, 0.0, listed.refund_share
    penalty = overbooking.denied_penalty if listed.denied_penalty is None else listed.denied_penalty
    return keep, keep * (1 - no_shows), penalty, listed.refund_share


class Forecast(Versioned):
    notes: Annotated[list[Text], Field(max_length=50)] = []
    """How it was made, and where it had little to go on."""
    level_error: Annotated[float, Field(strict=True, ge=0, le=MAX_LEVEL_ERROR)] = 0
    """How far the level of the whole forecast may be off, as a coefficient of variation.

    Above 0, each solve first corrects the level from the requests seen so far.
    """
    half_at: dict[Name, HalfAt] = {}
    """By priced product or rate class. It replaces the one in the definition's `pricing`."""


class Definition(Versioned):
    id: Annotated[Name | None, READ_ONLY] = None
    kind: str
    currency: Annotated[str, Field(strict=True, pattern="^[A-Z]{3}$")]
    policy: Policy
    reoptimize: Schedule = Schedule()
    simulated_time: Time | None = None
    """Runs the inventory on its own clock, which starts here."""
    forecast_source: Literal["uploaded", "history"] = "uploaded"
    """With `history`, each solve forecasts afresh from imported history and the log."""
    calendar: ForecastCalendar | None = None
    """Holidays, events and periods to pass over, for forecasts from history."""

    @field_validator("policy", mode="wrap")
    @classmethod
    def _suitable(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Policy:
        try:
            return handler(value)
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] != "union_tag_invalid":
                raise
            name, suitable = first["ctx"]["tag"][:50], first["ctx"]["expected_tags"]
            kind = cls.model_fields["kind"].default
            raise ValueError(
                f"{name!r} is not a policy for a {kind} inventory; choose one of {suitable}"
            ) from None
