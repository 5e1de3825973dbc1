"""An inventory's booking curve, against its forecasts."""

from typing import Any

import numpy as np

from app.domain.fields import to_time
from app.store import decisions, forecast_curves, inventories
from app.store.engine.database import Database

# Enough for a smooth line in a chart.
_POINTS = 60


def booking_curve(database: Database, inventory_id: str) -> dict[str, Any]:
    """Requests and bookings so far, beside the requests that were forecast."""
    with database.read() as connection:
        header = inventories.read(connection, inventory_id)
        curve = forecast_curves.read(connection, inventory_id)
        span = decisions.span(connection, inventory_id)
        actual = []
        if span is not None:
            step = max((span[1] - span[0]) / _POINTS, 1.0)
            counts = np.zeros((_POINTS + 2, 2), np.int64)
            for bucket, requests, accepted in decisions.counts(
                connection, inventory_id, span[0], step
            ):
                counts[min(int(bucket), _POINTS) + 1] += requests, accepted
            times = np.minimum(span[0] + step * np.arange(len(counts)), span[1])
            actual = [
                {"at": to_time(time), "requests": requests, "accepted": accepted}
                for time, (requests, accepted) in zip(
                    times, counts.cumsum(axis=0).tolist(), strict=True
                )
            ]
    # The log may have been pruned, and then starts from more than zero.
    pruned = header.demand - (actual[-1]["requests"] if actual else 0)
    forecast = zip(curve.times, curve.requests, strict=True) if curve else ()
    return {
        "actual": actual,
        "forecast": [
            {"at": to_time(time), "requests": round(n - pruned, 3)} for time, n in forecast
        ],
    }
