"""A network's definition, forecast and request, as users write them."""

from typing import Annotated, Literal

from pydantic import Field

from app.domain.booking.request import Request
from app.domain.choice.documents import MAX_CHOICES, Choice
from app.domain.choice.learning import ChoicesToLearn
from app.domain.controls.policies import AdaptiveNesting, Dynamic, SeatPolicy
from app.domain.fields import WHOLE, Model, Money, Name, Quantity, Requests, Time, Units
from app.domain.inventory.definition import (
    Attrition,
    Definition,
    Forecast,
    ObservedAttrition,
    Overbooking,
)
from app.domain.inventory.upgrades import UpgradesTo
from app.domain.pricing.documents import ListedPricing

MAX_RESOURCES = 20_000
MAX_PRODUCTS = 500_000
MAX_RESOURCES_A_PRODUCT = 100
MAX_PERIODS = 20_000

Rows = Annotated[int, Field(strict=True, ge=0, le=200), WHOLE]
SeatsPerRow = Annotated[int, Field(strict=True, ge=1, le=20), WHOLE]


class Resource(Model):
    id: Name
    capacity: Units
    """With convertible rows, the fixed seats only."""
    closes_at: Time
    distance: Annotated[float, Field(strict=True, gt=0, le=1e9)] | None = None
    """In any unit. Used to prorate fares by distance."""
    service: Name | None = None
    """What this is one departure of, such as a flight number. Used by `adaptive-nesting`."""
    upgrades_to: UpgradesTo = ()
    """The resources that may serve a request for this one, the preferred first."""


class Product(Attrition):
    id: Name
    resources: Annotated[list[Name], Field(min_length=1, max_length=MAX_RESOURCES_A_PRODUCT)]
    fare: Money
    fare_class: Name | None = None
    """Groups products in overrides and reports. By default, what follows the id's last slash."""
    series: Name | None = None
    """Its name in the booking history, as ITINERARY/CLASS. By default, its id without dates."""
    pricing: ListedPricing = None
    """The range in which offers price one seat."""


class ConvertibleRows(Model):
    id: Name
    rows: Rows
    seats_per_row: Annotated[dict[Name, SeatsPerRow], Field(min_length=2, max_length=2)]
    """For each of the two cabins that share the rows."""
    mode: Literal["dynamic", "before_sales", "fixed"] = "dynamic"
    assigned_rows: dict[Name, Rows] | None = None
    """The split, in mode `fixed`."""


class NetworkDefinition(Definition):
    kind: Literal["network"] = "network"
    policy: SeatPolicy | AdaptiveNesting = Field(Dynamic(name="dynamic"), discriminator="name")
    overbooking: Overbooking | None = None
    resources: Annotated[
        list[Resource], Field(min_length=1, max_length=MAX_RESOURCES, fail_fast=True)
    ]
    products: Annotated[list[Product], Field(max_length=MAX_PRODUCTS, fail_fast=True)]
    convertible: Annotated[
        list[ConvertibleRows], Field(max_length=MAX_RESOURCES // 2, fail_fast=True)
    ] = []
    learn_choices: ChoicesToLearn = []
    """With `forecast_source` set to `history`, these choices are learnt from offers."""


class ProductDemand(ObservedAttrition):
    product: Name
    requests: Annotated[list[Requests], Field(max_length=MAX_PERIODS, fail_fast=True)]
    """Expected in each period, before cancellations."""
    std: Requests | None = None
    """Of the product's total. By default, what `arrivals` implies."""
    fare: Money | None = None
    """What these requests pay on average, if not the product's fare."""


class NetworkForecast(Forecast):
    periods: Annotated[list[Time], Field(min_length=2, max_length=MAX_PERIODS + 1, fail_fast=True)]
    """The n + 1 boundaries of n periods."""
    arrivals: Literal["poisson", "one_per_period"] = "poisson"
    demand: Annotated[list[ProductDemand], Field(max_length=MAX_PRODUCTS, fail_fast=True)] = []
    choices: Annotated[list[Choice], Field(max_length=MAX_CHOICES, fail_fast=True)] = []
    """Shoppers who choose among products, beside or in place of `demand`."""


class NetworkRequest(Request):
    product: Name
    quantity: Quantity = 1
    revenue: Money | None = None
    """Of the whole request. By default, fare times quantity."""
