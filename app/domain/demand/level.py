"""Corrects the level of a whole forecast from the requests seen so far.

True demand is the forecast times a level L. L is gamma distributed with mean 1 and shape
k = 1 / level_error². After n units were requested where the forecast expected m, it is gamma with

    shape = k + n / d,    mean = (k + n / d) / (k + m / d).

That is the conjugate update for Poisson demand, where d = 1. Demand whose variance is d times its
mean tells d times less. n and m always cover the same products over the same times.

A request for a priced product counts as one over the demand ratio at its price, which makes it so
many at the listed price. Nobody asks for what no offer shows, so such a product counts only until
one of its resources is first full.
"""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints, group_by
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.catalog import Catalog
from app.domain.demand.choices import Choices
from app.domain.demand.records import PastRequest, RequestLog
from app.domain.packing import stored

_HOUR, _DAY = 3600, 86400
# A solve's time grows with demand, and a forecast that is further off needs replacing.
_HIGHEST_LEVEL = 20
# A judgement: an hour's forced bookings are a load of earlier sales, and no new demand, if they
# pass this number plus this multiple of all that the forecast expects in the hour.
_LOAD_BOOKINGS, _LOAD_MULTIPLE = 10, 5
# A judgement: a sale at a price that fewer than this share would pay counts for no more.
_RAREST = 0.01


@stored("Purchases")
@dataclass(frozen=True)
class Purchases:
    """Shoppers who buy nothing leave no trace, so sales are set against those expected of what
    was on offer. Only the controls of the time know that, so each solve adds to these sums."""

    seen: float
    expected: float
    forecast: int
    """A checksum of the choices that they were expected from."""


CountPurchases = Callable[[Sequence[PastRequest], float], Purchases]
"""From the customers' requests, and the time since when they are all known."""


@stored("Level")
@dataclass(frozen=True)
class Level:
    factor: float
    """What the forecast is multiplied by."""
    error: float
    """How far the level may still be off, as a coefficient of variation."""
    seen: float
    expected: float
    as_of: float
    products: Ints
    """The keys of those on sale, in rising order, by which the next solve tells new ones."""
    listed_at: Floats
    """Beside `products`: since when each one's requests count."""
    purchases: Purchases | None = None
    """The part of `seen` and `expected` that is for products among which shoppers choose."""
    dispersion: float = 1.0


class ExpectedDemand(NamedTuple):
    """All but `arrivals` are by product."""

    arrivals: Arrivals
    """With the overrides' factors applied."""
    products: Sequence[str]
    """As a `Sale` names them. A name may repeat, with the same clock."""
    sale_ends: Floats
    factors: Floats
    """Of `scale_demand` overrides."""
    choices: Choices | None = None
    """With the same factors applied."""
    priced: Catalog | None = None
    """The catalog, if it has prices."""

    def at_listed_price(self, products: Ints, requests: Sequence[PastRequest]) -> Floats:
        """By request, which is for that product: how many at the listed price it stands for."""
        if self.priced is None or self.priced.prices is None:
            return np.ones(len(products))
        paid = np.array([each.sale.revenue / each.sale.quantity for each in requests])
        return 1 / np.maximum(self.priced.prices.subset(products).demand_ratios(paid), _RAREST)


def estimate_level(
    demand: ExpectedDemand,
    log: RequestLog,
    earlier: Level | None,
    now: float,
    count_purchases: CountPurchases | None = None,
    capacity: Callable[[str], int] | None = None,
) -> Level:
    """`capacity` is needed where products are priced."""
    arrivals, keys = demand.arrivals, _keys(demand)
    listed_at = _listed_at(demand, keys, earlier, now)
    since = np.maximum(listed_at, _listening_since(log, now))
    until = np.full(len(since), now)
    if demand.priced and capacity:
        until = np.minimum(_shown_until(demand.priced, log, capacity), now)
    expected = arrivals.between(np.minimum(since, until), until)
    requests = [each for each in _customers(log.requests, arrivals) if each.at <= now]
    quantities = _covered_quantities(demand, requests, since, until)

    seen, total = float(quantities.sum()), float(expected.sum())
    stated = float(expected @ arrivals.dispersion) / total if total > 0 else 1.0
    # Parties make demand lumpy, whatever the forecast says.
    of_parties = float(quantities @ quantities) / seen if seen else 1.0
    dispersion = max(stated, of_parties, 1.0)
    purchases = count_purchases(requests, _listening_since(log, now)) if count_purchases else None
    if purchases:
        seen, total = seen + purchases.seen, total + purchases.expected
    factor, error = posterior(arrivals.level_error, seen / dispersion, total / dispersion)
    products, first = np.unique(keys, return_index=True)
    return Level(factor, error, seen, total, now, products, listed_at[first], purchases, dispersion)


def posterior(level_error: float, seen: float, expected: float) -> tuple[float, float]:
    """The level's mean and coefficient of variation, from n / d and m / d."""
    # Written with the prior's variance, 1 / k, which cannot overflow.
    variance = level_error**2
    shape, rate = 1 + variance * float(seen), 1 + variance * float(expected)
    return min(shape / rate, _HIGHEST_LEVEL), (variance / shape) ** 0.5


