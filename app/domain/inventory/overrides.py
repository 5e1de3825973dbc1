"""What revenue managers set by hand. An override outranks the policy."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from app.domain.booking.sale import Sale
from app.domain.inventory.base import FOREVER, AnyInventory
from app.domain.inventory.override_terms import OverrideTerms

_ON_STAYS = ("closed_to_arrival", "closed_to_departure", "min_stay", "max_stay")


@dataclass(frozen=True)
class Override:
    id: str
    terms: OverrideTerms

    @property
    def reason(self) -> str:
        return f"override_{self.terms.type}"

    @property
    def expires_at(self) -> float:
        return self.terms.expires_at.timestamp() if self.terms.expires_at else FOREVER

    def applies(self, sale: Sale | None, inventory: AnyInventory) -> bool:
        """Without a sale, whether it applies to every class."""
        classes = self.terms.classes
        if classes is None:
            return True
        return sale is not None and (
            sale.fare_class in classes or inventory.listed_as(sale.product) in classes
        )


class Overrides:
    """An inventory's overrides, oldest first."""

    def __init__(self, overrides: Sequence[Override], inventory: AnyInventory) -> None:
        self._all = overrides
        self._inventory = inventory
        self._by_resource: dict[str, list[Override]] = {}
        self._later: Overrides | None = None
        self.closes_departures = any(o.terms.type == "closed_to_departure" for o in overrides)
        self.first_expiry = min((override.expires_at for override in overrides), default=FOREVER)

    def unexpired(self, now: float) -> "Overrides":
        overrides = self
        while now >= overrides.first_expiry:
            if overrides._later is None:
                rest = [o for o in overrides._all if o.expires_at > overrides.first_expiry]
                overrides._later = Overrides(rest, self._inventory)
            overrides = overrides._later
        return overrides

    def without(self, types: Collection[str]) -> "Overrides":
        return Overrides([o for o in self._all if o.terms.type not in types], self._inventory)

    @cached_property
    def on_nights(self) -> "Overrides":
        """Without the restrictions on whole stays."""
        return self.without(_ON_STAYS)

    def for_solve(self, resources: Iterable[str]) -> "Overrides | None":
        """Those that a solve of these resources depends on."""
        if not any(override.terms.needs_solve for override in self._all):
            return None
        ids = {o.id for r in resources for o in self._covering(r) if o.terms.needs_solve}
        return Overrides([o for o in self._all if o.id in ids], self._inventory) if ids else None

    @property
    def ids(self) -> list[str]:
        return [override.id for override in self._all]

    @property
    def named_classes(self) -> set[str]:
        return {name for override in self._all for name in override.terms.classes or ()}

    @property
    def first_expiry_needing_solve(self) -> float:
        return min((o.expires_at for o in self._all if o.terms.needs_solve), default=FOREVER)

    @property
    def most_blocked(self) -> int:
        """No resource has more seats or rooms than this taken out of sale."""
        return sum(override.terms.units or 0 for override in self._all)

    @property
    def scales_demand(self) -> bool:
        return any(override.terms.type == "scale_demand" for override in self._all)

    def demand_factor(self, first_resource: str, product: str) -> float:
        factor, inventory = 1.0, self._inventory
        for terms in (override.terms for override in self._covering(first_resource)):
            if terms.factor is not None and (
                terms.classes is None
                or {inventory.listed_as(product), inventory.class_of(product)}.intersection(
                    terms.classes
                )
            ):
                factor *= terms.factor
        return factor

    def forbids_departure(self, last_resource: str, product: str) -> bool:
        """For a product of the forecast."""
        names = {product, self._inventory.class_of(product)}
        closing = self._closing_departure(last_resource)
        return any(o.terms.classes is None or names.intersection(o.terms.classes) for o in closing)

    def closes(self, resource: str) -> bool:
        """Whether the resource is closed to every class."""
        return self.closing(resource) is not None

    def closing(self, resource: str) -> Override | None:
        return next((each for each in self._on(resource, None) if each.terms.type == "close"), None)

    @cached_property
    def cancelled(self) -> set[str]:
        """The departures that will not run."""
        return {r for o in self._all if o.terms.cancelled_at for r in o.terms.resources or ()}

    def blocked(self, resource: str) -> int:
        """The units that blocks and allotments take out of sale."""
        return sum(
            self._inventory.units_of(resource, override.terms)
            for override in self._on(resource, None)
            if override.terms.takes_capacity
        )

    def restriction(
        self, sale: Sale, kept: Mapping[str, int] = {}, leaves_early: bool = False
    ) -> Override | None:
        """The override that forbids a sale. What an amended booking has `kept` cannot be closed.

        Nor can a guest who has arrived be kept from leaving early.
        """
        nights, arrival = len(sale.usage), next(iter(sale.usage), None)
        for resource, units in sale.usage.items():
            is_new = units > kept.get(resource, 0)
            arrives = resource == arrival and (is_new or resource != next(iter(kept)))
            is_longer = resource == arrival and nights > len(kept)
            for override in self._on(resource, sale):
                rule, limit = override.terms.type, override.terms.nights or 0
                if (
                    (rule == "close" and is_new)
                    or (rule == "closed_to_arrival" and arrives)
                    or (rule == "min_stay" and arrives and nights < limit)
                    or (rule == "max_stay" and (arrives or is_longer) and nights > limit)
                ):
                    return override
        if self.closes_departures and sale.usage and not leaves_early:
            last = next(reversed(sale.usage))
            if sale.usage[last] > kept.get(last, 0) or last != next(reversed(list(kept))):
                closing = self._closing_departure(last)
                return next((o for o in closing if o.applies(sale, self._inventory)), None)
        return None

    def terms_on(self, resource: str, sale: Sale) -> list[OverrideTerms]:
        """Of those that apply to the sale's class."""
        return [override.terms for override in self._on(resource, sale)]

    def fixes_price(self, sale: Sale) -> bool:
        on_sale = (override for resource in sale.usage for override in self._on(resource, sale))
        return any(override.terms.type == "fixed_bid_price" for override in on_sale)

    def exemption(self, sale: Sale) -> Override | None:
        """The override that frees a sale from control. Each of its resources needs one."""
        found = None
        for resource in sale.usage:
            covering = self._on(resource, sale)
            found = next((o for o in covering if o.terms.type == "exempt"), None)
            if found is None:
                break
        return found

    def reprice(
        self, resource: str, price: float, sale: Sale | None
    ) -> tuple[float, Override | None]:
        """The bid price after the newest fixed price and then every floor, and what set it."""
        covering = self._on(resource, sale)
        cause = None
        for override in covering:
            if override.terms.type == "fixed_bid_price":
                price, cause = override.terms.bid_price or 0.0, override
        for override in covering:
            floor = override.terms.bid_price or 0.0
            if override.terms.type == "bid_price_floor" and floor > price:
                price, cause = floor, override
        return price, cause

    def _closing_departure(self, last_resource: str) -> list[Override]:
        covering = self._covering(self._inventory.night_after(last_resource))
        return [override for override in covering if override.terms.type == "closed_to_departure"]

    def _on(self, resource: str, sale: Sale | None) -> list[Override]:
        return [each for each in self._covering(resource) if each.applies(sale, self._inventory)]

    def _covering(self, resource: str) -> list[Override]:
        covering = self._by_resource.get(resource)
        if covering is None:
            # An amended booking may still name a departure that has been dropped.
            candidates = self._all if self._inventory.has_resource(resource) else ()
            covering = [o for o in candidates if o.terms.covers(resource, self._inventory)]
            self._by_resource[resource] = covering
        return covering
