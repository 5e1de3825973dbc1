"""A new version of a definition or a forecast, in steps: all that takes time before any write."""

import time
from contextlib import suppress
from typing import Any

from app.domain import pieces
from app.domain.changes.change import definition_changed
from app.domain.editing import differences
from app.domain.editing.differences import NO_CHANGES, Changes
from app.domain.editing.revising import spelled_out
from app.domain.errors import InvalidInput, NotFound
from app.domain.inventory.base import AnyInventory
from app.domain.sizes.checks import check_solvable
from app.services.inventory.editors import Editor
from app.services.inventory.preconditions import Preconditions, etag_of
from app.services.inventory.reading import check_definition, with_fields
from app.services.inventory.repeats import NO_KEY, Once
from app.services.inventory.replacing import check_terms, replace_definition
from app.services.runtime import parsed
from app.store import capacity_cuts, definitions, documents, inventories, jobs
from app.store import changes as feed
from app.store.compression import compressed
from app.store.engine.database import Connection, Database
from app.store.inventories import Header


class NewDefinition:
    def __init__(self, inventory_id: str, inventory: AnyInventory) -> None:
        require_own_id(inventory_id, inventory)
        self.id, self.inventory = inventory_id, inventory
        self._document = pieces.dump(spelled_out(inventory.definition))
        self._whole = definitions.Whole(compressed(self._document), len(self._document))
        self._compared: tuple[float, int] | None = None
        self._changes = NO_CHANGES
        self._cuts: dict[str, int] = {}
        self._version, self._etag = 0, ""

    def as_read(self, version: int) -> bytes:
        return with_fields(self._document, id=self.id, version=version)

    def compare_early(self, database: Database) -> None:
        """Saves time under the lock, unless the definition changes before that is taken."""
        with suppress(NotFound), database.snapshot() as connection:
            self._compare(connection, inventories.read(connection, self.id))

    def check(self, connection: Connection, header: Header, preconditions: Preconditions) -> None:
        """Under the inventory's lock. It writes only if bookings expire or are carried over."""
        check_definition(connection, header, preconditions)
        self._version = header.definition_version + 1
        self._etag = etag_of(self.as_read(self._version))
        if header.definition_version:
            check_terms(connection, header, self.inventory.definition)
            self._compare(connection, header)
            self._cuts = replace_definition(connection, header, self.inventory)
        else:
            check_solvable(self.inventory.definition, None)

    def store(self, connection: Connection, editor: Editor) -> tuple[int, str]:
        """After `check`. The new version, and its entity tag."""
        definitions.replace(connection, self.id, self._version, self._etag, self._whole)
        announce_definition(connection, self.id, self.inventory, self._cuts, editor, self._changes)
        parsed.offer(self._etag, parsed.Parsed(self.inventory, self._whole.size))
        return self._version, self._etag

    def _compare(self, connection: Connection, header: Header) -> None:
        if self._compared != (stored := (header.created_at, header.definition_version)):
            old, model = parsed.document(connection, header), self.inventory.definition_model
            self._changes = differences.between(model, old, self._document) if old else NO_CHANGES
            self._compared = stored


class NewForecast:
    def __init__(self, inventory: AnyInventory, document: bytes) -> None:
        self._inventory, self._document, self._stored = inventory, document, compressed(document)
        self._compared: tuple[float, int | None] | None = None
        self._changes = NO_CHANGES
        self._version, self._etag = 0, ""

    def compare(
        self, connection: Connection, header: Header, changes: Changes | None = None
    ) -> None:
        """With the header's forecast, unless the `changes` from that are known."""
        if self._compared == (stored := (header.created_at, header.forecast_version)):
            return
        latest, model = header.forecast_version or 0, self._inventory.forecast_model
        if changes is None and (old := documents.forecast(connection, header.id, latest)):
            changes = differences.between(model, old, self._document)
        self._compared, self._changes, self._version = stored, changes or NO_CHANGES, latest + 1
        self._etag = etag_of(with_fields(self._document, version=self._version))

    def store(
        self, connection: Connection, header: Header, editor: Editor, once: Once = NO_KEY
    ) -> tuple[dict[str, int], str]:
        """Under the inventory's lock. The answer to the call, and the new entity tag."""
        self.compare(connection, header)
        version = documents.save_forecast(connection, header, self._stored)
        inventories.change(connection, header, forecast_version=version)
        editor.record(connection, header.id, "forecast", version, self._changes)
        solve_soon(
            connection, header._replace(forecast_version=version), self._inventory, "forecast"
        )
        answer = {"version": version, "forecast_version": version}
        once.remember(connection, header.id, answer, etag=self._etag)
        return answer, self._etag


def require_own_id(inventory_id: str, inventory: AnyInventory) -> None:
    if inventory.definition.id not in (None, inventory_id):
        raise InvalidInput("/id", "This differs from the id in the path")


def summary_of(inventory: AnyInventory) -> dict[str, Any]:
    """What the inventory's own row says of its definition."""
    definition = inventory.definition
    return {
        "kind": definition.kind,
        "currency": definition.currency,
        "policy": definition.policy.name,
        "schedule": definition.reoptimize.model_dump_json(),
    }


def clock_under(inventory: AnyInventory, header: Header) -> float | None:
    """Where the clock stands once this definition is stored. It never runs back."""
    start = inventory.definition.simulated_time
    return None if start is None else max(start.timestamp(), header.clock or 0)


def announce_definition(
    connection: Connection,
    inventory_id: str,
    inventory: AnyInventory,
    cuts: dict[str, int],
    editor: Editor,
    changes: Changes,
) -> None:
    """Makes the version that was just written the current one."""
    header = inventories.lock(connection, inventory_id)
    version, clock = header.definition_version + 1, clock_under(inventory, header)
    capacity_cuts.save(connection, inventory_id, cuts)
    columns = {"definition_version": version, "clock": clock, "next_solve_at": None}
    change = definition_changed(version, inventory, time.time() if clock is None else clock)
    feed.append(connection, inventory_id, change, **columns, **summary_of(inventory))
    editor.record(connection, inventory_id, "definition", version, changes)
    solve_soon(connection, header._replace(clock=clock), inventory, "definition")


def solve_soon(
    connection: Connection, header: Header, inventory: AnyInventory, trigger: str
) -> None:
    """Queues a solve and restarts the schedule, if the inventory is live and can be solved."""
    definition = inventory.definition
    can_solve = (
        header.forecast_version is not None
        or header.controls_version is not None
        or definition.forecast_source == "history"
        or definition.policy.learns
    )
    if header.clock is None and can_solve:
        jobs.enqueue(connection, header.id, trigger)
        next_solve_at = definition.reoptimize.next_solve(time.time())
        inventories.change(connection, header, next_solve_at=next_solve_at)
