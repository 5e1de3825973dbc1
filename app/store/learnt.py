"""What each inventory has learnt from its offers: the estimates, and the sample behind them."""

from sqlalchemy import Connection, select

from app.store.documents import replace_row
from app.store.tables import learnt


def estimates(connection: Connection, inventory_id: str) -> bytes | None:
    return connection.scalar(select(learnt.c.estimates).filter_by(inventory_id=inventory_id))


def sample(connection: Connection, inventory_id: str) -> bytes:
    return connection.scalar(select(learnt.c.packed).filter_by(inventory_id=inventory_id)) or b""


def save(connection: Connection, inventory_id: str, estimates: bytes, packed: bytes) -> None:
    replace_row(connection, learnt, inventory_id, estimates=estimates, packed=packed)
