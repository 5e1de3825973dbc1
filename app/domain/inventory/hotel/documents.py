"""A hotel's definition, forecast and request, as users write them."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.domain.booking.request import Request
from app.domain.choice.documents import MAX_CHOICES, DatedChoice
from app.domain.choice.learning import ChoicesToLearn
from app.domain.controls.policies import Dynamic, SeatPolicy
from app.domain.fields import (
    WHOLE,
    Date,
    Flag,
    Model,
    Money,
    Name,
    Probability,
    Quantity,
    Requests,
    Units,
    Weekday,
)
from app.domain.inventory.dated import Dated
from app.domain.inventory.definition import (
    Attrition,
    Definition,
    Forecast,
    ObservedAttrition,
    Overbooking,
)
from app.domain.inventory.hotel.codes import OpenTravelCodes
from app.domain.inventory.schedule import TimeZone
from app.domain.inventory.upgrades import UpgradesTo
from app.domain.pricing.documents import ListedPricing

MAX_STAY_NIGHTS = 90
# Three years: a stay that was sold elsewhere has to be recorded, and residents stay that long.
MAX_FORCED_NIGHTS = 1100
MAX_WINDOW_DAYS = 1100
MAX_SEGMENTS = 500_000
MAX_LEAD_PERIODS = 400
# A rate for each night of three years: in 18 room types of a class, and in 10 such classes.
MAX_CLASS_RATES, MAX_RATES = 20_000, 200_000

Share = Annotated[float, Field(strict=True, ge=0, le=1)]


def _by_noon(text: str) -> str:
    if not re.fullmatch(r"(0[0-9]|1[01]):[0-5][0-9]|12:00", text):
        raise ValueError("must be a local time from 00:00 to 12:00, such as 04:00")
    return text


DayEnd = Annotated[str, Field(strict=True), AfterValidator(_by_noon)]


class RoomType(Model):
    id: Name
    rooms: Units
    upgrades_to: UpgradesTo = ()
    """The room types that may serve a request for this one, the preferred first."""


class Rate(Dated):
    room_type: Name | None = None
    nightly_rate: Money


class RateClass(Attrition):
    id: Name
    nightly_rate: Money
    rates: Annotated[tuple[Rate, ...], Field(max_length=MAX_CLASS_RATES, fail_fast=True)] = ()
    """The last that matches a night gives its price. Without a match it is `nightly_rate`."""
    pricing: ListedPricing = None
    """The range in which offers price one room for one night."""


class HotelDefinition(Definition):
    kind: Literal["hotel"] = "hotel"
    policy: SeatPolicy = Field(Dynamic(name="dynamic"), discriminator="name")
    overbooking: Overbooking | None = None
    timezone: TimeZone
    day_ends_at: DayEnd = "00:00"
    """Tonight stays on sale until this local time tomorrow, which is at most `12:00`."""
    room_types: Annotated[list[RoomType], Field(min_length=1, max_length=200, fail_fast=True)]
    rate_classes: Annotated[list[RateClass], Field(min_length=1, max_length=500, fail_fast=True)]
    max_stay_nights: Annotated[int, Field(strict=True, ge=1, le=MAX_STAY_NIGHTS), WHOLE]
    booking_window_days: Annotated[int, Field(strict=True, ge=0, le=MAX_WINDOW_DAYS), WHOLE]
    learn_choices: ChoicesToLearn = []
    """With `forecast_source` set to `history`, these choices are learnt from offers."""
    opentravel: OpenTravelCodes | None = None
    """The codes in OpenTravel messages, where they are not the ids above."""


class Segment(ObservedAttrition):
    room_type: Name
    rate_class: Name
    weekday: Weekday | None = None
    date: Date | None = None
    """Replaces the weekday's segments of this room type and class."""
    requests: Annotated[list[Requests], Field(max_length=MAX_LEAD_PERIODS, fail_fast=True)]
    """Expected in each period of `lead_days`, before cancellations."""
    stay_nights: Annotated[list[Share], Field(min_length=1, max_length=MAX_STAY_NIGHTS)]
    """The probabilities of 1, 2, ... nights."""
    nightly_rate: Money | None = None
    """What these requests pay, if not the class's rate. A class may have a segment for each."""
    follows_rates: Flag = False
    """Makes `nightly_rate` a mean: each length of stay pays in proportion to its listed rates."""
    on_hand_cancel_probability: (
        Annotated[list[Probability], Field(max_length=MAX_LEAD_PERIODS, fail_fast=True)] | None
    ) = None
    """Replaces `cancel_probability` for a booking on hand, by the period in which it was made."""


class StayChoice(DatedChoice):
    """Its products are named `room type/rate class`, and its days are those of arrival."""

    stay_nights: Annotated[list[Share], Field(min_length=1, max_length=MAX_STAY_NIGHTS)]
    """The probabilities of 1, 2, ... nights. A shopper does not change these."""


Dispersion = Annotated[float, Field(strict=True, ge=1, le=1000)]


class HotelForecast(Forecast):
    lead_days: Annotated[
        list[Annotated[float, Field(strict=True, ge=0, le=MAX_WINDOW_DAYS + 1)]],
        Field(min_length=2, max_length=MAX_LEAD_PERIODS + 1),
    ]
    """The boundaries of the periods, counting down to the end of the arrival day."""
    first_arrival: Date | None = None
    last_arrival: Date | None = None
    dispersion: Dispersion = 1
    """The variance of demand divided by its mean. Groups and forecast error raise it above 1."""
    dispersion_by_period: Annotated[list[Dispersion], Field(max_length=MAX_LEAD_PERIODS)] | None = (
        None
    )
    """Replaces `dispersion`: that of the demand from each period's start on."""
    segments: Annotated[list[Segment], Field(max_length=MAX_SEGMENTS, fail_fast=True)] = []
    choices: Annotated[list[StayChoice], Field(max_length=MAX_CHOICES, fail_fast=True)] = []
    """Shoppers who choose among room types and classes, beside or in place of `segments`."""


class HotelRequest(Request):
    room_type: Name
    rate_class: Name
    arrival: Date
    nights: Quantity
    quantity: Quantity = 1
    """Rooms."""
    revenue: Money | None = None
    """Of the whole request. By default, the sum of its nights' rates times the rooms."""
    block_id: Name | None = None
    """The group block whose rooms it picks up."""

    def block_ids(self) -> tuple[str, ...]:
        return (self.block_id,) if self.block_id else ()
