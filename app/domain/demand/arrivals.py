"""When requests for each product are expected, and how much their number varies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.packing import stored


@stored("Arrivals")
@dataclass(frozen=True)
class Arrivals:
    """Requests arrive at a constant rate within a period, and products are independent.

    A product's total has mean m, the sum of its `requests`, and variance m * `dispersion`. At
    dispersion 1 that is the non-homogeneous Poisson process of thesis 3.5 and 4.4. Each request
    of the total falls in a period in proportion to `requests`.

    With `one_per_period` it is Lee and Hersh's process instead (thesis 2.4.2): `requests` are
    probabilities, and a period has at most one request for all products together.

    Products that close together share a clock: one row of period boundaries.
    """

    edges: Floats
    """Clocks by periods + 1. A period may be empty, and then has no requests."""
    clock: Ints
    """By product."""
    requests: Floats
    """Products by periods."""
    dispersion: Floats
    """By product: the variance of its total divided by the mean. Poisson demand has 1."""
    one_per_period: bool = False
    level_error: float = 0.0
    """How far the level of all of it may be off. Samples are drawn at the level as it stands."""

    @classmethod
    def until_closing(
        cls,
        boundaries: Sequence[float],
        sale_ends: Floats,
        requests: Floats,
        dispersion: Floats,
        one_per_period: bool = False,
        level_error: float = 0.0,
    ) -> Self:
        """The requests of the period in which a product closes all come before it does."""
        ends, clock = np.unique(np.minimum(sale_ends, boundaries[-1]), return_inverse=True)
        edges = np.minimum(boundaries, ends[:, None])
        on_sale = requests * (np.diff(edges) > 0)[clock]
        return cls(edges, clock, on_sale, dispersion, one_per_period, level_error)

    @cached_property
    def cumulative(self) -> Floats:
        """Products by periods + 1: the requests expected before each boundary."""
        before = np.zeros((len(self.clock), self.edges.shape[1]))
        np.cumsum(self.requests, axis=1, out=before[:, 1:])
        return before

    def scaled(self, factors: Sequence[float]) -> Self:
        requests = self.requests * np.array(factors)[:, None]
        # More demand may no longer fit at one request a period. The slack is for rounded input.
        one_per_period = self.one_per_period and requests.sum(axis=0).max() <= 1 + 1e-4
        return replace(self, requests=requests, one_per_period=bool(one_per_period))

    def total_by(self, times: Floats) -> Floats:
        """The requests for all products that are expected before each of these times."""
        curves = zip(self.edges, self._by_clock, strict=True)
        return sum((np.interp(times, *curve) for curve in curves), np.zeros(len(times)))

    @cached_property
    def _by_clock(self) -> Floats:
        """Clocks by periods + 1: `cumulative`, summed over each clock's products."""
        columns = [np.bincount(self.clock, column, len(self.edges)) for column in self.requests.T]
        return np.cumsum([np.zeros(len(self.edges)), *columns], axis=0).T

    def progress(self, times: Floats) -> Floats:
        """Clocks by times: how many periods have passed, with the fraction of the current one."""
        periods = np.arange(self.edges.shape[1], dtype=float)
        by_clock = [np.interp(times, edges, periods) for edges in self.edges]
        return np.array(by_clock).reshape(len(self.edges), len(times))

    def share_ahead(self, now: float) -> Floats:
        """Clocks by periods: the part of each period that is still to come."""
        width = np.maximum(np.diff(self.edges), 1e-9)
        return np.clip((self.edges[:, 1:] - now) / width, 0, 1)

    def ahead(self, now: float) -> Floats:
        """Products by periods: the requests still expected."""
        return self.requests * self.share_ahead(now)[self.clock]

    def between(self, starts: Floats, end: Floats | float) -> Floats:
        """By product: the requests expected from its own start until its own `end`, or one."""
        spans = np.clip(self.edges[self.clock], starts[:, None], np.reshape(end, (-1, 1)))
        widths = np.maximum(np.diff(self.edges), 1e-9)[self.clock]
        return (self.requests * np.diff(spans) / widths).sum(axis=1)

    def sample_totals(self, now: float, samples: int, rng: np.random.Generator) -> Floats:
        """Samples by products: possible numbers of requests still to come."""
        ahead = self.ahead(now)
        if self.one_per_period:
            drawn = (self._one_each_period(ahead, rng)[0] for _ in range(samples))
            return np.array([np.bincount(d, minlength=len(ahead)) for d in drawn], dtype=float)
        mean = np.broadcast_to(ahead.sum(axis=1), (samples, len(ahead)))
        return self._counts(mean, rng).astype(float)

    def sample(self, now: float, rng: np.random.Generator, lot: int = 1) -> tuple[Floats, Ints]:
        """The times and products of one possible stream of requests, or of their lots, in order."""
        ahead = self.ahead(now)
        if self.one_per_period:
            products, periods = self._one_each_period(ahead, rng)
        else:
            mean = ahead.sum(axis=1)
            shares = ahead / np.where(mean > 0, mean, 1)[:, None]
            # NumPy refuses shares whose sum is rounded to more than 1.
            counts = rng.multinomial(self._counts(mean, rng), shares * (1 - 1e-12))
            if lot > 1:
                counts = (counts + rng.integers(lot, size=counts.shape)) // lot
            cells = np.repeat(np.arange(counts.size), counts.ravel())
            products, periods = np.divmod(cells, counts.shape[1])
        start = np.maximum(self.edges[self.clock[products], periods], now)
        end = self.edges[self.clock[products], periods + 1]
        times = start + (end - start) * rng.random(len(products))
        order = np.argsort(times, kind="stable")
        return times[order], products[order]

    def _counts(self, mean: Floats, rng: np.random.Generator) -> Ints:
        """Negative binomial above Poisson's variance, and a rounded normal below it."""
        excess = self.dispersion - 1
        lumpy, steady = excess > 1e-9, excess < -1e-9
        if lumpy.any():
            # A Poisson number whose mean is gamma distributed is negative binomial.
            scale = np.where(lumpy, excess, 1)
            counts = rng.poisson(np.where(lumpy, rng.gamma(mean / scale, scale), mean))
        else:
            counts = rng.poisson(mean)
        if steady.any():
            normal = rng.normal(mean, np.sqrt(mean * self.dispersion))
            # Rounding at random keeps the mean.
            rounded = np.maximum(np.floor(normal + rng.random(mean.shape)), 0)
            counts = np.where(steady, rounded, counts).astype(np.int64)
        return counts

    @staticmethod
    def _one_each_period(ahead: Floats, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """The products drawn, and their periods. A draw past the last product is no request."""
        chosen = (ahead.cumsum(axis=0) <= rng.random(ahead.shape[1])).sum(axis=0)
        periods = np.flatnonzero(chosen < len(ahead))
        return chosen[periods], periods
