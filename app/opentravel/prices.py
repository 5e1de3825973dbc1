"""Reads a room's price for each night, and shares out totals."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from app.domain.inventory.hotel.calendar import DAY
from app.opentravel.codes import Translator
from app.opentravel.reading import amount_of, count_of, date_of, find_all, text_of
from app.opentravel.writing import Element

# Finer than any currency, as in `domain/money.py`.
_DECIMALS = 6


def price_of(element: Element, name: str, translator: Translator) -> Decimal | None:
    """Of the child with this name, such as `Total`."""
    for child in find_all(element, name):
        translator.check_currency(child)
        for attribute in translator.amounts:
            if (amount := amount_of(child, attribute)) is not None:
                return amount
    return None


def nightly_prices(
    room_rate: Element, nights: Sequence[date], translator: Translator
) -> list[Decimal] | None:
    """For one room. None if a night has no price.

    Senders differ on whether `ExpireDate` is the last night or the morning after it, so each rate
    holds until the next begins. One without a date follows the one before.
    """
    starts, start = {}, nights[0]
    for rate in find_all(room_rate, "Rates/Rate"):
        translator.check_currency(rate)
        start = max(date_of(rate, "EffectiveDate") or start, nights[0])
        starts[start] = rate
        start += min(count_of(rate, "UnitMultiplier") or 1, len(nights)) * DAY
    firsts = sorted(first for first in starts if first <= nights[-1])
    prices = []
    for first, end in zip(firsts, [*firsts[1:], nights[-1] + DAY], strict=False):
        count = (end - first).days
        if (price := _for_one_night(starts[first], count, translator)) is None:
            return None
        prices += [price] * count
    return prices if len(prices) == len(nights) else None


def _for_one_night(rate: Element, nights: int, translator: Translator) -> Decimal | None:
    base, total = (price_of(rate, name, translator) for name in ("Base", "Total"))
    if base is None:
        return None if total is None else total / nights
    return base / {"Week": 7, "FullDuration": nights}.get(text_of(rate, "RateTimeUnit") or "", 1)


def shares(total: Decimal, weights: Sequence[Decimal | int]) -> list[Decimal]:
    """In proportion, or else equally, and adding up exactly."""
    weights = weights if any(weights) else [1] * len(weights)
    whole = sum(weights)
    parts = [round(total * weight / whole, _DECIMALS) for weight in weights]
    parts[parts.index(max(parts))] += total - sum(parts)
    return parts
