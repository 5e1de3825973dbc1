"""Searching and sorting a large inventory a page at a time, as the console does."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import TheService, admin_key
from app.api.inputs import FirstDate, LastDate
from app.api.openapi import responses
from app.api.outputs import Limit, OffsetCursor, json_response, offset_page
from app.api.schemas.browsing import (
    DefinitionNames,
    DefinitionOutline,
    DeparturePage,
    FoundBooking,
    PriceRange,
)
from app.api.schemas.common import Page
from app.api.schemas.decisions import BookingStatus
from app.domain.fields import Name, Text
from app.services.booking.answers import booking_document
from app.services.queries import departures, outline
from app.services.queries.listing import Quoter
from app.store import booking_search

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}",
    tags=["Browsing"],
    dependencies=[Depends(admin_key)],
)

if TYPE_CHECKING:
    DepartureSort = str
    BookingSort = str
else:
    DepartureSort, BookingSort = (
        Literal[*(sign + name for name in get_args(order) for sign in ("", "-"))]
        for order in (departures.Order, booking_search.Order)
    )

_SORT = Query(description="A field, with a minus before it for the highest first.")
PartOfId = Annotated[Text, Query(description="Part of an id.")]
Words = Annotated[Text, Query(description="Only those that have each of these words.")]


def _order(sort: str) -> tuple[Any, bool]:
    return sort.removeprefix("-"), sort.startswith("-")


@router.get("/outline", responses=responses({200: DefinitionOutline}))
def get_outline(inventory_id: str, service: TheService) -> Response:
    """The definition with only the first ids of its lists, so it is small for any inventory."""
    service.cache.refresh(inventory_id)
    return json_response(outline.outline(service.database, service.cache.current(inventory_id)))


@router.get("/names", responses=responses({200: DefinitionNames}))
def search_names(
    inventory_id: str,
    service: TheService,
    name: Annotated[Name, Query(alias="list", description="Such as `products` or `legs`.")],
    text: PartOfId = "",
    limit: Limit = 50,
) -> Response:
    """The first ids in one of the definition's lists that contain the text."""
    definition = service.cache.current(inventory_id).position.inventory.definition
    return json_response({"items": outline.find_ids(definition, name, text, limit)})


@router.get("/price-ranges", responses=responses({200: Page[PriceRange]}))
def search_price_ranges(
    inventory_id: str,
    service: TheService,
    text: PartOfId = "",
    limit: Limit = 100,
    cursor: OffsetCursor = None,
) -> Response:
    """The products or rate classes that have `pricing`."""
    pricings = service.cache.current(inventory_id).position.inventory.pricings
    ids = [each for each in pricings if text.casefold() in each.casefold()]
    return offset_page(
        len(ids), lambda at: {"id": ids[at]} | pricings[ids[at]].model_dump(), limit, cursor
    )


@router.get("/departures", responses=responses({200: DeparturePage}))
def search_departures(
    inventory_id: str,
    service: TheService,
    first: FirstDate = None,
    last: LastDate = None,
    text: Words = "",
    resource: Annotated[Name | None, Query(description="Only this one.")] = None,
    sort: Annotated[DepartureSort, _SORT] = "closes_at",
    limit: Limit = 25,
    cursor: OffsetCursor = None,
) -> Response:
    """A network's or a timetable's resources with their open classes, among at most 20,000."""
    quoter = Quoter(service.cache.current(inventory_id), service.pricer)
    search = departures.Search(first, last, text, resource, *_order(sort))
    board, start = departures.DepartureBoard(quoter, search), int(cursor or 0)
    total, end = len(board.names), start + limit
    items = board.documents(board.names[start:end])
    return json_response(
        {"items": items, "next": str(end) if end < total else None, "total": total}
    )


@router.get("/bookings", responses=responses({200: Page[FoundBooking]}))
def search_bookings(
    inventory_id: str,
    service: TheService,
    status: BookingStatus | None = None,
    text: Words = "",
    resource: Annotated[Name | None, Query(description="Those that use this one.")] = None,
    date: Annotated[
        dt.date | None, Query(description="Those with a night or a timetable's leg on this date.")
    ] = None,
    upgraded: Annotated[bool, Query(description="Only those that were upgraded.")] = False,
    sort: Annotated[BookingSort, _SORT] = "-booked_at",
    limit: Limit = 100,
    cursor: OffsetCursor = None,
) -> Response:
    """`text` is looked for in the request and the reference, and may be a booking's id."""
    inventory, start = service.settled(inventory_id).position.inventory, int(cursor or 0)
    search = booking_search.Search(status, text, resource, date, upgraded, *_order(sort))
    with service.database.read(slow=True) as connection:
        found = booking_search.page(connection, inventory_id, search, start, limit + 1)
    items = [
        booking_document(booking, inventory) | {"upgraded": bool(booking.sale.asked)}
        for booking in found[:limit]
    ]
    return json_response({"items": items, "next": str(start + limit) if found[limit:] else None})
