"""Splits the network recursion, thesis (2.8), into one recursion (2.6) a resource.

This is the usual decomposition by displacement-adjusted fares, with refinements of our own. In
stage t, product j offers resource i

    fare = price[t, i] + share[i, j] * (fare[j] - sum of price[t, k] over j's resources k)
    rate = requests[t, j] * product of open[t, k] over j's other resources k.

The first round takes the LP's duals as prices, with every resource open. Later rounds take both
from a forward pass over the round before. `layout` explains the shares.

Where the level of a resource's demand is unsure, its recursion is solved at each possible level,
and a unit's worth is the mean of its worth under each. That takes later decisions to know the
level, as later solves more and more do.
"""

from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints, offsets
from app.optimize.compiling import compiled
from app.optimize.dynamic.layout import Layout
from app.optimize.dynamic.recursion import (
    FARE,
    MOST_POINTS,
    RATE,
    REVENUE,
    build_curve,
    new_curve,
    step_back,
    step_forward,
)
from app.optimize.problem import SeatProblem
from app.optimize.stages import Stages

# The weight of a new round against the last. A judgement: at 1, resources can overreact in turn.
DAMPING = 0.7


class MeanPrices(NamedTuple):
    """Stages by resources."""

    prices: Floats
    """The mean bid price while there is a unit left."""
    open: Floats
    """The probability of having a unit left."""


class StagedDemand(NamedTuple):
    """The catalog's products and their demand by stage, in a form that Numba takes."""

    starts: Ints
    legs: Ints
    fares: Floats
    requests: Floats
    """Stages by products: the requests that would show."""
    stepwise: bool
    stages: Ints
    """By resource: how many stages it is open for."""
    tables: Ints
    """By resource: where its table of stages + 1 by cells begins."""


class Decomposition(NamedTuple):
    demand: StagedDemand
    layout: Layout
    prices: Floats
    """All the tables, one after another."""
    first_values: Floats
    """By resource: its value in the first round."""
    means: MeanPrices

    def table(self, resource: int) -> Floats:
        """Its stages + 1 by its cells: the bid price with that cell and those below it left."""
        first, last = self.demand.tables[resource : resource + 2]
        return self.prices[first:last].reshape(-1, self.layout.cells[resource])


def staged_demand(problem: SeatProblem, stages: Stages, layout: Layout) -> StagedDemand:
    catalog = problem.catalog
    counts = np.maximum(stages.until(catalog.closes_at), 1)
    tables = offsets((counts + 1) * layout.cells)
    shows = stages.requests * catalog.show_probability if problem.has_attrition else stages.requests
    return StagedDemand(
        catalog.starts, catalog.legs, problem.fares, shows, stages.stepwise, counts, tables
    )


def decompose(demand: StagedDemand, layout: Layout, duals: Floats, rounds: int) -> Decomposition:
    shape = len(demand.requests), len(duals)
    means = MeanPrices(np.tile(duals, (shape[0], 1)), np.ones(shape))
    prices = np.zeros(demand.tables[-1])
    sweep_back(demand, layout, means, prices)
    first_values = values(demand, layout, prices)
    no_quantiles = np.zeros(0, np.int64), np.zeros((0, 0, len(duals)))
    for round_ in range(rounds):
        found = MeanPrices(np.zeros(shape), np.zeros(shape))
        sweep_forward(demand, layout, means, prices, found, *no_quantiles)
        weight = DAMPING if round_ else 1.0
        means = MeanPrices(*(weight * np.array(found) + (1 - weight) * np.array(means)))
        sweep_back(demand, layout, means, prices)
    return Decomposition(demand, layout, prices, first_values, means)


