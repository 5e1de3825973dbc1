"""What an optimisation publishes, and what a decision looks up."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar

from app.domain.booking.sale import Sale
from app.domain.choice.offer_sets import OfferSets
from app.domain.controls.authorisation import Authorisation
from app.domain.controls.coverage import NO_CONTROLS, Coverage
from app.domain.controls.fee_odds import FeeOdds
from app.domain.demand.level import Level
from app.domain.fields import MAX_UNITS
from app.domain.inventory.base import FOREVER, AnyInventory
from app.domain.packing import stored

if TYPE_CHECKING:
    from app.domain.inventory.position import Position


class Rule:
    """How a policy judges a sale. This base has no opinion, so capacity alone decides.

    A subclass is a frozen dataclass of arrays and plain values, marked with `@stored`.
    It must cope with resources and products that were added after it was made.
    """

    solves_on_request: ClassVar[bool] = False

    @property
    def deadline_ms(self) -> int:
        """For a solve on request."""
        return 0

    def overbooking_limit(self, resource: str) -> int:
        """How far past capacity its prices reach. Other rules leave that to `Authorisation`."""
        return MAX_UNITS

    def costs(self, sale: Sale, position: Position, now: float) -> list[float] | None:
        """For each resource of the sale, the revenue displaced if the sale shows."""
        return None

    def within_limits(self, sale: Sale, position: Position) -> bool | None:
        return None

    def is_cheapest(self, resource: str, inventory: AnyInventory) -> bool:
        """True only if no upgrade of a resource that has room can ever cost less."""
        return False

    def knows(self, resource: str) -> bool:
        """False for a resource that a rule which judges whole sales would take to be free."""
        return True

    def bid_price(self, resource: str, position: Position, now: float) -> float | None:
        """The price of the next unit, as users count units."""
        return None

    def describe(self, resource: str, position: Position, now: float) -> dict[str, Any]:
        """What else there is to show about a resource."""
        return {}


@stored("CapacityOnly")
@dataclass(frozen=True)
class CapacityOnly(Rule):
    pass


@stored("Controls")
@dataclass(frozen=True)
class Controls:
    policy: str
    rule: Rule
    as_of: float
    """The inventory's time when its sales were read."""
    expected_revenue: float | None = None
    """From the requests still to come."""
    bound: float | None = None
    """No policy can expect more than this from the requests still to come."""
    bound_method: str | None = None
    overbooks: bool = False
    """Whether sales may pass capacity, up to the inventory's hard ceiling."""
    authorisation: Authorisation | None = None
    """A lower limit on overbooking, for a rule that does not weigh that risk itself."""
    sold: dict[str, int] = field(default_factory=dict)
    """By resource, when the solve began."""
    rows: dict[str, int] = field(default_factory=dict)
    """By cabin: the convertible rows planned for it."""
    settled_groups: list[str] = field(default_factory=list)
    """The row groups whose split was chosen before sales and now stands."""
    memory: dict[str, Any] = field(default_factory=dict)
    """What the policy passes on to its next solve."""
    version: int | None = None
    coverage: Coverage | None = None
    """None where capacity alone decides, and in controls from before this was recorded."""
    valid_until: float = FOREVER
    """When a block, an allotment or a scaling of demand that the solve counted on expires."""
    successor: Controls | None = None
    """What the same solve found without that override."""
    level: Level | None = None
    """The correction of a forecast that has a `level_error`."""
    fee_odds: FeeOdds | None = None
    offers: OfferSets | None = None
    """For a forecast that has `choices`."""
    half_at: dict[str, float] = field(default_factory=dict)
    """By priced product or rate class: what was learnt, and the solve assumed."""

    def at(self, now: float) -> Controls:
        return self.successor.at(now) if self.successor and now >= self.valid_until else self

    def for_sale(self, sale: Sale) -> Controls:
        """These, or for an inventory in parts, those of the sale's part."""
        return self

    def numbered(self, version: int) -> Controls:
        successor = self.successor.numbered(version) if self.successor else None
        return replace(self, version=version, successor=successor)

    def overbooking_limit(self, resource: str, inventory: AnyInventory) -> int:
        """Nothing is overbooked that the solve did not cover."""
        if not self.overbooks or (
            self.coverage and self.coverage.gap(resource, inventory) == NO_CONTROLS
        ):
            return 0
        return self.rule.overbooking_limit(resource)
