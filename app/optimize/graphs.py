"""Which resources can affect each other."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from app.domain.arrays import Ints


def components(links: Ints, count: int) -> Ints:
    """A label for each of `count` resources. `links` has two rows, of resources sold together."""
    graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (count, count))
    return connected_components(graph, directed=False)[1]
