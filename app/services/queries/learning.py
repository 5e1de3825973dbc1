"""What the last solve learnt from an inventory's offers."""

from typing import Any

import orjson

from app.services.runtime.state import InventoryState
from app.store import learnt
from app.store.engine.database import Database

NOT_LEARNING = 'Nothing is learnt, as forecast_source is not "history".'
NOT_YET = "Nothing has been learnt yet. Each solve learns from the offers until then."


def estimates(database: Database, state: InventoryState) -> dict[str, Any]:
    nothing: dict[str, Any] = {"as_of": None, "offers": 0, "prices": [], "choices": []}
    if state.position.inventory.definition.forecast_source != "history":
        return nothing | {"notes": [NOT_LEARNING]}
    with database.read() as connection:
        stored = learnt.estimates(connection, state.header.id)
    return orjson.loads(stored) if stored else nothing | {"notes": [NOT_YET]}
