"""The recursion for two cabins that share convertible rows.

The state is the number of bookings kept in each cabin. At departure the rows are split in the
cheapest way for those who show, and whoever finds no seat is denied. This is thesis (4.1)
on one flight, with the split of (4.6) and the denials of (4.7) as its final value:

    -dV(u, v)/dt = G1(V(u, v) - V(u + 1, v)) + G2(V(u, v) - V(u, v + 1))

where G is each cabin's gain, as in `dynamic.recursion`. Values are first cabin by second cabin.
With u sold in the first, only `lengths[u]` states of the second are possible, and only those are
stored. A cabin that upgrades to the other takes the lesser of the two differences.
"""

import numpy as np

from app.domain.arrays import Flags, Floats, Ints, offsets
from app.domain.controls.rules import CabinTable
from app.domain.inventory.definition import Overbooking
from app.domain.inventory.rows import RowGroup
from app.optimize.compiling import compiled
from app.optimize.dynamic.decomposition import Decomposition, margins, offer_curve
from app.optimize.dynamic.recursion import FARE, MOST_POINTS, RATE, REVENUE, new_curve
from app.optimize.dynamic.shows import mean_over_shows
from app.optimize.levels import levels_left
from app.optimize.problem import SeatProblem
from app.optimize.stages import Stages

# In single precision: 9 MB a flight, and 96 MB in all. Judgements, as every process loads them.
_MOST_VALUES_A_TABLE = 2_200_000
_MOST_VALUES = 24_000_000
# States by steps, over all flights: a few minutes. The rest are priced on their planned split.
_MOST_STEPS = 1e10
# A judgement: a group that cannot have this many times gets no table.
_FEWEST_TIMES = 9
# The requests expected in one step of Heun's method, as in `dynamic.recursion`.
_STEP = 0.5


