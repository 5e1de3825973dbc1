"""The integer models (4.3), (4.6) and (4.7) of the thesis, for several scenarios at once.

    max  fares @ x - penalties @ z
    with usage @ (on hand + x - z) + committed <= seats(y)
         0 <= x <= demand,  0 <= z <= on hand,  0 <= y <= rows

`usage` is resources by products. By product, x is the passengers accepted and z those denied. By
group, y is the rows given to its first cabin, and the second gets the rest. Without z this is
(4.6), whose printed limit for economy has a sign error, and without y too it is (4.3).

One scenario's columns are x, z, any options of `upgrades.options`, and y, in that order. The LP
relaxations of all scenarios are solved as one block-diagonal LP, and only a scenario that comes out
fractional goes to branch and bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np
from scipy import sparse

from app.domain.arrays import Floats
from app.domain.inventory.rows import RowGroup
from app.optimize.highs import DeadlinePassed, Program, SolveFailed
from app.optimize.upgrades.options import Options

# HiGHS's own tolerance for a whole number.
_WHOLE = 1e-6
# HiGHS's own default for the gap at which a search ends.
_NEAR_ENOUGH = 1e-4
# For whole rows. It takes hundreds of connected flights to need this long.
_SEARCH_SECONDS = 120


@dataclass(frozen=True)
class Seating:
    """One row for each scenario."""

    values: Floats
    accepted: Floats
    """By product."""
    rows: Floats
    """By group: the rows of its first cabin."""
    oversold: Floats
    """By resource: the committed load that has no seat. `values` charges nothing for it."""
    options: Floats
    """By option, where there are upgrades: how many it serves."""


class SeatingModel:
    def __init__(
        self,
        resources: Sequence[str],
        usage: sparse.csc_array,
        fares: Floats,
        groups: Sequence[RowGroup] = (),
        *,
        penalties: Floats | None = None,
        scenarios: int = 1,
        integer: bool = True,
        options: Options | None = None,
        move_cost: float = 0.0,
    ) -> None:
        """Without `penalties` nobody is denied. Rows are whole even if passengers need not be.

        With `options`, whoever may be denied may be upgraded instead, as happens at closing.
        """
        self._options, self._usage = options, usage.tocsr()
        moves, move_costs = [], []
        if options is not None:
            usage, moves = options.usage, [options.moves]
            last = options.rank.max(initial=1)
            move_costs = [-move_cost * (np.sign(options.rank) + options.rank / last)]
            self._usage = self._usage if penalties is None else usage.tocsr()
        index = {resource: row for row, resource in enumerate(resources)}
        self._cabins = np.array([[index[c] for c in g.seats_per_row] for g in groups], np.int64)
        self._cabins = self._cabins.reshape(-1, 2)
        self._per_row = np.array([list(g.seats_per_row.values()) for g in groups]).reshape(-1, 2)
        self._rows = np.array([group.rows for group in groups], float)
        # Each row given to a first cabin adds seats there and takes some from the second.
        seats_taken = (self._per_row * [-1.0, 1.0]).ravel()
        columns = seats_taken, self._cabins.ravel(), 2 * np.arange(len(groups) + 1)
        shifts = sparse.csc_array(columns, (usage.shape[0], len(groups)))
        denials, costs = ([], []) if penalties is None else ([-usage], [-penalties])
        self._can_deny = penalties is not None
        self._matrix = sparse.hstack([usage, *denials, *moves, shifts], format="csc")
        self._profit = np.concatenate([fares, *costs, *move_costs, 0 * self._rows])
        self._first_row = len(self._profit) - len(groups)
        self._integer = np.arange(len(self._profit)) >= (0 if integer else self._first_row)
        stacked = sparse.block_diag([self._matrix] * scenarios, format="csc")
        self._relaxation = _program(np.tile(self._profit, scenarios), stacked, None)
        self._exact: Program | None = None

    def solve(
        self,
        seats: Floats,
        committed: Floats,
        demand: Floats,
        on_hand: Floats,
        deadline: float | None = None,
    ) -> Seating:
        """`seats` is by resource, without convertible rows. The rest have a row a scenario.

        `committed` is the load by resource that cannot be denied, beside `on_hand` by product.
        """
        limits, lower, upper, oversold = self._load(seats, committed, demand, on_hand)
        chosen = self._relax(lower, upper, deadline)
        if len(self._rows) == 1 and self._fractional(chosen).any():
            chosen = self._round_rows(chosen, lower, upper, deadline)
        for scenario in np.flatnonzero(self._fractional(chosen)):
            self._exact = self._exact or _program(self._profit, self._matrix, self._integer)
            self._exact.set_limits(limits[scenario])
            self._exact.set_bounds(upper[scenario], lower[scenario])
            chosen[scenario] = self._exact.solve(deadline).values
        return self._seating(chosen, demand.shape[1], oversold)

    def solve_nearly(self, seats: Floats, demand: Floats) -> Seating:
        """The best of the whole numbers within one of the LP's solution, for an empty inventory.

        On a season of a hotel with upgrades that is within 0.01% of the LP, in under a second,
        where proving the optimum takes more than minutes.
        """
        limits, lower, upper, oversold = self._load(seats, 0 * seats[None], demand, 0 * demand)
        chosen = self._relax(lower, upper, None)
        near = _program(self._profit, self._matrix, self._integer)
        near.settle_for(_NEAR_ENOUGH)
        near.set_limits(limits[0])
        most = np.minimum(np.ceil(chosen - _WHOLE) + (self._profit > 0), upper)[0]
        try:
            near.set_bounds(most, np.maximum(np.floor(chosen + _WHOLE) - 1, lower)[0])
            chosen[0] = near.solve().values
        except SolveFailed:
            # Rounding a row of seats or a party can take more than one away.
            near.set_bounds(most, lower[0])
            chosen[0] = near.solve().values
        return self._seating(chosen, demand.shape[1], oversold)

    def planned_rows(self, seats: Floats, committed: Floats, demand: Floats) -> Floats:
        """By group: the first cabin's rows. Where the search takes too long, the LP's, rounded."""
        terms = seats, committed, demand, 0 * demand
        _, lower, upper, _ = self._load(*terms)
        relaxed = self._relax(lower, upper, None)
        try:
            return self.solve(*terms, monotonic() + _SEARCH_SECONDS).rows[0]
        except DeadlinePassed:
            return relaxed[0, self._first_row :].round()

    def relaxed(
        self, seats: Floats, committed: Floats, demand: Floats, on_hand: Floats
    ) -> tuple[float, Floats]:
        """One scenario's value and its resources' duals, when nothing has to be whole."""
        _, lower, upper, _ = self._load(seats, committed, demand, on_hand)
        self._relaxation.set_bounds(upper.ravel(), lower.ravel())
        solution = self._relaxation.solve()
        return float(solution.values @ self._profit), solution.duals[: len(seats)]

    def _seating(self, chosen: Floats, products: int, oversold: Floats) -> Seating:
        ends = products, products * (1 + self._can_deny), self._first_row
        accepted, _, served, rows = np.split(chosen, ends, axis=1)
        return Seating(chosen @ self._profit, accepted, rows.round(), oversold, served)

    def _load(
        self, seats: Floats, committed: Floats, demand: Floats, on_hand: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Sets the limits. Returns them, the columns' lower and upper bounds, and the oversold."""
        load = (self._usage @ on_hand.T).T
        upper_parts = [demand, on_hand] if self._can_deny else [demand]
        if (options := self._options) is not None:
            seats, committed, load = map(options.padded, (seats, committed, load))
            upper_parts.append(np.tile(options.upper, (len(demand), 1)))
        if not self._can_deny:
            committed, load = committed + load, 0 * load
        free, fewest, most, oversold = self._free_seats(seats - committed)
        upper = np.hstack([*upper_parts, most])
        lower = np.zeros_like(upper)
        lower[:, self._first_row :] = fewest
        self._relaxation.set_limits((free - load).ravel())
        return free - load, lower, upper, oversold

    def _free_seats(self, free: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The limits by resource, each group's fewest and most rows, and the oversold.

        Committed load takes the rows it needs, the first cabin's first. A limit is raised to the
        least that keeps the model feasible, so what is oversold stays closed.
        """
        first, second = self._cabins.T
        fewest = np.clip(np.ceil(-free[:, first] / self._per_row[:, 0] - _WHOLE), 0, self._rows)
        needed = np.ceil(-free[:, second] / self._per_row[:, 1] - _WHOLE)
        most = np.maximum(self._rows - np.maximum(needed, 0), fewest)
        floor = np.zeros_like(free)
        floor[:, first] = -fewest * self._per_row[:, 0]
        floor[:, second] = most * self._per_row[:, 1]
        free[:, second] += self._rows * self._per_row[:, 1]
        return np.maximum(free, floor), fewest, most, np.maximum(floor - free, 0)

    def _relax(self, lower: Floats, upper: Floats, deadline: float | None) -> Floats:
        self._relaxation.set_bounds(upper.ravel(), lower.ravel())
        return self._relaxation.solve(deadline).values.reshape(upper.shape)

    def _round_rows(
        self, relaxed: Floats, lower: Floats, upper: Floats, deadline: float | None
    ) -> Floats:
        """The LP's value is concave in one group's rows, so the best whole number is adjacent.

        Two warm LPs for all scenarios are far quicker than a branch-and-bound run for each.
        """
        sides = []
        for rows in (np.floor(relaxed[:, -1] + _WHOLE), np.ceil(relaxed[:, -1] - _WHOLE)):
            at_least, at_most = lower.copy(), upper.copy()
            at_least[:, -1] = at_most[:, -1] = rows
            sides.append(self._relax(at_least, at_most, deadline))
        down, up = sides
        return np.where((down @ self._profit >= up @ self._profit)[:, None], down, up)

    def _fractional(self, chosen: Floats) -> Any:
        return (np.abs(chosen - chosen.round())[:, self._integer] > _WHOLE).any(axis=1)


def _program(profit: Floats, matrix: sparse.csc_array, integer: np.ndarray | None) -> Program:
    return Program(profit, matrix, np.zeros(matrix.shape[0]), np.zeros(len(profit)), integer)
