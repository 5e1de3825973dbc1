"""A table for two cabins whose prices never fall with a sale."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.domain.controls.rules.cabin_tables import CabinTable
from app.domain.controls.rules.stages import locate
from app.domain.inventory.position import Position
from app.domain.packing import stored


@stored("RisingCabinTable")
@dataclass(frozen=True)
class RisingCabinTable(CabinTable):
    """The seat that takes a new row costs more than the one after it, and offers would show that.

    So a seat's cost is here midway between the highest with no more sold in either cabin, and the
    lowest with no fewer. `values` is times by states by cabins: that cost, for one show.
    """

    @classmethod
    def of(cls, table: CabinTable) -> Self:
        lengths = np.diff(table.starts)
        possible = np.arange(lengths[0] + 1) < np.append(lengths, 0)[:, None]
        values = np.full((len(table.times), *possible.shape), np.nan, np.float32)
        values[:, possible] = table.values
        by_cabin = []
        for axis in (1, 2):
            costs = np.maximum(values - np.roll(values, -1, axis), 0)
            highest = np.fmax.accumulate(np.fmax.accumulate(costs, 1), 2)
            lowest = np.fmin.accumulate(np.fmin.accumulate(costs[:, ::-1, ::-1], 1), 2)
            by_cabin.append((highest + lowest[:, ::-1, ::-1])[:, possible] / 2)
        rising = (np.stack(by_cabin, axis=2) / table.show_rates[:, None]).astype(np.float32)
        return cls(
            table.cabins, table.times, table.stepwise, table.show_rates, table.starts, rising
        )

    def cost(self, cabin: str, units: int, position: Position, now: float) -> float | None:
        starts, times, costs, _ = self._plain
        side, total = self.cabins.index(cabin), 0.0
        first, second = (position.ledger.sold[each] for each in self.cabins)
        row, weight = locate(times, now, times[-1], self.stepwise)
        for _unit in range(units):
            state = starts[min(first, len(starts) - 1)] + second
            first, second = first + 1 - side, second + side
            if first + 1 >= len(starts) or starts[first] + second >= starts[first + 1]:
                return None
            total += (1 - weight) * costs[row, state, side] + weight * costs[row + 1, state, side]
        return total
