"""The `dynamic` policy for cargo: thesis (5.1) on a grid of weight and volume left.

    -dV(w, v)/dt = sum over the shipments s that fit of
                   rate[s] * max(revenue[s] + V(w - weight[s], v - volume[s]) - V(w, v), 0)

is solved by Heun's method, over representative shipments. Values between grid points are
interpolated. Each flight has its own recursion, in which a shipment pays its revenue less the LP's
prices for its other flights. The result is flights by times by weights by volumes. Where the level
of demand is unsure, it is the mean over the possible levels.
"""

import numpy as np

from app.domain.arrays import Floats, Ints, group_by
from app.domain.controls.policies import Dynamic
from app.domain.controls.rules.cargo_grids import CURVE, CargoGrids
from app.domain.inventory.cargo.routes import REVENUE, VOLUME, WEIGHT
from app.optimize.cargo.problem import CargoProblem
from app.optimize.compiling import compiled
from app.optimize.levels import levels_left
from app.optimize.plan import Plan
from app.optimize.stages import cut_stages

# These are all judgements, checked on the thesis's flight (benchmarks.md).
_STAGES = 32
# Points on the weight axis. The volume axis has this share of them.
_FINEST, _COARSEST, _VOLUME_POINTS = 41, 13, 0.6
# In single precision, over all flights: 40 MB.
_MOST_VALUES = 10_000_000
# Grid points by shipments by steps, over all flights: a few seconds.
_WORK = 1.5e9
# For one flight. The grid is sized for the planned number, and shipments take the work left.
_MOST_SHIPMENTS, _PLANNED_SHIPMENTS, _FEWEST_SHIPMENTS = 1024, 256, 64
# The requests expected in one step of Heun's method, which is stable up to 1.
_STEP = 0.7

_Moves = tuple[Ints, Floats]
"""Shipments by points: the cell that is left, or -1 if it does not fit, and where in it."""


def solve(problem: CargoProblem, policy: Dynamic) -> Plan:
    routes, (shipments, share) = problem.routes, problem.representative
    (which, flights), prices = problem.legs_of(shipments), problem.lp.duals.reshape(-1, 2)
    sizes, charged = problem.prorate(shipments, prices)
    usable = (sizes[:, REVENUE] > 0) & (problem.capacity[flights] > 0).all(axis=1)
    flown = np.unique(flights[usable])

    count = max(len(flown), 1)
    steps = 2 * (problem.demand @ np.diff(routes.starts) / _STEP + _STAGES * count)
    affordable = np.sqrt(_WORK / steps / _PLANNED_SHIPMENTS / _VOLUME_POINTS)
    weights = int(np.clip(affordable, _COARSEST, _FINEST))
    axes = [np.linspace(0, 1, n) ** CURVE for n in (weights, round(_VOLUME_POINTS * weights))]
    points = len(axes[0]) * len(axes[1])
    most = int(np.clip(_WORK / steps / points, _FEWEST_SHIPMENTS, _MOST_SHIPMENTS))
    stages = cut_stages(routes.arrivals, problem.now, _STAGES, _MOST_VALUES // (count * points) - 1)

    values = np.zeros((len(flown), len(stages.times), len(axes[0]), len(axes[1])), np.float32)
    expected, levels = problem.lp.objective, levels_left(routes.arrivals)
    candidates = np.flatnonzero(usable)
    for index, (flight, group) in enumerate(zip(flown, group_by(flights[usable]), strict=True)):
        entries = candidates[group]
        route, part = shipments.routes[which[entries]], share[which[entries]]
        kept, boost = _thin(part * problem.demand[route], sizes[entries, REVENUE], most)
        rates = stages.requests[:, route[kept]] * part[kept] * boost
        grid = [axis * span for axis, span in zip(axes, problem.capacity[flight], strict=True)]
        for level in levels:
            values[index] += _recurse(sizes[entries[kept]], rates * level, *grid) / len(levels)
        # The LP's value, less what chance costs each flight.
        left = problem.left[flight]
        margins = np.maximum(sizes[entries, REVENUE] - charged[entries], 0)
        expected -= prices[flight] @ left + margins @ (part * problem.demand[route])
        by_weight = [np.interp(left[VOLUME], grid[1], row) for row in values[index, 0]]
        expected += np.interp(left[WEIGHT], grid[0], by_weight)
    names = [routes.flights[flight] for flight in flown]
    rule = CargoGrids(names, routes.closes_at[flown], stages.times, problem.capacity[flown], values)
    return Plan(rule, max(float(expected), 0.0))


def _thin(expected: Floats, revenues: Floats, most: int) -> tuple[Ints, Floats]:
    """At most `most` of the shipments, and how many times over each counts.

    Sampling is systematic, and favours the rare shipments that carry much of the revenue.
    """
    if len(expected) <= most:
        return np.arange(len(expected)), np.ones(len(expected))
    order = np.argsort(revenues, kind="stable")
    importance = (expected * np.sqrt(revenues))[order]
    spacing = importance.sum() / most
    hits = np.searchsorted(importance.cumsum(), (np.arange(most) + 0.5) * spacing)
    kept, times = np.unique(hits, return_counts=True)
    return order[kept], times * spacing / importance[kept]


def _recurse(sizes: Floats, rates: Floats, weights: Floats, volumes: Floats) -> Floats:
    """Times by weights by volumes. `rates` is stages by shipments."""
    moves = _moves(weights, sizes[:, WEIGHT]), _moves(volumes, sizes[:, VOLUME])
    revenues = np.ascontiguousarray(sizes[:, REVENUE])
    values = np.zeros((len(rates) + 1, len(weights), len(volumes)))
    for stage in range(len(rates) - 1, -1, -1):
        current, steps = values[stage + 1], int(np.ceil(rates[stage].sum() / _STEP))
        for _ in range(steps):
            rate = np.ascontiguousarray(rates[stage] / steps)
            trial = _euler(_euler(current, rate, revenues, *moves), rate, revenues, *moves)
            current = (current + trial) / 2
        values[stage] = current
    return values


def _moves(axis: Floats, sizes: Floats) -> _Moves:
    left = axis - sizes[:, None]
    cell = np.minimum(np.searchsorted(axis, left, side="right") - 1, len(axis) - 2)
    return cell, (left - axis[cell]) / np.diff(axis)[cell]


@compiled(fastmath=True)
def _euler(
    values: Floats, rates: Floats, revenues: Floats, by_weight: _Moves, by_volume: _Moves
) -> Floats:
    """One step. The value after a shipment is interpolated along volume, then along weight."""
    (weight_cells, weight_parts), (volume_cells, volume_parts) = by_weight, by_volume
    weights, volumes = values.shape
    result, shifted = values.copy(), np.zeros((weights, volumes))
    for shipment, rate in enumerate(rates):
        if rate == 0:
            continue
        for j in range(volumes):
            cell, part = volume_cells[shipment, j], volume_parts[shipment, j]
            for i in range(weights):
                kept = values[i, cell] + part * (values[i, cell + 1] - values[i, cell])
                shifted[i, j] = kept + revenues[shipment] if cell >= 0 else -1e30
        for i in range(weights):
            cell, part = weight_cells[shipment, i], weight_parts[shipment, i]
            if cell >= 0:
                low, high, before, after = shifted[cell], shifted[cell + 1], values[i], result[i]
                for j in range(volumes):
                    after[j] += rate * max(low[j] + part * (high[j] - low[j]) - before[j], 0.0)
    return result
