"""Many requests in one call: each on its own, or together as an order."""

from typing import Annotated, Any

from pydantic import Field

from app.domain.booking.order import Order
from app.domain.booking.request import Request
from app.domain.errors import InvalidInput
from app.domain.fields import Flag, Model, derived_model
from app.domain.groups.pickup import block_of
from app.domain.inventory.kinds import KINDS
from app.domain.pricing.offer_ids import sale_of
from app.services.booking import selling, trials
from app.services.booking.answers import Answer, encode
from app.services.booking.commands import Book, BookBatch, BookOrder
from app.services.booking.commands.order import time_of, total_document
from app.services.booking.pricing import solves_on_request
from app.services.runtime.lapsed import has_lapsed
from app.services.runtime.service import Service
from app.services.runtime.state import InventoryState, now_of

MAX_BATCH = 1000
_ORDER = "Accepts all the requests if they fit together and their total revenue covers their cost."


def _batch_model(request_model: type[Request]) -> type[Model]:
    name = request_model.__name__.removesuffix("Request")
    key: Any = selling.IdempotencyKey | None, Field(None, exclude=True)
    item: Any = derived_model(f"{name}BatchItem", request_model, idempotency_key=key)
    requests: Any = Annotated[list[item], Field(max_length=MAX_BATCH)]
    whole: Any = Flag, Field(False, description=_ORDER)
    return derived_model(f"{name}Batch", Model, requests=requests, all_or_nothing=whole)


BATCH_MODELS = {kind: _batch_model(kind.request_model) for kind in KINDS.values()}
QUOTE_BATCH_MODELS = {
    kind: model if kind.quote_model is kind.request_model else _batch_model(kind.quote_model)
    for kind, model in BATCH_MODELS.items()
}


async def book_batch(
    service: Service, inventory_id: str, body: bytes, key_name: str, idempotency_key: str | None
) -> Answer:
    state = await service.state(inventory_id)
    batch = await selling.parse_for(service, state, body, BATCH_MODELS)
    await _require_signed(service, state, batch.requests)
    if state.parts:
        await service.part_loader.for_requests(state, batch.requests)
    items = [Book(inventory_id, key_name, each.idempotency_key, each) for each in batch.requests]
    if batch.all_or_nothing:
        order = BookOrder(inventory_id, key_name, idempotency_key, items, Order(batch.requests))
        if solves_on_request(state.position):
            await trials.price_order(service, order)
        return await service.committer.submit(order)
    command = BookBatch(inventory_id, key_name, idempotency_key, items)
    if solves_on_request(state.position):
        await trials.price_bookings(service, items, command)
    return await service.committer.submit(command)


async def quote_batch(
    service: Service, inventory_id: str, body: bytes, key_name: str, _: str | None
) -> Answer:
    """One invalid request refuses all, and none is logged."""
    state = service.cache.fresh(inventory_id) or await service.load(inventory_id)
    batch = await selling.parse_for(service, state, body, QUOTE_BATCH_MODELS)
    await _require_signed(service, state, batch.requests)
    inventory, with_blocks = state.position.inventory, state
    if block_ids := {block_id for each in batch.requests for block_id in each.block_ids()}:
        at = None if state.header.clock is None else time_of(batch.requests)
        with_blocks = await service.load_with_blocks(inventory_id, block_ids, at)
    for index, request in enumerate(batch.requests):
        try:
            now_of(state.header, request.at)
            for routing in inventory.routings(request):
                if (sale := sale_of(routing, inventory)).block:
                    block_of(sale, with_blocks.position)
        except InvalidInput as error:
            raise error.under(f"/requests/{index}") from None
    if batch.all_or_nothing:
        order = await _quote_order(service, with_blocks, batch.requests, key_name)
        return Answer(200, encode(order))
    quotes = [await selling.quote_on(service, state, each, key_name) for each in batch.requests]
    return Answer(200, encode({"decisions": quotes}))


async def _require_signed(service: Service, state: InventoryState, requests: list[Request]) -> None:
    for index, request in enumerate(requests):
        if request.offer_id is not None:
            pointer = f"/requests/{index}/offer_id"
            await selling.require_signed(service, state, request.offer_id, pointer)


async def _quote_order(
    service: Service, state: InventoryState, requests: list[Request], key_name: str
) -> dict[str, Any]:
    inventory_id, at, order = state.header.id, time_of(requests), Order(requests)
    if has_lapsed(state.header, at):
        state = await service.load_at(inventory_id, at)
    if state.parts:
        await service.part_loader.for_requests(state, requests)
    now = now_of(state.header, at)
    position = state.position.at(now)
    await trials.decide_order(service, inventory_id, order, position, now)
    quotes = [
        selling.logged_quote(service, inventory_id, request, line, position, now, key_name)
        for request, line in zip(requests, order.lines, strict=True)
    ]
    return total_document(order) | {"decisions": quotes}
