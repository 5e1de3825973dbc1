"""Estimates `half_at` from which of the items that were shown were bought.

An item at x = price / listed - 1 on date d is bought with probability

    exp(covariates . effects - slope * x) * level[d],     half_at = 1 + ln 2 / slope

Offers that were not taken count too, so it does not matter that more shoppers come when prices are
high. It does matter if keener ones come. So the covariates say when and how they shop, and each
date has a level of its own, with a gamma prior that is integrated out (Hausman, Hall and Griliches,
1984). The likelihood is Poisson's, scaled to the variance of the outcomes (Wedderburn, 1974).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from app.domain.arrays import Floats, Ints
from app.domain.pricing.documents import DEFAULT_HALF_AT, MAX_HALF_AT, Pricing
from app.forecasting.offers.estimate import INTERVAL, Estimate
from app.forecasting.offers.sample import OfferSample, lead_periods

# Of ln(half_at - 1) where none is given: nine in ten then lie between 1.16 and 2.6. A judgement.
_PRIOR_DEVIATION = 0.7
# A judgement: with fewer bookings, the likelihood is too far from a bell curve to be taken as one.
_FEWEST_BOOKINGS = 10
# How far dates may differ in their shoppers' keenness. The likeliest is taken.
_DATE_DEVIATIONS = 0.03, 0.1, 0.2, 0.4, 0.8
# Judgements: the deviations of the normal priors of effects on the logarithm of the probability.
_FREE, _STRONG, _MODERATE, _SLIGHT = 30.0, 1.5, 0.4, 0.15
# Room types beyond these share one effect, which bounds the memory.
_MOST_MARKETS = 12
# Newton's method settles in under ten steps from a flat start.
_MOST_STEPS, _SETTLED = 30, 1e-4

FEW_BOOKINGS = "Too few offers have led to a booking."
ONE_PRICE = "The prices on offer have varied too little. A price test would tell."
WRONG_SIGN = "Dearer offers sold better, so something else drives both. A price test would tell."


class PriceResponse(NamedTuple):
    half_at: Estimate
    doubt: str | None = None
    """Why the offers cannot tell. The estimate is then the prior."""


class Shown(NamedTuple):
    """The items of one product or rate class that were shown."""

    sample: OfferSample
    weights: Floats
    """By item, as the rest are."""
    beside: Floats
    """How many items its offer showed."""
    is_cheapest: Floats
    """1 if none of those was listed lower."""
    busyness: Floats
    """The logarithm of its date's shoppers at that lead time, over those of the usual date."""


def shown_items(sample: OfferSample, rows: Ints, beside: Floats, cheapest: Floats) -> Shown:
    """`beside` and `cheapest` are `in_each_offer`'s."""
    own, weights = sample.take(rows), sample.weights[rows]
    period = lead_periods(own.items)
    _, first, cell = np.unique(own.items.day * 100 + period, True, True)
    shoppers = np.bincount(cell, weights)
    usual = np.bincount(period[first], shoppers) / np.maximum(np.bincount(period[first]), 1)
    busyness = np.log((shoppers[cell] + 1) / (usual[period] + 1))
    kept = own.shown & (own.listed > 0)
    columns = weights, beside[rows], cheapest[rows], busyness
    return Shown(own.take(kept), *(column[kept] for column in columns))


def in_each_offer(sample: OfferSample) -> tuple[Floats, Floats]:
    """By item: how many its offer showed, and 1 if it was listed lowest among them."""
    lowest = np.full(len(sample), np.inf)
    np.minimum.at(lowest, sample.offer[sample.shown], sample.listed[sample.shown])
    beside = np.bincount(sample.offer, sample.shown)[sample.offer]
    return beside.astype(float), (sample.listed <= lowest[sample.offer]).astype(float)


def fit_price_response(shown: Shown, pricing: Pricing) -> PriceResponse:
    if shown.sample.bought.sum() < _FEWEST_BOOKINGS:
        return prior_response(pricing, FEW_BOOKINGS)
    slope, error = _slope(shown)
    if error > math.log(2) / (pricing.half_at_or(None) - 1) * 2:
        return prior_response(pricing, ONE_PRICE)
    if slope + 2 * error < 0:
        return prior_response(pricing, WRONG_SIGN)
    return PriceResponse(_posterior(pricing, slope, error))


def prior_response(pricing: Pricing, doubt: str) -> PriceResponse:
    estimate = _posterior(pricing, 0, np.inf)
    return PriceResponse(estimate._replace(value=pricing.half_at or DEFAULT_HALF_AT), doubt)


