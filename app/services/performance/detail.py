"""One night or one departure: how it has booked, what it has cost, and what was refused."""

import zlib
from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import cache
from math import isnan
from typing import Any

import numpy as np

from app.domain import packing
from app.domain.booking.decision import bid_price
from app.domain.errors import InvalidInput, NotFound
from app.domain.fields import to_time
from app.domain.parsing import parse
from app.domain.performance.records import PriceRecord
from app.domain.performance.spans import SOLD
from app.services.performance import report
from app.services.performance.explaining import explained
from app.services.performance.figures import DAY_SECONDS, YEAR_DAYS, Figures, Located
from app.services.performance.prices import lowest_recommended
from app.store import booking_steps, projections
from app.store.engine.database import Database

# With more, as on a date of a large timetable, one has to be picked to see its prices.
MOST_PRICED = 30
# The booking curve goes back no further.
_LONGEST_LEAD_DAYS = 400
# The newest are read, which takes about half a second.
_MOST_REFUSALS = 20_000


def detail(database: Database, figures: Figures) -> dict[str, Any]:
    """For the figures of one date."""
    day = figures.days.start
    if not len(figures):
        raise NotFound(f"There is no such night or departure on {date.fromordinal(day)}")
    names = list(map(figures.name, range(len(figures))))
    priced = names if len(names) <= MOST_PRICED else []
    closes_at, inventory_id = figures.resources.closes_at, figures.books.header.id
    earliest = closes_at.min() - figures.layout.longest_sale_days * DAY_SECONDS
    closing, texts = (earliest, closes_at.max() + DAY_SECONDS), figures.layout.mentions(priced)
    with database.read(slow=True) as connection:
        records = projections.prices_on(connection, inventory_id, day) if priced else ()
        denials = booking_steps.refused(connection, inventory_id, closing, texts, _MOST_REFUSALS)
    history = _price_history(figures, [packing.unpack(zlib.decompress(each)) for each in records])
    prices = lowest_recommended(figures.layout, priced, figures.position, figures.now)
    return {
        "as_of": to_time(figures.now),
        "date": date.fromordinal(day),
        "last_year_date": date.fromordinal(day - YEAR_DAYS),
        "unit": figures.layout.unit,
        "by_distance": bool(figures.layout.distances),
        "total": report.total(figures, "date"),
        "curve": _curve(figures),
        "resources": [
            explained(figures, index, prices[index])
            | {"history": history[index] + _present(figures, index, prices[index])}
            for index in range(len(priced))
        ],
        "refused": _refused(figures, set(names), denials),
        "refused_is_partial": len(denials) == _MOST_REFUSALS,
    }


def _curve(figures: Figures) -> list[dict[str, Any]]:
    """A point for each day before the last of these resources closes, and one for now."""
    end, now, earns = float(figures.resources.closes_at.max()), figures.now, figures.earns
    year, has_last_year = YEAR_DAYS * DAY_SECONDS, figures.has_last_year.all()
    starts = (
        figures.this_year.since.min(initial=now),
        figures.last_year.since.min(initial=now) + year,
    )
    longest = min(max(np.ceil((end - min(*starts, now)) / DAY_SECONDS), 7), _LONGEST_LEAD_DAYS)
    times = np.union1d(end - np.arange(longest + 1) * DAY_SECONDS, [min(now, end)])

    def sold_at(spans: Located, at: Any) -> list[float]:
        units = spans.units * (spans.state == SOLD) * earns[spans.resource]
        came, went = (
            np.bincount(np.searchsorted(at, each), units, len(at) + 1)[:-1].cumsum()
            for each in (spans.since, spans.until)
        )
        return (came - went).round(6).tolist()

    def forecast_at(time: float) -> float:
        """From what is on the books to the forecast, at the pace at which demand comes."""
        ahead = figures.share_ahead(now)
        passed = 1 - np.divide(
            figures.share_ahead(time), ahead, np.zeros(len(ahead)), where=ahead > 0
        )
        sold = figures.sold.units
        return float((sold + (figures.forecast.units - sold) * passed * (time > now)) @ earns)

    this, last = sold_at(figures.this_year, times), sold_at(figures.last_year, times - year)
    return [
        {
            "at": to_time(time),
            "days_before": round((end - time) / DAY_SECONDS, 2),
            "sold": this[index] if time <= now else None,
            "last_year": last[index] if has_last_year and time - year <= now else None,
            "forecast": _known(forecast_at(time)) if time >= now else None,
        }
        for index, time in enumerate(times.tolist())
    ]


def _price_history(figures: Figures, records: Sequence[PriceRecord]) -> list[list[dict[str, Any]]]:
    """By resource. A simulated clock may have been set back, to before some of the records."""
    found: list[dict[float, dict[str, Any]]] = [{} for _ in range(len(figures))]
    for record in (each for each in records if each.as_of < figures.now):
        positions = figures.positions(record.series, figures.days.start)
        for entry in np.flatnonzero(positions >= 0):
            amounts = record.hurdle[entry], record.price[entry], record.expected[entry]
            found[positions[entry]][record.as_of] = _point(record.as_of, *amounts)
    return [[points[time] for time in sorted(points)] for points in found]


def _present(figures: Figures, index: int, price: float) -> list[dict[str, Any]]:
    if not figures.is_open[index]:
        return []
    hurdle = bid_price(figures.name(index), figures.position, figures.now)
    return [_point(figures.now, hurdle, price, figures.forecast.units[index])]


def _point(time: float, hurdle: Any, price: Any, expected: Any) -> dict[str, Any]:
    amounts = {"hurdle_rate": hurdle, "recommended_rate": price, "forecast": expected}
    return {"at": to_time(time)} | {name: _known(amount) for name, amount in amounts.items()}


def _known(amount: Any) -> float | None:
    """Records are stored to seven digits."""
    return None if amount is None or isnan(amount) else float(f"{amount:.7g}")


def _refused(figures: Figures, names: set[str], denials: Sequence[Any]) -> list[dict[str, Any]]:
    """By class and reason, the most first. The revenue is that of the whole stay or journey."""
    inventory, layout = figures.layout.inventory, figures.layout
    earning = {name for name in names if layout.earns(layout.place(name, 0)[0])}

    @cache
    def asked(request: str) -> tuple[str, int]:
        try:
            sale = inventory.sale(parse(inventory.request_model, request.encode()))
        except InvalidInput:
            return "", 0
        return sale.fare_class, sum(units for r, units in sale.usage.items() if r in earning)

    found: dict[tuple[str, str], Counter[str]] = {}
    for entry in denials:
        fare_class, units = asked(entry.request)
        if units:
            amounts = {
                "requests": 1,
                "units": units / inventory.unit_scale,
                "revenue": entry.revenue,
            }
            found.setdefault((fare_class, entry.reason), Counter()).update(amounts)
    rows = [
        {"fare_class": fare_class, "reason": reason} | {n: round(v, 6) for n, v in amounts.items()}
        for (fare_class, reason), amounts in found.items()
    ]
    return sorted(rows, key=lambda row: -row["requests"])
