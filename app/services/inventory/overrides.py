"""Set, list and lift overrides."""

import time
from typing import Any

import orjson

from app.domain.changes import reach
from app.domain.errors import InvalidInput, NotFound
from app.domain.fields import to_time
from app.domain.inventory.override_terms import OverrideTerms
from app.services.inventory.defining import solve_soon
from app.services.inventory.repeats import NO_KEY, Once
from app.services.runtime.cache import InventoryCache
from app.services.runtime.state import now_of
from app.store import inventories, overrides
from app.store.engine.database import Database
from app.store.ids import is_id

MAX_ACTIVE_OVERRIDES = 5000


def set_override(
    database: Database,
    cache: InventoryCache,
    inventory_id: str,
    terms: OverrideTerms,
    by: str,
    once: Once = NO_KEY,
) -> dict[str, Any]:
    inventory, started = cache.current(inventory_id).position.inventory, time.monotonic()
    with database.write() as connection:
        header = inventories.lock(connection, inventory_id)
        once.check(connection, inventory_id)
        now = now_of(header)
        terms.check(inventory, now)
        if len(overrides.listed(connection, inventory_id, now)) >= MAX_ACTIVE_OVERRIDES:
            raise InvalidInput("", f"At most {MAX_ACTIVE_OVERRIDES:,} overrides can be in force")
        moved = reach.of_override(terms, cache.locked(connection, header, started).position, now)
        override_id = overrides.add(connection, header, terms, by, moved)
        if terms.needs_solve:
            solve_soon(connection, header, inventory, "override")
        document = _document(overrides.find(connection, inventory_id, override_id), now)
        once.remember(connection, inventory_id, document, 201)
    cache.refresh(inventory_id)
    return document


def lift_override(
    database: Database,
    cache: InventoryCache,
    inventory_id: str,
    override_id: str,
    by: str,
    once: Once = NO_KEY,
) -> dict[str, Any]:
    inventory, started = cache.current(inventory_id).position.inventory, time.monotonic()
    with database.write() as connection:
        header = inventories.lock(connection, inventory_id)
        once.check(connection, inventory_id)
        row = overrides.find(connection, inventory_id, override_id) if is_id(override_id) else None
        if row is None:
            raise NotFound(f"There is no override {override_id[:64]!r}")
        terms = OverrideTerms.model_validate_json(row.terms)
        position = cache.locked(connection, header, started).position
        moved = reach.of_override(terms, position, now_of(header))
        overrides.lift(connection, header, override_id, by, moved)
        row = overrides.find(connection, inventory_id, override_id)
        if terms.needs_solve:
            solve_soon(connection, header, inventory, "override")
        document = _document(row, now_of(header))
        once.remember(connection, inventory_id, document)
    cache.refresh(inventory_id)
    return document


def list_overrides(database: Database, inventory_id: str, ended: bool) -> list[dict[str, Any]]:
    with database.read() as connection:
        now = now_of(inventories.read(connection, inventory_id))
        rows = overrides.listed(connection, inventory_id, None if ended else now)
    return [_document(row, now) for row in rows]


def _document(row: Any, now: float) -> dict[str, Any]:
    expired = row.expires_at is not None and row.expires_at <= now
    return {
        "id": row.id,
        "status": "lifted" if row.lifted_at else "expired" if expired else "active",
        **orjson.loads(row.terms),
        "set_by": row.set_by,
        "set_at": to_time(row.set_at),
        "lifted_by": row.lifted_by,
        "lifted_at": row.lifted_at and to_time(row.lifted_at),
    }
