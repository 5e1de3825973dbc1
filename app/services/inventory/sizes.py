"""Keeps a definition and a forecast that could not be solved together from being stored so."""

from typing import Any

import msgspec

from app.domain.inventory.base import AnyInventory
from app.domain.pieces import joined, split_list, split_object
from app.domain.sizes.checks import check_solvable
from app.domain.sizes.work import can_outgrow
from app.store import documents
from app.store.engine.database import Connection
from app.store.inventories import Header

_STREAMS = "demand", "segments", "routes", "choices"


class _Stream(msgspec.Struct, gc=False):
    """A product's demand, a segment, a route or a choice."""

    requests: list[float]
    id: str = ""
    product: str = ""
    date: str | None = None
    weekday: str | None = None
    stay_nights: tuple[float, ...] = ()
    std: float | None = None
    flights: tuple[str, ...] = ()


class _Season(msgspec.Struct):
    products: list[str]
    factors: list[float]


class _Forecast(msgspec.Struct):
    """What its size depends on. That is read in a twentieth of the time that all of it takes."""

    level_error: float = 0
    periods: list[Any] = []
    lead_days: list[float] = []
    demand: list[_Stream] = []
    segments: list[_Stream] = []
    routes: list[_Stream] = []
    choices: list[_Stream] = []
    date_factors: list[_Season] = []


def _terms(definition: Any) -> tuple[Any, ...]:
    """All that the limits rest on, but for the resources themselves."""
    names = "policy", "products", "booking_window_days", "forecast_source", "reoptimize"
    of_a_hotel = getattr(definition, "room_types", None), getattr(definition, "max_stay_nights", 0)
    is_priced = any(each.pricing for each in getattr(definition, "rate_classes", ()))
    return (
        of_a_hotel,
        is_priced,
        len(getattr(definition, "legs", ())),
        *(getattr(definition, n, None) for n in names),
    )


def check_with_stored_forecast(
    connection: Connection, header: Header, new: AnyInventory, old: AnyInventory | None
) -> None:
    """Under the inventory's lock, before a new definition is stored. `old` is known for a patch."""
    definition = new.definition
    is_same = old is not None and _terms(old.definition) == _terms(definition)
    if not is_same or can_outgrow(definition.policy):
        document = documents.forecast(connection, header.id, header.forecast_version or 0)
        check_solvable(definition, document and _read(document))


def _read(document: bytes) -> _Forecast:
    """A stream at a time, which lets other threads in."""
    fields, decode = split_object(document), msgspec.json.Decoder(_Stream).decode
    lists = {name: fields.pop(name) for name in _STREAMS if name in fields}
    streams = {name: [decode(each) for each in split_list(text)] for name, text in lists.items()}
    return msgspec.structs.replace(msgspec.json.decode(joined(fields), type=_Forecast), **streams)
