"""A network or a hotel at one moment, as the policies see it.

Demand and capacity are counted in passengers or rooms that will show, and a fare is the revenue
for each of those. A policy that works on these figures handles cancellations without knowing it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy import sparse

from app.domain.arrays import Floats, Ints
from app.domain.demand.catalog import Catalog
from app.domain.demand.ladders import with_ladders
from app.domain.demand.level import ExpectedDemand, Level
from app.domain.demand.on_hand import OnHand
from app.domain.demand.records import NO_RECORDS, Records
from app.domain.errors import TooLarge
from app.domain.inventory.base import AnyInventory, SeatInventory
from app.domain.inventory.position import Position
from app.optimize import levels
from app.optimize.survival import Survival
from app.optimize.upgrades.options import Options, choice_table

# A hotel's level is also learnt from the arrival dates of the last eight weeks. A judgement: whole
# weeks, and about one season.
LOOK_BACK = 56 * 86400


@dataclass(frozen=True)
class SeatProblem:
    catalog: Catalog
    position: Position
    """Its controls are the previous solve's."""
    now: float
    on_hand: OnHand | None = None
    level: Level | None = None
    """The correction that the catalog's demand has had."""
    listed: Catalog | None = None
    """Where products are priced: the catalog before ladders took the place of their prices."""

    @classmethod
    def of(
        cls, position: Position, forecast: Any, now: float, records: Records = NO_RECORDS
    ) -> Self:
        """With the forecast scaled as the overrides say, and corrected as the records show."""
        inventory, level, on_hand = position.inventory, None, None
        assert isinstance(inventory, SeatInventory)
        catalog = inventory.catalog(forecast, now)
        demand = overridden(catalog, position)
        arrivals, choices = demand.arrivals, demand.choices
        if arrivals.level_error > 0:
            with suppress(TooLarge):
                demand = overridden(
                    inventory.recent_catalog(forecast, now - LOOK_BACK, now), position
                )
            level = records.level or levels.learn(demand, position, records, now)
            arrivals = levels.corrected(arrivals, level)
            choices = choices and choices.scaled(np.full(len(catalog.products), level.factor))
        if arrivals is not catalog.arrivals:
            catalog = replace(catalog, arrivals=arrivals, choices=choices)
        listed = None
        if catalog.prices:
            listed, catalog = catalog, with_ladders(catalog, now)
        if catalog.has_cancellations and (bookings := records.bookings()) is not None:
            on_hand = OnHand.of(bookings, catalog, partial(_class_of, inventory), now)
        return cls(catalog, position, now, on_hand, level, listed)

    def at_listed_prices(self) -> "SeatProblem":
        """For its demand and its markets. It knows less about the bookings on hand."""
        return SeatProblem(self.listed or self.catalog, self.position, self.now)

    @property
    def memory(self) -> dict[str, Any]:
        return self.position.controls.memory if self.position.controls else {}

    @cached_property
    def fares(self) -> Floats:
        """By product: the expected revenue for each unit that shows. No-shows and fees count."""
        catalog = self.catalog
        return catalog.fares * catalog.earned_share / catalog.show_probability

    @cached_property
    def demand(self) -> Floats:
        """By product: the expected demand still to come."""
        return self.catalog.arrivals.ahead(self.now).sum(axis=1) * self.catalog.show_probability

    @cached_property
    def dispersion(self) -> Floats:
        """By product: variance over mean. Thinning by the show rate moves it towards Poisson's."""
        return 1 + (self.catalog.arrivals.dispersion - 1) * self.catalog.show_probability

    @cached_property
    def std(self) -> Floats:
        return np.sqrt(self.demand * self.dispersion)

    @cached_property
    def capacity(self) -> Ints:
        seats = np.array([self.position.capacity(r) for r in self.catalog.resources], np.int64)
        return seats * ~_is_cancelled(self.catalog, self.position)

    @cached_property
    def overbooking_limit(self) -> Ints:
        """By resource: how far past capacity the hard ceiling lies."""
        terms = self.position.inventory.overbooking
        return np.array([terms.most_past(c) if terms else 0 for c in self.capacity], np.int64)

    @cached_property
    def sold(self) -> Ints:
        return np.array([self.position.ledger.sold[r] for r in self.catalog.resources], np.int64)

    @cached_property
    def booked(self) -> Floats:
        """By product: the bookings on hand."""
        ledger = self.position.ledger
        return ledger.booked_vector(self.catalog.product_index, len(self.fares)).copy()

    @cached_property
    def unlisted(self) -> Floats:
        """By resource: the units sold of products that are not in the catalog."""
        return np.maximum(self.sold - self.catalog.load(self.booked), 0)

    @cached_property
    def has_attrition(self) -> bool:
        return self.catalog.has_cancellations or bool((self.catalog.show_probability < 1).any())

    @cached_property
    def show_rate(self) -> Floats:
        """By resource: the share of the bookings on hand that is expected to show."""
        if not self.has_attrition:
            return np.ones(len(self.sold))
        # The trace of demand stands in for the mix of a resource that has sold nothing yet.
        return self.show_rate_of(1e-6 * self.demand, self.now)

    @cached_property
    def most_shows(self) -> Floats:
        """By resource: the shows to expect from selling up to the hard ceiling."""
        ceiling = (self.capacity + self.overbooking_limit).astype(float)
        if not self.has_attrition:
            return ceiling
        return ceiling * self.show_rate_of(self.demand, np.inf)

    @cached_property
    def left(self) -> Floats:
        """By resource: the capacity that the demand to come can fill."""
        left = np.minimum(self.capacity, self.most_shows) - self.sold * self.show_rate
        return np.maximum(left, 0)

    @cached_property
    def survival(self) -> Survival:
        return Survival(self.catalog, self.on_hand, self.booked, self.unlisted, self.now)

    def show_rate_of(self, new: Floats, time: float) -> Floats:
        """By resource: the share that shows of the bookings that will be on hand at `time`.

        `new` is by product: the bookings made from now until then.
        """
        catalog, survival = self.catalog, self.survival
        there = self.booked * survival.remaining(time) + new * survival.new_remaining(time)
        showing = self.booked * survival.showing + new * catalog.show_probability
        total = catalog.load(there) + survival.unlisted_remaining(time)
        shows = catalog.load(showing) + survival.unlisted_showing
        return np.minimum(np.divide(shows, total, out=np.ones_like(total), where=total > 0), 1)

    @cached_property
    def usage(self) -> sparse.csc_array:
        """Resources by products: the thesis's matrix A."""
        legs, shape = self.catalog.legs, (len(self.catalog.resources), len(self.fares))
        return sparse.csc_array((np.ones(len(legs)), legs, self.catalog.starts), shape)

    @cached_property
    def choice_table(self) -> Ints | None:
        return choice_table(self.catalog, self.position.inventory, self.now)

    @cached_property
    def options(self) -> Options | None:
        """What the LP needs in order to upgrade."""
        return self.options_for(self.usage, self.choice_table)

    def options_for(self, usage: sparse.csc_array, table: Ints | None) -> Options | None:
        as_a_whole = self.position.inventory.upgrades.as_a_whole
        return None if table is None else Options.of(usage, table, as_a_whole)

    @cached_property
    def pooled_resources(self) -> frozenset[str]:
        """Those that share a pool, in a problem whose resources are pools."""
        return frozenset()

    def sample_demand(self, samples: int, rng: np.random.Generator) -> Floats:
        """Samples by products."""
        totals = self.catalog.arrivals.sample_totals(self.now, samples, rng)
        if not self.has_attrition:
            return totals
        return rng.binomial(totals.astype(np.int64), self.catalog.show_probability).astype(float)

    def by_resource(self, values: Floats | Ints) -> dict[str, Any]:
        return dict(zip(self.catalog.resources, values.tolist(), strict=True))


