"""A hotel's group quotes and group blocks."""

from dataclasses import dataclass
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Depends, Query, Response

from app.api import inputs
from app.api.access import AnyCaller, TheService, any_key, read_only
from app.api.inputs import Moment, SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import IdCursor, Limit, json_response, keyed_page
from app.api.routes.bookings import answer_response
from app.api.routes.selling import IdempotencyKey
from app.api.schemas.common import Page
from app.api.schemas.groups import (
    BlockAmendment,
    BlockDecision,
    BlockStatus,
    GroupBlock,
    GroupQuote,
)
from app.domain.fields import Money, Text
from app.domain.groups.documents import BlockRequest, GroupRequest
from app.domain.parsing import parse
from app.services.groups import selling
from app.services.groups.answers import block_document
from app.services.groups.commands import AmendBlock, CancelBlock, HoldBlock
from app.store import bookings

router = APIRouter(
    prefix="/v1/inventories/{inventory_id}", tags=["Groups"], dependencies=[Depends(any_key)]
)

_GROUP = {"rooms": [{"room_type": "STD", "date": "2030-03-01", "quantity": 30}], "revenue": 7500}
_BLOCK = _GROUP | {"release_at": "2030-02-15T00:00:00Z"}


class BlockCancellation(Moment):
    fee: Money | None = None
    """What the group pays for cancelling, which counts as revenue."""


@dataclass
class _Call:
    """What every call that commits brings along."""

    inventory_id: str
    service: TheService
    caller: AnyCaller
    body: SmallBody
    idempotency_key: IdempotencyKey = None

    async def submit(self, kind: Any, *terms: Any) -> Response:
        key = inputs.idempotency_key(self.idempotency_key)
        command = kind(self.inventory_id, self.caller.name, key, *terms)
        return answer_response(await selling.submit(self.service, command))


Call = Annotated[_Call, Depends()]


@router.post(
    "/group-quotes",
    openapi_extra=body_of(GroupRequest, examples={"hotel": _GROUP | {"shift_days": 7}}),
    responses=responses({200: GroupQuote}),
)
@read_only
async def quote_group(
    inventory_id: str, service: TheService, caller: AnyCaller, body: SmallBody
) -> Response:
    """What the rooms must pay together, and which other dates are cheaper. It books nothing."""
    request = parse(GroupRequest, body)
    return json_response(await selling.quote(service, inventory_id, request, caller.name))


@router.post(
    "/group-blocks",
    openapi_extra=body_of(BlockRequest, examples={"hotel": _BLOCK}),
    responses=responses({200: BlockDecision, 201: BlockDecision}),
)
async def create_group_block(call: Call) -> Response:
    """Holds the rooms until `release_at`, with 201. A denial is 200."""
    response = await call.submit(HoldBlock, parse(BlockRequest, call.body))
    if block_id := orjson.loads(response.body)["block_id"]:
        path = f"/v1/inventories/{call.inventory_id}/group-blocks/{block_id}"
        response.headers["Location"] = path
    return response


@router.get("/group-blocks", responses=responses({200: Page[GroupBlock]}))
def list_group_blocks(
    inventory_id: str,
    service: TheService,
    status: BlockStatus | None = None,
    reference: Annotated[Text | None, Query()] = None,
    limit: Limit = 100,
    cursor: IdCursor = None,
) -> Response:
    """The oldest first."""
    service.settled(inventory_id)
    with service.database.read(slow=True) as connection:
        equal = {"status": status, "reference": reference}
        found = bookings.page(connection, inventory_id, cursor, limit + 1, bookings.BLOCKS, **equal)
    return keyed_page(list(map(block_document, found)), limit)


@router.get("/group-blocks/{block_id}", responses=responses({200: GroupBlock}))
def get_group_block(inventory_id: str, block_id: str, service: TheService) -> Response:
    """With what is picked up and what remains, night by night."""
    service.settled(inventory_id)
    with service.database.read() as connection:
        found = bookings.find(connection, inventory_id, [block_id]).get(block_id)
    if found is None or not found.is_block:
        raise bookings.unknown(block_id, "group block")
    return json_response(block_document(found))


@router.patch(
    "/group-blocks/{block_id}",
    openapi_extra=body_of(BlockRequest, examples={"hotel": _GROUP}, partial=True),
    responses=responses({200: BlockAmendment}, 409),
)
async def amend_group_block(block_id: str, call: Call) -> Response:
    """Send the fields that change, with all of `rooms`. If it is denied, the old block stands."""
    return await call.submit(AmendBlock, block_id, parse(dict[str, Any], call.body))


@router.post(
    "/group-blocks/{block_id}/cancel",
    openapi_extra=body_of(BlockCancellation, required=False),
    responses=responses({200: GroupBlock}),
)
async def cancel_group_block(block_id: str, call: Call) -> Response:
    """Returns what is left to sale, however often it is called. Pickups stay booked."""
    terms = parse(BlockCancellation, call.body or b"{}")
    return await call.submit(CancelBlock, block_id, terms.at, terms.fee)
