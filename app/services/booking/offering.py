"""Offers: from the requests' bytes to what one shopper is shown. They are decided from memory."""

import asyncio
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any

import msgspec
from pydantic import Field, create_model

from app.domain.booking.request import MAX_OFFER_ITEMS, Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.fields import Model, Name, Time
from app.domain.inventory.base import AnyInventory, SeatInventory
from app.domain.inventory.kinds import KINDS
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.domain.pricing.logged import LoggedOffer
from app.domain.pricing.offer import Item, logged, make_offer
from app.domain.pricing.offer_ids import write_id
from app.services.booking.answers import Answer, encode
from app.services.booking.pricing import solves_on_request
from app.services.queries.listing import Quoter
from app.services.runtime.service import Service
from app.services.runtime.state import InventoryState, now_of
from app.store import documents, offers
from app.store.engine.database import Database
from app.store.ids import new_id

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
    return create_model(f"{name}OfferRequest", __base__=Model, **fields)


OFFER_MODELS: dict[type[AnyInventory], type[Model]] = {
    kind: _offer_model(kind.request_model)
    for kind in KINDS.values()
    if issubclass(kind, SeatInventory)
}


async def offer(
    service: Service, inventory_id: str, body: bytes, key_name: str, _: str | None
) -> Answer:
    state = service.cache.fresh(inventory_id) or await service.load(inventory_id)
    asked = _parsed(state.position.inventory, body)
    requests, choice = asked.requests, asked.choice
    at = max((each.at for each in (asked, *requests) if each.at), default=None)
    now = now_of(state.header, at)
    if state.header.next_expiry is not None and state.header.next_expiry <= now:
        state = await service.load_at(inventory_id, at)
    position = state.position.at(now)
    sales = _sales(requests, position.inventory)
    if state.parts:
        for sale in sales:
            await service.part_loader.for_resources(state, sale.usage)
    if choice is not None and not _is_solved_for(choice, sales, position):
        await _require_known(service, state, choice)

    own_only = {index for index, request in enumerate(requests) if not request.upgrade}
    fallback = {}
    if solves_on_request(position):
        quoter = Quoter(state, service.pricer)
        terms: dict[str, Any] = {"without_upgrade": own_only, "assign": quoter.assign}
        items = await asyncio.to_thread(make_offer, sales, position, now, choice, **terms)
        fallback = quoter.fallback()
    else:
        items = make_offer(sales, position, now, choice, without_upgrade=own_only)

    entry = LoggedOffer(new_id(), now, choice, logged(items))
    version = position.controls.version if position.controls else None
    signed = (
        (item.sale, request.upgrade, item.price, item.show)
        for item, request in zip(items, requests, strict=True)
    )
    document = {
        "offer_id": write_id(entry.id, signed, await service.offer_keys.of(state.header)),
        "controls_version": version,
        "items": list(map(_item_document, items)),
    }
    service.quote_log.add_offer(offers.row_of(inventory_id, entry, version, key_name))
    return Answer(200, encode(document | fallback))


def _parsed(inventory: AnyInventory, body: bytes) -> Any:
    if (model := OFFER_MODELS.get(type(inventory))) is None:
        raise InvalidInput(
            "",
            f"A {inventory.definition.kind} inventory has no listed prices to make offers from. "
            "A quote's opportunity_cost is the lowest revenue that it accepts.",
        )
    return parse(model, body)


def _sales(requests: Sequence[Any], inventory: AnyInventory) -> list[Sale]:
    sales: list[Sale] = []
    try:
        for request in requests:
            sale = inventory.sale(request)
            if request.force or request.offer_id or sale.block:
                field = next(name for name in _ONLY_IN_BOOKINGS if getattr(request, name, None))
                raise InvalidInput(f"/{field}", f"An offer's request takes no {field}")
            has_revenue = request.revenue is not None
            if has_revenue and inventory.priced_as(sale.product) in inventory.pricings:
                raise InvalidInput("/revenue", "The offer sets this price, within its pricing")
            sales.append(sale)
    except InvalidInput as error:
        raise error.under(f"/requests/{len(sales)}") from None
    return sales


def _item_document(item: Item) -> dict[str, Any]:
    sale, show, price, decision, _ = item
    document = {
        "show": show,
        "price": price,
        "listed_price": sale.revenue,
        "opportunity_cost": decision.opportunity_cost,
        "reason": decision.reason,
    }
    if decision.override is not None:
        document["override_id"] = decision.override.id
    return document


def _is_solved_for(choice: str, sales: Sequence[Sale], position: Position) -> bool:
    sets = position.controls.offers if position.controls else None
    return sets is not None and any((own := sets.of(s)) and choice in own.choices for s in sales)


async def _require_known(service: Service, state: InventoryState, choice: str) -> None:
    """A choice that the controls lack may be waiting for its first solve, or hold on other days."""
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
