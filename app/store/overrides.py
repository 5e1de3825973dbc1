"""Overrides. One that is lifted or has expired stays on record."""

import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, insert, or_, select, update

from app.domain.changes.change import Change, override_changed
from app.domain.changes.reach import ANY, Reach
from app.domain.inventory.override_terms import OverrideTerms
from app.store import changes, inventories
from app.store.ids import new_id
from app.store.tables import overrides


def listed(connection: Connection, inventory_id: str, active_at: float | None) -> Sequence[Any]:
    """The oldest first: those in force at a time, or without one, all."""
    c = overrides.c
    query = select(overrides).where(c.inventory_id == inventory_id).order_by(c.id)
    if active_at is not None:
        unexpired = or_(c.expires_at.is_(None), c.expires_at > active_at)
        query = query.where(c.lifted_at.is_(None), unexpired)
    return connection.execute(query).all()


def find(connection: Connection, inventory_id: str, override_id: str) -> Any:
    c = overrides.c
    query = select(overrides).where(c.inventory_id == inventory_id, c.id == override_id)
    return connection.execute(query).first()


def expiring(connection: Connection, inventory_id: str, start: float, end: float) -> Sequence[Any]:
    """In that order, lifted ones too. Both times are included."""
    c = overrides.c
    query = select(overrides).where(
        c.inventory_id == inventory_id, c.expires_at.between(start, end)
    )
    return connection.execute(query.order_by(c.expires_at, c.id)).all()


def first_expiry_after(connection: Connection, inventory_id: str, now: float) -> float | None:
    c = overrides.c
    query = select(func.min(c.expires_at)).where(c.inventory_id == inventory_id, c.expires_at > now)
    return connection.scalar(query)


def add(
    connection: Connection,
    header: inventories.Header,
    terms: OverrideTerms,
    by: str,
    moved: Reach = ANY,
) -> str:
    values: dict[str, Any] = {
        "inventory_id": header.id,
        "id": new_id(),
        "terms": terms.model_dump_json(exclude_none=True),
        "set_by": by,
        "set_at": time.time(),
        "expires_at": terms.expires_at.timestamp() if terms.expires_at else None,
    }
    connection.execute(insert(overrides), values)
    due = min(filter(None, (header.next_override_expiry, values["expires_at"])), default=None)
    header = header._replace(next_override_expiry=due)
    _announce(connection, header, override_changed(values["id"], "active", moved))
    return values["id"]


def lift(
    connection: Connection,
    header: inventories.Header,
    override_id: str,
    by: str,
    moved: Reach = ANY,
) -> None:
    c = overrides.c
    statement = update(overrides).where(
        c.inventory_id == header.id, c.id == override_id, c.lifted_at.is_(None)
    )
    if connection.execute(statement.values(lifted_by=by, lifted_at=time.time())).rowcount:
        _announce(connection, header, override_changed(override_id, "lifted", moved))


def _announce(connection: Connection, header: inventories.Header, change: Change) -> None:
    changes.append(
        connection,
        header.id,
        change,
        overrides_version=header.overrides_version + 1,
        next_override_expiry=header.next_override_expiry,
    )
