"""OpenTravel messages, from a hotel's other systems and for them."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import TheService, any_key
from app.api.inputs import FirstDate, LastDate
from app.api.openapi import Responses, problem_responses
from app.opentravel.notifications import availability_message, rates_message
from app.opentravel.writing import MEDIA_TYPE
from app.services.opentravel.publishing import Publication
from app.services.runtime.pacing import pacer

router = APIRouter(
    prefix="/v1/inventories/{inventory_id}/opentravel",
    tags=["OpenTravel"],
    dependencies=[Depends(any_key)],
    default_response_class=Response,
)

_XML = {MEDIA_TYPE: {"schema": {"type": "string"}}}
_MESSAGE: Responses = {200: {"content": _XML}} | problem_responses(401, 403, 404, 422, 503)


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
