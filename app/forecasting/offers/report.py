"""What was learnt, as the API shows it."""

from typing import Any

import numpy as np

from app.domain.pricing.documents import Pricing
from app.forecasting.offers.price_response import PriceResponse
from app.forecasting.offers.sample import OfferSample
from app.forecasting.offers.shoppers import FEWEST_VISITS, Shoppers

SAMPLED = (
    "Learnt from one in {:,.0f} of the offers that were booked, and one in {:,.0f} of the rest."
)
FEW_VISITS = f"No shoppers are forecast until {FEWEST_VISITS} have had an offer."
ONE_FARE = "The same fare was always the cheapest on offer, so the others keep their prior."
ONE_SET = (
    "The same products were always on offer, so where shoppers go when one is closed keeps its "
    "prior."
)
NEVER_SEEN = "Products that were never {} are estimated from the prior and the others."
OUTSIDE = "The half_at that was given lies outside the interval. Remove it, or set half_at_error."


def estimates(
    sample: OfferSample, prices: list[dict[str, Any]], shoppers: list[Shoppers]
) -> dict[str, Any]:
    notes = []
    if min(sample.bought_rate, sample.other_rate) < 1:
        notes.append(SAMPLED.format(1 / sample.bought_rate, 1 / sample.other_rate))
    choices = list(map(_choice_entry, shoppers))
    return {"offers": sample.offer_count, "notes": notes, "prices": prices, "choices": choices}


def is_learnt(pricing: Pricing) -> bool:
    return pricing.half_at is None or pricing.half_at_error > 0


def price_entry(
    name: str, pricing: Pricing, response: PriceResponse, offers: float, bookings: float
) -> dict[str, Any]:
    estimate, note = response.half_at, response.doubt
    status, half_at = "prior" if note else "learnt", estimate.value
    if pricing.half_at and not is_learnt(pricing):
        status, half_at = "given", pricing.half_at
        note = note or (None if estimate.low <= half_at <= estimate.high else OUTSIDE)
    return {
        "id": name,
        "status": status,
        "half_at": round(half_at, 3),
        "estimate": estimate.described(),
        "offers": round(offers),
        "bookings": round(bookings),
        "note": note,
    }


def _choice_entry(shoppers: Shoppers) -> dict[str, Any]:
    stream, outcomes = shoppers.stream, shoppers.outcomes
    is_logit, shown = stream.choices[0].model == "logit", outcomes.ratios > 0
    if not is_logit:
        shown &= shown.cumsum(axis=1) == 1
    status, note = "learnt", None
    if not shoppers.are_forecast:
        status, note = "prior", FEW_VISITS
    elif len(np.unique(shown, axis=0)) < 2 <= shown.shape[1]:
        status, note = ("learnt", ONE_SET) if is_logit else ("prior", ONE_FARE)
    elif not shown.any(axis=0).all():
        note = NEVER_SEEN.format("on offer" if is_logit else "the cheapest on offer")
    names = {product.series: product.name for product in stream.instances[-1].products}
    columns = shoppers.fares, (outcomes.total @ shown).tolist(), shoppers.fit.buying
    return {
        "id": stream.choices[-1].id,
        "model": stream.choices[-1].model,
        "status": status,
        "shoppers": round(shoppers.visit_count),
        "bookings": round(sum(shoppers.bookings_since(0).values())),
        "shoppers_per_date": per_date.described() if (per_date := shoppers.per_date) else None,
        "products": [
            {"product": names[series], "shown": round(count), "estimate": estimate.described()}
            for series, count, estimate in zip(*columns, strict=True)
        ],
        "note": note,
    }
