"""A timetable's definition, forecast and request, as users write them."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.domain.booking.request import Request
from app.domain.choice.documents import MAX_CHOICES, DatedChoice
from app.domain.choice.learning import ChoicesToLearn
from app.domain.controls.policies import AdaptiveNesting, Dynamic, SeatPolicy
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
from app.domain.inventory.hotel.documents import (
    MAX_LEAD_PERIODS,
    MAX_SEGMENTS,
    MAX_WINDOW_DAYS,
    Dispersion,
)
from app.domain.inventory.network.documents import MAX_RESOURCES_A_PRODUCT, ConvertibleRows
from app.domain.inventory.schedule import TimeZone
from app.domain.inventory.upgrades import UpgradesTo
from app.domain.pricing.documents import ListedPricing

MAX_LEGS = 10_000
MAX_PRODUCTS = 200_000
# One for each day of the longest window, and as many again for days gone by.
MAX_DATED_ENTRIES = 2 * MAX_WINDOW_DAYS
# Time zones lie up to 26 hours apart, so a later leg can leave two dates earlier. A month forward
# covers a return trip.
MIN_DAY_OFFSET, MAX_DAY_OFFSET = -2, 31

_TIME_OF_DAY = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?")


def _time_of_day(value: str) -> str:
    if not _TIME_OF_DAY.fullmatch(value):
        raise ValueError(
            "must be a local time from 00:00 to 23:59; a leg that leaves after midnight belongs "
            "to the next date, and its products say so in day_offsets"
        )
    return value


# With its date, it must still be a name.
Id = Annotated[Name, Field(max_length=200 - len("/2027-03-01"))]
TimeOfDay = Annotated[str, Field(strict=True), AfterValidator(_time_of_day)]
DayOffset = Annotated[int, Field(strict=True, ge=MIN_DAY_OFFSET, le=MAX_DAY_OFFSET), WHOLE]
# A single date with all the demand of the longest window has about half of this.
Factor = Annotated[float, Field(strict=True, ge=0, le=MAX_DATED_ENTRIES)]
_DATED_ENTRIES = Field(max_length=MAX_DATED_ENTRIES, fail_fast=True)
_BY_PERIOD = Field(max_length=MAX_LEAD_PERIODS, fail_fast=True)


class Change(Dated):
    runs: Flag | None = None
    """Adds these dates to those on which it runs, or takes them away."""


class LegChange(Change):
    capacity: Units | None = None
    departs: TimeOfDay | None = None


class Running(Dated):
    """It runs where `first_date`, `last_date` and `weekdays` all match, by default every day."""

    id: Id
    except_dates: Annotated[tuple[Date, ...], _DATED_ENTRIES] = ()
    """It does not run on these, whatever `changes` say."""
    changes: Annotated[tuple[Change, ...], _DATED_ENTRIES] = ()
    """What differs on some dates. For each field, the last that matches wins."""


class Leg(Running):
    timezone: TimeZone
    """Of the place that it leaves from."""
    departs: TimeOfDay
    """The local time, as HH:MM or HH:MM:SS."""
    capacity: Units
    """With convertible rows, the fixed seats only."""
    origin: Name | None = None
    destination: Name | None = None
    distance: Annotated[float, Field(strict=True, gt=0, le=1e9)] | None = None
    """In any unit. Used to prorate fares by distance."""
    upgrades_to: UpgradesTo = ()
    """The legs that may serve a request for this one on the same date, the preferred first."""
    changes: Annotated[tuple[LegChange, ...], _DATED_ENTRIES] = ()
    """What differs on some dates. For each field, the last that matches wins."""


class DatedFare(Dated):
    fare: Money


class TimetableProduct(Running, Attrition):
    """It is sold for the dates on which it runs, and all its legs do."""

    legs: Annotated[list[Name], Field(min_length=1, max_length=MAX_RESOURCES_A_PRODUCT)]
    day_offsets: Annotated[list[DayOffset], Field(max_length=MAX_RESOURCES_A_PRODUCT)] | None = None
    """For each leg, the days from the first leg's local date to its own. By default, all 0."""
    fare: Money
    fares: Annotated[tuple[DatedFare, ...], _DATED_ENTRIES] = ()
    """The last that matches the first leg's date replaces `fare`."""
    fare_class: Name | None = None
    """Groups products in overrides and reports. By default, what follows the id's last slash."""
    series: Name | None = None
    """Its name in the booking history, as ITINERARY/CLASS. By default, its id."""
    pricing: ListedPricing = None
    """The range in which offers price one seat."""


