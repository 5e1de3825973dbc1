"""Van Ryzin and McGill's protection levels (thesis 2.4.1), learnt without a forecast.

Departures of one service with the same number of nests form a series. After each departure, level
j moves by step * (filled_j - f_(j+1) / f_0), where filled_j says that the classes down to each
level up to j all sold past it. On average that stands still exactly where equation 2.5 holds.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from app.domain import policies
from app.domain.arrays import Floats, Ints
from app.optimize import nesting
from app.optimize.allocation import Allocation
from app.optimize.market import Market
from app.optimize.plan import Plan

_STEP_OFFSET = 10


def solve(market: Market, policy: policies.AdaptiveNesting, lp: Allocation) -> Plan:
    catalog, previous = market.catalog, market.position.controls
    series: dict[str, Any] = dict(market.memory.get("series", {}))
    no_duals = np.zeros(len(catalog.resources))

    def series_of(resource: int, nests: int) -> tuple[str, dict[str, Any]]:
        service = market.position.inventory.family_of(catalog.resources[resource])
        key = f"{nests}/{service or ''}"
        first_guess = market.capacity[resource] * np.arange(1, nests) / nests / 2
        return key, series.get(key, {"departures": 0, "levels": first_guess})

    if previous is not None:
        before = nesting.rank(replace(market, now=-np.inf), no_duals, catalog.distances)
        departed = (catalog.closes_at > previous.as_of) & (catalog.closes_at <= market.now)
        for resource in sorted(
            np.flatnonzero(departed).tolist(), key=catalog.closes_at.__getitem__
        ):
            entries = before.entries(resource)
            starts = nesting.nest_starts(before.worth[entries])
            if len(starts) > 1 and before.worth[entries][0] > 0:
                key, state = series_of(resource, len(starts))
                sales = np.add.reduceat(market.booked[before.products[entries]], starts)
                fares, capacity = before.worth[entries][starts], market.capacity[resource]
                series[key] = _learn(state, fares, sales, capacity, policy.gain)

    def levels_of(resource: int, entries: slice, starts: Ints) -> Floats:
        return series_of(resource, len(starts))[1]["levels"]

    ranking = nesting.rank(market, no_duals, catalog.distances)
    # The levels are for a whole departure, so all its sales count against them.
    limits = nesting.nested_limits(
        market, ranking, nesting.protect(ranking, levels_of), np.zeros(len(market.fares))
    )
    return Plan(limits, None, memory={"series": series})


def _learn(
    state: dict[str, Any], fares: Floats, sales: Floats, capacity: int, gain: float
) -> dict[str, Any]:
    levels, joint = state["levels"], sales.cumsum()[:-1]
    # On a full departure, selling all that was protected hides that demand was higher.
    censored = (sales.sum() >= capacity) & (joint >= np.floor(levels + 0.5))
    filled = np.logical_and.accumulate((joint > levels) | censored)
    step = gain * capacity / (_STEP_OFFSET + state["departures"])
    levels = np.clip(levels + step * (filled - fares[1:] / fares[0]), 0, capacity)
    return {"departures": state["departures"] + 1, "levels": np.maximum.accumulate(levels)}
