"""On the books, pickup, last year and the forecast, by date, month or resource."""

from datetime import date
from math import isnan
from typing import Any, Literal

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.errors import InvalidInput
from app.domain.fields import to_time
from app.services.performance.attention import attention, oversold
from app.services.performance.figures import Figures
from app.services.performance.totals import Totals

By = Literal["date", "month", "resource"]
Row = dict[str, Any]
# One date of the largest timetable.
MAX_ROWS = 10_000
_EPOCH = date(1970, 1, 1).toordinal()


def report(figures: Figures, by: By) -> dict[str, Any]:
    """Dates that have no resource are left out."""
    day, layout = figures.resources.day, figures.layout
    if by == "resource" and len(figures) > MAX_ROWS:
        raise InvalidInput("/by", f"These dates have more than {MAX_ROWS:,} resources to list")
    starts = np.arange(len(figures)) if by == "resource" else day
    if by == "month":
        starts = (day - _EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return {
        "as_of": to_time(figures.now),
        "today": date.fromordinal(layout.today(figures.now)),
        "first_date": date.fromordinal(figures.days[0]),
        "last_date": date.fromordinal(figures.days[-1]),
        "unit": layout.unit,
        "by_distance": bool(layout.distances),
        "notes": _notes(figures),
        "total": total(figures),
        "items": _rows(figures, _numbered(starts), by),
    }


def total(figures: Figures, by: By | None = None) -> Row | None:
    """None without any resource."""
    return next(iter(_rows(figures, np.zeros(len(figures), np.int64), by)), None)


def _numbered(keys: Ints) -> Ints:
    """Each key's rank among those that differ, without the time that a sort takes."""
    keys = keys - keys.min(initial=np.iinfo(np.int64).max)
    return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]


def _rows(figures: Figures, row_of: Ints, by: By | None) -> list[Row]:
    if not len(figures):
        return []
    totals = Totals(figures, row_of, int(row_of.max()) + 1, measures=by == "resource")
    groups = {
        "on_the_books": totals.level(figures.sold),
        "pickup_1_day": totals.change(figures.day_ago),
        "pickup_7_days": totals.change(figures.week_ago),
        "same_time_last_year": totals.level(figures.same_time_last_year),
        "last_year": totals.level(figures.last_year_final),
        "forecast": totals.level(figures.forecast),
    }
    rows: list[Row] = [{} for _ in range(totals.count)]
    for name, pick, start in (
        ("first_date", np.minimum, date.max),
        ("last_date", np.maximum, date.min),
    ):
        days = np.full(totals.count, start.toordinal())
        pick.at(days, row_of, figures.resources.day)
        for row, day in zip(rows, days.tolist(), strict=True):
            row[name] = date.fromordinal(day)
    is_open = totals.sum(figures.is_open) > 0
    for index, (row, others) in enumerate(zip(rows, _by_row(totals.others()), strict=True)):
        row |= others | {"is_open": bool(is_open[index]), "attention": [], "urgency": 0.0}
    for name, columns in groups.items():
        for row, values in zip(rows, _by_row(columns), strict=True):
            row[name] = None if values["sold"] is None else values
    if by == "resource":
        for index, row in enumerate(rows):
            series = figures.layout.series[figures.resources.series[index]]
            row |= {"resource": figures.name(index), "series": series}
    if by in ("date", "resource"):
        _add_attention(rows, totals, row_of)
    return rows


def _add_attention(rows: list[Row], totals: Totals, row_of: Ints) -> None:
    figures = totals.figures
    over: list[dict[str, float]] = [{} for _ in rows]
    for resource, units in oversold(figures).items():
        over[row_of[resource]][figures.name(resource)] = units
    unsold = np.maximum(figures.capacity - figures.taken, 0)
    closed = totals.sum(unsold * (figures.is_closed & figures.is_open)).tolist()
    today, unit = figures.layout.today(figures.now), figures.layout.unit
    for row, by_name, closed_units in zip(rows, over, closed, strict=True):
        lead_days = max(row["first_date"].toordinal() - today, 0)
        row |= attention(row, unit, lead_days, by_name, closed_units)


def _by_row(columns: dict[str, Floats]) -> list[Row]:
    # Adding zero turns a negative one, which rounding can leave, into a plain one.
    rows = (np.column_stack(list(columns.values())).round(6) + 0.0).tolist()
    return [{n: None if isnan(v) else v for n, v in zip(columns, row, strict=True)} for row in rows]


def _notes(figures: Figures) -> list[str]:
    if not (units := figures.not_on_hand):
        return []
    return [
        f"The imported history has {units:,.0f} more {figures.layout.unit} sold on these dates "
        "than the service holds, and they are left out. An import with --on-hand records them."
    ]
