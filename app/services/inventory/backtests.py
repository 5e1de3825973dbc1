"""Asks for a backtest of a hotel on its imported history, and shows how that stands."""

from typing import Annotated, Any

import orjson
from pydantic import Field

from app.domain.errors import Conflict, InvalidInput, NotFound
from app.domain.fields import Model, to_time
from app.services.inventory.repeats import NO_KEY, Once
from app.store import backtests, documents, inventories
from app.store.engine.database import Database


class BacktestTerms(Model):
    rooms_percent: Annotated[float, Field(strict=True, ge=10, le=200)] = 100
    """Of each room type's rooms. With fewer, it shows what control earns when demand is higher."""


def request_backtest(
    database: Database, inventory_id: str, terms: BacktestTerms, once: Once = NO_KEY
) -> dict[str, Any]:
    with database.write() as connection:
        inventories.lock(connection, inventory_id)
        once.check(connection, inventory_id)
        if inventories.details(connection, inventory_id).kind != "hotel":
            raise InvalidInput("", "This is for hotels. For other kinds, run `yieldgate backtest`.")
        if not documents.history_version(connection, inventory_id):
            raise Conflict("The hotel has no imported history to replay")
        backtests.queue(connection, inventory_id, terms.rooms_percent)
        document = _document(backtests.find(connection, inventory_id))
        once.remember(connection, inventory_id, document, 202)
    return document


def get_backtest(database: Database, inventory_id: str) -> dict[str, Any]:
    with database.read() as connection:
        inventories.read(connection, inventory_id)
        row = backtests.find(connection, inventory_id)
    if row is None:
        raise NotFound("No backtest has been asked for")
    return _document(row)


def _document(row: Any) -> dict[str, Any]:
    return {
        "id": row.id,
        "status": row.status,
        "created_at": to_time(row.created_at),
        "rooms_percent": row.rooms_percent,
        "progress": row.progress,
        "error": row.error,
        "result": row.result and orjson.loads(row.result),
    }
