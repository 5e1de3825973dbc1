"""What was learnt from offers."""

from fastapi import APIRouter, Depends, Response

from app.api.access import TheService, admin_key
from app.api.openapi import responses
from app.api.outputs import json_response
from app.api.schemas.learning import Learning
from app.services.queries.learning import estimates

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}/learning",
    tags=["History"],
    dependencies=[Depends(admin_key)],
)


@router.get("", responses=responses({200: Learning}))
def get_learning(inventory_id: str, service: TheService) -> Response:
    """Each `half_at` and choice as the last solve estimated it, with its uncertainty."""
    return json_response(estimates(service.database, service.cache.current(inventory_id)))
