"""OpenTravel messages, from a hotel's other systems and for them."""

import asyncio
import re
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api import inputs
from app.api.access import AnyCaller, TheService, admin_key, any_key
from app.api.conditions import Keyed
from app.api.inputs import FirstDate, LastDate, SmallBody
from app.api.openapi import Responses, problem_responses
from app.api.problems import REPLAYED
from app.domain.fields import Time
from app.opentravel import responses
from app.opentravel.notifications import availability_message, rates_message
from app.opentravel.reading import MessageError, name_of, parse_message
from app.opentravel.writing import MEDIA_TYPE
from app.services.opentravel.publishing import Publication, require_hotel
from app.services.opentravel.receiving import receive_counts, receive_reservations
from app.services.runtime.pacing import pacer

router = APIRouter(
    prefix="/v1/inventories/{inventory_id}/opentravel",
    tags=["OpenTravel"],
    dependencies=[Depends(any_key)],
    default_response_class=Response,
)

_XML = {MEDIA_TYPE: {"schema": {"type": "string"}}}
_MESSAGE: Responses = {200: {"content": _XML}} | problem_responses(401, 403, 404, 422, 503)
_REFUSED = problem_responses(422)[422]
_ANSWER: Responses = (
    _MESSAGE | problem_responses(413) | {422: _REFUSED | {"content": _REFUSED["content"] | _XML}}
)
_CHARSET = re.compile(r"charset\s*=\s*\"?([\w.-]{1,40})", re.IGNORECASE)


@router.post(
    "", openapi_extra={"requestBody": {"required": True, "content": _XML}}, responses=_ANSWER
)
async def send_opentravel_message(
    inventory_id: str,
    request: Request,
    service: TheService,
    caller: AnyCaller,
    body: SmallBody,
    keyed: Keyed,
    at: Annotated[Time | None, Query(description="For an inventory on simulated time.")] = None,
) -> Response:
    """Reservations, or with an admin key counts of rooms. It is applied whole or not at all.

    A message that is refused gets 422, with OpenTravel's `Errors`.
    """
    state, message = await service.load(inventory_id), None
    require_hotel(state.position.inventory)
    charset = _CHARSET.search(request.headers.get("content-type", ""))
    try:
        message = await asyncio.to_thread(parse_message, body, charset[1] if charset else None)
        terms = service, state, message, at, caller.name
        if name_of(message.root) == responses.COUNTS:
            await admin_key(caller)
            answer = await asyncio.to_thread(receive_counts, *terms, keyed(body))
        else:
            key = inputs.idempotency_key(request.headers.get("idempotency-key"))
            answer = await receive_reservations(*terms, key)
    except MessageError as error:
        return Response(responses.rejection(message, error), 422, media_type=MEDIA_TYPE)
    return Response(answer.body, answer.status, REPLAYED if answer.replayed else None, MEDIA_TYPE)


@router.get("/availability", responses=_MESSAGE)
def get_opentravel_availability(
    inventory_id: str,
    service: TheService,
    first: FirstDate = None,
    last: LastDate = None,
    restrictions: Annotated[bool, Query(description="If false, only the rooms left.")] = True,
) -> Response:
    """`OTA_HotelAvailNotifRQ`: rooms left, open or closed, stay restrictions and hurdle rates."""
    publication = Publication(service.cache.current(inventory_id), service.pricer)
    nights = publication.between(first, last)
    with pacer.long_work():
        values = publication.availability(nights) if restrictions else publication.rooms(nights)
        return Response(availability_message(publication.sender, values), media_type=MEDIA_TYPE)


@router.get("/rates", responses=_MESSAGE)
def get_opentravel_rates(
    inventory_id: str, service: TheService, first: FirstDate = None, last: LastDate = None
) -> Response:
    """`OTA_HotelRateAmountNotifRQ`: listed rates, or recommended ones where a class is priced."""
    publication = Publication(service.cache.current(inventory_id), service.pricer)
    nights = publication.between(first, last)
    with pacer.long_work():
        document = rates_message(publication.sender, publication.rates(nights))
    return Response(document, media_type=MEDIA_TYPE)
