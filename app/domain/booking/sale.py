"""A request in the terms that every industry shares: a revenue and a use of resources."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from zlib import crc32

from app.domain import money
from app.domain.groups.rooms import BlockRooms


@dataclass(slots=True)
class Sale:
    product: str
    """What booking limits are counted by."""
    fare_class: str
    quantity: int
    usage: dict[str, int]
    """Whole units of each resource, in the order of travel."""
    revenue: float
    opens_at: float
    closes_at: float
    keep_probability: float = 1.0
    """That the booking is not cancelled."""
    show_probability: float = 1.0
    """That the booking uses its capacity in the end."""
    denied_penalty: float = 0.0
    """The cost of turning away one unit of it."""
    refund_share: float = 1.0
    """The part of its revenue that a cancellation gives back."""
    counted: bool = True
    """Whether it counts among its product's bookings: not once their resources differ."""
    archived: dict[str, int] | None = None
    """Units of departures that have left, and whose ids now name later ones."""
    asked: dict[str, str] | None = None
    """By resource that is an upgrade: the one that was asked for. `product` stays as asked."""
    rates: dict[str, float] | None = None
    """By resource as asked, where nights have rates of their own: that of a room when sold."""
    block: BlockRooms | None = None
    """For a group block, and for a booking that names one."""
    shown: bool = False
    """Whether an offer showed it, so that it is not denied as `buy_down`. It is not stored."""

    @property
    def counter(self) -> str:
        """What the ledger counts it under: each assignment of a product has a count of its own."""
        return upgraded_product(self.product, self.asked) if self.asked else self.product

    @property
    def earned_share(self) -> float:
        """Of its revenue, on average: all if it is kept, and the fee if it is cancelled."""
        return self.keep_probability + (1 - self.keep_probability) * (1 - self.refund_share)

    @property
    def net_fare(self) -> float:
        """Expected revenue for each unit that shows: what the optimisers call the fare."""
        return self.revenue / self.quantity * self.earned_share / self.show_probability

    def upgraded(self, moves: Mapping[str, str]) -> "Sale | None":
        """With other resources for some that it asks for. None if two would get the same."""
        asked = {moves[r]: r for r in self.usage if moves.get(r, r) != r}
        if not asked:
            return self
        usage = {moves.get(resource, resource): units for resource, units in self.usage.items()}
        return replace(self, usage=usage, asked=asked) if len(usage) == len(self.usage) else None

    def as_asked(self) -> "Sale":
        """Without its upgrades. Demand is for this."""
        if not self.asked:
            return self
        usage = {self.asked.get(r, r): units for r, units in self.usage.items()}
        return replace(self, usage=usage, asked=None)

    def at_rates(self, nightly: Sequence[float]) -> "Sale":
        """With a rate for each night as asked, if any are given. Its revenue stays."""
        return replace(self, rates=dict(zip(self.usage, nightly, strict=True))) if nightly else self

    def only(self, resources: Container[str]) -> "Sale":
        """With these of its resources, and all of its revenue."""
        usage = {resource: units for resource, units in self.usage.items() if resource in resources}
        return self if usage == self.usage else replace(self, usage=usage, counted=False)

    def resized(self, quantity: int, revenue: float | None, anew: Callable[[], "Sale"]) -> "Sale":
        """For another number of passengers, by default at the same price each.

        Fewer keep the terms that they were sold on. More have those of the sale made `anew`.
        """
        if revenue is None:
            revenue = money.prorate(self.revenue, quantity, self.quantity)
        if quantity > self.quantity:
            return replace(anew(), revenue=revenue)
        usage = dict.fromkeys(self.usage, quantity)
        return replace(self, quantity=quantity, usage=usage, revenue=revenue)

    def prorated(self, resources: Container[str]) -> "Sale":
        """With these of its resources, and their share of its revenue."""
        part, archived = self.only(resources), sum((self.archived or {}).values())
        kept, whole = (self.weight(sale.usage) + archived for sale in (part, self))
        return replace(part, revenue=money.prorate(self.revenue, kept, whole))

    def weight(self, usage: Mapping[str, int]) -> int | Decimal:
        """What revenue is shared by: these of its units, each at its rate if it has any."""
        rates, asked = self.rates, self.asked or {}
        if not (rates and any(rates[asked.get(r, r)] for r in self.usage)):
            return sum(usage.values())
        return sum(money.exact(rates[asked.get(r, r)]) * units for r, units in usage.items())


def upgraded_product(product: str, upgrades: Iterable[str]) -> str:
    """It ends as the product does, and is short however many nights are upgraded."""
    return f"upgrade {crc32(' '.join(upgrades).encode()):08x} of {product}"
