"""The change feed."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import TheService, any_key
from app.api.openapi import responses
from app.api.outputs import Limit, json_response
from app.api.schemas.changes import FeedPage
from app.services.changes.reading import LATEST, change_document

router = APIRouter(
    prefix="/v1/inventories/{inventory_id}", tags=["Changes"], dependencies=[Depends(any_key)]
)

# As long as a solve is waited for. Most proxies give up sooner.
MAX_WAIT_SECONDS = 300

FeedCursor = Annotated[
    str | None,
    Query(
        pattern=f"^([0-9a-f]{{24}}|{LATEST}(-[0-9]{{1,6}})?)?$",
        description=f"The last `next`, `{LATEST}` for now, or `{LATEST}-20` for the last 20. "
        "By default, the oldest that is kept.",
    ),
]
WaitSeconds = Annotated[
    float, Query(ge=0, le=MAX_WAIT_SECONDS, description="How long to wait for the first change.")
]


@router.get("/changes", responses=responses({200: FeedPage}, 410))
async def list_changes(
    inventory_id: str,
    service: TheService,
    cursor: FeedCursor = None,
    wait_seconds: WaitSeconds = 0,
    limit: Limit = 100,
) -> Response:
    """What has changed since the cursor, in the order of the commits."""
    page = await service.followers.page(inventory_id, cursor, limit, wait_seconds)
    items = list(map(change_document, page.changes))
    return json_response({"items": items, "next": str(page.next)})
