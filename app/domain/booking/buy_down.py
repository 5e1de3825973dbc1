"""Denies a product that covers its opportunity cost, where too many buyers would pay more."""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Flags
from app.domain.booking.decision import COST_DECIMALS, Decision, as_solved, covers
from app.domain.booking.sale import Sale
from app.domain.choice.assortment import Assortment
from app.domain.choice.offer_sets import OfferSets
from app.domain.inventory.position import Position
from app.domain.pricing.response import demand_ratio
from app.domain.pricing.setting import Assign, PriceSetter

BUY_DOWN = "buy_down"
# As good as no sales, and still safe to divide by.
_LEAST_RATIO = 1e-9
# Of a market's dearest fare. No seat is quite free, so that of two sets that earn the same, the one
# that takes fewer seats is offered. It is well above what `Assortment` takes for a tie.
_LEAST_COST = 1e-7
_CENT = 0.01


class OneShopper(NamedTuple):
    choice: str
    products: Container[str]
    """Those that could be shown."""


class OfferSet(NamedTuple):
    """One market at one moment. The lists and arrays are by member."""

    sales: list[Sale | None]
    """One unit at the listed fare. None for a product that is no longer sold."""
    assortment: Assortment
    offered: Flags


class OnOffer:
    """The sets that are on offer in one position at one moment. Each is worked out once."""

    def __init__(
        self, position: Position, now: float, assign: Assign, shopper: OneShopper | None = None
    ) -> None:
        self._position, self._now, self._assign, self._shopper = position, now, assign, shopper
        self._setter = PriceSetter(position, now, assign)
        self._sets: dict[object, OfferSet] = {}
        self._priced: dict[str, tuple[float, float]] = {}
        """By member that has `pricing`: its price, and its `demand_ratio` at that price."""
        self._unstated: dict[str, float] = {}
        """By member: the part of a unit's cost that a decision under limits does not state."""

    def judged(self, sale: Sale, decision: Decision) -> Decision:
        """The decision on a sale, given the one that looked at the sale alone.

        A product that is left out can still be bought at a price that also covers what it takes
        from the others. That price is always above the one at which it was left out.
        """
        controls = self._position.controls
        offers = controls.offers.of(sale) if controls and controls.offers else None
        place = offers.place_of(sale.product) if offers else None
        is_priced = decision.accepted or decision.lowest_price is not None
        if (
            not (offers and place and is_priced)
            or decision.forced
            or sale.shown
            or self._is_overridden(sale, decision)
        ):
            return decision
        offer_set, member = self.offer_set(offers, place[0]), place[1]
        listed = offer_set.sales[member]
        if offer_set.offered[member] or listed is None:
            return decision
        price, ratio = self._priced.get(sale.product, (listed.revenue, 1.0))
        diverted = offer_set.assortment.diverted(offer_set.offered, member) / ratio
        extra = round(diverted / self._earned_share(listed) * sale.quantity, COST_DECIMALS)
        if not extra:
            return decision
        cost = decision.opportunity_cost or 0.0
        extra += self._unstated.get(sale.product, 0.0) * sale.quantity
        if decision.accepted and covers(price * sale.quantity, cost + extra, len(sale.usage)):
            # It was left out on a tie.
            extra = price * sale.quantity + _CENT - cost
        lowest = cost + extra
        pays_more = not covers(price * sale.quantity, sale.revenue)
        if not decision.accepted or (pays_more and covers(sale.revenue, lowest, len(sale.usage))):
            return replace(decision, buy_down_cost=extra)
        return replace(
            decision, accepted=False, reason=BUY_DOWN, override=None, buy_down_cost=extra
        )

    def offer_set(self, offers: OfferSets, market: int) -> OfferSet:
        if (key := offers.key(market)) not in self._sets:
            self._sets[key] = self._work_out(offers, market)
        return self._sets[key]

    def _work_out(self, offers: OfferSets, market: int) -> OfferSet:
        known = offers.market_at(market, self._position.inventory, self._now)
        inventory, sales = self._position.inventory, list(filter(None, known.sales))
        least_cost = _LEAST_COST * max((sale.revenue for sale in sales), default=0.0)
        has_prices = bool(inventory.pricings) and any(
            inventory.priced_as(sale.product) in inventory.pricings for sale in sales
        )
        terms = [
            self._terms(sale, least_cost, has_prices) if sale else (0.0, 0.0, False, False)
            for sale in known.sales
        ]
        by_member, earned, possible, required = zip(*terms, strict=True)
        margins = np.array(by_member)
        demand, table, markets, shopper = known.demand, known.table, offers.markets, self._shopper
        if shopper and shopper.choice in markets.ids[markets.streams(market)]:
            demand, table = markets.demand_at(market, self._now, shopper.choice), None
            products = markets.products[markets.members(market)]
            possible = tuple(product in shopper.products for product in products)
            required = tuple(map(all, zip(required, possible, strict=True)))
        assortment = Assortment(demand, margins, margins + known.premiums * earned, table)
        return OfferSet(known.sales, assortment, assortment.best_set(possible, required))

    def _terms(
        self, asked: Sale, least_cost: float, has_prices: bool
    ) -> tuple[float, float, bool, bool]:
        """Its margin and its share earned, for each who picks it. Whether it can or must be shown.

        Shoppers pick as at the listed prices, and then buy as the price makes them.
        """
        sale, decision, price, half_at, _ = self._setter.of(asked)
        required = decision.accepted and self._is_overridden(sale, decision)
        cost = decision.opportunity_cost
        if required and cost is None:
            # What an exempt product displaces still counts in what is worth offering beside it.
            unmanaged = replace(self._position, overrides=None)
            cost = self._assign(asked, unmanaged, self._now, False, True)[1].opportunity_cost
        elif has_prices and decision.limited:
            # Limits know nothing of buying down from a price, so they cannot be left to close it.
            stated, cost = cost or 0.0, self._setter.cost(asked, decision, upgrade=True)
            self._unstated[asked.product] = max((cost or 0.0) - stated, 0.0)
        share = self._earned_share(sale)
        if half_at is not None:
            ratio = max(demand_ratio(price, asked.revenue, half_at), _LEAST_RATIO)
            self._priced[asked.product] = price, ratio
            share *= ratio
        return share * (price - (cost or least_cost)), share, decision.accepted, required

    def _is_overridden(self, sale: Sale, decision: Decision) -> bool:
        """An exemption or a fixed price says what to sell. A floor only says what not to."""
        overrides = self._position.overrides
        return overrides is not None and (
            decision.reason == "override_exempt" or overrides.fixes_price(sale)
        )

    def _earned_share(self, sale: Sale) -> float:
        """Of its revenue, on average. An opportunity cost is the revenue that breaks even."""
        return as_solved(sale, self._position.controls).earned_share
