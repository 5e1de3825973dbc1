"""Every inventory at a glance, with what needs attention. It parses no definition."""

import time
from collections.abc import Collection
from typing import Any

from app.domain.fields import to_time
from app.domain.schedule import Schedule
from app.store import documents, inventories, jobs
from app.store.database import Database

# A due solve normally lands within seconds.
_GRACE_SECONDS = 300


def list_inventories(
    database: Database, after: str | None, limit: int, only: Collection[str] | None
) -> list[dict[str, Any]]:
    with database.read() as connection:
        rows = inventories.page(connection, after, limit, only)
        ids = [row.id for row in rows]
        published = {
            o.inventory_id: o.published_at for o in documents.controls_origins(connection, ids)
        }
        last_jobs = jobs.last_finished(connection, ids)
    return [_summary(row, published.get(row.id), last_jobs.get(row.id)) for row in rows]


def _summary(row: Any, published_at: float | None, last_job: Any) -> dict[str, Any]:
    now, attention = time.time(), []
    if last_job is not None and last_job.status == jobs.FAILED:
        attention.append({"type": "failed_solve", "detail": last_job.error})
    if row.clock is None and published_at is not None:
        expected = Schedule.model_validate_json(row.schedule).next_solve(published_at)
        if now > expected + _GRACE_SECONDS:
            attention.append({"type": "stale_controls", "detail": "A scheduled solve is overdue"})
    return {
        "id": row.id,
        "kind": row.kind,
        "currency": row.currency,
        "policy": row.policy,
        "version": row.definition_version,
        "forecast_version": row.forecast_version,
        "controls_version": row.controls_version,
        "controls_age_seconds": published_at and round(now - published_at, 3),
        "next_solve_at": row.next_solve_at and to_time(row.next_solve_at),
        "simulated_time": row.clock and to_time(row.clock),
        "requests": row.requests,
        "accepted": row.accepted,
        "revenue": float(row.revenue),
        "attention": attention,
    }
