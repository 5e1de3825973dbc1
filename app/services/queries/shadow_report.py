"""Sums up the log's shadow decisions: where the service would have differed."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from itertools import islice
from math import fsum
from operator import attrgetter
from typing import Any, NamedTuple

import orjson

from app.domain.booking.booking import CANCEL, Action
from app.domain.booking.decision import COST_DECIMALS
from app.domain.fields import to_time
from app.services.queries.listing import Filters
from app.services.runtime.pacing import pacer
from app.store import bookings, decisions, inventories
from app.store.engine.database import Database

# Years of a large hotel's sales, and a few seconds of reading.
MAX_ENTRIES = 200_000
# A screenful.
_LARGEST = 20

_ALWAYS = (
    "Each booking is judged with all earlier ones on hand, also those that would have been "
    "denied. Had they been, there would have been more room, and fewer denials after them.",
    "The shortfall rests on the forecast and is not a measured gain: nobody knows who would have "
    "bought what a denial kept free.",
    "Requests that the other system refused are not seen, so sales that Yieldgate would have "
    "added are missing.",
)


class _Sale(NamedTuple):
    entry: decisions.Entry
    denied: bool
    reason: str
    cost: float | None
    fallback: bool
    fare_class: str
    day: str

    @classmethod
    def of(cls, entry: decisions.Entry) -> "_Sale":
        shadow = orjson.loads(entry.shadow or "")
        terms = (shadow[k] for k in ("reason", "opportunity_cost", "fallback", "class", "date"))
        return cls(entry, shadow["decision"] == "deny", *terms)

    @property
    def shortfall(self) -> float:
        if not self.denied or self.cost is None:
            return 0.0
        return round(max(self.cost - self.entry.revenue, 0.0), COST_DECIMALS)


@pacer.long_work()
def shadow_report(database: Database, inventory_id: str, dates: Filters) -> dict[str, Any]:
    with database.read(slow=True) as connection:
        inventories.read(connection, inventory_id)
        logged = map(_Sale.of, decisions.shadowed(connection, inventory_id))
        wanted = (sale for sale in logged if dates.has_date(date.fromisoformat(sale.day)))
        found, truncated = list(islice(wanted, MAX_ENTRIES)), next(wanted, None) is not None
        sales = [sale for sale in found if sale.entry.action == Action.BOOK]
        denied = [sale for sale in sales if sale.denied]
        booked = bookings.find(connection, inventory_id, [s.entry.booking_id or "" for s in denied])
    changes = [sale for sale in found if sale.entry.action != Action.BOOK]
    largest = heapq.nlargest(_LARGEST, denied, key=attrgetter("shortfall", "entry.revenue"))
    report = {
        "total": _tally(sales),
        "by_reason": _grouped(sales, attrgetter("reason")),
        "by_class": _grouped(sales, attrgetter("fare_class")),
        "by_date": _grouped(sales, attrgetter("day")),
        "largest": list(map(_difference, largest)),
        "changes": {"count": len(changes), "denied": sum(sale.denied for sale in changes)},
        "since_cancelled": sum(booking.status is CANCEL.target for booking in booked.values()),
        "unpriced": sum(sale.reason == "capacity_available" for sale in sales),
        "fallback": sum(sale.fallback for sale in sales),
        "truncated": truncated,
    }
    return report | {"caveats": _caveats(report, sum(sale.reason == "closed" for sale in sales))}


def _tally(sales: Sequence[_Sale]) -> dict[str, float]:
    denied = [sale for sale in sales if sale.denied]
    return {
        "bookings": len(sales),
        "revenue": round(fsum(sale.entry.revenue for sale in sales), COST_DECIMALS),
        "denied": len(denied),
        "denied_revenue": round(fsum(sale.entry.revenue for sale in denied), COST_DECIMALS),
        "shortfall": round(fsum(sale.shortfall for sale in denied), COST_DECIMALS),
    }


def _grouped(sales: Sequence[_Sale], key: Callable[[_Sale], str]) -> list[dict[str, Any]]:
    groups = defaultdict(list)
    for sale in sales:
        groups[key(sale)].append(sale)
    return [{"key": name, **_tally(groups[name])} for name in sorted(groups)]


def _difference(sale: _Sale) -> dict[str, Any]:
    return {
        "booking_id": sale.entry.booking_id,
        "at": to_time(sale.entry.at),
        "request": orjson.loads(sale.entry.request),
        "revenue": sale.entry.revenue,
        "reason": sale.reason,
        "opportunity_cost": sale.cost,
        "shortfall": sale.shortfall,
    }


def _caveats(report: dict[str, Any], closed: int) -> list[str]:
    counted = (
        (report["unpriced"], "Accepted on capacity alone, as no control applied"),
        (report["fallback"], "Judged by cached prices, where a request would have been solved"),
        (closed, "Not on sale when they were reported, which may only mean that they came late"),
        (report["since_cancelled"], "Would have been denied, but have since been cancelled"),
        (MAX_ENTRIES * report["truncated"], "Only the newest are counted"),
    )
    return [*_ALWAYS, *(f"{text}: {count:,}." for count, text in counted if count)]