@compiled()
def values(demand: StagedDemand, layout: Layout, prices: Floats) -> Floats:
    """By resource: the revenue to come, as the worth of the units left less their final worth."""
    found = np.zeros(len(layout.cells))
    for resource, cells in enumerate(layout.cells):
        now, at_closing = demand.tables[resource], demand.tables[resource + 1] - cells
        for cell in range(cells):
            unsold = min(max(layout.left[resource] - cell, 0.0), 1.0)
            found[resource] += (prices[now + cell] - prices[at_closing + cell]) * unsold
        found[resource] *= layout.lots[resource] * layout.final_show_rate[resource]
    return found


@compiled()
def margins(demand: StagedDemand, means: MeanPrices, stage: int, out: Floats) -> None:
    """By product: its fare less its bid prices, and its rate while all its resources are open."""
    starts, prices, is_open = (
        demand.starts,
        means.prices[stage],
        np.maximum(means.open[stage], 1e-6),
    )
    for product in range(len(demand.fares)):
        margin, rate = demand.fares[product], demand.requests[stage, product]
        if rate > 0:
            for entry in range(np.uint64(starts[product]), np.uint64(starts[product + 1])):
                leg = np.uint64(demand.legs[entry])
                margin -= prices[leg]
                rate *= is_open[leg]
        out[product, 0], out[product, 1] = margin, rate


@compiled()
def offer_curve(
    layout: Layout,
    means: MeanPrices,
    stage: int,
    resource: int,
    lot: float,
    margin: Floats,
    offers: Floats,
    curve: Floats,
) -> int:
    """Fills the demand curve of one resource, by the formulas above. `offers` is scratch space."""
    count, own = 0, means.prices[stage, resource]
    scale = 1 / (max(means.open[stage, resource], 1e-6) * lot * layout.final_show_rate[resource])
    entries = slice(layout.starts[resource], layout.starts[resource + 1])
    products, shares, fares, rates = (
        layout.products[entries],
        layout.shares[entries],
        offers[0],
        offers[1],
    )
    for entry in range(len(products)):
        product, at = np.uint64(products[entry]), np.uint64(count)
        fare, rate = own + margin[product, 0] * shares[entry], margin[product, 1] * scale
        # An offer of nothing is overwritten by the next, which spares a branch.
        fares[at], rates[at] = fare, rate
        count += (rate > 0) & (fare > 0)
    if len(layout.ready.starts):
        ready, row = layout.ready, stage * len(layout.cells) + resource
        for entry in range(ready.starts[row], ready.starts[row + 1]):
            offers[0, count] = ready.fares[entry]
            offers[1, count] = ready.rates[entry] / (lot * layout.final_show_rate[resource])
            count += 1
    return build_curve(offers[0], offers[1], count, curve)


@compiled()
def start_chances(layout: Layout) -> Floats:
    """Resources by cells left, from 0: the probability of each now. Part of a cell is a mix."""
    chances = np.zeros((len(layout.cells), max(layout.cells) + 2))
    for resource, left in enumerate(layout.left):
        chances[resource, int(left) + 1] = left - int(left)
        chances[resource, int(left)] = 1 - (left - int(left))
    return chances


@compiled(error_model="numpy")
def sweep_back(demand: StagedDemand, layout: Layout, means: MeanPrices, prices: Floats) -> None:
    """Fills `prices`."""
    margin = np.zeros((len(demand.fares), 2))
    offers = np.zeros((2, max(layout.starts[1:] - layout.starts[:-1]) + MOST_POINTS))
    curve, scaled, spare = new_curve(), new_curve(), np.zeros(max(layout.cells) + 2)
    levels = len(layout.levels)
    # Resources by levels by cells: the prices at the stage that has been reached.
    by_level = np.zeros((len(layout.cells), levels, len(spare)))
    for stage in range(len(demand.requests) - 1, -1, -1):
        margins(demand, means, stage, margin)
        for resource, cells in enumerate(layout.cells):
            if cells == 0 or stage >= demand.stages[resource]:
                continue
            lot, at = layout.lots[resource], demand.tables[resource] + stage * cells
            points = offer_curve(layout, means, stage, resource, lot, margin, offers, curve)
            mean = prices[at : at + cells]
            for index in range(levels):
                row, level = by_level[resource, index, :cells], layout.levels[index, resource]
                if stage == demand.stages[resource] - 1:
                    for cell in range(cells):
                        row[cell] = prices[at + cells + cell] = layout.final_prices[resource, cell]
                for point in range(MOST_POINTS + 1):
                    scaled[FARE, point] = curve[FARE, point]
                    scaled[RATE, point] = curve[RATE, point] * level
                    scaled[REVENUE, point] = curve[REVENUE, point] * level
                # More demand may no longer fit at one request a period.
                stepwise = demand.stepwise and (level <= 1 or scaled[RATE, points] <= 1)
                step_back(row, scaled, points, stepwise, spare)
                for cell in range(cells):
                    mean[cell] = (mean[cell] * index + row[cell]) / (index + 1)


