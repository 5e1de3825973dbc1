"""Each inventory's latest backtest. A worker holds it under a lease, as it would a job."""

import time
from typing import Any

from sqlalchemy import Connection, and_, or_, select, update

from app.store.documents import replace_row
from app.store.ids import new_id
from app.store.jobs import QUEUED, RUNNING, Lease
from app.store.tables import backtests

_IS_OPEN = backtests.c.status.in_([QUEUED, RUNNING])


def queue(connection: Connection, inventory_id: str, rooms_percent: float) -> None:
    """It takes the place of the last, whose worker can then save nothing."""
    values = {"id": new_id(), "status": QUEUED, "attempts": 0, "progress": 0}
    times = {"created_at": time.time(), "rooms_percent": rooms_percent}
    replace_row(connection, backtests, inventory_id, **values, **times)


def find(connection: Connection, inventory_id: str) -> Any:
    return connection.execute(select(backtests).filter_by(inventory_id=inventory_id)).first()


def next_claimable(connection: Connection) -> Any:
    c = backtests.c
    abandoned = and_(c.status == RUNNING, c.lease_until < time.time())
    query = select(c.inventory_id, c.id, c.attempts).where(or_(c.status == QUEUED, abandoned))
    return connection.execute(query.order_by(c.id).limit(1)).first()


def claim(connection: Connection, found: Any, seconds: float) -> Lease | None:
    """None if another worker was first."""
    statement = update(backtests).filter_by(**found._asdict()).where(_IS_OPEN)
    values = {"status": RUNNING, "progress": 0, "lease_until": time.time() + seconds}
    if connection.execute(statement.values(attempts=found.attempts + 1, **values)).rowcount:
        return Lease(found.id, found.inventory_id, found.attempts + 1)
    return None


def save(connection: Connection, lease: Lease, **values: Any) -> bool:
    """False if it has ended, or the lease was lost."""
    held = {"inventory_id": lease.inventory_id, "id": lease.job_id, "attempts": lease.attempt}
    statement = update(backtests).filter_by(**held).where(_IS_OPEN)
    return connection.execute(statement.values(**values)).rowcount == 1
