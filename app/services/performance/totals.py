"""Adds the figures of resources up to rows: a date, a month, or all that was asked for."""

from functools import cached_property
from typing import Any

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.performance.spans import BLOCKED, FEE, HELD
from app.services.performance.figures import Amounts, Figures

Columns = dict[str, Floats]


class Totals:
    """Each array is by row. A sum is NaN if any of its terms is not known."""

    def __init__(self, figures: Figures, rows: Ints, count: int, measures: bool = False) -> None:
        """`rows` is by resource. A cargo flight's volume counts only with `measures`."""
        self.figures, self.count, self._rows = figures, count, rows
        self._counted = figures.earns | measures
        self._counted_rows = np.where(self._counted, rows, count)

    def sum(self, by_resource: Any) -> Floats:
        return np.bincount(self._counted_rows, by_resource, self.count + 1)[:-1].astype(float)

    @cached_property
    def capacity(self) -> Floats:
        return self.sum(self.figures.capacity)

    def level(self, amounts: Amounts) -> Columns:
        sold, revenue, priced = map(self.sum, amounts)
        carried = self.sum(amounts.priced * self.figures.distances)
        return {
            "sold": sold,
            "revenue": revenue,
            "occupancy": _share(sold, self.capacity),
            "average_rate": _share(revenue, priced),
            "revenue_per_available": _share(revenue, self.capacity),
            "revenue_yield": _share(revenue, carried),
        }

    def change(self, since: Amounts) -> Columns:
        now = self.figures.sold
        return {
            "sold": self.sum(now.units - since.units),
            "revenue": self.sum(now.revenue - since.revenue),
        }

    def others(self) -> Columns:
        figures, uncounted = self.figures, ~self._counted
        volume, room = (
            np.bincount(self._rows, each * uncounted, self.count).astype(float)
            for each in (figures.sold.units, figures.capacity)
        )
        return {
            "capacity": self.capacity,
            "held": self.sum(figures.unsold[HELD].units),
            "in_blocks": self.sum(figures.unsold[BLOCKED].units),
            "fees": self.sum(figures.unsold[FEE].revenue),
            "demand": self.sum(figures.staying + figures.demand_to_come),
            "volume_occupancy": _share(volume, room),
        }


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
