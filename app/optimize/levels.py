"""The level of demand: as overrides set it, as requests correct it, and how unsure it remains."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from app.domain.arrays import Floats
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.level import ExpectedDemand, Level, estimate_level
from app.domain.demand.records import Records
from app.domain.inventory.position import Position
from app.optimize.choice.purchases import count_purchases, outside_markets

# Each costs a recursion. Five keep nine tenths of the level's variance.
_POSSIBLE_LEVELS = 5
# A judgement: a smaller error is lost in the chance variation of a few hundred requests.
_NEGLIGIBLE_ERROR = 0.03


def overridden(
    arrivals: Arrivals,
    products: Sequence[str],
    sale_ends: Floats,
    factors: Sequence[float] | None,
) -> ExpectedDemand:
    if factors is None:
        return ExpectedDemand(arrivals, products, sale_ends, np.ones(len(products)))
    return ExpectedDemand(arrivals.scaled(factors), products, sale_ends, np.array(factors, float))


def learn(demand: ExpectedDemand, position: Position, records: Records, now: float) -> Level:
    earlier = position.controls.level if position.controls else None
    count = None
    if demand.choices is not None:
        count = partial(count_purchases, demand, position, records, now)
        demand = outside_markets(demand)
    return estimate_level(demand, records.requests(), earlier, now, count, position.capacity)


def corrected(arrivals: Arrivals, level: Level) -> Arrivals:
    scaled = arrivals.scaled([level.factor] * len(arrivals.clock))
    return replace(scaled, level_error=level.error)


def levels_left(arrivals: Arrivals) -> list[float]:
    """The equally likely levels that the demand to come may have."""
    return possible_levels(np.array([arrivals.level_error]))[:, 0].tolist()


def possible_levels(errors: Floats) -> Floats:
    """Levels by errors: equally likely levels, for a gamma law with mean 1 and that deviation.

    Each is the mean of a slice of the law. With shape k, the part of the
    mean below x / k is the regularised incomplete gamma function P(k + 1, x).
    """
    if errors.max(initial=0) < _NEGLIGIBLE_ERROR:
        return np.ones((1, len(errors)))
    count, shape = _POSSIBLE_LEVELS, np.maximum(errors, 1e-4) ** -2.0
    bounds = special.gammaincinv(shape, np.linspace(0, 1, count + 1)[:, None])
    return np.maximum(count * np.diff(special.gammainc(shape + 1, bounds), axis=0), 1e-9)
