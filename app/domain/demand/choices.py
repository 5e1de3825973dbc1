"""Streams of shoppers who choose among a catalog's products, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.domain.arrays import Flags, Floats, Ints, offsets, ratio
from app.domain.demand.arrivals import Arrivals
from app.domain.packing import stored


@stored("Choices")
@dataclass(frozen=True)
class Choices:
    """Offered the set S, a shopper of a logit stream buys product j of S with probability

        weights[j] / (no_purchase + sum of weights over S).

    A shopper of a lowest-open stream looks only at the cheapest product j of S, and buys it with
    probability `weights[j]`: the share of the stream that would pay that much.

    A stream is one choice of a forecast on one date, and for a hotel one length of stay. An entry
    is one product of one stream.
    """

    ids: list[str]
    """By stream: its choice's."""
    shoppers: Arrivals
    """With streams in place of products. A stream has the clock of its last product to close."""
    lowest_open: Flags
    no_purchase: Floats
    starts: Ints
    """Stream s has the entries from `starts[s]` to `starts[s + 1]`, the cheapest first."""
    rows: Ints
    """By entry: the product's position in the catalog."""
    fares: Floats
    """By entry: the listed fare, which is what shoppers pay."""
    weights: Floats
    shares: Floats
    """By entry: the part of the stream that would ask for it, if nobody ever took another."""
    checksum: int
    """Of the forecast's choices. It stays the same as dates roll on."""

    @cached_property
    def streams(self) -> Ints:
        """By entry."""
        return np.repeat(np.arange(len(self.ids)), np.diff(self.starts))

    def reaching(self, arrivals: Arrivals) -> Floats:
        """Entries by periods: the shoppers who find each on sale. `arrivals` is the catalog's.

        A product that closes within a period gets its part of that period.
        """
        own = np.diff(arrivals.edges)[arrivals.clock[self.rows]]
        whole = np.diff(self.shoppers.edges)[self.shoppers.clock[self.streams]]
        open_for = np.minimum(own / np.maximum(whole, 1e-9), 1)
        return self.shoppers.requests[self.streams] * open_for

    def links(self) -> Ints:
        """Two rows, of products that compete and so have to be solved together."""
        return np.array([self.rows[self.starts[self.streams]], self.rows])

    def scaled(self, factors: Floats) -> Self | None:
        """`factors` is by product. A stream takes the mean of its products', by their shares.

        A product with a factor of 0, such as a cancelled flight, leaves its shoppers to the others.
        """
        own = factors[self.rows]
        shares = (self.shares + 1e-12) * (own > 0)
        total, whole = (
            np.bincount(self.streams, each).astype(float) for each in (shares * own, shares)
        )
        scaled = replace(self, shoppers=self.shoppers.scaled(ratio(total, whole).tolist()))
        return scaled if own.all() else scaled._only(own > 0)

    def subset(self, rows: Ints) -> Self | None:
        """For a catalog that has only these products, in this order."""
        position = np.full(max(self.rows.max(), rows.max(initial=0)) + 1, -1)
        position[rows] = np.arange(len(rows))
        return replace(self, rows=position[self.rows])._only(position[self.rows] >= 0)

    def without_open(self, entries: Flags) -> Self | None:
        """For entries that count as always on offer: to a logit's others, like buying nothing."""
        weights = np.bincount(self.streams, self.weights * entries)
        return replace(self, no_purchase=self.no_purchase + weights)._only(~entries)

    def _only(self, entries: Flags) -> Self | None:
        """None if no stream is left."""
        streams, counts = np.unique(self.streams[entries], return_counts=True)
        if not len(streams):
            return None
        return replace(
            self,
            ids=[self.ids[stream] for stream in streams.tolist()],
            shoppers=taken(self.shoppers, streams),
            lowest_open=self.lowest_open[streams],
            no_purchase=self.no_purchase[streams],
            starts=offsets(counts),
            rows=self.rows[entries],
            fares=self.fares[entries],
            weights=self.weights[entries],
            shares=self.shares[entries],
        )


def taken(arrivals: Arrivals, rows: Ints) -> Arrivals:
    """The arrivals of some of its products or streams."""
    clocks, clock = np.unique(arrivals.clock[rows], return_inverse=True)
    return replace(
        arrivals,
        edges=arrivals.edges[clocks],
        clock=clock,
        requests=arrivals.requests[rows],
        dispersion=arrivals.dispersion[rows],
    )