def overridden(catalog: Catalog, position: Position) -> ExpectedDemand:
    overrides, factors = position.overrides, None
    if overrides and overrides.scales_demand:
        first = (catalog.resources[leg] for leg in catalog.legs[catalog.starts[:-1]])
        factors = list(map(overrides.demand_factor, first, catalog.products))
    if overrides and overrides.closes_departures:
        last = (catalog.resources[leg] for leg in catalog.legs[catalog.starts[1:] - 1])
        is_closed = list(map(overrides.forbids_departure, last, catalog.products))
        factors = np.where(is_closed, 0.0, factors or 1.0).tolist()
    # Shoppers outlive a cancelled departure, and choose among the rest.
    choices = catalog.choices and catalog.choices.scaled(
        np.ones(len(catalog.products)) * (factors or 1)
    )
    if (cancelled := _is_cancelled(catalog, position)).any() and catalog.products:
        runs = ~np.logical_or.reduceat(cancelled[catalog.legs], catalog.starts[:-1])
        factors = np.where(runs, factors or 1.0, 0.0).tolist()
    demand = levels.overridden(catalog.arrivals, catalog.products, catalog.sale_ends, factors)
    return demand._replace(choices=choices, priced=catalog if catalog.prices else None)


def _is_cancelled(catalog: Catalog, position: Position) -> Any:
    """By resource."""
    if not (cancelled := position.overrides and position.overrides.cancelled):
        return np.zeros(len(catalog.resources), bool)
    return np.array([resource in cancelled for resource in catalog.resources], bool)


def _class_of(inventory: AnyInventory, product: str) -> str | None:
    try:
        return inventory.class_of(product)
    except KeyError:
        # The outline of a network has no products.
        return None
