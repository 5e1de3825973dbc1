"""Read, amend and cancel bookings, and search the log."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar

import orjson
from fastapi import APIRouter, Depends, Query, Response

from app.api import examples, inputs
from app.api.access import AnyCaller, TheService, admin_key, any_key, read_only
from app.api.inputs import Cancellation, Moment, SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import IdCursor, Limit, json_response, keyed_page
from app.api.routes.selling import IdempotencyKey
from app.api.schemas.common import Page
from app.api.schemas.decisions import (
    Amendment,
    Booking,
    BookingStatus,
    Explanation,
    LogAction,
    LogEntry,
)
from app.domain.fields import Text, Time, to_time
from app.domain.inventory.kinds import KINDS
from app.domain.parsing import parse
from app.services.booking import selling
from app.services.booking.answers import Answer, booking_document
from app.services.booking.commands import Amend, Cancel, Command, RecordNoShow
from app.services.runtime.service import Service
from app.store import bookings, decisions, offers

C = TypeVar("C", bound=Command)

router = APIRouter(prefix="/v1", tags=["Bookings"], dependencies=[Depends(any_key)])


@router.get(
    "/inventories/{inventory_id}/bookings",
    responses=responses({200: Page[Booking]}),
)
def list_bookings(
    inventory_id: str,
    service: TheService,
    status: BookingStatus | None = None,
    reference: Annotated[Text | None, Query()] = None,
    block_id: Annotated[Text | None, Query(description="Those that name this block.")] = None,
    limit: Limit = 100,
    cursor: IdCursor = None,
) -> Response:
    """The oldest first."""
    inventory = service.settled(inventory_id).position.inventory
    with service.database.read(slow=True) as connection:
        among = bookings.naming_block(block_id)
        found = bookings.page(
            connection, inventory_id, cursor, limit + 1, among, status=status, reference=reference
        )
    return keyed_page([booking_document(booking, inventory) for booking in found], limit)


@router.get(
    "/inventories/{inventory_id}/bookings/{booking_id}", responses=responses({200: Booking})
)
def get_booking(inventory_id: str, booking_id: str, service: TheService) -> Response:
    inventory = service.settled(inventory_id).position.inventory
    with service.database.read() as connection:
        found = bookings.find(connection, inventory_id, [booking_id])
    if not found or found[booking_id].is_block:
        raise bookings.unknown(booking_id)
    return json_response(booking_document(found[booking_id], inventory))


@dataclass
class _Change:
    """What every call that changes a booking brings along."""

    inventory_id: str
    booking_id: str
    service: TheService
    caller: AnyCaller
    body: SmallBody
    idempotency_key: IdempotencyKey = None

    def moment(self) -> Time | None:
        return parse(Moment, self.body or b"{}").at

    async def submit(self, kind: Callable[..., Command], *terms: Any) -> Response:
        await self.service.state(self.inventory_id)
        return await committed(self.service, self.command(kind, *terms))

    def command(self, kind: Callable[..., C], *terms: Any) -> C:
        key = inputs.idempotency_key(self.idempotency_key)
        return kind(self.inventory_id, self.caller.name, key, self.booking_id, *terms)


async def committed(service: Service, command: Command) -> Response:
    return answer_response(await service.committer.submit(command))


def answer_response(answer: Answer) -> Response:
    response = json_response(answer.body, answer.status)
    if answer.replayed:
        response.headers["Idempotent-Replayed"] = "true"
    return response


Change = Annotated[_Change, Depends()]


@router.patch(
    "/inventories/{inventory_id}/bookings/{booking_id}",
    openapi_extra=body_of(
        *(k.request_model for k in KINDS.values()), examples=examples.AMENDMENTS, partial=True
    ),
    responses=responses({200: Amendment}, 409),
)
async def amend_booking(change: Change) -> Response:
    """Send the fields that change. If the change is denied, the old booking stands."""
    return await change.submit(Amend, parse(dict[str, Any], change.body))


@router.post(
    "/inventories/{inventory_id}/bookings/{booking_id}/cancel",
    openapi_extra=body_of(Moment, required=False),
    responses=responses({200: Booking}),
)
async def cancel_booking(change: Change) -> Response:
    """Releases the capacity once, however often it is called. What was used stays sold.

    So does the fee, which by default is the revenue less its `refund_share`.
    """
    terms = parse(Cancellation, change.body or b"{}")
    return await change.submit(Cancel, terms.at, terms.fee)


@router.post(
    "/inventories/{inventory_id}/bookings/{booking_id}/no-show",
    openapi_extra=body_of(Moment, required=False),
    responses=responses({200: Booking}, 409),
)
async def record_no_show(change: Change) -> Response:
    """Keeps the revenue and frees the capacity, which stays on sale."""
    return await change.submit(RecordNoShow, change.moment())


@router.post(
    "/inventories/{inventory_id}/quotes/explain",
    tags=["Decisions"],
    openapi_extra=body_of(*(kind.quote_model for kind in KINDS.values()), examples=examples.QUOTES),
    responses=responses({200: Explanation}),
)
@read_only
async def explain_quote(
    inventory_id: str, service: TheService, caller: AnyCaller, body: SmallBody
) -> Response:
    """A quote, with what is left and what it costs on each resource."""
    return json_response(
        await selling.quote(service, inventory_id, body, caller.name, explain=True)
    )


@router.get(
    "/admin/inventories/{inventory_id}/decisions",
    dependencies=[Depends(admin_key)],
    responses=responses({200: Page[LogEntry]}),
)
def search_decisions(
    inventory_id: str,
    service: TheService,
    action: LogAction | None = None,
    decision: Literal["accept", "deny"] | None = None,
    reason: Annotated[Text | None, Query()] = None,
    text: Annotated[
        Text | None, Query(description="Part of the request, or a booking's id.")
    ] = None,
    limit: Limit = 100,
    cursor: IdCursor = None,
) -> Response:
    """The log, the newest first. Quotes and offers are listed only by their `action`."""
    search = decisions.Search(action, decision and decision == "accept", reason, text)
    service.settled(inventory_id)
    with service.database.read(slow=True) as connection:
        page = offers.page if action == "offer" else decisions.page
        entries = page(connection, inventory_id, cursor, limit + 1, search)
    return keyed_page([_entry(entry) for entry in entries], limit)


def _entry(entry: decisions.Entry) -> dict[str, Any]:
    shown = {k: v for k, v in entry._asdict().items() if k in LogEntry.model_fields}
    if shadow := shown.pop("shadow"):
        shown["shadow"] = orjson.loads(shadow)
    return shown | {
        "at": to_time(entry.at),
        "request": orjson.loads(entry.request),
        "decision": "accept" if entry.accepted else "deny",
    }
