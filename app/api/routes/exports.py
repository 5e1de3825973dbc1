"""A hotel from an export, and its backtest. The readers are loaded on first use."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from app.api.access import Admin, TheService, admin_key
from app.api.conditions import Keyed
from app.api.inputs import FileBody, SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import json_response
from app.api.routes.history import FILE_BODY
from app.api.schemas.exports import Backtest, ExportPreview, HotelFromExport
from app.domain.errors import InvalidInput
from app.domain.fields import MAX_UNITS, Time
from app.domain.parsing import parse
from app.importing.options import ReadOptions, Shape, parse_options
from app.services.inventory import backtests
from app.services.inventory.editors import Editor
from app.services.runtime.pacing import pacer

router = APIRouter(prefix="/v1/admin", tags=["History"], dependencies=[Depends(admin_key)])


def _pairs(description: str, **terms: Any) -> Any:
    return Query(description=f"{description} May be repeated.", **terms)


@dataclass
class _Reading:
    rooms: Annotated[list[str] | None, _pairs("100, or by room type STD=80.")] = None
    currency: Annotated[str | None, Query(pattern="^[A-Z]{3}$")] = None
    columns: Annotated[list[str] | None, _pairs("name=Header.", alias="map")] = None
    status: Annotated[list[str] | None, _pairs("WORD=meaning.")] = None
    where: Annotated[list[str] | None, _pairs("COLUMN=VALUE: only such rows.")] = None
    exchange_rate: Annotated[list[str] | None, _pairs("GBP=1.17.")] = None
    shape: Shape | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    timezone: str | None = None

    def options(self) -> ReadOptions:
        names = "shape", "date_order", "decimal", "encoding", "sheet", "timezone"
        others = {name: getattr(self, name) for name in names}
        return parse_options(self.columns, self.status, self.where, self.exchange_rate, **others)

    def by_room_type(self) -> dict[str, int] | None:
        from app.importing.kinds.hotel.importer import ONLY_ROOM_TYPE

        pairs = [each.rpartition("=") for each in self.rooms or ()]
        for name, _, count in pairs:
            is_count = count.isdecimal() and len(count) < 10 and 0 < int(count) <= MAX_UNITS
            if not (is_count and (name or len(pairs) == 1)):
                raise InvalidInput("/rooms", "Give a number of rooms, or one for each room type")
        return {name or ONLY_ROOM_TYPE: int(count) for name, _, count in pairs} or None


Reading = Annotated[_Reading, Depends()]


@router.post(
    "/export-previews",
    openapi_extra={"requestBody": FILE_BODY},
    responses=responses({200: ExportPreview}),
)
def preview_export(body: FileBody, reading: Reading) -> Response:
    """How a hotel's export would be read. Nothing is stored."""
    from app.importing.preview import preview

    with pacer.long_work():
        found = preview(body, reading.options(), reading.by_room_type(), reading.currency)
    return json_response(found)


@router.post(
    "/inventories/{inventory_id}/from-export",
    status_code=201,
    openapi_extra={"requestBody": FILE_BODY},
    responses=responses({201: HotelFromExport}, 409),
)
def create_hotel_from_export(
    inventory_id: str,
    service: TheService,
    caller: Admin,
    body: FileBody,
    reading: Reading,
    keyed: Keyed,
    simulated_time: Annotated[Time | None, Query(description="For an old export.")] = None,
) -> Response:
    """A new hotel with its rates, its history and its bookings on hand. 409 if the id is taken."""
    from app.services.inventory.importing import FileImport, import_files

    if (rooms := reading.by_room_type()) is None:
        raise InvalidInput("/rooms", "Give the hotel's number of rooms")
    order = FileImport(
        inventory_id,
        (),
        reading.options(),
        reading.currency,
        rooms,
        upload=body,
        simulated_time=simulated_time,
        editor=Editor(caller.name, "import"),
        once=keyed(repr(reading).encode() + body),
    )
    with pacer.long_work():
        return json_response(import_files(service.database, order), 201)


@router.post(
    "/inventories/{inventory_id}/backtest",
    status_code=202,
    openapi_extra=body_of(backtests.BacktestTerms, required=False),
    responses=responses({202: Backtest}, 409),
)
def start_backtest(
    inventory_id: str, service: TheService, body: SmallBody, keyed: Keyed
) -> Response:
    """A worker replays the hotel's imported history. This replaces its last backtest."""
    terms = parse(backtests.BacktestTerms, body or b"{}")
    return json_response(
        backtests.request_backtest(service.database, inventory_id, terms, keyed(body)), 202
    )


@router.get("/inventories/{inventory_id}/backtest", responses=responses({200: Backtest}))
def get_backtest(inventory_id: str, service: TheService) -> Response:
    """The latest, with its progress or its result."""
    return json_response(backtests.get_backtest(service.database, inventory_id))
