"""Priced products, and the exact recursion for them, written without the optimisers."""

import itertools
import math

import numpy as np

from tests.support.documents import demand, network

# The markup is then the listed price, as in Gallego and van Ryzin's example.
HALF_AT = 1 + math.log(2)
WIDE = {"min": 1, "max": 2000, "half_at": HALF_AT}


def priced_leg(seats, requests=10, policy="dynamic", pricing=WIDE, **fields):
    """A definition and a forecast: P is listed at 100."""
    products = {"P": ("L", 100, {"pricing": pricing})}
    return network(seats, products, policy, **fields), demand({"P": requests})


def closed_form(seats, requests=10):
    """What `priced_leg` earns at best."""
    return 100 * math.log(sum(requests**i / math.factorial(i) for i in range(seats + 1)))


def price_list(product):
    """Each price that a product of a definition may have, and the demand ratio there."""
    if not (pricing := product.get("pricing")):
        return np.array([float(product["fare"])]), np.ones(1)
    prices = np.arange(pricing["min"], pricing["max"] + 1e-9, pricing.get("step", 1))
    return prices, 2 ** (-(prices / product["fare"] - 1) / (pricing.get("half_at", 1.5) - 1))


def recursion(definition, forecast, steps, price_of=None):
    """The revenue of a network over one period cut into steps, which each have a request at most.

    `price_of(product, left, share of the time gone)` gives a price or None. By default, the best.
    """
    legs = [resource["id"] for resource in definition["resources"]]
    shape = [resource["capacity"] + 1 for resource in definition["resources"]]
    rates = {each["product"]: sum(each["requests"]) / steps for each in forecast["demand"]}
    values = np.zeros(shape)
    for step in reversed(range(steps)):
        later = values.copy()
        for product in definition["products"]:
            prices, ratios = price_list(product)
            used = [leg in product["resources"] for leg in legs]
            for left in itertools.product(*map(range, map(int, used), shape)):
                cost = later[left] - later[tuple(np.subtract(left, used))]
                gains = rates[product["id"]] * ratios * (prices - cost)
                if price_of is None:
                    values[left] += max(gains.max(), 0)
                elif price := price_of(product["id"], left, (step + 0.5) / steps):
                    values[left] += gains[np.abs(prices - price).argmin()]
    return float(values.flat[-1])
