"""Forecasts any kind of inventory."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from app.domain.inventory.base import AnyInventory
from app.domain.parsing import parse
from app.forecasting import cargo, hotel, network
from app.forecasting.evidence import Evidence
from app.forecasting.timetable import forecast as timetable

_FORECASTERS: dict[str, Callable[[Any, Evidence, tuple[date, date]], dict[str, Any]]] = {
    "network": network.forecast,
    "hotel": hotel.forecast,
    "cargo": cargo.forecast,
    "timetable": timetable.forecast,
}
# As many as a forecast may hold.
_MOST_NOTES = 50


def forecast_from(
    inventory: AnyInventory, evidence: Evidence, dates: tuple[date, date] = (date.min, date.max)
) -> Any:
    """Demand is expected only for arrivals and departures within `dates`."""
    return parse(inventory.forecast_model, document_from(inventory, evidence, dates))


def document_from(
    inventory: AnyInventory, evidence: Evidence, dates: tuple[date, date]
) -> dict[str, Any]:
    calendar = inventory.definition.calendar or evidence.calendar
    evidence = replace(
        evidence, rows=inventory.with_closing_times(evidence.rows), calendar=calendar
    )
    document = _FORECASTERS[inventory.definition.kind](inventory, evidence, dates)
    made = f"Made from {len(evidence.rows):,} past requests."
    document["notes"] = list(dict.fromkeys([made, *document["notes"]]))[:_MOST_NOTES]
    return document