def cabin_tables(
    problem: SeatProblem,
    groups: list[RowGroup],
    stages: Stages,
    solved: Decomposition,
    show_rates: Floats,
) -> tuple[list[CabinTable], float]:
    """Tables for as many groups as fit, the earliest departures first.

    Also returns how much more they expect to earn than their cabins would with the planned split.
    """
    inventory, index = problem.position.inventory, problem.catalog.resource_index
    groups = [g for g in groups if problem.pooled_resources.isdisjoint(g.seats_per_row)]
    closing = {g.id: max(map(inventory.closes_at, g.seats_per_row)) for g in groups}
    groups = sorted((g for g in groups if closing[g.id] > problem.now), key=lambda g: closing[g.id])
    # Where products are priced, a table is published with a value for each cabin.
    budget = _MOST_VALUES // 2 if problem.catalog.rungs else _MOST_VALUES
    share = min(budget // max(len(groups), 1), _MOST_VALUES_A_TABLE)
    tables, gain = [], 0.0
    demand = problem.catalog.load(problem.demand)
    steps_left = _MOST_STEPS / len(levels_left(problem.catalog.arrivals))
    for group in groups:
        cabins = np.array([index[cabin] for cabin in group.seats_per_row])
        lengths = _states(group, inventory.overbooking)
        count = int(solved.demand.stages[cabins].max())
        times = max(share // lengths.sum(), _FEWEST_TIMES)
        kept = np.unique(np.linspace(0, count, min(times, count + 1)).round().astype(int))
        # No stage takes more steps than a few times the cabins' size.
        requests = min(demand[cabins].sum(), 4.0 * count * (len(lengths) + lengths[0]))
        steps = lengths.sum() * (count + requests / _STEP)
        if len(kept) * lengths.sum() > budget or steps > steps_left:
            continue
        steps_left -= steps
        budget -= len(kept) * lengths.sum()
        rates = show_rates[kept][:, cabins]
        names = list(group.seats_per_row)
        upgrades = np.array([b in inventory.upgrades.of(a) for a, b in (names, names[::-1])])
        values = _recurse(group, cabins, upgrades, lengths, kept, rates, solved)
        table_times = np.minimum(stages.times[kept], closing[group.id])
        stepwise = stages.stepwise and len(kept) == count + 1
        starts = offsets(lengths)
        tables.append(CabinTable(names, table_times, stepwise, rates, starts, values))
        first, second = problem.sold[cabins]
        if first < len(lengths) and second < lengths[first]:
            gain += values[0, starts[first] + second] - solved.first_values[cabins].sum()
    return tables, float(gain)


def _states(group: RowGroup, terms: Overbooking | None) -> Ints:
    """For each number sold in the first cabin, how many numbers are possible in the second."""
    first, second = (
        np.array([seats + (terms.most_past(seats) if terms else 0) for seats in by_rows])
        for by_rows in _seats(group)
    )
    return second[np.searchsorted(first, np.arange(first[-1] + 1))] + 1


def _seats(group: RowGroup) -> tuple[list[int], list[int]]:
    """Each cabin's seats, for 0, 1, ... rows in the first."""
    first, second = group.seats_per_row
    splits = range(group.rows + 1)
    return [group.seats(first, n) for n in splits], [group.seats(second, n) for n in splits[::-1]]


def _recurse(
    group: RowGroup,
    cabins: Ints,
    upgrades: Flags,
    lengths: Ints,
    kept: Ints,
    rates: Floats,
    solved: Decomposition,
) -> np.ndarray:
    """The `kept` stages by the possible states. `rates` has each cabin's show rate at each."""
    demand, layout, means = solved.demand, solved.layout, solved.means
    first, second = np.ogrid[: len(lengths), : lengths[0]]
    possible = second < lengths[:, None]
    penalties = layout.penalties[cabins]
    values = np.full(possible.shape, -np.inf)
    for seats in zip(*_seats(group), strict=True):
        cost = penalties[0] * np.maximum(first - seats[0], 0)
        values = np.maximum(values, -cost - penalties[1] * np.maximum(second - seats[1], 0))
    final_show_rate = layout.final_show_rate[cabins]
    values = _by_bookings(values, final_show_rate)

    margin, offers = (
        np.zeros((len(demand.fares), 2)),
        np.zeros((2, len(layout.products) + MOST_POINTS)),
    )
    curves, points = np.array([new_curve(), new_curve()]), np.zeros(2, np.int64)
    rows: list[Floats] = []
    for stage in range(kept[-1], -1, -1):
        if stage < kept[-1]:
            margins(demand, means, stage, margin)
            for side, cabin in enumerate(cabins):
                points[side] = offer_curve(
                    layout, means, stage, cabin, 1.0, margin, offers, curves[side]
                )
                # The curve's fares are for a show, and the values for a booking.
                curves[side, [FARE, REVENUE]] *= final_show_rate[side]
            _step_back(values, lengths, upgrades, curves, points, demand.stepwise)
        if stage in kept:
            keep_rates = rates[len(kept) - 1 - len(rows)] / final_show_rate
            rows.append(_by_bookings(values, keep_rates)[possible])
    return np.array(rows[::-1], np.float32)


def _by_bookings(by_shows: Floats, rates: Floats) -> Floats:
    """The mean of a table over the binomial shows of both cabins, one axis at a time."""
    for rate in rates[::-1]:
        if rate < 1:
            on_hand = np.arange(by_shows.shape[1])
            by_shows = np.array([mean_over_shows(row, rate, on_hand) for row in by_shows])
        by_shows = np.ascontiguousarray(by_shows.T)
    return by_shows


@compiled()
def _step_back(
    values: Floats, lengths: Ints, upgrades: Flags, curves: Floats, points: Ints, stepwise: bool
) -> None:
    if stepwise:
        _euler(values, lengths, upgrades, curves, points, 1.0)
        return
    total = curves[0, RATE, points[0]] + curves[1, RATE, points[1]]
    # Demand of many times the cabin's size sets the same prices as a few times its size.
    scale = min(1.0, 4.0 * (len(lengths) + lengths[0]) / max(total, 1e-9))
    steps = int(np.ceil(total * scale / _STEP))
    for _ in range(steps):
        trial = values.copy()
        _euler(trial, lengths, upgrades, curves, points, scale / steps)
        _euler(trial, lengths, upgrades, curves, points, scale / steps)
        for first, length in enumerate(lengths):
            for second in range(length):
                values[first, second] = (values[first, second] + trial[first, second]) / 2


@compiled()
def _euler(
    values: Floats, lengths: Ints, upgrades: Flags, curves: Floats, points: Ints, step: float
) -> None:
    """In place: a state reads only fuller ones, which are updated after it."""
    for first, length in enumerate(lengths):
        next_length = lengths[first + 1] if first + 1 < len(lengths) else 0
        for second in range(length):
            value, gain = values[first, second], 0.0
            in_first = value - values[first + 1, second] if second < next_length else np.inf
            in_second = value - values[first, second + 1] if second + 1 < length else np.inf
            for side, own, other in ((0, in_first, in_second), (1, in_second, in_first)):
                price = min(own, other) if upgrades[side] else own
                if price < np.inf:
                    gain += _gain(curves[side], points[side], price)
            values[first, second] = value + step * gain


@compiled(inline="always")
def _gain(curve: Floats, points: int, price: float) -> float:
    low, high = 0, points
    while low < high:
        middle = (low + high) // 2
        if curve[FARE, middle] > price:
            low = middle + 1
        else:
            high = middle
    return curve[REVENUE, low] - curve[RATE, low] * price
