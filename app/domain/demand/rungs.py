"""The classes that stand for priced demand in a solve, and how many there are."""

from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.demand.price_ranges import PriceRanges
from app.domain.pricing.suitability import priced_items

FEWEST_RUNGS, MOST_RUNGS = 4, 32
"""Of one ladder. benchmarks.md measures what each costs against every price on the grid."""
# Judgements: past this many rungs in all, or periods of them, each ladder has fewer. They take
# about a second to solve.
_ALL_RUNGS, _ALL_PERIODS = 60_000, 2_000_000
# A judgement: no rung has more than this many times the listed price's demand. Lower prices are of
# use only where capacity is worth nothing.
_MOST_GROWTH = 100
# Each ladder's rungs lie this much further along, so that many short ladders make a smooth curve.
_GOLDEN_RATIO = 0.618034


class Rungs(NamedTuple):
    rows: Ints
    """By rung: the product whose name, resources and probabilities it has."""
    fares: Floats
    requests: Floats
    """Rungs by periods."""
    dispersion: Floats


def rungs_for(ladders: int, periods: int) -> int:
    """For each of so many ladders in one solve."""
    in_all = min(_ALL_RUNGS, _ALL_PERIODS // periods)
    return int(np.clip(in_all // max(ladders, 1), FEWEST_RUNGS, MOST_RUNGS))


def most_growth(definition: Any) -> float:
    """About the most that the ladders multiply any of its products' requests by."""
    if not (priced := {each.id: each for each in priced_items(definition)}):
        return 1.0
    listed = np.array(
        [getattr(each, "fare", None) or each.nightly_rate for each in priced.values()]
    )
    ranges = PriceRanges.of({n: each.pricing for n, each in priced.items()}, [*priced], {}, listed)
    assert ranges is not None
    return float(ranges.demand_ratios(ranges.best_prices(least_costs(ranges))).max(initial=1))


def least_costs(ranges: PriceRanges) -> Floats:
    """By product: the cost at which its lowest rung is the best price."""
    return np.maximum(ranges.listed - ranges.markups * (1 + np.log(_MOST_GROWTH)), 0)


def heights(count: int, markups: Floats, below_listed: Floats) -> Floats:
    """Rungs by ladders: how far each lies above the lowest, which is `below_listed`.

    They are quantiles of an exponential law, so they are closest where most is sold. A ladder with
    more rungs reaches further.
    """
    spread = markups * (1 + min(count, MOST_RUNGS) / 8) + np.maximum(below_listed, 0) / 2
    shift = (0.5 + np.arange(len(markups)) * _GOLDEN_RATIO) % 1
    shares = np.maximum(np.arange(count)[:, None] - 1 + shift, 0) / (count - 1)
    return -spread * np.log1p(-shares)


def grown_dispersion(dispersion: Floats, growth: Floats) -> Floats:
    """Variance beyond Poisson's comes from an unsure level, so it grows with the square."""
    return 1 + (dispersion - 1) * np.where(dispersion > 1, growth, np.minimum(growth, 1))
