"""Loads a user's files into one inventory: all of them in one transaction, or nothing."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson
from sqlalchemy import Connection

from app.domain import packing
from app.domain.errors import Conflict, InvalidInput, NotFound
from app.domain.history import SOLD, History
from app.domain.inventory import AnyInventory
from app.domain.kinds import build_inventory
from app.domain.parsing import parse
from app.forecasting.logged import requests_of
from app.importing import documents as tables
from app.importing import hotels
from app.importing.files import Contents
from app.importing.history import ReadHistory, read_history
from app.importing.options import ReadOptions
from app.importing.reader import Reader
from app.importing.subjects import NewHotel
from app.services import defining, history
from app.services.draft import Draft, Writes
from app.services.operations import request_text
from app.services.state import InventoryState, now_of
from app.store import bookings, documents, inventories
from app.store.database import Database

_HOTEL_DEFAULTS = {"timezone": "UTC", "max_stay_nights": 14, "booking_window_days": 365}
_IMPORTED = "imported"


@dataclass(frozen=True)
class Load:
    inventory_id: str
    contents: Contents
    options: ReadOptions
    fields: dict[str, Any] = field(default_factory=dict)
    """Of the definition, such as its currency."""
    rooms: dict[str, int] | None = None
    """Defines a new hotel from the history."""
    on_hand: bool = False
    """Records the history's live bookings as sold. A new inventory always does."""
    replace: bool = False
    dry_run: bool = False


def load(database: Database, order: Load) -> dict[str, Any]:
    if not inventories.is_inventory_id(order.inventory_id):
        raise InvalidInput("", "An inventory's id has 1 to 64 letters, digits, dots, _ or -")
    stored, version = None, 0
    with suppress(NotFound):
        stored = orjson.loads(defining.get_inventory(database, order.inventory_id))
        version = stored.pop("version")
    inventory, reads = _read(order, stored)
    forecast = _forecast(order, inventory)
    report: dict[str, Any] = {
        "inventory": order.inventory_id,
        "created": stored is None,
        "dry_run": order.dry_run,
        "definition": inventory.definition.model_dump(mode="json", exclude_unset=True),
        "forecast": forecast and forecast.model_dump(mode="json", exclude_unset=True),
        "histories": [read.report() for read in reads],
    }
    with database.read() as connection:
        history_version, before = history.imported(connection, order.inventory_id)
    merged = kept = History.empty() if order.replace else before
    for read in reads:
        merged = history.merge(merged, read.rows)
    report |= {"new": len(merged) - len(kept), "total": len(merged)}
    packed = packing.pack(merged) if reads else None

    with database.write() as connection:
        redefines = stored is None or order.contents.defines or order.fields
        if (
            redefines
            and defining.define(connection, order.inventory_id, inventory)[0] != version + 1
        ):
            raise Conflict("The inventory changed during the import; run it again")
        header = inventories.lock(connection, order.inventory_id)
        if forecast is not None:
            document = forecast.model_dump_json(exclude_unset=True).encode()
            defining.store_forecast(connection, header, inventory, document)
        if packed is not None:
            if documents.history_version(connection, header.id) != history_version:
                raise Conflict("Another import finished first; run this one again")
            history.store(connection, header, inventory, packed)
            if stored is None or order.on_hand:
                report["on_hand"] = _record_on_hand(connection, header.id, merged)
        if order.dry_run:
            connection.rollback()
    return report


def _read(order: Load, stored: dict[str, Any] | None) -> tuple[AnyInventory, list[ReadHistory]]:
    contents, options = order.contents, order.options
    if order.rooms is not None and stored is None and contents.histories and not contents.defines:
        hotel = NewHotel(order.rooms, options.timezone or "UTC")
        reads = [hotels.read_for(hotel, table, options) for table in contents.histories]
        rows = History.empty()
        for read in reads:
            history.require_rows(read)
            rows = history.merge(rows, read.rows)
        definition = hotels.hotel_definition(hotel, rows, reads[0].currency or "EUR")
        return build_inventory(definition | order.fields), reads
    if stored is None and not contents.defines:
        raise NotFound(
            f"There is no inventory {order.inventory_id!r}. Import its definition with these "
            "files, or for a hotel, give --rooms."
        )
    inventory = build_inventory(_definition(order, stored))
    kind = inventory.definition.kind
    for table in (*contents.parts, *contents.histories, *contents.forecasts):
        if table.layout.kind != kind:
            raise InvalidInput("", f"A {table.layout.kind} table cannot go into a {kind} inventory")
    reads = [read_history(table, options, inventory) for table in contents.histories]
    for read in reads:
        history.require_rows(read)
    return inventory, reads


def _definition(order: Load, stored: dict[str, Any] | None) -> dict[str, Any]:
    """A table replaces its part of the definition."""
    contents, definition = order.contents, dict(order.contents.definition or stored or {})
    parts: dict[str, list[Any]] = {}
    for table in contents.parts:
        reader = Reader(table, order.options, definition.get("timezone", "UTC"))
        parts.setdefault(table.layout.name, []).extend(tables.definition_part(reader))
        if currency := reader.currency():
            definition.setdefault("currency", currency)
        definition.setdefault("kind", table.layout.kind)
    if stored is None and contents.definition is None:
        zone = {"timezone": order.options.timezone or "UTC"}
        defaults = _HOTEL_DEFAULTS | zone if definition["kind"] == "hotel" else {}
        source = (
            {"forecast_source": "history"} if contents.histories and not contents.forecasts else {}
        )
        definition = {"currency": "EUR"} | defaults | source | definition
    return definition | parts | order.fields


def _forecast(order: Load, inventory: AnyInventory) -> Any:
    zone = getattr(inventory.definition, "timezone", "UTC")
    found: Sequence[Any] = [
        *(
            tables.forecast(Reader(t, order.options, zone), list(inventory.families))
            for t in order.contents.forecasts
        ),
        *filter(None, [order.contents.forecast]),
    ]
    if len(found) > 1:
        raise InvalidInput("", "Give one forecast at a time")
    if not found:
        return None
    forecast = parse(inventory.forecast_model, found[0])
    inventory.check_forecast(forecast)
    return forecast


def _record_on_hand(connection: Connection, inventory_id: str, rows: History) -> int:
    """Books what has not yet been used up, unless an earlier import did. Returns how many."""
    header, writes = inventories.lock(connection, inventory_id), Writes()
    draft = Draft(InventoryState.load(connection, header), writes)
    inventory, now = draft.position.inventory, now_of(header)
    rows = rows if header.clock is None else rows.known_at(now)
    ends_at = rows.closes_at + (rows.nights - 1) * 86400
    live = rows.take((rows.status == SOLD) & np.isinf(rows.cancelled_at) & (ends_at > now))
    held = Counter(
        b.request for b in bookings.each(connection, inventory_id) if b.reference == _IMPORTED
    )
    count = 0
    for fields in filter(None, requests_of(inventory, live)):
        request = parse(inventory.request_model, fields | {"force": True, "reference": _IMPORTED})
        text = request_text(request)
        held[text] -= 1
        if held[text] < 0:
            draft.confirm(text, inventory.sale(request), _IMPORTED, now)
            count += 1
    writes.save(connection, [draft])
    return count
