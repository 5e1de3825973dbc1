"""Draws shoppers who choose. Each comes with the products that they would buy, best first.

Buying the first of those that is open gives the forecast's probabilities, whatever is open. So all
policies meet the same people, and differ only in what they offer them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import Flags, Floats, Ints, ranks
from app.domain.demand.catalog import Catalog
from app.domain.demand.choices import Choices
from app.simulation.willingness import NOTHING, at_lowest_prices, growth_of, willingness_to_pay


class Visit(NamedTuple):
    """Somebody who comes. An independent request has no choice, and one product."""

    time: float
    choice: str | None
    products: Ints
    """Positions in the catalog. None at all for a shopper who would buy nothing."""
    fares: Floats
    source: int
    """The position of their product, or the number of products plus that of their stream."""


class Wishes(NamedTuple):
    """Each product that anybody would buy, in order of time and then of preference."""

    times: Floats
    products: Ints
    fares: Floats
    people: Ints
    """Whose wish it is."""
    preferences: list[int | None]
    """As in a `Customer`, as the next two are."""
    willingness: list[float | None]
    choices: list[str | None]


def draw_wishes(
    catalog: Catalog, start: float, rng: np.random.Generator, with_offers: bool = False
) -> Wishes:
    """`with_offers`, shoppers and those who ask for a priced product are made an offer."""
    if catalog.choices is None and not with_offers:
        times, products = catalog.arrivals.sample(start, rng)
        nothing: list[Any] = [None] * len(times)
        people = np.arange(len(times))
        return Wishes(times, products, catalog.fares[products], people, nothing, nothing, nothing)
    visits = list(draw_visits(at_lowest_prices(catalog), start, rng))
    liked = np.array([len(visit.products) for visit in visits], np.int64)
    if with_offers:
        visits = [_with_the_rest(visit, catalog) for visit in visits]
    counts = np.array([len(visit.products) for visit in visits], np.int64)
    people, rank = np.repeat(np.arange(len(visits)), counts), ranks(counts)
    products = np.concatenate([np.zeros(0, np.int64), *(visit.products for visit in visits)])
    choices = [visits[person].choice for person in people.tolist()]
    chooses = np.array([choice is not None for choice in choices], bool)
    most, is_offered = np.zeros(len(people)), np.zeros(len(people), bool)
    if with_offers:
        growth = growth_of(catalog)[[visit.source for visit in visits]]
        most = willingness_to_pay(catalog, products, (growth * rng.random(len(visits)))[people])
        most[rank >= liked[people]] = NOTHING
        is_offered = chooses | (catalog.prices.is_priced[products] if catalog.prices else False)
    return Wishes(
        np.array([visit.time for visit in visits])[people],
        products,
        np.concatenate([np.zeros(0), *(visit.fares for visit in visits)]),
        people,
        _only(rank, chooses),
        _only(most, is_offered),
        choices,
    )


def draw_visits(catalog: Catalog, start: float, rng: np.random.Generator) -> Iterator[Visit]:
    """In order of time. Shoppers and others are drawn together, as a period may hold only one."""
    choices, everyone = catalog.choices, catalog.arrivals
    if choices is not None:
        everyone = replace(
            everyone,
            clock=np.append(everyone.clock, choices.shoppers.clock),
            requests=np.concatenate([everyone.requests, choices.shoppers.requests]),
            dispersion=np.append(everyone.dispersion, choices.shoppers.dispersion),
        )
    times, sources = everyone.sample(start, rng)
    for time, source in zip(times.tolist(), sources.tolist(), strict=True):
        if choices is None or (stream := source - len(catalog.products)) < 0:
            yield Visit(time, None, np.array([source]), catalog.fares[[source]], source)
        else:
            own = choices.starts[stream] + _preferences(choices, stream, rng)
            yield Visit(time, choices.ids[stream], choices.rows[own], choices.fares[own], source)


def _with_the_rest(visit: Visit, catalog: Catalog) -> Visit:
    """An offer also has the products of the shopper's stream that they would not buy."""
    choices, stream = catalog.choices, visit.source - len(catalog.products)
    if choices is None or stream < 0:
        return visit
    own = np.arange(*choices.starts[stream : stream + 2])
    rest = own[~np.isin(choices.rows[own], visit.products)]
    return visit._replace(
        products=np.append(visit.products, choices.rows[rest]),
        fares=np.append(visit.fares, choices.fares[rest]),
    )


def _only(values: Floats | Ints, wanted: Flags) -> list[Any]:
    """With None in the other places."""
    return [each if keep else None for each, keep in zip(values.tolist(), wanted, strict=True)]


def _preferences(choices: Choices, stream: int, rng: np.random.Generator) -> Ints:
    weights = choices.weights[choices.starts[stream] : choices.starts[stream + 1]]
    if choices.lowest_open[stream]:
        return np.flatnonzero(weights > rng.random())
    # Of exponential clocks with these rates, each rings first in proportion to its rate.
    rings = rng.exponential(size=len(weights) + 1) / np.append(weights, choices.no_purchase[stream])
    order = np.argsort(rings)
    return order[: np.flatnonzero(order == len(weights))[0]]
