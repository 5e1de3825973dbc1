"""Why a date or a departure needs a look, and how urgently.

The thresholds are judgements. Each is a share of capacity, and a count must also be too large to be
chance, so that one booking in a small hotel raises nothing.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from app.services.performance.figures import Figures

_OFF_LAST_YEAR = 0.10
_SURGE_IN_A_DAY = 0.10
_LOST_IN_A_WEEK = 0.05
_SOLD_OUT = 0.995
_TURNED_AWAY = 0.10
_SHORT_OF_LAST_YEAR = 0.15
# Without a last year, a date under this forecast and within these days is worth a promotion.
_LOW, _LOW_WITHIN_DAYS = 0.5, 14
# Standard deviations of a Poisson count.
_DEVIATIONS = 2
# A date this far off is half as urgent as today.
_HALF_URGENT_DAYS = 30
# More than any other reason can weigh, so that what is oversold comes first.
_OVERSOLD_WEIGHT = 100
# Each is checked against the overbooking that the controls allow.
_MOST_OVERSOLD = 2000


class _Reason(NamedTuple):
    type: str
    units: float
    """At stake."""
    detail: str


def oversold(figures: Figures) -> dict[int, float]:
    """By open resource that holds more than it may, overbooking allowed for: its units too many."""
    excess, position = figures.taken - figures.capacity, figures.position
    over = np.flatnonzero((excess > 1e-9) & figures.is_open)[:_MOST_OVERSOLD].tolist()
    if position.inventory.overbooking:
        over = [each for each in over if position.available(figures.name(each)) < 0]
    return {each: excess[each] for each in over}


def attention(
    row: Mapping[str, Any], unit: str, lead_days: int, over: Mapping[str, float], closed: float
) -> dict[str, Any]:
    """The fields `attention` and `urgency` of a row. `over` is by the name of a resource."""
    reasons, weight = [], 0.0
    if row["is_open"] and row["capacity"]:
        reasons = sorted(_reasons(row, unit, lead_days, closed), key=lambda each: -each.units)
        weight = min(sum(each.units for each in reasons) / row["capacity"], 1)
    if over:
        named = ", ".join(f"{name} by {units:,.6g}" for name, units in list(over.items())[:3])
        more = f", and {len(over) - 3:,} more" if len(over) > 3 else ""
        reasons.insert(0, _Reason("oversold", 0, f"Oversold: {named}{more}."))
        weight += _OVERSOLD_WEIGHT
    return {
        "attention": [{"type": each.type, "detail": each.detail} for each in reasons],
        "urgency": round(weight / (1 + lead_days / _HALF_URGENT_DAYS), 6),
    }


def _reasons(row: Mapping[str, Any], unit: str, lead_days: int, closed: float) -> Iterator[_Reason]:
    capacity, sold = row["capacity"], row["on_the_books"]["sold"]

    def stands_out(units: float, share: float, among: float) -> bool:
        return units >= max(share * capacity, _DEVIATIONS * max(among, 1) ** 0.5)

    if closed:
        yield _Reason(
            "closed", closed, f"An override has closed it with {closed:,.0f} {unit} unsold."
        )
    if then := row["same_time_last_year"]:
        gap = sold - then["sold"]
        # Close to capacity, it is the units that are left which vary.
        both = sold + then["sold"]
        if stands_out(abs(gap), _OFF_LAST_YEAR, min(both, 2 * capacity - both)):
            side = "ahead of" if gap > 0 else "behind"
            yield _Reason(
                f"{side} last year".replace(" ", "_"),
                abs(gap),
                f"It is {abs(gap):,.0f} {unit} {side} the same time last year, "
                f"with {sold:,.0f} sold against {then['sold']:,.0f}.",
            )
    day, week = row["pickup_1_day"]["sold"], row["pickup_7_days"]["sold"]
    usual = max(week - day, 0) / 6
    if stands_out(day - usual, _SURGE_IN_A_DAY, max(day, 0)):
        detail = (
            f"It picked up {day:,.0f} {unit} in a day, after {week - day:,.0f} in the six before."
        )
        yield _Reason("surge", day, detail)
    if stands_out(-week, _LOST_IN_A_WEEK, abs(week)):
        yield _Reason("cancellations", -week, f"It has lost {-week:,.0f} {unit} in a week.")
    if row["forecast"] and not closed:
        yield from _of_forecast(row, unit, lead_days)


def _of_forecast(row: Mapping[str, Any], unit: str, lead_days: int) -> Iterator[_Reason]:
    capacity, expected, share = (
        row["capacity"],
        row["forecast"]["sold"],
        row["forecast"]["occupancy"],
    )
    excess, before = row["demand"] - capacity, row["last_year"]
    has_room = row["on_the_books"]["sold"] < capacity
    if share >= _SOLD_OUT and excess >= _TURNED_AWAY * capacity and has_room:
        detail = (
            f"It is forecast to sell out, with demand for {excess:,.0f} {unit} more than it has."
        )
        yield _Reason("sell_out", min(excess, capacity - row["on_the_books"]["sold"]), detail)
    elif before and before["sold"] - expected >= _SHORT_OF_LAST_YEAR * capacity:
        detail = (
            f"It is forecast to end {share:.0%} full, against {before['occupancy']:.0%} last year."
        )
        yield _Reason("low_forecast", before["sold"] - expected, detail)
    elif not before and share < _LOW and lead_days <= _LOW_WITHIN_DAYS:
        detail = f"It is forecast to end only {share:.0%} full, with little time left."
        yield _Reason("low_forecast", _LOW * capacity - expected, detail)
