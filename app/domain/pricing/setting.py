"""The price of one request: the best that its `pricing` allows, of those that would be accepted.

No step here lowers a price when an opportunity cost rises or a limit tightens. So a sale cannot
lower a price, as long as it lowers no opportunity cost.
"""

import sys
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from app.domain import money
from app.domain.booking.decision import COST_DECIMALS, Decision, covers
from app.domain.booking.sale import Sale
from app.domain.fields import MAX_MONEY
from app.domain.inventory.position import Position
from app.domain.pricing.documents import Pricing
from app.domain.pricing.response import best_price
from app.domain.pricing.testing import tested_factor

Assign = Callable[[Sale, Position, float, bool, bool], tuple[Sale, Decision]]
"""Takes `force` and `upgrade` last. It judges a sale without regard to the set on offer."""


class Priced(NamedTuple):
    assigned: Sale
    """Its revenue need not be the price."""
    decision: Decision
    """At the price."""
    price: float
    """Of the whole request. Where no price would be accepted, the highest."""
    half_at: float | None = None
    """None for a request that has no `pricing`."""
    test_factor: float = 1.0


class PriceSetter:
    """Prices requests in one position at one moment."""

    def __init__(self, position: Position, now: float, assign: Assign) -> None:
        self._position, self._now, self._assign = position, now, assign
        self._pricings = position.inventory.pricings

    def of(self, sale: Sale, upgrade: bool = True) -> Priced:
        """The sale's revenue is its listed price."""
        position, quantity = self._position, sale.quantity
        assigned, decision = self._assign(sale, position, self._now, False, upgrade)
        name = position.inventory.priced_as(sale.product) if self._pricings else ""
        if (pricing := self._pricings.get(name)) is None:
            return Priced(assigned, decision, sale.revenue)

        controls = position.controls
        learnt = controls.for_sale(sale).half_at.get(name) if controls else None
        half_at = pricing.half_at_or(learnt)
        factor = tested_factor(name, pricing.test_percent, self._now)
        nights, cost = position.inventory.nights_of(sale), self.cost(sale, decision, upgrade)
        if cost is None:
            each = pricing.highest * (len(nights) or 1)
        elif nights:
            each = sum(self.by_night.of(night, upgrade).price for night in nights) / quantity
        else:
            each = best_price(pricing, cost / quantity, sale.revenue / quantity, half_at, factor)
        price = _total(each, quantity)

        is_settled = decision.accepted and not decision.limited
        if cost is not None and not (is_settled and covers(price, cost, len(sale.usage))):
            assigned, decision = self._from(each, sale, upgrade, pricing, len(nights) or 1)
            price = assigned.revenue
        return Priced(assigned, decision, price, half_at, factor)

    @cached_property
    def by_night(self) -> "PriceSetter":
        """For the nights of a stay, which no restriction on whole stays applies to."""
        overrides = self._position.overrides
        position = replace(self._position, overrides=overrides and overrides.on_nights)
        return PriceSetter(position, self._now, self._assign)

    def cost(self, sale: Sale, decision: Decision, upgrade: bool) -> float | None:
        """What a sale displaces, as far as the policy knows. None if it cannot be sold."""
        position = self._position
        if decision.reason == "override_exempt":
            # It is sold whatever it displaces, but that still sets its best price.
            position = replace(position, overrides=None)
            decision = self._assign(sale, position, self._now, False, upgrade)[1]
        if decision.limited and position.controls:
            # Which upgrade a limit accepts depends on the revenue, and the price must not.
            floor = self._at(MAX_MONEY, sale, upgrade)[1].opportunity_cost
            rule = position.controls.rule
            duals = sum(rule.bid_price(each, position, self._now) or 0.0 for each in sale.usage)
            return max(duals * sale.quantity, floor or 0.0)
        return decision.lowest_price

    def _from(
        self, each: float, sale: Sale, upgrade: bool, pricing: Pricing, nights: int
    ) -> tuple[Sale, Decision]:
        """At the lowest price that is accepted, from `each` a seat or room up."""

        def raised(steps: int) -> tuple[Sale, Decision]:
            return self._at(_total(each + steps * pricing.step, sale.quantity), sale, upgrade)

        first = raised(0)
        most = min(round((pricing.highest * nights - each) / pricing.step), sys.maxsize)
        if first[1].accepted or not most:
            return first
        if not (last := raised(most))[1].accepted:
            return last
        return raised(bisect_left(range(most), True, 1, key=lambda n: raised(n)[1].accepted))

    def _at(self, price: float, sale: Sale, upgrade: bool) -> tuple[Sale, Decision]:
        return self._assign(replace(sale, revenue=price), self._position, self._now, False, upgrade)


def _total(each: float, quantity: int) -> float:
    return money.times(round(each, COST_DECIMALS), quantity)
