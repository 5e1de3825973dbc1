"""Webhooks, and how far each has got in the feed. One worker at a time sends for it, under a lease.

Leases are counted, and the number is the token: once another worker has taken the webhook over, or
it has been deleted, the first can save nothing.
"""

import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, delete, func, insert, or_, select, update

from app.store.changes import Cursor
from app.store.ids import new_id
from app.store.tables import changes, inventories, webhooks

_WITH_INVENTORY = webhooks.join(inventories, inventories.c.id == webhooks.c.inventory_id)
_FIRST_WAITING = (
    select(changes.c.at)
    .where(
        changes.c.inventory_id == webhooks.c.inventory_id,
        changes.c.number > webhooks.c.cursor_number,
    )
    .order_by(changes.c.number)
    .limit(1)
)
_WITH_LAG = select(
    webhooks,
    (inventories.c.last_change - webhooks.c.cursor_number).label("lag"),
    _FIRST_WAITING.scalar_subquery().label("waiting_since"),
).select_from(_WITH_INVENTORY)


def add(connection: Connection, inventory_id: str, cursor: Cursor, **values: Any) -> str:
    values |= {
        "inventory_id": inventory_id,
        "id": new_id(),
        "created_at": time.time(),
        "cursor_number": cursor.number,
        "cursor_at": cursor.at,
    }
    connection.execute(insert(webhooks), values | {"lease": 0, "free_at": 0, "failures": 0})
    return values["id"]


def listed(connection: Connection, inventory_id: str, only: str | None = None) -> Sequence[Any]:
    """The oldest first, with their `lag`."""
    query = _WITH_LAG.where(webhooks.c.inventory_id == inventory_id).order_by(webhooks.c.id)
    return connection.execute(query.where(webhooks.c.id == only) if only else query).all()


def every(connection: Connection) -> Sequence[Any]:
    """Of all inventories, with their `lag`."""
    return connection.execute(_WITH_LAG).all()


def lag_seconds(row: Any) -> float:
    """The age of the oldest change that waits for a listed webhook."""
    return max(time.time() - row.waiting_since / 1e6, 0.0) if row.waiting_since else 0.0


def remove(connection: Connection, inventory_id: str, webhook_id: str) -> None:
    connection.execute(delete(webhooks).filter_by(inventory_id=inventory_id, id=webhook_id))


def due(connection: Connection, limit: int) -> Sequence[Any]:
    """Those that are free and have something to send, or an expiry to record first."""
    c, inventory, now = webhooks.c, inventories.c, time.time()
    its_time = func.coalesce(inventory.clock, now)
    has_work = or_(
        c.cursor_number != inventory.last_change,
        c.refresh_at <= now,
        inventory.next_expiry <= its_time,
        inventory.next_override_expiry <= its_time,
    )
    query = select(c.inventory_id, c.id, c.lease).select_from(_WITH_INVENTORY)
    query = query.where(c.free_at <= now, has_work).order_by(c.failures, c.free_at)
    return connection.execute(query.limit(limit)).all()


def claim(connection: Connection, found: Any, until: float) -> Any:
    """The row of one that was due, or None if it is no longer free."""
    statement = update(webhooks).filter_by(**_token(found)).where(webhooks.c.free_at <= time.time())
    statement = statement.values(lease=found.lease + 1, free_at=until)
    return connection.execute(statement.returning(webhooks)).first()


def saved_cursor(connection: Connection, claimed: Any) -> Cursor | None:
    """None if the lease was lost."""
    query = select(webhooks.c.cursor_number, webhooks.c.cursor_at).filter_by(**_token(claimed))
    row = connection.execute(query).first()
    return Cursor(*row) if row else None


def save(connection: Connection, claimed: Any, **values: Any) -> bool:
    """False if the lease was lost."""
    statement = update(webhooks).filter_by(**_token(claimed)).values(**values)
    return connection.execute(statement).rowcount == 1


def _token(row: Any) -> dict[str, Any]:
    return {"inventory_id": row.inventory_id, "id": row.id, "lease": row.lease}
