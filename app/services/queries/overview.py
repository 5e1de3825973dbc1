"""Every inventory at a glance, with what needs attention."""

import math
import time
from collections.abc import Collection, Iterator
from typing import Any

from app.domain.demand.forecast_curve import ForecastCurve
from app.domain.errors import NotFound
from app.domain.fields import to_time
from app.domain.inventory.schedule import Schedule
from app.services.queries import views
from app.services.queries.load_factor import LoadFactor, load_factor_of
from app.services.runtime.cache import InventoryCache
from app.services.runtime.lapsed import has_lapsed, without_lapsed
from app.services.runtime.state import InventoryState
from app.store import documents, forecast_curves, inventories, jobs
from app.store.engine.database import Database

# A due solve normally lands within seconds.
_GRACE_SECONDS = 300
# Without a sale, a load changes only as resources close.
_LOAD_KEPT_SECONDS = 300
# Only so that deleted inventories cannot pile up.
_MOST_LOADS_KEPT = 20_000


class Overview:
    """Remembers each inventory's load, so that a list parses only those that have changed."""

    def __init__(self, database: Database, cache: InventoryCache) -> None:
        self._database, self._cache = database, cache
        self._loads: dict[str, tuple[tuple[int, str, int], LoadFactor]] = {}

    def page(
        self, after: str | None, limit: int, only: Collection[str] | None
    ) -> list[dict[str, Any]]:
        with self._database.read() as connection:
            rows = inventories.page(connection, after, limit, only)
            ids = [row.id for row in rows]
            origins = documents.controls_origins(connection, ids)
            published = {origin.inventory_id: origin.published_at for origin in origins}
            last_jobs, curves = (
                jobs.last_finished(connection, ids),
                forecast_curves.read_all(connection, ids),
            )
        loads = list(map(self._load, rows))
        return [
            _summary(row, load, published.get(row.id))
            | {
                "attention": list(
                    _attention(
                        row, load, published.get(row.id), last_jobs.get(row.id), curves.get(row.id)
                    )
                )
            }
            for row, load in zip(rows, loads, strict=True)
        ]

    def _load(self, row: Any) -> LoadFactor:
        key = row.revision, row.stamp, int(time.time() // _LOAD_KEPT_SECONDS)
        known = self._loads.get(row.id)
        may_have_lapsed = (row.next_expiry or math.inf) <= (row.clock or time.time())
        if known is None or known[0] != key or may_have_lapsed:
            try:
                state = self._state(row)
            except NotFound:
                return LoadFactor(None, [])
            if len(self._loads) >= _MOST_LOADS_KEPT:
                self._loads.clear()
            known = self._loads[row.id] = key, load_factor_of(*views.present(state))
        return known[1]

    def _state(self, row: Any) -> InventoryState:
        if self._cache.known(row.id):
            return self._cache.current(row.id)
        # Looking at an idle inventory must not bring it into the cache.
        with self._database.read(slow=True) as connection:
            state = InventoryState.load(connection, inventories.read(connection, row.id))
        return without_lapsed(self._database, state, None) if has_lapsed(state.header) else state


def _summary(row: Any, load: LoadFactor, published_at: float | None) -> dict[str, Any]:
    return {
        "id": row.id,
        "kind": row.kind,
        "currency": row.currency,
        "policy": row.policy,
        "version": row.definition_version,
        "forecast_version": row.forecast_version,
        "controls_version": row.controls_version,
        "controls_age_seconds": published_at and round(time.time() - published_at, 3),
        "next_solve_at": row.next_solve_at and to_time(row.next_solve_at),
        "simulated_time": row.clock and to_time(row.clock),
        "requests": row.requests - row.abandoned,
        "accepted": row.accepted - row.abandoned,
        "abandoned_holds": row.abandoned,
        "revenue": float(row.revenue),
        "load": load.share,
    }


def _attention(
    row: Any,
    load: LoadFactor,
    published_at: float | None,
    last_job: Any,
    curve: ForecastCurve | None,
) -> Iterator[dict[str, str]]:
    if last_job is not None and last_job.status == jobs.FAILED:
        yield {"type": "failed_solve", "detail": last_job.error}
    if row.next_solve_at is not None:
        due = row.next_solve_at
        if published_at is not None:
            due = min(due, Schedule.model_validate_json(row.schedule).next_solve(published_at))
        if time.time() > due + _GRACE_SECONDS:
            yield {"type": "stale_controls", "detail": "A scheduled solve is overdue"}
    if load.oversold:
        yield {"type": "oversold", "detail": _some(load.oversold)}
    if curve and (off := curve.far_off(row.clock or time.time(), row.requests - row.abandoned)):
        yield {
            "type": "off_forecast",
            "detail": f"{off[0]:,} requests came where {off[1]:,.0f} were expected",
        }
    for gap, resources in load.gaps.items():
        yield {"type": gap, "detail": _some(resources)}


def _some(resources: list[str]) -> str:
    more = f" and {len(resources) - 3:,} more" if len(resources) > 3 else ""
    return ", ".join(resources[:3]) + more
