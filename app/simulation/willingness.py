"""Customers who answer to the price. Each comes with the most that they would pay.

As many come as would buy at the lowest price of the range, which is R times those at the listed
price. One with luck u, uniform from 0 to 1, pays any price whose demand ratio is above u * R. So
all policies meet the same people, and each price sells as often as `domain/pricing/response` says.

A stream of shoppers has the highest R of its products. One without `pricing` has a ratio of 1.
"""

from dataclasses import replace

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.catalog import Catalog
from app.domain.demand.rungs import grown_dispersion

NOTHING = -1.0
"""The willingness to pay of somebody who would not buy at any price."""


def growth_of(catalog: Catalog) -> Floats:
    """R for each product, and then for each stream."""
    prices, choices = catalog.prices, catalog.choices
    own = prices.demand_ratios(prices.lowest) if prices else np.ones(len(catalog.products))
    if choices is None:
        return own
    return np.append(own, np.maximum.reduceat(own[choices.rows], choices.starts[:-1]))


def at_lowest_prices(catalog: Catalog) -> Catalog:
    """With everybody who would buy at some price."""
    if catalog.prices is None:
        return catalog
    of_products, of_streams = np.split(growth_of(catalog), [len(catalog.products)])
    arrivals = _grown(catalog.arrivals, of_products)
    if choices := catalog.choices:
        shoppers = _grown(choices.shoppers, of_streams)
        choices = replace(choices, shoppers=shoppers)
        # More demand may no longer fit at one request a period.
        everyone = arrivals.requests.sum(axis=0) + shoppers.requests.sum(axis=0)
        fits = arrivals.one_per_period and bool(everyone.max() <= 1)
        arrivals = replace(arrivals, one_per_period=fits)
    return replace(catalog, arrivals=arrivals, choices=choices)


def _grown(arrivals: Arrivals, growth: Floats) -> Arrivals:
    dispersion = grown_dispersion(arrivals.dispersion, growth)
    return replace(arrivals.scaled(growth.tolist()), dispersion=dispersion)


def willingness_to_pay(catalog: Catalog, products: Ints, least_ratios: Floats) -> Floats:
    """For these products, of those whose u * R is `least_ratios`."""
    unpriced = np.where(least_ratios <= 1, np.inf, NOTHING)
    if catalog.prices is None:
        return unpriced
    prices = catalog.prices.subset(products)
    most = prices.listed - prices.markups * np.log(np.maximum(least_ratios, 1e-300))
    return np.where(prices.is_priced, most, unpriced)