@compiled()
def sweep_forward(
    demand: StagedDemand,
    layout: Layout,
    means: MeanPrices,
    prices: Floats,
    found: MeanPrices,
    middles: Ints,
    quantiles: Floats,
) -> None:
    """Fills `found`, and the `quantiles` of each resource's price in the stages `middles`.

    Demand is at its mean level. A quantile in which the resource is sold out stays as it is.
    """
    margin = np.zeros((len(demand.fares), 2))
    offers = np.zeros((2, max(layout.starts[1:] - layout.starts[:-1]) + MOST_POINTS))
    curve, chances = new_curve(), start_chances(layout)
    spare, during = np.zeros(chances.shape[1]), np.zeros(chances.shape[1])
    for stage in range(len(demand.requests)):
        margins(demand, means, stage, margin)
        span = np.searchsorted(middles, stage)
        for resource, cells in enumerate(layout.cells):
            if cells == 0 or stage >= demand.stages[resource]:
                continue
            lot, at = layout.lots[resource], demand.tables[resource] + stage * cells
            points = offer_curve(layout, means, stage, resource, lot, margin, offers, curve)
            state = chances[resource, : cells + 1]
            for cell in range(cells):
                early, late = prices[at + cell], prices[at + cells + cell]
                during[cell] = late if demand.stepwise else (early + late) / 2
            # A resource may close before the middle of a span that still has requests for it.
            is_last = stage == demand.stages[resource] - 1
            if span < len(middles) and (stage == middles[span] or is_last):
                _fill_quantiles(state, during, quantiles[span, :, resource])
            _record_prices(state, prices[at : at + cells], stage, resource, found)
            step_forward(state, during[:cells], curve, points, demand.stepwise, spare)
            _record_prices(state, prices[at + cells : at + 2 * cells], stage, resource, found)


@compiled()
def _fill_quantiles(chances: Floats, prices: Floats, quantiles: Floats) -> None:
    """Each is the mean price in a slice of the distribution, so that its far tail counts too.

    `chances` is by cells left, from 0, and `prices` from 1.
    """
    count = len(quantiles)
    sold_out = int(chances[0] * count + 0.5)
    if sold_out >= count:
        return
    width = chances[1:].sum() / (count - sold_out)
    quantiles[sold_out:], case, room = 0.0, sold_out, width
    for left in range(1, len(chances)):
        chance = chances[left]
        while chance > room and case < count - 1:
            quantiles[case] += prices[left - 1] * room / width
            chance, case, room = chance - room, case + 1, width
        quantiles[case] += prices[left - 1] * chance / width
        room -= chance


@compiled(fastmath={"reassoc"})
def _record_prices(
    chances: Floats, prices: Floats, stage: int, resource: int, found: MeanPrices
) -> None:
    """The start and the end of a stage count half each."""
    is_open, total = 1e-12, 1e-12 * prices[0]
    for cell in range(len(prices)):
        is_open += chances[cell + 1]
        total += chances[cell + 1] * prices[cell]
    found.open[stage, resource] += is_open / 2
    found.prices[stage, resource] += total / is_open / 2
