"""The commands that change a booking."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from app.domain.booking.assignment import assign_amendment
from app.domain.booking.booking import AMEND, CANCEL, CONFIRM, NO_SHOW
from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.errors import Conflict, InvalidInput
from app.domain.fields import Time
from app.services.booking.answers import Answer, booking_document, decision_document, encode
from app.services.booking.commands.base import Command
from app.services.booking.shadow import shadowed
from app.services.booking.unit_of_work import UnitOfWork
from app.services.runtime.state import now_of


@dataclass(slots=True)
class OnBooking(Command):
    booking_id: str

    def booking_ids(self) -> Sequence[str]:
        return (self.booking_id,)

    def document(self, work: UnitOfWork) -> dict[str, Any]:
        """The booking as it now stands."""
        return booking_document(work.booking(self.booking_id), work.position.inventory)


@dataclass(slots=True)
class Cancel(OnBooking):
    at: Time | None
    fee: float | None = None

    def content(self) -> str:
        return f"cancel {self.booking_id} {self.at}" + ("" if self.fee is None else f" {self.fee}")

    def execute(self, work: UnitOfWork) -> Answer:
        booking, now, event = work.booking(self.booking_id), now_of(work.header, self.at), None
        if booking.can(CANCEL):
            event = booking.cancel(
                now, work.position.inventory.used_by(booking.sale, now), self.fee
            )
        # A hold may expire on the way.
        if work.booking_at(self.booking_id, self.at)[0] == booking and event:
            work.record(event, self.key_name)
        return Answer(200, encode(self.document(work)))


@dataclass(slots=True)
class RecordNoShow(OnBooking):
    at: Time | None

    def content(self) -> str:
        return f"no_show {self.booking_id} {self.at}"

    def execute(self, work: UnitOfWork) -> Answer:
        booking = work.booking(self.booking_id)
        if booking.status is not NO_SHOW.target:
            booking.require(NO_SHOW)
            now, _ = work.move_clock(self.at)
            work.record(booking.no_show(now), self.key_name)
        return Answer(200, encode(self.document(work)))


@dataclass(slots=True)
class Amend(OnBooking):
    changes: dict[str, Any]
    nightly: Sequence[float] = ()
    """The price of one room on each night, where another system has sold them."""

    def content(self) -> str:
        return f"amend {self.booking_id} {json.dumps(self.changes, sort_keys=True)}"

    def booking_ids(self) -> Sequence[str]:
        block_id = self.changes.get("block_id")
        return (self.booking_id, block_id) if isinstance(block_id, str) else (self.booking_id,)

    def execute(self, work: UnitOfWork) -> Answer:
        booking, inventory = work.booking(self.booking_id), work.position.inventory
        booking.require(AMEND)
        request = booking.request.changed(inventory.request_model, self.changes)
        if request.hold_seconds and not booking.can(CONFIRM):
            raise InvalidInput("/hold_seconds", "Only a booking that is held can be held longer")
        asked = booking.sale.as_asked()
        if asked.archived:
            sale = self._repriced(asked, request)
        else:
            sale = inventory.amended(asked, request, now_of(work.header, request.at))
        sale = sale.at_rates(self.nightly)
        booking, now, position = work.booking_at(self.booking_id, request.at)
        booking.require(AMEND)
        ask = partial(assign_amendment, booking.sale, sale, position, now, upgrade=request.upgrade)
        sale, decision = ask(force=request.force)
        event = booking.amend(request, sale, shadowed(decision, sale, position, ask), now)
        work.record(event, self.key_name)
        document = decision_document(event, position) | {"booking": self.document(work)}
        return Answer(200, encode(document))

    def _repriced(self, sale: Sale, request: Request) -> Sale:
        """Its request would now be one for another departure, so it can take nothing anew."""
        if self.changes.keys() - {"reference", "revenue", "force", "at"}:
            raise Conflict(
                "This booking's departure has left, and its id names a later one. "
                "Only the reference and the revenue can still change."
            )
        revenue = getattr(request, "revenue", None)
        return sale if revenue is None else replace(sale, revenue=revenue)
