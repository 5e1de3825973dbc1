"""What the caller's own key is."""

from fastapi import APIRouter, Response

from app.api.access import AnyCaller
from app.api.openapi import responses
from app.api.outputs import json_response
from app.api.schemas.common import ApiKey

router = APIRouter(prefix="/v1", tags=["Operations"])


@router.get("/key", responses=responses({200: ApiKey}))
async def get_key(caller: AnyCaller) -> Response:
    """The name, role and scope of the key that this call carries."""
    scope = None if caller.inventories is None else sorted(caller.inventories)
    return json_response({"name": caller.name, "role": caller.role, "inventories": scope})
