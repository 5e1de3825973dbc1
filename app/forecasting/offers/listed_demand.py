"""Turns requests at the prices paid into those that would have come at the listed prices.

With r the demand at a price over that at the listed one,

- a request at a lower price is kept with probability 1 / r,
- an item of an offer adds the requests that were lost: q * (1 - r) at a higher price, and q if it
  was not shown, where q is the share of its series' items that are bought at the listed price,
- a request at a higher price with no offer behind it adds 1 / r - 1.

What is added counts as refused, so it takes no capacity and never cancels.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Flags, Floats, Ints
from app.domain.demand.history import REFUSED, History, row_hashes
from app.domain.pricing.response import demand_ratios
from app.forecasting.evidence import Evidence
from app.forecasting.offers.products import Products, Series, series_numbers
from app.forecasting.offers.sample import MOST_IN_A_PARTY, OfferSample, lead_periods

# A judgement. One sale at a freak price must not stand for more requests than this.
_MOST_REQUESTS_A_SALE = 10
# A judgement: the bookings at which a period's own conversion and the usual one weigh the same.
_PRIOR_BOOKINGS = 20


class _BySeries(NamedTuple):
    names: list[Series]
    half_at: Floats
    """Infinite where there is no range of prices."""
    in_choice: Flags


def at_listed_prices(
    evidence: Evidence,
    sample: OfferSample,
    products: Products,
    half_at: dict[Series, float],
    in_choices: set[Series],
) -> Evidence:
    """Those who shop among the series `in_choices` are forecast as shoppers, and not here."""
    numbers: dict[Series, int] = {}
    rows, items = evidence.rows, sample.items
    of_row, of_item = series_numbers(rows, numbers), series_numbers(items, numbers)
    series = _BySeries(
        list(numbers),
        np.array([half_at.get(name, np.inf) for name in numbers]),
        np.array([name in in_choices for name in numbers], bool),
    )
    # Before the log of bookings begins, nothing is on record that lost requests could be added to.
    logged_from = min((w.start for w in evidence.windows if w.end >= evidence.now), default=np.inf)
    independent = ~series.in_choice[of_item] & (items.booked_at >= logged_from)
    lost = _lost(sample, of_item, series, evidence.now) * independent
    per_unit = sample.listed / items.quantity
    parties = replace(items, quantity=np.minimum(items.quantity, MOST_IN_A_PARTY))
    added = _refused(parties, per_unit, _whole(lost, of_item, items))

    listed = _listed(rows, of_row, series, products, _Offered(of_item, items, per_unit))
    known = np.isfinite(listed)
    ratios = ratios_at(rows.revenue / rows.quantity, listed, series.half_at[of_row])
    stands_for = np.minimum(1 / np.maximum(ratios, 1e-9), _MOST_REQUESTS_A_SALE)
    direct = _direct_shares(rows, of_row, sample, of_item, independent)
    more = _refused(rows, listed, _whole(np.maximum(stands_for - 1, 0) * direct, of_row, rows))
    kept = replace(rows, revenue=np.where(known, listed * rows.quantity, rows.revenue))
    kept = kept.take(_whole(np.minimum(stands_for, 1), of_row, rows) > 0)

    refusals_kept = evidence.refusals_kept
    if independent.any():
        refusals_kept = [*refusals_kept, (items.booked_at[independent].min(), evidence.now)]
    rows = kept.followed_by(more).followed_by(added)
    return replace(evidence, rows=rows, refusals_kept=refusals_kept)


def ratios_at(prices: Floats, listed: Floats, half_at: Floats) -> Floats:
    """`demand_ratios`, which is 1 where a price is unknown, or `half_at` is infinite."""
    known = np.isfinite(prices) & (listed > 0)
    return demand_ratios(np.where(known, prices, 1), np.where(known, listed, 1), half_at)


def _lost(sample: OfferSample, of_item: Ints, series: _BySeries, now: float) -> Floats:
    """By item: the requests that it would have had if shown at the listed price, and did not."""
    ratios = ratios_at(sample.items.revenue, sample.listed, series.half_at[of_item]) * sample.shown
    counted, period = sample.weights * sample.is_settled(now), lead_periods(sample.items)
    bought, exposure = counted * sample.bought, counted * ratios
    share = (np.bincount(of_item, bought) / (np.bincount(of_item, exposure) + 1e-9))[of_item]
    seen, foreseen = np.bincount(period, bought), np.bincount(period, exposure * share)
    share = share * ((seen + _PRIOR_BOOKINGS) / (foreseen + _PRIOR_BOOKINGS))[period]
    return sample.weights * np.minimum(share, 1) * np.maximum(1 - ratios, 0)


def _direct_shares(
    rows: History, of_row: Ints, sample: OfferSample, of_item: Ints, independent: Flags
) -> Floats:
    """By row: the share of its series' requests that came without an offer, at that time."""
    count = max(of_row.max(initial=0), of_item.max(initial=0)) + 1
    since = np.full(count, np.inf)
    np.minimum.at(since, of_item[independent], sample.items.booked_at[independent])
    offering = rows.is_request & (rows.booked_at >= since[of_row])
    followed = np.bincount(of_item, sample.weights * sample.bought * independent, count)
    shares = 1 - np.minimum(followed / np.maximum(np.bincount(of_row, offering, count), 1), 1)
    return np.where(offering, shares[of_row], 1.0)


