"""By night, the latest count of rooms that had a time, so that an older one cannot undo it."""

import orjson
from sqlalchemy import Connection, select

from app.store.compression import compressed, expanded
from app.store.documents import replace_row
from app.store.tables import room_counts

Stamps = dict[str, tuple[float, str]]
"""By resource: when its count was sent, and what it said."""


def read(connection: Connection, inventory_id: str) -> Stamps:
    stored = connection.scalar(select(room_counts.c.document).filter_by(inventory_id=inventory_id))
    stamps = orjson.loads(expanded(stored)) if stored else {}
    return {night: (sent_at, said) for night, (sent_at, said) in stamps.items()}


def save(connection: Connection, inventory_id: str, stamps: Stamps) -> None:
    replace_row(connection, room_counts, inventory_id, document=compressed(orjson.dumps(stamps)))
