"""Each inventory's curve of expected requests."""

from collections.abc import Sequence

import orjson
from sqlalchemy import Connection, select

from app.domain.outlook import Outlook
from app.store.documents import replace_row
from app.store.tables import outlooks


def read_all(connection: Connection, inventory_ids: Sequence[str]) -> dict[str, Outlook]:
    rows = connection.execute(select(outlooks).where(outlooks.c.inventory_id.in_(inventory_ids)))
    return {inventory_id: Outlook(**orjson.loads(document)) for inventory_id, document in rows}


def read(connection: Connection, inventory_id: str) -> Outlook | None:
    return read_all(connection, [inventory_id]).get(inventory_id)


def save(connection: Connection, inventory_id: str, outlook: Outlook) -> None:
    replace_row(connection, outlooks, inventory_id, document=orjson.dumps(outlook))
