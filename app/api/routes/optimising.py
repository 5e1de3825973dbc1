"""Re-optimisation, jobs and controls."""

import asyncio
import time
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import Admin, TheService, admin_key, require_scope
from app.api.conditions import Keyed
from app.api.inputs import FirstDate, LastDate, Moment, SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import MAX_PAGE, IdCursor, Limit, OffsetCursor, json_response, keyed_page
from app.api.problems import REPLAYED
from app.api.schemas.common import Page
from app.api.schemas.controls import Controls, Job, Part
from app.api.schemas.inventories import BookingCurve, InventorySummary
from app.domain.parsing import parse
from app.services.inventory.repeats import Repeated
from app.services.optimization import scheduling
from app.services.queries import curves, parts, views
from app.store import inventories, jobs

router = APIRouter(prefix="/v1/admin", tags=["Optimisation"], dependencies=[Depends(admin_key)])


@router.post(
    "/inventories/{inventory_id}/reoptimize",
    status_code=202,
    openapi_extra=body_of(Moment, required=False),
    responses=responses({200: Job, 202: Job}),
)
async def reoptimize(
    inventory_id: str,
    service: TheService,
    body: SmallBody,
    keyed: Keyed,
    wait: bool = False,
    timeout_seconds: Annotated[float, Query(gt=0, le=3600, description="For `wait`.")] = 300,
    all_parts: Annotated[bool, Query(description="Also those that have not changed.")] = False,
) -> Response:
    """202 with the job. With `wait`, 200 once it is done and this process uses its controls."""
    at = parse(Moment, body or b"{}").at
    ask = partial(
        scheduling.request_solve, service.database, inventory_id, at, keyed(body), all_parts
    )
    replayed: dict[str, str] = {}
    # The solve may learn from them.
    await service.quote_log.flush_offers()
    try:
        job_id = await asyncio.to_thread(ask)
    except Repeated as first:
        # The same job, as it stands now.
        job_id, replayed = first.document, REPLAYED
    started = time.monotonic()
    while True:
        job = await asyncio.to_thread(scheduling.get_job, service.database, job_id)
        waited, finished = time.monotonic() - started, job["finished_at"] is not None
        if not wait or finished or waited > timeout_seconds:
            break
        await asyncio.sleep(min(0.005 + waited / 10, 0.25))
    await asyncio.to_thread(service.cache.refresh, inventory_id)
    response = json_response(job, 200 if wait and finished else 202, f"/v1/admin/jobs/{job_id}")
    response.headers.update(replayed)
    return response


@router.get("/jobs/{job_id}", responses=responses({200: Job}))
def get_job(job_id: str, service: TheService, caller: Admin) -> Response:
    job = scheduling.get_job(service.database, job_id)
    require_scope(caller, job["inventory_id"])
    if job["status"] == jobs.SUCCEEDED:
        # Whoever has seen the job succeed expects the next quote to use its controls.
        service.cache.refresh(job["inventory_id"])
    return json_response(job)


@router.get("/inventories/{inventory_id}/jobs", responses=responses({200: Page[Job]}))
def list_jobs(
    inventory_id: str, service: TheService, limit: Limit = 100, cursor: IdCursor = None
) -> Response:
    """The newest first."""
    with service.database.read() as connection:
        inventories.read(connection, inventory_id)
        found = jobs.page(connection, inventory_id, cursor, limit + 1)
    return keyed_page([scheduling.job_document(row) for row in found], limit)


@router.get("/inventories/{inventory_id}/controls", responses=responses({200: Controls}))
def get_controls(
    inventory_id: str,
    service: TheService,
    first: FirstDate = None,
    last: LastDate = None,
    limit: Limit = MAX_PAGE,
    cursor: OffsetCursor = None,
) -> Response:
    """The controls in use, with the prices and limits of a page of resources as they are now."""
    state, start = service.cache.current(inventory_id), int(cursor or 0)
    names = views.resources_between(*views.present(state), first, last)
    document = views.controls_document(service.database, state, names[start : start + limit])
    end = start + len(document["resources"])
    return json_response(document | {"next": str(end) if end < len(names) else None})


@router.get("/inventories/{inventory_id}/parts", responses=responses({200: Page[Part]}))
def list_parts(
    inventory_id: str, service: TheService, limit: Limit = MAX_PAGE, cursor: OffsetCursor = None
) -> Response:
    """The parts in which the controls are solved. There are none if they are solved whole."""
    found = parts.listed(service.database, service.cache.current(inventory_id))
    start = int(cursor or 0)
    end = start + limit
    return json_response(
        {"items": found[start:end], "next": str(end) if end < len(found) else None}
    )


@router.get("/inventories/{inventory_id}/booking-curve", responses=responses({200: BookingCurve}))
def get_booking_curve(inventory_id: str, service: TheService) -> Response:
    """Requests and bookings so far, beside the requests that the forecasts expected."""
    return json_response(curves.booking_curve(service.database, inventory_id))


@router.get("/inventories/{inventory_id}/summary", responses=responses({200: InventorySummary}))
def get_summary(inventory_id: str, service: TheService) -> Response:
    """The inventory's entry in the list of inventories."""
    found = (
        service.overview.page(None, 1, [inventory_id])
        if inventories.is_inventory_id(inventory_id)
        else []
    )
    if not found:
        raise inventories.unknown(inventory_id)
    return json_response(found[0])
