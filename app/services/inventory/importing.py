"""Imports a user's files into one inventory: all of them in one transaction, or nothing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from app.domain import packing
from app.domain.demand.history import History
from app.domain.errors import Conflict, InvalidInput, NotFound
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.kinds import build_inventory
from app.domain.parsing import parse
from app.domain.pieces import dump
from app.domain.sizes.checks import check_solvable
from app.importing.cells.reader import Reader
from app.importing.files import Contents, Progress, read_files, read_upload
from app.importing.history.reading import ReadHistory, combined, read_histories
from app.importing.history.report import report
from app.importing.kinds.hotel import definition as new_hotel
from app.importing.kinds.hotel.layouts import STAYS
from app.importing.kinds.hotel.rates import with_rates
from app.importing.kinds.hotel.upgrades import with_upgrades
from app.importing.kinds.registry import KINDS, importer_of
from app.importing.options import ReadOptions
from app.importing.remembering import recalling, to_remember
from app.services.booking.on_hand import record_on_hand
from app.services.booking.unit_of_work import save_all
from app.services.inventory import defining, history
from app.services.inventory.editors import LOCAL_IMPORT, Editor
from app.services.inventory.preconditions import Preconditions
from app.services.inventory.repeats import NO_KEY, Once
from app.services.inventory.storing import ImportedDocuments
from app.services.inventory.versions import clock_under
from app.store import documents, inventories
from app.store.engine.database import Database


@dataclass(frozen=True)
class FileImport:
    inventory_id: str
    paths: Sequence[Path]
    options: ReadOptions
    currency: str | None = None
    rooms: dict[str, int] | None = None
    """Defines a new hotel from the history, or resizes one."""
    on_hand: bool = False
    """Records the history's live bookings as sold. A new inventory always does."""
    replace: bool = False
    dry_run: bool = False
    forget: bool = False
    """Drops the options that the inventory remembers."""
    fit_rates: bool = False
    """Replaces a hotel's `rates` with those of its history. A new hotel always gets them."""
    upgrades: str | None = None
    """Replaces a hotel's, as `--upgrades` writes them."""
    upload: bytes | None = None
    """In place of `paths`: the export of a hotel that must not exist yet."""
    simulated_time: datetime | None = None
    """Of a new hotel."""
    editor: Editor = LOCAL_IMPORT
    once: Once = NO_KEY


class _Stored(NamedTuple):
    """The inventory as it was before the files were read."""

    definition: dict[str, Any] | None = None
    has_forecast: bool = False
    options: bytes | None = None
    same_definition: Preconditions = Preconditions.unchanged(None)
    same_forecast: Preconditions = Preconditions.unchanged(None)


def import_files(
    database: Database, order: FileImport, progress: Progress = lambda share: None
) -> dict[str, Any]:
    stored = _stored(database, order.inventory_id)
    options = recalling(order.options, stored.options, order.forget, order.replace)
    kind = (stored.definition or {}).get("kind") or (new_hotel.KIND if order.rooms else None)
    if order.upload is None:
        contents = read_files(order.paths, options, progress, kind)
    elif stored.definition is None:
        contents = Contents(histories=read_upload(order.upload, options, STAYS))
    else:
        order.once.check_early(database, order.inventory_id)
        raise Conflict(f"There is an inventory {order.inventory_id!r} already. Choose another id.")
    is_from_export = stored.definition is None and not contents.defines
    if is_from_export:
        inventory, reads = _new_hotel(order, contents, options)
    else:
        inventory = _inventory(order, contents, options, stored)
        reads = read_histories(contents.histories, options, importer_of(inventory))
    importer, forecast = importer_of(inventory), _forecast(contents, options, inventory)

    with database.read(slow=True) as connection:
        history_version, before = history.imported(connection, order.inventory_id)
    kept = History.empty() if order.replace else before
    merged = combined(reads, kept)
    if is_from_export or order.fit_rates:
        inventory = _with_fitted_rates(inventory, merged)
    packed = packing.pack(merged) if reads else None
    remembered = to_remember(options, contents.tables, reads, importer.timezone, is_from_export)
    reports = [report([read], importer) for read in reads]
    outcome: dict[str, Any] = {
        "inventory": order.inventory_id,
        "created": stored.definition is None,
        "dry_run": order.dry_run,
        "definition": inventory.definition.model_dump(mode="json", exclude_unset=True),
        "forecast": forecast and forecast.model_dump(mode="json", exclude_unset=True),
        "history": report(reads, importer) if len(reads) > 1 else next(iter(reports), None),
        "histories": reports,
        "guessed_encodings": contents.guessed_encodings,
        "new": len(merged) - len(kept),
        "total": len(merged),
    }
    old = stored.definition and build_inventory(stored.definition).definition
    is_redefined = inventory.definition != old
    new = ImportedDocuments(
        order.inventory_id, inventory, is_redefined, forecast and dump(forecast), order.editor
    )
    with new.transaction(database) as (connection, header):
        header = new.check(connection, header, stored.same_definition, stored.same_forecast)
        on_hand = []
        if packed is not None and (stored.definition is None or order.on_hand):
            header = header._replace(clock=clock_under(inventory, header))
            numbers = partial(_numbers, reads)
            work, counts = record_on_hand(connection, header, inventory, merged, numbers)
            on_hand, outcome = [work], outcome | counts
        if order.dry_run:
            connection.rollback()
            return outcome
        # These come first, as SQLite can get their rows ready before it becomes the writer.
        save_all(connection, on_hand)
        documents.save_import_options(connection, header.id, remembered)
        header = new.store(connection)
        if packed is not None:
            history.store(
                connection, header, inventory, packed, history_version, outcome, order.editor
            )
        order.once.remember(connection, header.id, outcome, 201)
    return outcome


