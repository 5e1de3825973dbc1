"""What revenue managers do by hand: overrides, splits of rows, and closing out."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api import examples
from app.api.access import Admin, TheService, admin_key, read_only
from app.api.conditions import Keyed
from app.api.inputs import SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import MAX_PAGE, Limit, OffsetCursor, json_response, offset_page
from app.api.schemas.common import Page
from app.api.schemas.management import BestSplit, Closing, Override
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.parsing import parse
from app.services.booking import closing
from app.services.inventory import overrides
from app.services.optimization import rows

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}",
    tags=["Steering"],
    dependencies=[Depends(admin_key)],
)


@router.post(
    "/overrides",
    status_code=201,
    openapi_extra=body_of(OverrideTerms, examples=examples.OVERRIDES),
    responses=responses({201: Override}),
)
def set_override(
    inventory_id: str, service: TheService, caller: Admin, body: SmallBody, keyed: Keyed
) -> Response:
    """Applies at once, and outlives re-optimisation and new definitions."""
    terms = parse(OverrideTerms, body)
    override = overrides.set_override(
        service.database, service.cache, inventory_id, terms, caller.name, keyed(body)
    )
    return json_response(override, 201)


@router.get("/overrides", responses=responses({200: Page[Override]}))
def list_overrides(
    inventory_id: str,
    service: TheService,
    ended: Annotated[bool, Query(description="Also those that were lifted or expired.")] = False,
    limit: Limit = MAX_PAGE,
    cursor: OffsetCursor = None,
) -> Response:
    found = overrides.list_overrides(service.database, inventory_id, ended)
    return offset_page(len(found), found.__getitem__, limit, cursor)


@router.delete("/overrides/{override_id}", responses=responses({200: Override}))
def lift_override(
    inventory_id: str, override_id: str, service: TheService, caller: Admin, keyed: Keyed
) -> Response:
    database, cache = service.database, service.cache
    return json_response(
        overrides.lift_override(database, cache, inventory_id, override_id, caller.name, keyed(b""))
    )


@router.post(
    "/best-split",
    openapi_extra=body_of(rows.Series, required=False),
    responses=responses({200: BestSplit}, 409),
)
@read_only
def find_best_split(inventory_id: str, service: TheService, body: SmallBody) -> Response:
    """The one split of convertible rows that earns most over a series of flights."""
    series, state = parse(rows.Series, body or b"{}"), service.cache.current(inventory_id)
    return json_response(rows.best_common_split(service.database, state, series))


@router.post(
    "/close",
    openapi_extra=body_of(closing.CloseOut, examples=examples.CLOSE_OUTS),
    responses=responses({200: Closing}),
)
def close_out(
    inventory_id: str, service: TheService, caller: Admin, body: SmallBody, keyed: Keyed
) -> Response:
    """Ends sales, records no-shows, and finds the final split and the cheapest bookings to deny."""
    order = parse(closing.CloseOut, body)
    return json_response(
        closing.close_out(
            service.database, service.cache, inventory_id, order, caller.name, keyed(body)
        )
    )