def _posterior(pricing: Pricing, slope: float, error: float) -> Estimate:
    """Of `half_at`, on a grid: a log-normal prior times the slope's normal likelihood."""
    centre, deviation = pricing.half_at_or(None), _PRIOR_DEVIATION
    if pricing.half_at and pricing.half_at_error:
        deviation = min(pricing.half_at_error * centre / (centre - 1), 1.0)
    excess = np.geomspace(0.01, MAX_HALF_AT - 1, 4000)
    misfit = (np.log(excess / (centre - 1)) / deviation) ** 2
    misfit += ((math.log(2) / excess - slope) / error) ** 2
    density = np.exp((misfit.min() - misfit) / 2)
    below = (density.cumsum() - density / 2) / density.sum()
    return Estimate(*(1 + np.interp([0.5, *INTERVAL], below, excess)).tolist())


def _slope(shown: Shown) -> tuple[float, float]:
    """The likeliest, and its standard error."""
    bought, weights = shown.sample.bought, shown.weights
    rate = np.average(bought, weights=weights)
    # Outcomes of 0 or 1 vary less than Poisson's counts, and those of a sample more.
    variance = (weights**2 @ (bought - rate) ** 2 + 1) / (weights @ bought)
    sold, exposure = weights * bought / variance, weights * rate / variance
    design, date = _design(shown), np.unique(shown.sample.items.day, return_inverse=True)[1]
    effects, fits = np.zeros(design.shape[1]), []
    for deviation in _DATE_DEVIATIONS:
        evidence, effects, covariance = _fit(design, sold, exposure, date, deviation**-2, effects)
        fits.append((evidence, -effects[0] * _FREE, covariance[0, 0] ** 0.5 * _FREE))
    return max(fits)[1:]


def _design(shown: Shown) -> Floats:
    """Items by covariates, the price first. They are scaled to give effects a N(0, 1) prior."""
    sample, items = shown.sample, shown.sample.items
    relative, period = items.revenue / sample.listed, lead_periods(items)
    markets, counts = np.unique(items.market, return_counts=True)
    covariates = [
        (relative, _FREE),
        (np.log(shown.beside), _STRONG),
        (shown.is_cheapest, _STRONG),
        (shown.busyness, _MODERATE),
        (np.log(sample.listed / items.quantity / items.nights), _MODERATE),
        (np.log(items.nights), _MODERATE),
        (np.log(items.quantity), _MODERATE),
        # Each period of lead time differs from the one before.
        *((period >= later, _SLIGHT) for later in range(period.min() + 1, period.max() + 1)),
        *((items.market == each, _STRONG) for each in markets[np.argsort(-counts)[:_MOST_MARKETS]]),
    ]
    if (sample.test_factor != 1).any():
        # The untested price takes up what else goes with it, so in the long run the tests decide.
        covariates.append((relative / sample.test_factor, _SLIGHT))
    price, *others = ((values - values.mean()) * deviation for values, deviation in covariates)
    return np.column_stack([price, np.full(len(sample), _FREE), *filter(np.any, others)])


def _fit(
    design: Floats, sold: Floats, exposure: Floats, date: Ints, shape: float, effects: Floats
) -> tuple[float, Floats, Floats]:
    """The logarithm of the marginal likelihood, and the effects' mode and covariance.

    `shape` is that of the dates' levels, and `effects` is where the search starts.
    """
    seen = shape + np.bincount(date, sold)
    for _ in range(_MOST_STEPS):
        expected = exposure * np.exp(design @ effects)
        foreseen = shape + np.bincount(date, expected)
        weighted = design.T * (expected * (seen / foreseen)[date])
        by_date = np.array([np.bincount(date, column) for column in weighted])
        curvature = weighted @ design - (by_date / seen) @ by_date.T + np.eye(len(effects))
        step = np.linalg.solve(curvature, sold @ design - weighted.sum(axis=1) - effects)
        if (change := np.abs(design @ step).max()) < _SETTLED:
            break
        effects = effects + step / max(change / 2, 1)
    levels = gammaln(seen) - gammaln(shape) + shape * np.log(shape) - seen * np.log(foreseen)
    evidence = sold @ design @ effects + levels.sum()
    evidence -= (effects @ effects + np.linalg.slogdet(curvature)[1]) / 2
    return evidence, effects, np.linalg.inv(curvature)
