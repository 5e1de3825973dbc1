"""H. Topaloglu's upper bound on expected revenue (Operations Research 57(3), 2009).

Split each fare over the product's resources, stage by stage, and let each resource accept or deny
its part alone. The sum of their values bounds every policy, whatever the split. Subgradient steps
move a fare towards the resources that accept it least:

    part[t, i, j] -= step * (P(i accepts j in stage t) - the mean of that over j's resources).

`parts` and `accepted` are stages by entries, where an entry is one product on one resource.
"""

import numpy as np

from app.domain.arrays import Floats, Ints, ratio
from app.optimize.compiling import compiled
from app.optimize.dynamic import decomposition
from app.optimize.dynamic.decomposition import StagedDemand, start_chances
from app.optimize.dynamic.layout import Layout, lay_out
from app.optimize.dynamic.recursion import build_curve, new_curve, step_back, step_forward
from app.optimize.lp.allocation import Allocation
from app.optimize.problem import SeatProblem
from app.optimize.stages import cut_stages

# Judgements. On the paper's instances they give its bounds or better: see benchmarks.md.
STEPS, _STEP_SIZE = 40, 0.5
# Any split gives a bound, so coarse stages only loosen it.
_STAGES = 24
# Periods of one request are kept whole up to this many. The paper has at most 600.
_MOST_PERIODS = 2000
# Per step: entries by stages, plus cells by recursion steps. About 5 ms.
_AFFORDABLE_WORK = 1_500_000
# A quick first test, before the work is counted.
_AFFORDABLE_ENTRIES = 2000


def affordable_bound(problem: SeatProblem, lp: Allocation) -> float | None:
    """None where the bound would take long, or where demand is not the recursion's."""
    catalog, arrivals = problem.catalog, problem.catalog.arrivals
    if len(catalog.legs) > _AFFORDABLE_ENTRIES or arrivals.level_error > 0:
        return None
    if arrivals.one_per_period:
        stages = steps = int((arrivals.edges.max(axis=0) > problem.now).sum())
    elif np.allclose(problem.dispersion, 1):
        stages, steps = _STAGES, _STAGES + 4 * catalog.load(problem.demand)  # type: ignore[assignment]
    else:
        return None
    work = 4 * stages * len(catalog.legs) + (steps * np.minimum(problem.left, steps)).sum()
    return lagrangian_bound(problem, lp) if work <= _AFFORDABLE_WORK else None


def lagrangian_bound(problem: SeatProblem, lp: Allocation, steps: int = STEPS) -> float:
    stages = cut_stages(problem.catalog.arrivals, problem.now, _STAGES, _MOST_PERIODS)
    layout = lay_out(problem, lp, np.zeros(len(problem.left)))
    demand = decomposition.staged_demand(problem, stages, layout)
    products = layout.products
    resources = np.repeat(np.arange(len(layout.cells)), np.diff(layout.starts))
    lengths = problem.catalog.lengths

    # The duals, and an equal part of what is over, already give at most the LP's value.
    paid = problem.catalog.along(lp.duals)
    surplus = np.maximum(problem.fares - paid, 0) / lengths
    scale = np.minimum(ratio(problem.fares, paid), 1)
    first_split = lp.duals[resources] * scale[products] + surplus[products]
    parts = np.tile(first_split, (len(stages.requests), 1))
    # A step is sized by the duals at stake, within a quarter of the fare and the whole of it.
    step_scale = np.minimum(problem.fares, np.maximum(paid, problem.fares / 4))[products]

    prices, accepted, best = np.zeros(demand.tables[-1]), np.zeros(parts.shape), np.inf
    for step in range(steps if (lengths > 1).any() else 1):
        _evaluate(demand, layout, parts, prices, accepted)
        best = min(best, decomposition.values(demand, layout, prices).sum())
        _shift(parts, accepted, products, lengths, step_scale * _STEP_SIZE / np.sqrt(1 + step))
    return float(best)


@compiled()
def _evaluate(
    demand: StagedDemand, layout: Layout, parts: Floats, prices: Floats, accepted: Floats
) -> None:
    """Fills the prices, and for each stage and entry the probability of being accepted."""
    offers, chances = np.zeros((2, len(layout.products) + 1)), start_chances(layout)
    spare, during, tail = np.zeros((3, chances.shape[1]))
    curves = np.zeros((len(demand.requests), *new_curve().shape))
    points = np.zeros(len(demand.requests), np.int64)
    for resource, cells in enumerate(layout.cells):
        first, last = layout.starts[resource], layout.starts[resource + 1]
        if cells == 0:
            continue
        for stage in range(demand.stages[resource] - 1, -1, -1):
            count, at = 0, demand.tables[resource] + stage * cells
            for entry in range(first, last):
                rate = demand.requests[stage, layout.products[entry]] / layout.lots[resource]
                if rate > 0 and parts[stage, entry] > 0:
                    offers[0, count], offers[1, count] = parts[stage, entry], rate
                    count += 1
            points[stage] = build_curve(offers[0], offers[1], count, curves[stage])
            for cell in range(cells):
                prices[at + cell] = prices[at + cells + cell]
            step_back(prices[at : at + cells], curves[stage], points[stage], demand.stepwise, spare)

        state = chances[resource, : cells + 1]
        for stage in range(demand.stages[resource]):
            at, tail[cells] = demand.tables[resource] + stage * cells, 0.0
            for cell in range(cells - 1, -1, -1):
                early, late = prices[at + cell], prices[at + cells + cell]
                during[cell] = late if demand.stepwise else (early + late) / 2
                tail[cell] = tail[cell + 1] + state[cell + 1]
            # A part is accepted from the first cell whose price it covers, and `tail` has the
            # probability of having that cell or more left.
            for entry in range(first, last):
                low, high = 0, cells
                while low < high:
                    middle = (low + high) // 2
                    if during[middle] > parts[stage, entry]:
                        low = middle + 1
                    else:
                        high = middle
                accepted[stage, entry] = tail[low]
            step_forward(
                state, during[:cells], curves[stage], points[stage], demand.stepwise, spare
            )


@compiled()
def _shift(parts: Floats, accepted: Floats, products: Ints, lengths: Ints, step: Floats) -> None:
    for stage in range(len(parts)):
        mean = np.zeros(len(lengths))
        for entry, product in enumerate(products):
            mean[product] += accepted[stage, entry] / lengths[product]
        for entry, product in enumerate(products):
            parts[stage, entry] -= step[entry] * (accepted[stage, entry] - mean[product])
