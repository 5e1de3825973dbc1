"""Estimates the requests that came while a class was closed, by expectation-maximisation.

Requests are Poisson, at the fitted rate times a gamma-distributed level for each date. A class
tends to close on its strong dates, so what those sold while open says what they missed.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from app.domain.arrays import Floats

_MOST_ROUNDS = 200
_TOLERANCE = 1e-4
_NEXT_PERIOD = 0.1
_SHAPES = np.geomspace(0.5, 1000, 40)


def unconstrain(
    sales: Floats, exposure: Floats, open_: Floats, fit: Callable[[Floats], Floats]
) -> Floats:
    """Sales with the missed requests added. Arrays are dates by groups by periods.

    `exposure` is the share of each cell that is on record, and `open_` the part of that in which
    it could sell. `fit` gives the rate of each cell from complete counts.
    """
    closed = np.maximum(exposure - open_, 0)
    demand = sales + closed * _first_guess(sales, open_)
    sold = sales.sum(axis=2)
    for _ in range(_MOST_ROUNDS):
        rates = fit(demand)
        offered = (rates * open_).sum(axis=2)
        shape = _likeliest_shape(sold, offered)
        level = (shape + sold) / (shape + offered)
        previous, demand = demand, sales + closed * rates * level[..., None]
        if np.abs(demand - previous).sum() <= _TOLERANCE * demand.sum():
            break
    return demand


def _first_guess(sales: Floats, open_: Floats) -> Floats:
    """Where a class was never open, the guess stands: its share of the market nearest in time."""
    sold, offered = sales.sum(axis=0), open_.sum(axis=0)
    curve = sold.sum(axis=0) / np.maximum(offered.mean(axis=0), 1e-9)
    periods = np.arange(len(curve))
    near = _NEXT_PERIOD ** np.abs(periods[:, None] - periods)
    share = sold @ near / np.maximum((offered * curve) @ near, 1e-300)
    return (sold + 1e-3 * share * curve) / (offered + 1e-3)


def _likeliest_shape(sold: Floats, offered: Floats) -> Floats:
    """By group: the gamma shape under which its negative binomial totals are likeliest."""
    shape = _SHAPES[:, None, None]
    log_likelihood = (
        special.gammaln(shape + sold)
        - special.gammaln(shape)
        + shape * np.log(shape)
        - (shape + sold) * np.log(shape + offered)
    )
    return _SHAPES[log_likelihood.sum(axis=1).argmax(axis=0)]
