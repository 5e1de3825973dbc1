"""One recursion a resource, for customers who choose (Liu and van Ryzin, 2008).

`frontiers` turns each market into steps for each of its resources, at given prices of the others.
The first round takes those from the choice-based LP's duals. What a resource can sell depends
much on whether its substitutes are nearly full, so later rounds take several equally likely cases
of the others' prices, from a forward pass over the round before, and average over them.
"""

from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats
from app.optimize.choice.staging import StagedMarkets
from app.optimize.dynamic.decomposition import (
    DAMPING,
    Decomposition,
    MeanPrices,
    StagedDemand,
    sweep_back,
    sweep_forward,
    values,
)
from app.optimize.dynamic.layout import Layout


class Effort(NamedTuple):
    rounds: int
    cases: int
    """Zero: the markets keep their first offers, and only other demand is refined."""


def decompose(
    markets: StagedMarkets, demand: StagedDemand, layout: Layout, duals: Floats, effort: Effort
) -> Decomposition:
    """`demand` has no requests for the markets' members."""
    shape = stages, resources = len(demand.requests), len(duals)
    means = MeanPrices(np.tile(duals, (stages, 1)), np.ones(shape))
    prices = np.zeros(demand.tables[-1])

    def first_round(start: Floats) -> Layout:
        ready = markets.offers(np.array([0, stages]), start[None, None], duals[None])
        sweep_back(demand, layout._replace(ready=ready), means, prices)
        return layout._replace(ready=ready)

    # Only at the duals do the recursions tell what chance takes from the LP's value.
    layout = first_round(duals)
    first_values = values(demand, layout, prices) - _worth_if_certain(layout, duals)
    if not np.array_equal(start := markets.starting_prices(duals), duals):
        layout = first_round(start)

    middles, rng = (markets.spans[:-1] + markets.spans[1:] - 1) // 2, np.random.default_rng(0)
    cases = np.zeros((len(middles), 0, resources))
    for round_ in range(effort.rounds):
        found, weight = MeanPrices(np.zeros(shape), np.zeros(shape)), DAMPING if round_ else 1.0
        quantiles = np.full((len(middles), effort.cases, resources), markets.sold_out)
        sweep_forward(demand, layout, means, prices, found, middles, quantiles)
        means = MeanPrices(*(weight * np.array(found) + (1 - weight) * np.array(means)))
        if effort.cases:
            # Shuffling makes the resources independent. Keeping some old cases is the damping.
            new = rng.permuted(quantiles, axis=1)[:, : round(weight * effort.cases)]
            cases = np.concatenate([new, cases], axis=1)[:, : effort.cases].copy()
            layout = layout._replace(
                ready=markets.offers(markets.spans, cases, means.prices[middles])
            )
        sweep_back(demand, layout, means, prices)
    return Decomposition(demand, layout, prices, first_values, means)


def _worth_if_certain(layout: Layout, duals: Floats) -> Floats:
    """By resource: what the markets' offers earn above its dual."""
    ready = layout.ready
    owners = np.repeat(np.arange(len(ready.starts) - 1) % len(duals), np.diff(ready.starts))
    earned = ready.rates * np.maximum(ready.fares - duals[owners], 0)
    return np.bincount(owners, earned, len(duals)).astype(float)
