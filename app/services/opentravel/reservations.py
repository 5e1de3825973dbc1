"""The command that brings bookings in line with a message's reservations, whole or not at all."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import orjson

from app.domain.booking.booking import CONFIRM, NO_SHOW, REINSTATE, Booking
from app.domain.booking.reinstatement import sale_to_reinstate
from app.domain.booking.reservation import Change, Reservation, Version, after
from app.domain.errors import Conflict, InvalidInput
from app.domain.fields import Time
from app.domain.inventory.hotel.documents import HotelRequest
from app.domain.parsing import parse
from app.opentravel.reading import Code, MessageError, quoted
from app.opentravel.reservations import Report
from app.opentravel.responses import Receipt
from app.opentravel.room_stays import Stay
from app.services.booking.answers import Answer, encode
from app.services.booking.commands import (
    Amend,
    Book,
    Cancel,
    Command,
    Confirm,
    RecordNoShow,
    Reinstate,
)
from app.services.booking.commands.reinstate import Reinstatement
from app.services.booking.unit_of_work import UnitOfWork
from app.services.opentravel.matching import booked_terms, match, nights_of, terms_of
from app.services.opentravel.publishing import require_hotel
from app.store import bookings, reservations

_ENDINGS = (Change.CANCELLED, Change.NO_SHOW)
_SUPERSEDED = "A later version of this reservation has been applied, so this one changed nothing"
_UNKNOWN = "This reservation is not known, and without a RoomStay nothing was booked"
_NO_NIGHTS = "This reservation has no night, so it takes no room"


@dataclass(slots=True)
class ApplyReservations(Command):
    """Its answer is a list of receipts."""

    reports: list[Report]
    at: Time | None

    def content(self) -> str:
        versions = [(each.reference, each.version and each.version.digest) for each in self.reports]
        return f"opentravel {encode(versions).decode()} {self.at}"

    def size(self) -> int:
        return max(sum(len(report.stays or [None]) for report in self.reports), 1)

    def execute(self, work: UnitOfWork) -> Answer:
        require_hotel(work.position.inventory)
        connection, references = work.connection, {each.reference for each in self.reports}
        block_codes = {s.block_code or "" for each in self.reports for s in each.stays or ()}
        stored = bookings.referenced_as(connection, self.inventory_id, references | block_codes)
        known = reservations.find(connection, self.inventory_id, references)
        # A refusal undoes nothing, so every step is first taken on a copy.
        _Application(self, work.trial(), stored, known).run()
        application = _Application(self, work, stored, known)
        receipts = application.run()
        reservations.save(connection, self.inventory_id, application.changed)
        return Answer(200, encode(receipts))


class _Application:
    def __init__(
        self,
        command: ApplyReservations,
        work: UnitOfWork,
        stored: list[Booking],
        known: dict[str, Reservation],
    ) -> None:
        self._command, self._work, self._known = command, work, known
        self._caller = command.inventory_id, command.key_name, None
        self.changed: dict[str, Reservation] = {}
        # Other commands of this transaction may have made or changed some.
        found = work.take([*stored, *work.changed_bookings.values(), *work.new_bookings.values()])
        self._ids: dict[str | None, list[str]] = defaultdict(list)
        for booking_id in sorted(found):
            self._ids[found[booking_id].reference].append(booking_id)
        self._now, position = work.move_clock(command.at)
        self._hotel = position.inventory

    def run(self) -> list[Receipt]:
        receipts = []
        for report in self._command.reports:
            try:
                warning = self._apply(report, report.version) if report.version else None
            except (InvalidInput, Conflict) as refusal:
                detail = f"Reservation {quoted(report.reference)}: {refusal}"
                raise MessageError(Code.UNABLE, detail) from None
            cancelled = report.version is not None and report.version.change is Change.CANCELLED
            receipts.append(
                Receipt(reference=report.reference, cancelled=cancelled, warning=warning)
            )
        return receipts

    def _apply(self, report: Report, version: Version) -> str | None:
        """Gives a warning for the sender, if there is one."""
        reference, stays = report.reference, report.stays
        known = self.changed.get(reference) or self._known.get(reference)
        if known and self._is_reused(known, version):
            known = None
        own = self._bookings_of(reference, known, stays or [])
        if stays is None and version.change not in _ENDINGS:
            for booking in own:
                self._confirm(booking.id)
            return None if own else _UNKNOWN
        if known and version.digest in known.digests:
            return None
        if known and not version.supersedes(known.latest):
            return _SUPERSEDED
        made = []
        if stays is None:
            for booking in own:
                is_no_show = version.change is Change.NO_SHOW and booking.can(NO_SHOW)
                self._run(RecordNoShow if is_no_show else Cancel, booking.id, None)
        else:
            made = self._follow(reference, stays, own)
        self.changed[reference] = after(known, version, [*(each.id for each in own), *made])
        return _NO_NIGHTS if stays == [] else None

    def _is_reused(self, known: Reservation, version: Version) -> bool:
        """Whether a new reservation has the id of one whose stays were over when it was made."""
        created_at, earlier = version.created_at, known.latest.created_at
        if not (version.is_first and created_at and earlier and created_at > earlier):
            return False
        old = [self._work.bookings[i] for i in known.booking_ids if i in self._work.bookings]
        return bool(old) and not any(self._is_ahead(booking, created_at) for booking in old)

    def _bookings_of(
        self, reference: str, known: Reservation | None, stays: list[Stay]
    ) -> list[Booking]:
        """However they were made. Ids get reused, so one in the past needs more than that."""
        nights = {night for stay in stays for night in nights_of(stay)}
        return [
            booking
            for booking in (self._work.bookings[i] for i in self._ids[reference])
            if not booking.is_block
            and (
                self._is_ahead(booking, self._now)
                or (known and booking.id in known.booking_ids)
                or not nights.isdisjoint(booking.sale.as_asked().usage)
            )
        ]

    def _is_ahead(self, booking: Booking, at: float) -> bool:
        return any(self._hotel.closes_at(night) > at for night in booking.sale.usage)

    def _follow(self, reference: str, stays: list[Stay], own: list[Booking]) -> list[str]:
        """Gives the ids of the bookings that it made."""
        matched = match(stays, list(filter(self._can_serve, own)))
        # What frees rooms comes first, as a stay is upgraded only if its type is full.
        kept = {booking.id for booking in matched if booking}
        for booking in own:
            if booking.is_live and booking.id not in kept:
                self._run(Cancel, booking.id, None, 0.0)
        pairs = list(zip(stays, matched, strict=True))
        for stay, found in pairs:
            if found:
                self._change(stay, found)
        made = [self._book(reference, stay) for stay, found in pairs if found is None]
        self._ids[reference] += made
        return made

    def _can_serve(self, booking: Booking) -> bool:
        """One that has ended cannot come back in a class or a room type that is gone."""
        try:
            if booking.can(REINSTATE):
                sale_to_reinstate(booking, self._hotel, self._now)
        except Conflict:
            return False
        return True

    def _change(self, stay: Stay, booking: Booking) -> None:
        if booking.can(REINSTATE):
            self._run(Reinstate, booking.id, Reinstatement(force=True))
        self._confirm(booking.id)
        booking, fields = self._work.booking(booking.id), self._fields(stay)
        # A guest who was walked stays denied.
        if not booking.is_live:
            return
        booked = booking.request.fields() | booked_terms(booking)
        booked["revenue"], nightly = booking.sale.revenue, list(map(float, stay.nightly))
        rates_differ = nightly and nightly != list((booking.sale.rates or {}).values())
        if rates_differ or not fields.items() <= booked.items():
            self._run(Amend, booking.id, fields | {"force": True}, nightly)
        if booking.import_key:
            self._adopt(booking.id)

    def _adopt(self, booking_id: str) -> None:
        """From here on, a newer export leaves this booking to the messages."""
        booking = self._work.booking(booking_id)
        terms = {"force": True, "revenue": booking.sale.revenue}
        request = booking.request.changed(HotelRequest, terms)
        self._work.record(booking.adopt(request, booking.sale, self._now), self._command.key_name)

    def _book(self, reference: str, stay: Stay) -> str:
        request = parse(HotelRequest, self._fields(stay) | {"reference": reference, "force": True})
        # A stay that ends early then keeps what its own nights were sold for.
        sale = self._hotel.sale(request).at_rates(list(map(float, stay.nightly)))
        answer = Book(*self._caller, request, sale=sale).execute(self._work)
        booking_id: str = orjson.loads(answer.body)["booking_id"]
        self._work.take(filter(None, [self._work.new_bookings.get(booking_id)]))
        return booking_id

    def _fields(self, stay: Stay) -> dict[str, Any]:
        fields = terms_of(stay)
        if stay.revenue is not None:
            fields["revenue"] = float(round(stay.revenue, 6))
        for booking_id in self._ids[stay.block_code] if stay.block_code else ():
            if self._work.bookings[booking_id].is_block:
                fields["block_id"] = booking_id
        return fields

    def _confirm(self, booking_id: str) -> None:
        if self._work.booking(booking_id).can(CONFIRM):
            self._run(Confirm, booking_id, None)

    def _run(self, kind: Any, *terms: Any) -> None:
        kind(*self._caller, *terms).execute(self._work)
