"""Booking limits: capacity set aside for products, used up by the sales since the solve."""

from dataclasses import dataclass
from functools import cached_property
from math import floor
from typing import Any

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.controls import Rule
from app.domain.position import Position
from app.domain.sale import Sale

_TIE = 1e-6


@dataclass(frozen=True)
class Limits(Rule):
    """Amounts are in units that will show, which without cancellations are simply units."""

    resources: list[str]
    products: list[str]
    booked_at_solve: Floats
    starts: Ints
    """Resource i has the entries from `starts[i]` to `starts[i + 1]`, the most valuable first."""
    members: Ints
    """By entry: the product."""
    allocations: Floats
    """By entry: the units set aside."""
    draws: Floats
    """By entry: how much of it one sale of the product uses."""
    duals: Floats
    """By resource. Shown as its bid price."""
    show_rate: Floats
    """By resource: the share of the bookings on hand that is expected to show."""

    def bid_price(self, resource: str, position: Position, now: float) -> float | None:
        index = self._resource_index.get(resource)
        return None if index is None else float(self.duals[index])

    def _unsold(self, entries: slice, position: Position) -> Floats:
        """What is left of each allocation. Negative for a product that has sold more."""
        members = self.members[entries]
        booked = position.ledger.booked_vector(self._product_index, len(self.products))[members]
        # Cancelling a booking older than the solve frees its seat for all, not for its own class.
        sold = np.maximum(booked - self.booked_at_solve[members], 0)
        return self.allocations[entries] - sold * self.draws[entries]

    def _left(self, resource: str, position: Position) -> float:
        show_rate = self.show_rate[self._resource_index[resource]]
        return float(position.capacity(resource) - position.ledger.sold[resource] * show_rate)

    def _entries(self, resource: str) -> slice:
        index = self._resource_index.get(resource)
        return slice(0, 0) if index is None else slice(*self.starts[index : index + 2])

    @cached_property
    def _resource_index(self) -> dict[str, int]:
        return {resource: index for index, resource in enumerate(self.resources)}

    @cached_property
    def _product_index(self) -> dict[str, int]:
        return {product: index for index, product in enumerate(self.products)}


@dataclass(frozen=True)
class NestedLimits(Limits):
    """Standard nesting: a request may take any unit that is not protected from it.

    The entries worth more than the request protect their allocations jointly, less what they have
    sold since the solve. Entries of equal worth do not protect against each other.
    """

    worth: Floats
    """By entry: the product's worth on that resource."""
    proration: Floats | None = None
    """By resource: weights by which a fare is split. None: worth is the fare less all duals."""

    def within_limits(self, sale: Sale, position: Position) -> bool:
        known = [(r, self._resource_index[r]) for r in sale.usage if r in self._resource_index]
        indices = [index for _, index in known]
        needed = sale.quantity * sale.show_probability
        for (resource, index), worth in zip(known, self._worths(sale, indices), strict=True):
            start, end = self.starts[index : index + 2]
            higher = int((self.worth[start:end] > worth + _TIE).sum())
            if higher:
                protected = self._unsold(slice(start, start + higher), position).cumsum().max()
                if protected >= 0.5 and needed > self._left(resource, position) - _round(protected):
                    return False
        return True

    def describe(self, resource: str, position: Position, now: float) -> dict[str, Any]:
        entries = self._entries(resource)
        if entries.start == entries.stop:
            return {}
        worth, left = self.worth[entries], self._left(resource, position)
        protected = np.maximum.accumulate(np.append(0, self._unsold(entries, position).cumsum()))
        higher = np.searchsorted(-worth, -worth - _TIE)
        levels = self.allocations[entries].cumsum()
        nest_ends = np.flatnonzero(np.diff(worth) < -_TIE)
        return {
            "protection_levels": levels[nest_ends].round(6).tolist(),
            "booking_limits": [
                {
                    "product": self.products[member],
                    "worth": round(float(worth[rank]), 6),
                    "booking_limit": max(floor(left - _round(protected[higher[rank]])), 0),
                }
                for rank, member in enumerate(self.members[entries])
            ],
        }

    def _worths(self, sale: Sale, indices: list[int]) -> list[float]:
        if self.proration is None:
            return [sale.net_fare - sum(self.duals[index] for index in indices)] * len(indices)
        total = sum(self.proration[index] for index in indices)
        return [sale.net_fare * self.proration[index] / total for index in indices]


@dataclass(frozen=True)
class PartitionedLimits(Limits):
    """Each product sells its own allocation and no more.

    Capacity that the solve gave to no product is open to all.
    """

    def within_limits(self, sale: Sale, position: Position) -> bool:
        product = self._product_index.get(sale.product, -1)
        needed = sale.quantity * sale.show_probability
        for resource in sale.usage:
            entries = self._entries(resource)
            if entries.start < entries.stop:
                limits, spare = self._limits(resource, position)
                own = limits[self.members[entries] == product]
                if needed > (own.max() if len(own) else spare):
                    return False
        return True

    def describe(self, resource: str, position: Position, now: float) -> dict[str, Any]:
        entries = self._entries(resource)
        if entries.start == entries.stop:
            return {}
        limits, _ = self._limits(resource, position)
        rows = zip(self.members[entries], self.allocations[entries], limits, strict=True)
        return {
            "booking_limits": [
                {
                    "product": self.products[member],
                    "allocation": round(float(allocation), 6),
                    "booking_limit": int(limit),
                }
                for member, allocation, limit in rows
            ]
        }

    def _limits(self, resource: str, position: Position) -> tuple[Floats, int]:
        """What each entry's product may still sell, and what any other product may."""
        unsold = np.maximum(self._unsold(self._entries(resource), position), 0)
        spare = max(self._left(resource, position) - unsold.sum(), 0)
        return np.floor(unsold + spare + 0.5), _round(spare)


def _round(units: float) -> int:
    return floor(units + 0.5)
