"""Booking history. Its readers are loaded on first use, as most API processes never need them."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import Admin, TheService, admin_key
from app.api.conditions import Keyed
from app.api.inputs import FileBody
from app.api.openapi import responses
from app.api.outputs import json_response
from app.api.schemas.history import HistorySummary, Import
from app.importing.options import Shape, parse_options

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}/history",
    tags=["History"],
    dependencies=[Depends(admin_key)],
)

_EXAMPLE = "booked_at,arrival,nights,nightly_rate\n2029-01-05,2029-03-02,2,180\n"
_FILE: dict[str, Any] = {"schema": {"type": "string", "format": "binary"}}
FILE_BODY = {
    "required": True,
    "content": {"text/csv": _FILE | {"example": _EXAMPLE}, "application/octet-stream": _FILE},
}


@router.post("", openapi_extra={"requestBody": FILE_BODY}, responses=responses({200: Import}, 409))
def import_history(
    inventory_id: str,
    service: TheService,
    body: FileBody,
    caller: Admin,
    keyed: Keyed,
    dry_run: bool = False,
    replace: Annotated[bool, Query(description="Drop the earlier history.")] = False,
    columns: Annotated[list[str] | None, Query(alias="map", description="name=Header")] = None,
    status: Annotated[list[str] | None, Query(description="WORD=meaning")] = None,
    where: Annotated[list[str] | None, Query(description="COLUMN=VALUE: only such rows.")] = None,
    exchange_rate: Annotated[
        list[str] | None, Query(description="GBP=1.17: one unit in the inventory's currency.")
    ] = None,
    shape: Annotated[Shape | None, Query(description="What a row is, if that is in doubt.")] = None,
    forget: Annotated[bool, Query(description="Drop the options of earlier imports.")] = False,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    timezone: str | None = None,
) -> Response:
    """The body is a CSV, TSV or Excel file of past bookings: plain, gzip or zip.

    The options are remembered for the inventory's later imports.
    """
    from app.services.inventory import history

    state = service.cache.current(inventory_id)
    options = parse_options(
        columns,
        status,
        where,
        exchange_rate,
        shape=shape,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        timezone=timezone,
    )
    report = history.import_file(
        service.database,
        state,
        body,
        options,
        replace=replace,
        dry_run=dry_run,
        forget=forget,
        by=caller.name,
        once=keyed(body),
    )
    return json_response(report)


@router.get("", responses=responses({200: HistorySummary}))
def get_history(inventory_id: str, service: TheService) -> Response:
    """How much history there is, and the error of forecasts made from it."""
    from app.services.inventory import forecasting

    return json_response(forecasting.summary(service.database, service.cache.current(inventory_id)))
