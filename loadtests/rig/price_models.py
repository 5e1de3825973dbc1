"""Priced products, and the exact recursion for them, written without the optimisers."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import product
from typing import Any

import numpy as np

from app.domain.arrays import Floats

Document = dict[str, Any]
PriceOf = Callable[[str, tuple[int, ...], float], float | None]
"""From a product, the units left, and the share of the time that has gone. None: not shown."""

START, END = datetime(2030, 1, 1, tzinfo=UTC), datetime(2030, 3, 1, tzinfo=UTC)
# At this `half_at` the markup is the listed price, as in the closed form.
WIDE = {"min": 1, "max": 2000, "half_at": 1 + math.log(2)}


def priced_leg(
    seats: int, requests: float = 10, pricing: Document = WIDE, **fields: Any
) -> tuple[Document, Document]:
    """A definition and a forecast: the product P on the leg L is listed at 100."""
    definition = {
        "kind": "network",
        "currency": "USD",
        "simulated_time": START.isoformat(),
        "resources": [{"id": "L", "capacity": seats, "closes_at": END.isoformat()}],
        "products": [{"id": "P", "resources": ["L"], "fare": 100, "pricing": pricing}],
    }
    periods = [START.isoformat(), END.isoformat()]
    demand = [{"product": "P", "requests": [requests]}]
    return definition | fields, {"periods": periods, "demand": demand}


def closed_form(seats: int, requests: float = 10) -> float:
    """What `priced_leg` earns at best (Gallego and van Ryzin, 1994)."""
    return 100 * math.log(sum(requests**n / math.factorial(n) for n in range(seats + 1)))


def recursion(
    definition: Document, forecast: Document, steps: int, price_of: PriceOf | None = None
) -> float:
    """What a network earns in one period, cut into steps that each have one request at most.

    Without `price_of`, at the best prices.
    """
    legs = [resource["id"] for resource in definition["resources"]]
    shape = [resource["capacity"] + 1 for resource in definition["resources"]]
    rates = {each["product"]: sum(each["requests"]) / steps for each in forecast["demand"]}
    products = [(each, *price_list(each)) for each in definition["products"]]
    values = np.zeros(shape)
    for step in reversed(range(steps)):
        later = values.copy()
        for each, prices, ratios in products:
            used = [int(leg in each["resources"]) for leg in legs]
            for left in product(*map(range, used, shape)):
                cost = later[left] - later[tuple(np.subtract(left, used))]
                gains = rates[each["id"]] * ratios * (prices - cost)
                if price_of is None:
                    values[left] += max(gains.max(), 0)
                elif price := price_of(each["id"], left, (step + 0.5) / steps):
                    values[left] += gains[np.abs(prices - price).argmin()]
    return float(values.flat[-1])


def price_list(listed: Document) -> tuple[Floats, Floats]:
    """Each price that a product of a definition may have, and the demand ratio there."""
    if not (pricing := listed.get("pricing")):
        return np.array([float(listed["fare"])]), np.ones(1)
    prices = np.arange(pricing["min"], pricing["max"] + 1e-9, pricing.get("step", 1))
    return prices, 2 ** (-(prices / listed["fare"] - 1) / (pricing.get("half_at", 1.5) - 1))
