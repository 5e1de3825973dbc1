"""What a solve publishes about shoppers who choose, from which each decision finds its set."""

import weakref
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats
from app.domain.booking.sale import Sale
from app.domain.choice.assortment import MarketDemand, sales_table
from app.domain.choice.markets import Markets
from app.domain.errors import InvalidInput
from app.domain.inventory.base import AnyInventory, SeatInventory
from app.domain.packing import stored

# For all inventories of a process. Listings walk through more markets than could ever be kept, and
# working one out again takes well under a millisecond.
_MOST_REMEMBERED_BYTES = 64_000_000
# Roughly, for a stay of a week.
_BYTES_A_SALE = 1000


class MarketNow(NamedTuple):
    """What the decisions in one market share, whatever is sold. Arrays and lists are by member."""

    start: float
    end: float
    """The rates of requests hold from `start` until then."""
    inventory: weakref.ref[AnyInventory]
    demand: MarketDemand
    table: Floats | None
    """From `sales_table`."""
    premiums: Floats
    sales: list[Sale | None]
    """One unit at today's listed fare. None for a product that is no longer sold."""


class _Memory(dict[tuple[object, int], MarketNow]):
    """Forgets everything when it is full."""

    size = 0

    def keep(self, key: tuple[object, int], market: MarketNow) -> MarketNow:
        if self.size > _MOST_REMEMBERED_BYTES:
            self.clear()
            self.size = 0
        self.size += len(market.sales) * _BYTES_A_SALE + market.demand.weights.nbytes
        self.size += 0 if market.table is None else market.table.nbytes
        self[key] = market
        return market


_memory = _Memory()


@stored("OfferSets")
@dataclass(frozen=True)
class OfferSets:
    markets: Markets

    def of(self, sale: Sale) -> "OfferSets | None":
        """Those to judge a sale by. Controls that are in parts have some for each."""
        return self

    def place_of(self, product: str) -> tuple[int, int] | None:
        """Its market, and its position there. None if no shopper considers it."""
        return self._places.get(product)

    def key(self, market: int) -> tuple[object, int]:
        """Tells a market from those of all other controls, without keeping these alive."""
        return self._identity, market

    def market_at(self, market: int, inventory: AnyInventory, now: float) -> MarketNow:
        known = _memory.get(key := self.key(market))
        if known and known.start <= now < known.end and known.inventory() is inventory:
            return known
        markets, members = self.markets, self.markets.members(market)
        start, end = markets.steady_span(market, now)
        demand, premiums = markets.demand_at(market, now), markets.premiums[members].copy()
        sales = [_listed(inventory, product) for product in markets.products[members]]
        found = MarketNow(
            start, end, weakref.ref(inventory), demand, sales_table(demand), premiums, sales
        )
        return _memory.keep(key, found)

    @cached_property
    def choices(self) -> set[str]:
        """Their ids."""
        return set(self.markets.ids)

    @cached_property
    def _identity(self) -> object:
        return object()

    @cached_property
    def _places(self) -> dict[str, tuple[int, int]]:
        starts = self.markets.member_starts
        markets = np.repeat(np.arange(len(self.markets)), np.diff(starts))
        positions = np.arange(len(markets)) - starts[markets]
        places = zip(markets.tolist(), positions.tolist(), strict=True)
        return dict(zip(self.markets.products, places, strict=True))


def _listed(inventory: AnyInventory, product: str) -> Sale | None:
    assert isinstance(inventory, SeatInventory)
    try:
        request = inventory.request_for(product, 0)
        return inventory.sale(request.model_copy(update={"revenue": None}))
    except (KeyError, InvalidInput):
        return None
