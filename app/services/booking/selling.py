"""Quote and book: from a request's bytes to its answer."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from app.domain.booking.assignment import Price, assign
from app.domain.booking.booking import Action, Event
from app.domain.booking.decision import Decision
from app.domain.booking.request import RecordedRequest, Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.fields import Model
from app.domain.inventory.kinds import KINDS
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.domain.pricing.offer_ids import is_signed, sale_of
from app.services.booking import trials
from app.services.booking.answers import Answer, decision_document, in_user_units
from app.services.booking.commands import Book
from app.services.booking.pricing import needs_price, solves_on_request
from app.services.runtime.service import Service
from app.services.runtime.state import InventoryState, now_of
from app.store import decisions

MAX_KEY_LENGTH = 255
IdempotencyKey = Annotated[
    str, Field(strict=True, min_length=1, max_length=MAX_KEY_LENGTH, pattern=r"^[^\x00]*$")
]
_REQUEST_MODELS = {kind: kind.request_model for kind in KINDS.values()}


async def quote(
    service: Service, inventory_id: str, body: bytes, key_name: str, explain: bool = False
) -> dict[str, Any]:
    """Decides from memory, and changes nothing."""
    state = service.cache.fresh(inventory_id) or await service.load(inventory_id)
    request = parse(state.position.inventory.quote_model, body)
    if request.offer_id is not None:
        await require_signed(service, state, request.offer_id)
    return await quote_on(service, state, request, key_name, explain)


async def quote_on(
    service: Service, state: InventoryState, request: Request, key_name: str, explain: bool = False
) -> dict[str, Any]:
    header = state.header
    inventory_id, now = header.id, now_of(header, request.at)
    if block_ids := request.block_ids():
        state = await service.load_with_blocks(inventory_id, block_ids, request.at)
    elif header.next_expiry is not None and header.next_expiry <= now:
        state = await service.load_at(inventory_id, request.at)
    inventory = state.position.inventory
    position, routings = state.position.at(now), inventory.routings(request)
    decided = []
    for routing in routings:
        sale = sale_of(routing, inventory)
        if state.parts:
            await service.part_loader.for_resources(state, sale.usage)
        price = None
        if needs_price(sale, position, now, request.force):
            price = await service.pricer.price(inventory_id, sale, position, now)
        sale, decision = assign(
            sale, position, now, force=request.force, upgrade=request.upgrade, price=price
        )
        decided.append((sale, decision, price))

    document = logged_quote(service, inventory_id, request, decided[0], position, now, key_name)
    document |= inventory.quote_details(routings, [each[1].lowest_price for each in decided])
    if explain:
        sale, decision, _ = decided[0]
        document["resources"] = _by_resource(decision, sale, position, now)
    return document


async def book(
    service: Service, inventory_id: str, body: bytes, key_name: str, idempotency_key: str | None
) -> Answer:
    state = await service.state(inventory_id)
    request = await parse_for(service, state, body, _REQUEST_MODELS)
    if request.offer_id is not None:
        await require_signed(service, state, request.offer_id)
    command = Book(inventory_id, key_name, idempotency_key, request)
    if state.parts and service.part_loader.is_needed(state.parts):
        await service.part_loader.for_requests(state, [request])
    if solves_on_request(state.position):
        await trials.price_bookings(service, [command], command)
    return await service.committer.submit(command)


async def parse_for(
    service: Service, state: InventoryState, body: bytes, models: Mapping[Any, type[Model]]
) -> Any:
    """As the model for the inventory's kind."""
    kind = type(state.position.inventory)
    try:
        return parse(models[kind], body)
    except InvalidInput:
        # Since this process last looked, the id may have passed to another kind of inventory.
        current = await service.load(state.header.id)
        if isinstance(current.position.inventory, kind):
            raise
        return await parse_for(service, current, body, models)


async def require_signed(
    service: Service, state: InventoryState, offer_id: str, pointer: str = "/offer_id"
) -> None:
    if not is_signed(offer_id, await service.offer_keys.of(state.header)):
        # Since this process last looked, the inventory may have been made anew.
        current = await service.load(state.header.id)
        if not is_signed(offer_id, await service.offer_keys.of(current.header)):
            raise InvalidInput(pointer, "This is not the id of an offer that this inventory made")


def logged_quote(
    service: Service,
    inventory_id: str,
    request: Request,
    line: tuple[Sale, Decision, Price | None],
    position: Position,
    now: float,
    key_name: str,
) -> dict[str, Any]:
    sale, decision, price = line
    event = Event(Action.QUOTE, now, RecordedRequest.of(request), sale, decision)
    document = decision_document(event, position, price)
    service.quote_log.add(
        decisions.entry_of(inventory_id, event, document["controls_version"], key_name)
    )
    return document


def _by_resource(
    decision: Decision, sale: Sale, position: Position, now: float
) -> list[dict[str, Any]]:
    scale, costs = position.inventory.unit_scale, decision.costs
    return [
        {
            "id": resource,
            "units": in_user_units(units, scale),
            "available": in_user_units(
                max(position.available(resource, position.authorised(now)), 0), scale
            ),
            "opportunity_cost": round(costs[index], 6) if costs else None,
        }
        for index, (resource, units) in enumerate(sale.usage.items())
    ]