def _keys(demand: ExpectedDemand) -> Ints:
    """A product is new once its id names another day's departure, or it is scaled anew."""
    days = (demand.sale_ends // _DAY).tolist()
    terms = zip(demand.products, days, demand.factors.tolist(), strict=True)
    return np.array([zlib.crc32(ascii(each).encode()) for each in terms], np.int64)


def _listed_at(demand: ExpectedDemand, keys: Ints, earlier: Level | None, now: float) -> Floats:
    """By product. An override restates its forecast, so the requests before it are set aside."""
    after_now = np.nextafter(now, np.inf)
    if earlier is None or not len(earlier.products):
        return np.where(demand.factors == 1, 0.0, after_now)
    position = np.searchsorted(earlier.products, keys).clip(max=len(earlier.products) - 1)
    opens_at = demand.arrivals.edges[demand.arrivals.clock, 0]
    # A hotel's dates come on sale between solves by themselves.
    if_new = np.where(opens_at >= earlier.as_of, 0.0, after_now)
    return np.where(earlier.products[position] == keys, earlier.listed_at[position], if_new)


def _shown_until(catalog: Catalog, log: RequestLog, capacity: Callable[[str], int]) -> Floats:
    """By product. One without `pricing` is asked for even when it is full."""
    assert catalog.prices is not None
    sold: Counter[str] = Counter()
    index, full_at = catalog.resource_index, np.full(len(catalog.resources), np.inf)
    for request in log.requests:
        for resource, units in request.sale.usage.items() if request.accepted else ():
            sold[resource] += units
            if resource in index and sold[resource] - units < capacity(resource) <= sold[resource]:
                full_at[index[resource]] = request.at
    first_full = np.minimum.reduceat(full_at[catalog.legs], catalog.starts[:-1])
    return np.where(catalog.prices.is_priced, first_full, np.inf)


def _listening_since(log: RequestLog, now: float) -> float:
    """Silence before a reservation system is connected says nothing about demand."""
    since = log.complete_from
    for request in log.requests:
        if request.reason != "forced":
            # The request that starts the count is left out of it, as its wait is unknown.
            return float(np.nextafter(request.at, np.inf)) if since is None else since
        if since is not None:
            since = max(since, request.at)
    return now if since is None else since


def _customers(requests: Sequence[PastRequest], arrivals: Arrivals) -> Iterator[PastRequest]:
    """Without what was not on sale, what was loaded by force, and retries of a denied request."""
    loads, is_live = _hours_of_loading(requests, arrivals), False
    denied: set[tuple[str, str]] = set()
    for request in requests:
        forced = request.reason == "forced"
        is_live = is_live or not forced
        if request.reason == "closed" or not is_live or (forced and request.at // _HOUR in loads):
            continue
        is_retry = False
        if request.reference:
            customer = request.reference, request.sale.product
            is_retry = customer in denied
            (denied.discard if request.accepted else denied.add)(customer)
        if not is_retry:
            yield request


def _hours_of_loading(requests: Sequence[PastRequest], arrivals: Arrivals) -> set[float]:
    forced = Counter(each.at // _HOUR for each in requests if each.reason == "forced")
    if not forced:
        return set()
    hours, counts = np.array(list(forced.items())).T
    expected = arrivals.total_by((hours + 1) * _HOUR) - arrivals.total_by(hours * _HOUR)
    return set(hours[counts > _LOAD_BOOKINGS + _LOAD_MULTIPLE * expected].tolist())


def _covered_quantities(
    demand: ExpectedDemand, requests: Sequence[PastRequest], since: Floats, until: Floats
) -> Floats:
    """Of the requests for a product and at a time for which the forecast expects any."""
    arrivals = demand.arrivals
    index = {product: position for position, product in enumerate(demand.products)}
    known = [each for each in requests if each.sale.product in index]
    products = np.array([index[each.sale.product] for each in known], np.int64)
    terms = [(each.at, each.sale.closes_at, each.sale.quantity) for each in known]
    times, closes_at, quantities = np.array(terms, float).reshape(-1, 3).T

    # Padded with a period before the first and one after the last.
    covered = np.zeros((len(demand.products), arrivals.requests.shape[1] + 2), bool)
    positions, periods = np.nonzero(arrivals.requests)
    by_name = np.array([index[product] for product in demand.products], np.int64)
    covered[by_name[positions], periods + 1] = True
    period = np.zeros(len(known), np.int64)
    for rows in group_by(arrivals.clock[products]):
        edges = arrivals.edges[arrivals.clock[products[rows[0]]]]
        period[rows] = np.searchsorted(edges, times[rows], side="right")
    # A departure that is a day or so off, with 23 hours on a day that clocks change, is another.
    same_departure = np.abs(closes_at - demand.sale_ends[products]) < _DAY - _HOUR
    in_time = (times >= since[products]) & (times <= until[products])
    quantities *= demand.at_listed_price(products, known)
    return quantities[covered[products, period] & same_departure & in_time]