def _stored(database: Database, inventory_id: str) -> _Stored:
    inventories.check_id(inventory_id)
    try:
        with database.snapshot() as connection:
            header = inventories.read(connection, inventory_id)
            document = defining.read_definition(connection, header)
            forecast = defining.read_forecast(connection, header)
            options = documents.import_options(connection, inventory_id)
    except NotFound:
        return _Stored()
    definition = {k: v for k, v in orjson.loads(document or b"{}").items() if k != "version"}
    unchanged = Preconditions.unchanged(document), Preconditions.unchanged(forecast)
    return _Stored(definition or None, forecast is not None, options, *unchanged)


def _new_hotel(
    order: FileImport, contents: Contents, options: ReadOptions
) -> tuple[AnyInventory, list[ReadHistory]]:
    if order.rooms is None or not contents.histories:
        raise NotFound(
            f"There is no inventory {order.inventory_id!r}. Import its definition with these "
            "files, or for a hotel, give --rooms."
        )
    contents.require_kind(new_hotel.KIND)
    definition, reads = new_hotel.define_hotel(
        contents.histories, options, order.rooms, order.currency
    )
    if order.simulated_time:
        definition["simulated_time"] = order.simulated_time
    return build_inventory(with_upgrades(definition, order.upgrades)), reads


def _with_fitted_rates(inventory: AnyInventory, rows: History) -> AnyInventory:
    definition = inventory.definition
    if definition.kind != new_hotel.KIND:
        raise InvalidInput("", f"--fit-rates is for a hotel, and this is a {definition.kind}")
    today = (definition.simulated_time or datetime.now(UTC)).date()
    document = definition.model_dump(mode="json", exclude_unset=True)
    return build_inventory(with_rates(document, rows, today))


def _inventory(
    order: FileImport, contents: Contents, options: ReadOptions, stored: _Stored
) -> AnyInventory:
    definition = contents.as_definition(options, stored.definition)
    definition |= {"currency": order.currency} if order.currency else {}
    kind = build_inventory(definition).definition.kind
    contents.require_kind(kind)
    if order.rooms is not None:
        definition = KINDS[kind].with_rooms(definition, order.rooms)
    has_forecast = contents.forecasts or contents.forecast or stored.has_forecast
    if contents.histories and not has_forecast:
        definition = {"forecast_source": "history"} | definition
    return build_inventory(with_upgrades(definition, order.upgrades))


def _forecast(contents: Contents, options: ReadOptions, inventory: AnyInventory) -> Any:
    importer = importer_of(inventory)
    found = [importer.forecast(Reader(t, options, importer.timezone)) for t in contents.forecasts]
    found += filter(None, [contents.forecast])
    if len(found) > 1:
        raise InvalidInput("", "Give one forecast at a time")
    if not found:
        return None
    forecast = parse(inventory.forecast_model, found[0])
    inventory.check_forecast(forecast)
    check_solvable(inventory.definition, forecast)
    return forecast


def _numbers(reads: list[ReadHistory], hashes: Collection[int]) -> dict[int, str]:
    return {key: text for read in reads for key, text in read.booking_numbers(hashes).items()}