class _Offered(NamedTuple):
    series: Ints
    items: History
    listed: Floats
    """Of one unit."""


def _listed(
    rows: History, of_row: Ints, series: _BySeries, products: Products, offered: _Offered
) -> Floats:
    """By row: the listed price of one unit, or NaN if it has no range of prices.

    An offer of the same thing says what that was. Otherwise it is the nearest to the price paid
    among those that the definition allows.
    """
    keys = row_hashes(offered.series, offered.items.day, offered.items.nights).tolist()
    on_record = dict(zip(keys, offered.listed.tolist(), strict=True))
    priced = np.flatnonzero(np.isfinite(series.half_at[of_row]) & rows.is_request)
    columns = of_row[priced], rows.day[priced], rows.nights[priced]
    alike, first, own = np.unique(row_hashes(*columns), True, True)
    paid = np.bincount(own, np.nan_to_num(rows.revenue / rows.quantity)[priced]) / np.bincount(own)
    found = []
    subjects = zip(*(column[first].tolist() for column in columns), strict=True)
    for key, (number, day, nights), mean in zip(alike.tolist(), subjects, paid, strict=True):
        if (price := on_record.get(key)) is None:
            prices = products.listed_prices(series.names[number], day, nights)
            price = min((abs(each - mean), each) for each in prices)[1]
        found.append(price)
    listed = np.full(len(rows), np.nan)
    listed[priced] = np.array(found)[own]
    return listed


def _whole(amounts: Floats, series: Ints, rows: History) -> Ints:
    """Rounds so that the sum over any run of a series' dates is off by less than 1."""
    order = np.lexsort((rows.booked_at, rows.day, series))
    running = amounts[order].cumsum()
    starts = np.searchsorted(series[order], series[order])
    within = running - (running - amounts[order])[starts]
    counts = np.empty(len(amounts), np.int64)
    counts[order] = np.floor(within + 0.5) - np.floor(within - amounts[order] + 0.5)
    return counts


def _refused(rows: History, listed: Floats, counts: Ints) -> History:
    """`counts` of each row, at the `listed` price of a unit."""
    quantity = rows.quantity * counts
    return replace(
        rows,
        quantity=quantity,
        revenue=listed * quantity,
        status=np.full(len(rows), REFUSED),
        cancelled_at=np.full(len(rows), np.inf),
    ).take(counts > 0)