class TimetableDefinition(Definition):
    kind: Literal["timetable"] = "timetable"
    policy: SeatPolicy | AdaptiveNesting = Field(Dynamic(name="dynamic"), discriminator="name")
    overbooking: Overbooking | None = None
    booking_window_days: Annotated[int, Field(strict=True, ge=0, le=MAX_WINDOW_DAYS), WHOLE]
    """A date comes on sale at local midnight, this many days before it."""
    legs: Annotated[list[Leg], Field(min_length=1, max_length=MAX_LEGS, fail_fast=True)]
    products: Annotated[list[TimetableProduct], Field(max_length=MAX_PRODUCTS, fail_fast=True)]
    convertible: Annotated[
        list[ConvertibleRows], Field(max_length=MAX_LEGS // 2, fail_fast=True)
    ] = []
    """Its cabins are legs. Each date has a split of its own."""
    learn_choices: ChoicesToLearn = []
    """With `forecast_source` set to `history`, these choices are learnt from offers."""


class TimetableSegment(ObservedAttrition):
    """With neither `weekday` nor `date`, it holds for each day that has no other."""

    product: Name
    weekday: Weekday | None = None
    date: Date | None = None
    """Replaces the weekday's segment of this product."""
    requests: Annotated[list[Requests], _BY_PERIOD]
    """Expected in each period of `lead_days`, before cancellations."""
    std: Requests | None = None
    """Of their total. By default, what the forecast's `dispersion` implies."""
    fare: Money | None = None
    """What these requests pay on average, if not the product's fare on that date."""
    on_hand_cancel_probability: Annotated[list[Probability], _BY_PERIOD] | None = None
    """Replaces `cancel_probability` for a booking on hand, by the period in which it was made."""


class DateFactors(Model):
    """A season: it multiplies the requests of these products' segments that have no `date`."""

    id: Name
    products: Annotated[list[Name], Field(min_length=1, max_length=MAX_PRODUCTS, fail_fast=True)]
    first_date: Date
    factors: Annotated[
        list[Factor], Field(min_length=1, max_length=MAX_DATED_ENTRIES, fail_fast=True)
    ]
    """One for each day from `first_date` on. Other dates have 1."""


class TimetableForecast(Forecast):
    lead_days: Annotated[
        list[Annotated[float, Field(strict=True, ge=0, le=MAX_WINDOW_DAYS + 1)]],
        Field(min_length=2, max_length=MAX_LEAD_PERIODS + 1),
    ]
    """The boundaries of the periods, counting down to the first leg's departure."""
    first_date: Date | None = None
    """No demand is expected for earlier dates."""
    last_date: Date | None = None
    dispersion: Dispersion = 1
    """The variance of demand divided by its mean. Groups and forecast error raise it above 1."""
    dispersion_by_period: Annotated[list[Dispersion], _BY_PERIOD] | None = None
    """Replaces `dispersion`: that of the demand from each period's start on."""
    segments: Annotated[list[TimetableSegment], Field(max_length=MAX_SEGMENTS, fail_fast=True)] = []
    date_factors: Annotated[list[DateFactors], Field(max_length=MAX_LEGS, fail_fast=True)] = []
    """A product is in at most one."""
    choices: Annotated[list[DatedChoice], Field(max_length=MAX_CHOICES, fail_fast=True)] = []
    """Shoppers who choose among the products of a date, beside or in place of `segments`."""


class TimetableRequest(Request):
    product: Name
    date: Date
    """The local date on which its first leg leaves."""
    quantity: Quantity = 1
    revenue: Money | None = None
    """Of the whole request. By default, that date's fare times quantity."""
