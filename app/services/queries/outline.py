"""A definition without its long lists, and a search of the ids in those."""

from collections import Counter
from itertools import islice
from typing import Any

from app.domain.errors import InvalidInput
from app.domain.inventory.definition import Definition
from app.services.inventory.reading import definition_etag
from app.services.runtime.state import InventoryState
from app.store.engine.database import Database

# As many as a hotel can have rate classes, so that its lists are always whole.
MOST_IDS = 500
_LISTS = ("resources", "legs", "flights", "products", "convertible", "room_types", "rate_classes")


def outline(database: Database, state: InventoryState) -> dict[str, Any]:
    definition = state.position.inventory.definition
    with database.snapshot() as connection:
        etag = definition_etag(connection, state.header)
    return {
        "etag": etag,
        "timezone": _timezone(definition),
        "has_upgrades": bool(state.position.inventory.upgrades.targets),
        "settings": definition.model_dump(mode="json", exclude=set(_LISTS)),
        "lists": {
            name: {"count": len(items), "ids": [item.id for item in items[:MOST_IDS]]}
            for name, items in _lists(definition).items()
        },
    }


def find_ids(definition: Definition, name: str, text: str, limit: int) -> list[str]:
    lists, wanted = _lists(definition), text.casefold()
    if name not in lists:
        raise InvalidInput("/list", f"A {definition.kind} inventory has {', '.join(lists)}")
    return list(islice((item.id for item in lists[name] if wanted in item.id.casefold()), limit))


def _lists(definition: Definition) -> dict[str, list[Any]]:
    return {name: getattr(definition, name) for name in _LISTS if hasattr(definition, name)}


def _timezone(definition: Definition) -> str:
    """A hotel's own, that of most of a timetable's legs, or else that of the solves' schedule."""
    if legs := getattr(definition, "legs", None):
        return Counter(leg.timezone for leg in legs).most_common(1)[0][0]
    return getattr(definition, "timezone", definition.reoptimize.timezone)
