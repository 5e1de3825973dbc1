"""The prices that a catalog's products may be offered at, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.domain.arrays import Flags, Floats, Ints
from app.domain.packing import stored
from app.domain.pricing.documents import Pricing
from app.domain.pricing.response import best_prices, demand_ratios, markups


@stored("PriceRanges")
@dataclass(frozen=True)
class PriceRanges:
    """Everything is by product, and for a whole stay. Without `pricing`, a product has NaN.

    An offer prices a stay night by night. Here it has one range, as if its nights were alike.
    """

    listed: Floats
    """What the forecast's requests would pay, even where a catalog has only part of the fare."""
    lowest: Floats
    step: Floats
    steps: Floats
    half_at: Floats
    learnt_for: list[str]
    """The name under which the forecast gave its `half_at`. Empty if it gave none."""

    @classmethod
    def of(
        cls,
        pricings: Mapping[str, Pricing],
        names: Sequence[str],
        learnt: Mapping[str, float],
        listed: Floats,
        nights: Ints | int = 1,
    ) -> Self | None:
        """`names` is by product: its key in `pricings` and in `learnt`. None if none is priced."""
        terms = {
            name: (each.min, each.step, each.steps, learnt.get(name) or each.half_at_or(None))
            for name in set(names)
            if (each := pricings.get(name))
        }
        if not terms:
            return None
        unpriced = (np.nan,) * 4
        lowest, step, steps, half_at = np.array([terms.get(n, unpriced) for n in names]).T.copy()
        learnt_for = [name if name in learnt and name in terms else "" for name in names]
        return cls(listed, lowest * nights, step, steps * nights, half_at, learnt_for)

    @cached_property
    def is_priced(self) -> Flags:
        return ~np.isnan(self.half_at)

    @property
    def learnt(self) -> dict[str, float]:
        """As the controls have it."""
        return {n: h for n, h in zip(self.learnt_for, self.half_at.tolist(), strict=True) if n}

    @cached_property
    def highest(self) -> Floats:
        return self.lowest + self.steps * self.step

    @cached_property
    def markups(self) -> Floats:
        return markups(self.listed, self.half_at)

    def best_prices(self, costs: Floats | float) -> Floats:
        return best_prices(costs, self.markups, self.lowest, self.step, self.steps)

    def demand_ratios(self, prices: Floats) -> Floats:
        """Demand at these prices over that at the listed ones. It is 1 without `pricing`."""
        ratios = demand_ratios(
            np.clip(prices, self.lowest, self.highest), self.listed, self.half_at
        )
        return np.where(self.is_priced, ratios, 1.0)

    def subset(self, rows: Ints) -> Self:
        arrays = self.listed, self.lowest, self.step, self.steps, self.half_at
        listed, lowest, step, steps, half_at = (each[rows] for each in arrays)
        learnt_for = [self.learnt_for[row] for row in rows.tolist()]
        return type(self)(listed, lowest, step, steps, half_at, learnt_for)
