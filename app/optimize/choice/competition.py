"""Gathers a catalog's streams of shoppers into markets, with the demand that competes in each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from app.domain.arrays import Flags, Floats, Ints, gather, offsets, ratio
from app.domain.choice.markets import Markets
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.catalog import Catalog
from app.domain.demand.choices import taken
from app.optimize.graphs import components
from app.optimize.problem import SeatProblem


class MarketArrays(NamedTuple):
    """`Markets`, in a form that Numba takes. Money is for one unit that shows."""

    member_starts: Ints
    stream_starts: Ints
    weight_starts: Ints
    weights: Floats
    lowest_open: Flags
    no_purchase: Floats
    fares: Floats
    """By member, as the next two are."""
    premiums: Floats
    show_probability: Floats
    leg_starts: Ints
    legs: Ints
    """Member j uses the resources `legs[leg_starts[j]:leg_starts[j + 1]]`."""


@dataclass(frozen=True)
class Competition:
    markets: Markets
    arrays: MarketArrays
    rows: Ints
    """By member: its position in the catalog."""
    member_of: Ints
    """By product of the catalog, which may list a member at several prices. Else -1."""

    @cached_property
    def market_of(self) -> Ints:
        """By member."""
        return np.repeat(np.arange(len(self.markets)), np.diff(self.markets.member_starts))

    @cached_property
    def is_ladder(self) -> Flags:
        """By market: whether its members are fares for the very same resources."""
        arrays, first = self.arrays, self.markets.member_starts[self.market_of]
        lengths = np.diff(arrays.leg_starts)
        users = np.repeat(np.arange(len(lengths)), lengths)
        legs = arrays.legs[np.lexsort((arrays.legs, users))]
        beside = np.arange(len(legs)) + (arrays.leg_starts[first] - arrays.leg_starts[:-1])[users]
        differs = np.bincount(users, legs != legs[beside]) + (lengths != lengths[first])
        return self._none_of(differs > 0)

    @cached_property
    def reduces(self) -> Flags:
        """By market: whether the fare transformation makes it independent demand without loss.

        That takes a ladder whose shoppers are alike at all times, as are its bookings.
        """
        arrays, first = self.arrays, self.markets.member_starts[self.market_of]
        falls = (np.diff(arrays.fares, prepend=0) < 0) & (np.arange(len(first)) > first)
        unlike = arrays.show_probability != arrays.show_probability[first]
        independent = self.markets.independent.requests.any(axis=1)
        one_stream = np.diff(arrays.stream_starts) == 1
        return self.is_ladder & one_stream & self._none_of(falls | unlike | independent)

    @cached_property
    def irreducible_products(self) -> Flags:
        """By product of the catalog: whether it is in a market that does not reduce."""
        return np.append(~self.reduces[self.market_of], False)[self.member_of]

    def _none_of(self, members: Flags) -> Flags:
        return np.bincount(self.market_of, members) == 0


def competition_of(problem: SeatProblem, buy_down_weight: float = 1.0) -> Competition:
    """Shoppers beyond `buy_down_weight` are taken to ask for one product, and to take no other."""
    catalog, choices = problem.catalog, problem.catalog.choices
    assert choices is not None
    rows, first_entry, member = np.unique(choices.rows, return_index=True, return_inverse=True)
    first_members = member[choices.starts[:-1]]
    market = components(np.array([first_members[choices.streams], member]), len(rows))
    stream_market, fares = market[first_members], choices.fares[first_entry]

    # From here on, members and streams are in the order of their markets.
    members, streams = np.lexsort((rows, fares, market)), np.argsort(stream_market, kind="stable")
    rows, fares, member = rows[members], fares[members], members.argsort()[member]
    sizes, stream_counts = np.bincount(market), np.bincount(stream_market)
    member_starts, stream_starts = offsets(sizes), offsets(stream_counts)
    weight_starts, own = offsets(sizes * stream_counts), stream_market[choices.streams]
    line = streams.argsort()[choices.streams] - stream_starts[own]
    weights = np.zeros(weight_starts[-1])
    weights[weight_starts[own] + line * sizes[own] + member - member_starts[own]] = choices.weights

    member_of = _members_by_name(catalog, rows)
    shoppers = taken(choices.shoppers, streams)
    independent, premiums = _independent(catalog, rows, member_of, fares)
    if buy_down_weight < 1:
        merge = sparse.csr_array((choices.shares, (member, np.arange(len(member)))))
        asking = (1 - buy_down_weight) * (merge @ choices.reaching(catalog.arrivals))
        requests = independent.requests + asking
        premiums *= ratio(independent.requests.sum(axis=1), requests.sum(axis=1))
        independent = replace(independent, requests=requests)
        shoppers = replace(shoppers, requests=shoppers.requests * buy_down_weight)
    markets = Markets(
        member_starts,
        stream_starts,
        weight_starts,
        weights,
        ids=[choices.ids[stream] for stream in streams.tolist()],
        shoppers=shoppers,
        lowest_open=choices.lowest_open[streams],
        no_purchase=choices.no_purchase[streams],
        products=[catalog.products[row] for row in rows.tolist()],
        fares=fares,
        independent=independent,
        premiums=premiums,
    )
    return Competition(markets, _arrays(problem, markets, rows), rows, member_of)


def earnings(problem: SeatProblem) -> Floats:
    """By product: what one unit of its fare earns for each unit that shows."""
    catalog = replace(problem.catalog, fares=np.ones(len(problem.fares)))
    return replace(problem, catalog=catalog).fares


def _arrays(problem: SeatProblem, markets: Markets, rows: Ints) -> MarketArrays:
    catalog, earned = problem.catalog, earnings(problem)[rows]
    leg_starts, entries = gather(catalog.starts, rows)
    return MarketArrays(
        markets.member_starts,
        markets.stream_starts,
        markets.weight_starts,
        markets.weights,
        markets.lowest_open,
        markets.no_purchase,
        markets.fares * earned,
        markets.premiums * earned,
        catalog.show_probability[rows],
        leg_starts,
        catalog.legs[entries],
    )


def _members_by_name(catalog: Catalog, rows: Ints) -> Ints:
    member_of = np.full(len(catalog.products), -1)
    member_of[rows] = np.arange(len(rows))
    if len(catalog.product_index) == len(member_of):
        return member_of
    by_name = {catalog.products[row]: member for member, row in enumerate(rows.tolist())}
    # The rungs of a priced member's ladder sell beside its market.
    own = catalog.products[: len(member_of) - catalog.rungs]
    member_of[: len(own)] = [by_name.get(product, -1) for product in own]
    return member_of


def _independent(
    catalog: Catalog, rows: Ints, member_of: Ints, fares: Floats
) -> tuple[Arrivals, Floats]:
    """By member: its own requests at all their prices, and what they pay above the listed fare."""
    own = np.flatnonzero(member_of >= 0)
    members, requests = member_of[own], catalog.arrivals.requests[own]
    merge = sparse.csr_array((np.ones(len(own)), (members, np.arange(len(own)))))
    totals = requests.sum(axis=1)
    premiums = ratio(merge @ (totals * (catalog.fares[own] - fares[members])), merge @ totals)
    return replace(taken(catalog.arrivals, rows), requests=merge @ requests), premiums
