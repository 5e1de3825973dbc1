"""Where the service would have differed from the system that sells."""

from fastapi import APIRouter, Depends, Response

from app.api.access import TheService, admin_key
from app.api.inputs import FirstDate, LastDate
from app.api.openapi import responses
from app.api.outputs import json_response
from app.api.schemas.shadow import ShadowReport
from app.services.queries.listing import Filters
from app.services.queries.shadow_report import shadow_report

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}",
    tags=["Bookings"],
    dependencies=[Depends(admin_key)],
)


@router.get("/shadow-report", responses=responses({200: ShadowReport}))
def get_shadow_report(
    inventory_id: str, service: TheService, first: FirstDate = None, last: LastDate = None
) -> Response:
    """The forced bookings that would have been denied. Dates are those of arrival or departure."""
    return json_response(shadow_report(service.database, inventory_id, Filters(first, last)))
