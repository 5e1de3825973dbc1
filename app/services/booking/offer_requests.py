"""What an offer is asked for, and the checks on that."""

import asyncio
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any

import msgspec
from pydantic import Field

from app.domain.booking.request import MAX_OFFER_ITEMS, Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.fields import Model, Name, Time, derived_model
from app.domain.inventory.base import AnyInventory, SeatInventory
from app.domain.inventory.kinds import KINDS
from app.domain.parsing import parse
from app.services.runtime.service import Service
from app.services.runtime.state import InventoryState
from app.store import documents
from app.store.engine.database import Database

_ONLY_IN_BOOKINGS = ("force", "offer_id", "block_id")


def _offer_model(request_model: type[Request]) -> type[Model]:
    name = request_model.__name__.removesuffix("Request")
    item: Any = request_model
    fields: dict[str, Any] = {
        "requests": Annotated[
            list[item],
            Field(min_length=1, max_length=MAX_OFFER_ITEMS, description="What could be shown."),
        ],
        "choice": (Name | None, Field(None, description="The shopper's stream, if it is known.")),
        "at": (Time | None, Field(None, description="For an inventory on simulated time.")),
    }
    return derived_model(f"{name}OfferRequest", Model, **fields)


OFFER_MODELS: dict[type[AnyInventory], type[Model]] = {
    kind: _offer_model(kind.request_model)
    for kind in KINDS.values()
    if issubclass(kind, SeatInventory)
}


def parse_offer(inventory: AnyInventory, body: bytes) -> Any:
    if (model := OFFER_MODELS.get(type(inventory))) is None:
        raise InvalidInput(
            "",
            f"A {inventory.definition.kind} inventory has no listed prices to make offers from. "
            "A quote's opportunity_cost is the lowest revenue that it accepts.",
        )
    return parse(model, body)


def listed_sale(request: Any, position: int, inventory: AnyInventory) -> Sale:
    """Of the request at this position in the offer."""
    try:
        sale = inventory.sale(request)
        if request.force or request.offer_id or sale.block:
            field = next(name for name in _ONLY_IN_BOOKINGS if getattr(request, name, None))
            raise InvalidInput(f"/{field}", f"An offer's request takes no {field}")
        if request.revenue is not None and inventory.priced_as(sale.product) in inventory.pricings:
            raise InvalidInput("/revenue", "The offer sets this price, within its pricing")
    except InvalidInput as error:
        raise error.under(f"/requests/{position}") from None
    return sale


async def require_choice(
    service: Service, state: InventoryState, choice: str, sales: Sequence[Sale]
) -> None:
    """A choice that the controls lack may be waiting for its first solve, or hold on other days."""
    controls = state.position.controls
    sets = map(controls.offers.of, sales) if controls and controls.offers else ()
    if any(each and choice in each.choices for each in sets):
        return
    if not await _is_listed(service, state, choice):
        current = await service.load(state.header.id)
        if not await _is_listed(service, current, choice):
            raise InvalidInput("/choice", f"Neither the forecast nor learn_choices has {choice!r}")


async def _is_listed(service: Service, state: InventoryState, choice: str) -> bool:
    if any(each.id == choice for each in state.position.inventory.definition.learn_choices):
        return True
    header = state.header
    terms = service.database, header.id, header.created_at, header.forecast_version
    return choice in await asyncio.to_thread(_choices_in_forecast, *terms)


class _Named(msgspec.Struct):
    id: str


class _Forecast(msgspec.Struct):
    choices: list[_Named] = []


@lru_cache(maxsize=256)
def _choices_in_forecast(
    database: Database, inventory_id: str, created_at: float, version: int | None
) -> set[str]:
    """`created_at` tells an inventory from an earlier one of the same id."""
    with database.read(slow=True) as connection:
        text = documents.forecast(connection, inventory_id, version or 0)
    return {each.id for each in msgspec.json.decode(text or b"{}", type=_Forecast).choices}
