"""What is sold, what is open, and at which price."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api.access import TheService, any_key
from app.api.inputs import FirstDate, LastDate
from app.api.openapi import responses
from app.api.outputs import (
    MAX_PAGE,
    Format,
    Limit,
    OffsetCursor,
    csv_response,
    offset_page,
    wants_csv,
)
from app.api.schemas.capacity import Available, HurdleRate, ResourceState, Split
from app.api.schemas.common import Page
from app.api.schemas.offers import RecommendedFare, RecommendedRate
from app.domain.fields import Name
from app.services.optimization import rows
from app.services.queries import availability, views
from app.services.queries.listing import Filters, Listing, Quoter
from app.services.runtime.service import Service

router = APIRouter(
    prefix="/v1/inventories/{inventory_id}", tags=["Capacity"], dependencies=[Depends(any_key)]
)

Filter = Annotated[Name | None, Query(description="For a hotel.")]


async def _filters(
    first: FirstDate = None,
    last: LastDate = None,
    room_type: Filter = None,
    rate_class: Filter = None,
) -> Filters:
    return Filters(first, last, room_type, rate_class)


@dataclass
class _Output:
    """A page as JSON, or the whole list as CSV."""

    request: Request
    limit: Limit = MAX_PAGE
    cursor: OffsetCursor = None
    format: Format = None

    def of(self, name: str, listing: Listing) -> Response:
        if wants_csv(self.request, self.format):
            return csv_response(name, *listing)
        return offset_page(*listing, self.limit, self.cursor)


Filtered = Annotated[Filters, Depends(_filters)]
Output = Annotated[_Output, Depends()]


@router.get("/resources", responses=responses({200: Page[ResourceState]}, csv=True))
def list_resources(
    inventory_id: str,
    service: TheService,
    output: Output,
    first: FirstDate = None,
    last: LastDate = None,
) -> Response:
    """A hotel lists the nights that can be sold, and a timetable the legs still to leave."""
    position, now = views.present(service.cache.current(inventory_id))
    names = views.resources_between(position, now, first, last)
    listing = len(names), lambda index: views.resource_document(names[index], position, now)
    return output.of("resources", listing)


def _quoted(
    name: str, inventory_id: str, service: Service, filters: Filters, output: Output
) -> Response:
    """One of the listings that are found by quoting."""
    quoter = Quoter(service.cache.current(inventory_id), service.pricer)
    return output.of(name, availability.listing(name, quoter, filters))


@router.get("/availability", responses=responses({200: Page[Available]}, csv=True))
def list_availability(
    inventory_id: str, service: TheService, filters: Filtered, output: Output
) -> Response:
    """The largest group of each product, or each stay, or each cargo flight's room."""
    return _quoted("availability", inventory_id, service, filters, output)


@router.get("/hurdle-rates", responses=responses({200: Page[HurdleRate]}, csv=True))
def list_hurdle_rates(
    inventory_id: str, service: TheService, filters: Filtered, output: Output
) -> Response:
    """For a hotel: what the next room of each night must earn, in one class or in any."""
    return _quoted("hurdle-rates", inventory_id, service, filters, output)


@router.get("/rates", responses=responses({200: Page[RecommendedRate]}, csv=True))
def list_rates(
    inventory_id: str, service: TheService, filters: Filtered, output: Output
) -> Response:
    """For a hotel: the best price of each night, in each class that has `pricing`."""
    return _quoted("rates", inventory_id, service, filters, output)


@router.get("/fares", responses=responses({200: Page[RecommendedFare]}, csv=True))
def list_fares(
    inventory_id: str,
    service: TheService,
    output: Output,
    first: FirstDate = None,
    last: LastDate = None,
) -> Response:
    """For a network or a timetable: what an offer would show for one seat. Nothing is logged."""
    return _quoted("fares", inventory_id, service, Filters(first, last), output)


@router.get("/rows", responses=responses({200: Page[Split]}))
def list_splits(
    inventory_id: str,
    service: TheService,
    first: FirstDate = None,
    last: LastDate = None,
    limit: Limit = MAX_PAGE,
    cursor: OffsetCursor = None,
) -> Response:
    """The recommended split of each group of convertible rows."""
    position, now = views.present(service.cache.current(inventory_id))
    groups = position.inventory.row_groups
    cabins = position.inventory.first_cabins(now, first or date.min, last or date.max)
    return offset_page(
        len(cabins), lambda i: rows.split_document(groups[cabins[i]], position), limit, cursor
    )
