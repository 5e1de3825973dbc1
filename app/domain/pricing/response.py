"""How demand answers to the price, and the best price (Gallego and van Ryzin, 1994).

With f the listed price, demand at price p is that at f times exp(-(p - f) / m), where the markup
m = f * (half_at - 1) / ln 2. A sale that displaces c earns p - c, so the best price is c + m.

On a grid with step d, a price p is no worse than p + d once p - c >= d / (exp(d / m) - 1). The
profit has one peak, so the best price is the first on the grid that reaches that.

The functions for arrays broadcast. Those for one price are their twins, for the booking path.
"""

import math

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.pricing.documents import Pricing

# Keeps the exponential finite. Its 22,000 times the listed demand is far past any real response.
_MOST_GROWTH = 10.0
# The most steps to a markup that matter: past this, the first price above the cost is the best.
_COARSEST = 50.0
# Of a step: hides the error of dividing floats, so that a price on the grid stays where it is.
_SLACK = 1e-9
_DECIMALS = 6
_LN_2 = math.log(2)

Amounts = Floats | float


def markups(listed: Amounts, half_at: Amounts) -> Floats:
    """What the best price adds to the opportunity cost, where neither range nor step binds."""
    return np.multiply(listed, np.subtract(half_at, 1)) / _LN_2


def demand_ratios(price: Amounts, listed: Amounts, half_at: Amounts) -> Floats:
    """Demand at a price, divided by that at the listed price."""
    growth = np.subtract(listed, price) / markups(listed, half_at)
    return np.exp(np.minimum(growth, _MOST_GROWTH))


def best_prices(
    cost: Amounts, markup: Amounts, lowest: Amounts, step: Amounts, steps: Amounts | Ints
) -> Floats:
    """The last three are a `Pricing`'s `min`, `step` and `steps`. A price may be below its cost."""
    margin = step / np.expm1(np.minimum(np.divide(step, markup), _COARSEST))
    taken = np.ceil((cost + margin - lowest) / step - _SLACK)
    return np.round(lowest + np.clip(taken, 0, steps) * step, _DECIMALS)


def demand_ratio(price: float, listed: float, half_at: float) -> float:
    return math.exp(min((1 - price / listed) * _LN_2 / (half_at - 1), _MOST_GROWTH))


def best_price(
    pricing: Pricing, cost: float, listed: float, half_at: float, test_factor: float = 1.0
) -> float:
    """Of one unit. It is below the cost only where the whole range is."""
    lowest, step = pricing.min, pricing.step
    coarseness = step * _LN_2 / (listed * (half_at - 1))
    margin = step / math.expm1(min(coarseness, _COARSEST))
    taken = math.ceil((max((cost + margin) * test_factor, cost) - lowest) / step - _SLACK)
    return round(lowest + min(max(taken, 0), pricing.steps) * step, _DECIMALS)
