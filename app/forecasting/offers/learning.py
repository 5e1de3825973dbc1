"""A forecast from history, with what the offers say about prices and choices."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import group_by
from app.domain.choice.checks import MAX_WEIGHTS, count_weights
from app.domain.inventory.base import AnyInventory
from app.domain.parsing import parse
from app.forecasting.evidence import Evidence
from app.forecasting.flights import LONGEST_LEAD_DAYS, Periods, lead_days_of
from app.forecasting.kinds import document_from, forecast_from
from app.forecasting.offers import price_response, report
from app.forecasting.offers.independent import leave_out_shoppers
from app.forecasting.offers.listed_demand import at_listed_prices, ratios_at
from app.forecasting.offers.products import Product, Products, Series, products_of, series_numbers
from app.forecasting.offers.sample import OfferSample
from app.forecasting.offers.shoppers import Shoppers
from app.forecasting.offers.streams import seen_by, streams_of
from app.forecasting.timetable.forecast import MOST_DATED_SEGMENTS

# Each takes about a hundredth of a second. Those with the fewest bookings keep their prior.
MOST_PRICES = 2000


class Learnt(NamedTuple):
    forecast: Any
    estimates: dict[str, Any]
    """As the API shows them."""


def learn(
    inventory: AnyInventory,
    evidence: Evidence,
    sample: OfferSample,
    dates: tuple[date, date] = (date.min, date.max),
) -> Learnt:
    """`evidence` has all requests to book, at the prices paid. `dates` is `forecast_from`'s."""
    products, to_learn = products_of(inventory), getattr(inventory.definition, "learn_choices", [])
    if not (len(sample) or to_learn or inventory.pricings):
        return Learnt(forecast_from(inventory, evidence, dates), report.estimates(sample, [], []))
    # A simulated clock can be turned back, and a hotel can shorten its longest stay.
    longest = getattr(inventory.definition, "max_stay_nights", 1)
    items = sample.items
    sample = sample.take((items.booked_at <= evidence.now) & (items.nights <= longest))
    learnt, prices = _price_responses(products, sample, evidence.now)
    half_at = {
        each.series: inventory.pricings[each.priced_as].half_at_or(learnt.get(each.priced_as))
        for each in _priced(products)
    }

    streams = streams_of(to_learn, products)
    seen = seen_by(streams, sample) if streams else []
    leads = sample.items.closes_at - sample.items.booked_at
    longest_lead = max((leads[each.rows].max(initial=0) for each in seen), default=0)
    listed = replace(evidence, longest_lead=longest_lead)
    in_choices = {series for stream in streams for series in stream.fares}
    listed = at_listed_prices(listed, sample, products, half_at, in_choices)
    document = document_from(inventory, listed, dates)

    numbers: dict[Series, int] = {}
    of_item = series_numbers(sample.items, numbers)
    by_series = np.array([half_at.get(series, np.inf) for series in numbers])
    ratios = ratios_at(sample.items.revenue, sample.listed, by_series[of_item])
    lead_days = np.array(document.get("lead_days") or lead_days_of(listed, LONGEST_LEAD_DAYS))
    shoppers = [
        Shoppers(stream, own, sample, ratios, evidence, lead_days)
        for stream, own in zip(streams, seen, strict=True)
    ]
    if shoppers:
        shares = leave_out_shoppers(document, products, evidence, shoppers)
        by_stream = _choices(document, products, shoppers, evidence.now, dates)
        document["choices"] = [
            choice | {"requests": [round(share * each, 5) for each in choice["requests"]]}
            for share, choices in zip(shares, by_stream, strict=True)
            for choice in choices
        ]
    if learnt:
        document["half_at"] = learnt
    forecast = parse(inventory.forecast_model, document)
    return Learnt(forecast, report.estimates(sample, prices, shoppers))


def _priced(products: Products) -> list[Product]:
    pricings = products.inventory.pricings
    return [p for p in products.by_name.values() if p.priced_as in pricings] if pricings else []


def _price_responses(
    products: Products, sample: OfferSample, now: float
) -> tuple[dict[str, float], list[dict[str, Any]]]:
    """Each `half_at` that was learnt, as a forecast names it, and the entries for the API."""
    groups: dict[str, list[Product]] = defaultdict(list)
    for product in _priced(products):
        groups[product.learnt_as].append(product)
    sample = sample.take(sample.is_settled(now))
    numbers: dict[Series, int] = {}
    of_item = series_numbers(sample.items, numbers)
    place = {p.series: index for index, group in enumerate(groups.values()) for p in group}
    group = np.array([place.get(series, len(groups)) for series in numbers], np.int64)[of_item]
    rows = {int(group[own[0]]): own for own in group_by(group)}
    offers, bookings = (
        np.bincount(group, sample.weights * each, len(groups) + 1)[:-1]
        for each in (sample.shown, sample.bought)
    )

    in_offers, names = price_response.in_each_offer(sample), list(groups)
    pricings, learnt, entries = products.inventory.pricings, dict[str, float](), []
    for index in np.lexsort((-offers, -bookings))[:MOST_PRICES].tolist():
        own = groups[names[index]]
        # A network's departures may differ. The last that is to be learnt gives the prior.
        unknown = [p.priced_as for p in own if report.is_learnt(pricings[p.priced_as])]
        pricing = pricings[unknown[-1] if unknown else own[-1].priced_as]
        shown = price_response.shown_items(sample, rows.get(index, group[:0]), *in_offers)
        response = price_response.fit_price_response(shown, pricing)
        if not response.doubt:
            learnt |= dict.fromkeys(unknown, round(response.half_at.value, 3))
        entries.append(
            report.price_entry(names[index], pricing, response, offers[index], bookings[index])
        )
    return learnt, sorted(entries, key=lambda entry: entry["id"])


def _choices(
    document: dict[str, Any],
    products: Products,
    shoppers: list[Shoppers],
    now: float,
    dates: tuple[date, date],
) -> list[Iterator[dict[str, Any]]]:
    """By stream."""
    if "periods" in document:
        periods = Periods(np.array([time.timestamp() for time in document["periods"]]))
        return [each.of_departures(products, periods) for each in shoppers]
    definition, on_sale = products.inventory.definition, products.dates(now)
    first, last = (day.toordinal() for day in dates)
    targets = np.arange(max(on_sale.start, first), min(on_sale.stop, last + 1))
    by_date, most_lengths = len(shoppers) * len(targets) <= MOST_DATED_SEGMENTS, None
    if definition.kind == "hotel":
        choices = definition.learn_choices
        most_lengths = MAX_WEIGHTS // (count_weights(choices, range(len(choices))) * len(on_sale))
    return [each.of_dates(products, targets, by_date, most_lengths) for each in shoppers]
