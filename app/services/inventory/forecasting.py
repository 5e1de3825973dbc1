"""The forecast from an inventory's imported history, its own log and its offers."""

from typing import Any, NamedTuple

import numpy as np
import orjson

from app.domain.booking.booking import CANCEL_REST, NO_SHOW, TURN_UP, Action
from app.domain.demand.history import History
from app.domain.fields import to_time
from app.domain.inventory.base import AnyInventory
from app.forecasting.accuracy import forecast_errors
from app.forecasting.evidence import DAY_SECONDS, Evidence
from app.forecasting.logged import Logged, history_of
from app.forecasting.offers.learning import learn
from app.services.disruptions.history import with_cancellations
from app.services.inventory.abandoned import without_abandoned
from app.services.inventory.history import imported
from app.services.inventory.offer_sample import read_offers
from app.services.runtime.state import InventoryState, now_of
from app.store import decisions, documents, learnt
from app.store.engine.database import Connection, Database
from app.store.inventories import Header


class FreshForecast(NamedTuple):
    forecast: Any
    document: bytes
    estimates: bytes
    sample: bytes

    def save(self, connection: Connection, header: Header) -> int:
        """Under the inventory's lock. Returns the forecast's version."""
        learnt.save(connection, header.id, self.estimates, self.sample)
        return documents.save_forecast(connection, header, self.document)


def fresh_forecast(
    connection: Connection, inventory_id: str, inventory: AnyInventory, now: float
) -> FreshForecast:
    entries = list(decisions.each(connection, inventory_id))
    offers = read_offers(connection, inventory_id, inventory, entries, now)
    # A request made at this very instant of a simulated clock is already known.
    evidence = Evidence.of(
        *_sources(connection, inventory_id, inventory, now, entries),
        np.nextafter(now, np.inf),
        inventory.definition.calendar,
    )
    del entries
    forecast, estimates = learn(inventory, evidence, offers.sample)
    return FreshForecast(
        forecast,
        forecast.model_dump_json(exclude_unset=True).encode(),
        orjson.dumps({"as_of": to_time(now), **estimates}, option=orjson.OPT_UTC_Z),
        offers.packed(),
    )


def summary(database: Database, state: InventoryState) -> dict[str, Any]:
    inventory, now = state.position.inventory, now_of(state.header)
    with database.read() as connection:
        from_files, logged = _sources(connection, state.header.id, inventory, now)
        forecast = documents.forecast(
            connection, state.header.id, state.header.forecast_version or 0
        )
    errors = forecast_errors(
        from_files,
        logged,
        now,
        inventory.runs_every_day,
        inventory.definition.calendar,
    )
    return {
        "imported": len(from_files),
        "logged": len(logged),
        "forecast_notes": orjson.loads(forecast or "{}").get("notes", []),
        "forecast_errors": errors,
    }


def _sources(
    connection: Connection,
    inventory_id: str,
    inventory: AnyInventory,
    now: float,
    entries: list[decisions.Entry] | None = None,
) -> tuple[History, History]:
    """`entries` is the log of decisions, if that has been read already."""
    entries = entries or list(decisions.each(connection, inventory_id))
    log = _requests(without_abandoned(connection, inventory_id, entries, now))
    logged = with_cancellations(
        connection, inventory_id, inventory, log, history_of(inventory, log)
    )
    return imported(connection, inventory_id)[1], logged


def _requests(entries: list[decisions.Entry]) -> list[Logged]:
    """Each request to book, as it ended up. Quotes and idempotent repeats are not among them."""
    log: dict[str, Logged] = {}
    for entry in entries:
        if entry.action == Action.BOOK:
            # What was not on sale at all is not demand that controls could have met.
            if entry.reason != "closed":
                terms = entry.at, entry.closes_at, entry.revenue, bool(entry.accepted)
                log[entry.booking_id or entry.id] = Logged(orjson.loads(entry.request), *terms)
        elif booked := log.get(entry.booking_id or ""):
            _follow(booked, entry)
    return list(log.values())


def _follow(booked: Logged, entry: decisions.Entry) -> None:
    if entry.reason == CANCEL_REST.reason:
        # It was not cancelled beforehand: it came, and ended early.
        if "nights" in booked.request:
            stayed = int((entry.at - booked.closes_at) // DAY_SECONDS) + 1
            booked.request["nights"] = max(min(booked.request["nights"], stayed), 1)
            booked.revenue = entry.revenue
    elif entry.action in (Action.CANCEL, Action.EXPIRE):
        booked.cancelled_at = entry.at
    elif entry.action == Action.REINSTATE and entry.accepted:
        booked.cancelled_at, booked.no_show = np.inf, False
        if not booked.disrupted_at:
            booked.request, booked.revenue = orjson.loads(entry.request), entry.revenue
    elif entry.action == Action.DISRUPT:
        booked.disrupted_at = booked.disrupted_at or entry.at
    elif entry.action == Action.AMEND and entry.accepted and not booked.disrupted_at:
        booked.request = orjson.loads(entry.request)
        booked.closes_at, booked.revenue = entry.closes_at, entry.revenue
    elif entry.reason in (NO_SHOW.reason, TURN_UP.reason):
        booked.no_show = entry.reason == NO_SHOW.reason
