"""What shoppers have bought since the last solve, against what they were expected to buy.

Whoever sees nothing to their liking sends no request, so the level of demand cannot be read from
requests. It can from purchases: they come at the level times the rate at which the forecast's
shoppers would buy what was on offer. The last solve's controls say what that was.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from app.domain.booking.assignment import on_offer
from app.domain.choice.offer_sets import OfferSets
from app.domain.demand.level import ExpectedDemand, Purchases
from app.domain.demand.records import PastRequest, Records
from app.domain.inventory.position import Position

# The offer sets are looked up at this many times at most, and in all for about this many products,
# which takes a second or two. Both are judgements.
_MOST_TIMES, _MOST_LOOKUPS = 24, 50_000


def outside_markets(demand: ExpectedDemand) -> ExpectedDemand:
    """Without the requests for products that shoppers consider, which count as purchases."""
    assert demand.choices is not None
    members = {demand.products[row] for row in demand.choices.rows.tolist()}
    counts = [product not in members for product in demand.products]
    return demand._replace(arrivals=demand.arrivals.scaled(counts))


def count_purchases(
    demand: ExpectedDemand,
    position: Position,
    records: Records,
    now: float,
    requests: Sequence[PastRequest],
    known_since: float,
) -> Purchases:
    """New choices, or a new scaling of them, restate the forecast and start the count afresh."""
    assert demand.choices is not None
    scalings = np.unique(np.append(demand.factors[demand.choices.rows], 1))
    forecast, controls = zlib.crc32(scalings.tobytes(), demand.choices.checksum), position.controls
    level, offers = (controls.level, controls.offers) if controls else (None, None)
    earlier = level.purchases if level else None
    if not (level and offers and earlier and earlier.forecast == forecast):
        return Purchases(0.0, 0.0, forecast)
    since = max(level.as_of, known_since)
    if since >= now:
        return earlier
    # A party is one shopper.
    bought = [
        each
        for each in requests
        if each.accepted and since <= each.at < now and offers.place_of(each.sale.product)
    ]
    index = demand.priced.product_index if demand.priced else {}
    listed = [each for each in bought if each.sale.product in index]
    rows = np.array([index[each.sale.product] for each in listed], np.int64)
    seen = len(bought) - len(listed) + float(demand.at_listed_price(rows, listed).sum())
    expected = _expected(offers, position, records, since, now) / level.factor
    return replace(earlier, seen=earlier.seen + seen, expected=earlier.expected + expected)


def _expected(
    offers: OfferSets, position: Position, records: Records, start: float, end: float
) -> float:
    """Goes back through time, taking the bookings since off the ledger."""
    markets, position, expected = offers.markets, position.fork(), 0.0
    bookings = sorted(records.bookings() or (), key=lambda booking: booking.booked_at)
    count = int(np.clip(_MOST_LOOKUPS // len(markets.products), 1, _MOST_TIMES))
    times = np.linspace(end, start, count + 1).tolist()
    for later, earlier in pairwise(times):
        middle = (earlier + later) / 2
        while bookings and bookings[-1].booked_at > middle:
            position.ledger.release(bookings.pop().sale)
        shoppers, independent = (
            each.between(np.full(len(each.clock), earlier), later)
            for each in (markets.shoppers, markets.independent)
        )
        sets = on_offer(position, middle)
        for market in range(len(markets)):
            own = shoppers[markets.streams(market)]
            alone = independent[markets.members(market)]
            if own.any() or alone.any():
                _, assortment, offered = sets.offer_set(offers, market)
                sales = assortment.demand._replace(shoppers=own).sales(offered[None].astype(float))
                expected += float(sales.sum() + alone @ offered)
    return expected
