"""The states of each resource's recursion, and the products that move it between them."""

from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints, offsets
from app.optimize import distributions
from app.optimize.market import Market

MOST_PRICES = 10_000_000
"""In all tables together: 40 MB."""


class Layout(NamedTuple):
    """All but `products` are by resource. A cell is one lot of capacity."""

    starts: Ints
    products: Ints
    """Those with demand that use resource i are `products[starts[i]:starts[i + 1]]`."""
    lots: Floats
    """Units in a cell. Lumpy demand, and a very large resource, move in lots of more than one."""
    cells: Ints
    """None for a resource that is closed."""
    walls: Ints
    """The most shows that the hard ceiling allows."""
    overhangs: Floats
    """The cells that lie past capacity."""
    penalties: Floats
    left: Floats
    """In cells, now."""


def widest_table(market: Market) -> int:
    return int(np.clip(MOST_PRICES // (16 * len(market.left)), 32, 1024))


def lay_out(market: Market, penalties: Floats) -> Layout:
    catalog = market.catalog
    wanted = market.demand[catalog.users] > 0
    resources = catalog.legs[wanted]
    # Sixteen-bit keys get NumPy's radix sort.
    keys = resources.astype(np.uint16) if len(market.left) < 2**16 else resources
    products = catalog.users[wanted][np.argsort(keys, kind="stable")]

    demand = catalog.load(market.demand)
    lumpiness = catalog.load(market.demand * market.dispersion) / np.maximum(demand, 1e-300)
    walls = np.round(market.most_shows).astype(np.int64)
    past = np.maximum(walls - market.capacity, 0)
    # Capacity that demand can never reach is worth nothing, and needs no cells.
    units = np.minimum(walls, past + distributions.reach(demand, np.maximum(lumpiness, 1)))
    lots = np.maximum(np.clip(lumpiness, 1, np.maximum(units / 4, 1)), units / widest_table(market))
    cells = np.ceil(units / lots - 1e-6).astype(np.int64) * (catalog.closes_at > market.now)
    lots = np.where(cells > 0, units / np.maximum(cells, 1), 1)
    left = np.clip((walls - market.sold * market.show_rate) / lots, 0, cells)
    starts = offsets(np.bincount(resources, minlength=len(cells)))
    return Layout(starts, products, lots, cells, walls, past / lots, penalties, left)
