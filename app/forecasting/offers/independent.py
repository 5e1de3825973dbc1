"""Keeps shoppers' bookings from being forecast a second time, as independent demand."""

from collections import defaultdict
from typing import Any

import numpy as np

from app.domain.arrays import group_by
from app.forecasting.evidence import DAY_SECONDS, Evidence
from app.forecasting.offers.products import Products, Series, series_numbers
from app.forecasting.offers.shoppers import Shoppers

# Judgements: how far back to look for the share of requests that follow an offer, and the bookings
# over which shoppers take the place of a history from before their first offer.
_RECENT_SECONDS, _BOOKINGS_TO_TAKE_OVER = 90 * DAY_SECONDS, 200


def leave_out_shoppers(
    document: dict[str, Any], products: Products, evidence: Evidence, shoppers: list[Shoppers]
) -> list[float]:
    """Cuts a forecast's independent demand. Returns the share to forecast of each stream.

    The entries stay, as they also say how those products are cancelled.
    """
    numbers: dict[Series, int] = {}
    rows, recent = evidence.rows.take(evidence.rows.is_request), evidence.now - _RECENT_SECONDS
    series = series_numbers(rows, numbers)
    times = {int(series[own[0]]): rows.booked_at[own] for own in group_by(series)}
    followed: dict[Series, float] = defaultdict(float)
    for each in shoppers:
        for name, count in each.bookings_since(recent).items():
            followed[name] += count

    kept, taken_over = dict[Series, float](), []
    for each in shoppers:
        first = each.visits.booked_at.min(initial=evidence.now)
        made = np.concatenate([[], *(times[numbers[s]] for s in each.fares if s in numbers)])
        earlier = min((made < first).sum(), _BOOKINGS_TO_TAKE_OVER)
        share = min(((made >= first).sum() + 1) / (earlier + 1), 1) * each.are_forecast
        lately = (made >= max(first, recent)).sum()
        of_shoppers = min(sum(followed[s] for s in each.fares) / lately, 1) if lately else 1
        for name in each.fares:
            kept[name] = min(kept.get(name, 1), float(1 - share * of_shoppers))
        taken_over.append(float(share))
    for entry in document.get("demand") or document.get("segments") or ():
        if (share := kept.get(products.series_in(entry), 1)) < 1:
            entry["requests"] = [round(share * requests, 5) for requests in entry["requests"]]
            entry.pop("std", None)
    return taken_over
