"""How an item of a document's list is known. It follows from the fields that the item has."""

from collections.abc import Callable, Hashable, Mapping
from functools import cache
from operator import attrgetter
from typing import Any

from pydantic import BaseModel

from app.domain.fields import Model, derived_model
from app.domain.inventory.base import AnyInventory
from app.domain.parsing import parse

_SUBJECT = "product", "room_type", "rate_class", "flights"
_DAY = "weekday", "date"
# A class may have a segment for each rate.
_TIE_BREAKER = "nightly_rate"


class Identity:
    """An item is known by its `id`, or else by what it is about, and in both cases by its day."""

    def __init__(self, model: type[BaseModel]) -> None:
        known = model.model_fields
        names = ("id", *_DAY) if "id" in known else (*_SUBJECT, *_DAY)
        self.model, self.fields = model, [name for name in names if name in known]
        self.tie_breaker = _TIE_BREAKER if _TIE_BREAKER in known and "id" not in known else None
        definitions: Any = {name: (known[name].annotation, known[name]) for name in self.fields}
        self._key_model = derived_model("Key", Model, **definitions)
        self.key_of: Callable[[Any], Hashable] = attrgetter(*self.fields)
        if "flights" in self.fields:
            self.key_of = lambda item: tuple(item.flights)

    def key_in(self, given: Mapping[str, Any]) -> Hashable:
        """From an item as JSON. Raises `InvalidInput`."""
        return self.key_of(parse(self._key_model, self.named_by(given)))

    def named_by(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The fields of an item as JSON that say which it is."""
        return {name: given[name] for name in self.fields if given.get(name) is not None}

    def label(self, item: BaseModel) -> str:
        values = (getattr(item, name) for name in self.fields)
        return repr(" ".join(str(value) for value in values if value is not None))


@cache
def identity_of(model: type[BaseModel]) -> Identity:
    return Identity(model)


def is_outlived(item: BaseModel, inventory: AnyInventory) -> bool:
    """Whether an item of a forecast is about something that the definition no longer has."""
    fields = item.__dict__
    classes = [fields[name] for name in ("product", "rate_class") if name in fields]
    families = [fields["room_type"]] if "room_type" in fields else fields.get("flights", [])
    for choice in getattr(item, "products", ()):
        # A hotel's choices name a room type and a class.
        if not (inventory.has_class(choice) or _is_pair(choice, inventory)):
            return True
    return not (
        all(map(inventory.has_class, classes)) and all(f in inventory.families for f in families)
    )


def _is_pair(name: str, inventory: AnyInventory) -> bool:
    return any(
        name.startswith(f"{family}/") and inventory.has_class(name[len(family) + 1 :])
        for family in inventory.families
    )
