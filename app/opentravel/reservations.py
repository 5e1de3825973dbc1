"""Reads what a message says of each reservation: its id, status, times and stays, and no more."""

import re
from hashlib import blake2b
from typing import NamedTuple

from app.domain.booking.reservation import Change, Version
from app.opentravel.codes import Translator
from app.opentravel.reading import Code, MessageError, find_all, name_of, quoted, text_of, time_of
from app.opentravel.responses import CANCELLATION_ID, RESERVATION_ID
from app.opentravel.room_stays import MAX_STAYS, Stay, check_size, read_stays
from app.opentravel.writing import Element

# Twice what the schema allows, and the longest reference that the store looks up.
MAX_ID_LENGTH = 64

_PATHS = (
    "HotelReservations/HotelReservation",
    "ReservationsList/HotelReservation",
    "HotelResModifies/HotelResModify",
)
_WORDS: dict[Change | None, str] = {
    None: "quote requested initiate waitlisted requestdenied",
    Change.NEW: "commit commitoverrideedits book booked new reserved confirmed",
    Change.MODIFIED: "modify modified changed inhouse checkedin checkedout",
    Change.NO_SHOW: "noshow",
    Change.CANCELLED: "cancel cancelled canceled",
}
# None is for a request that is no reservation.
_STATUSES = {word: change for change, words in _WORDS.items() for word in words.split()}


class Report(NamedTuple):
    reference: str
    version: Version | None
    """None for a quote request."""
    stays: list[Stay] | None
    """None if it gives only a status."""


def read_reservations(root: Element, translator: Translator) -> list[Report]:
    listed = [each for path in _PATHS for each in find_all(root, path)]
    if len(listed) > MAX_STAYS:
        raise MessageError(Code.UNABLE, f"A message has at most {MAX_STAYS:,} reservations")
    # A system that was asked for new reservations may have none.
    if not listed and not (name_of(root) == "OTA_ResRetrieveRS" and find_all(root, "Success")):
        raise MessageError(Code.MISSING, "The message has no HotelReservation")
    reports: list[Report] = []
    stays: list[Stay] = []
    for reservation in listed:
        reference = _reference(reservation)
        try:
            reports.append(_report(root, reservation, reference, translator))
        except MessageError as error:
            raise MessageError(error.code, f"Reservation {quoted(reference)}: {error}") from None
        stays += reports[-1].stays or ()
        check_size(stays)
    return reports


def _report(root: Element, reservation: Element, reference: str, translator: Translator) -> Report:
    for holder in ("ResGlobalInfo", "RoomStays/RoomStay"):
        for hotel in find_all(reservation, f"{holder}/BasicPropertyInfo"):
            translator.check_hotel(hotel)
    change, stays = _change(root, reservation), None
    if change is None:
        return Report(reference, None, None)
    # Only stays that go on are read, so an unknown code cannot hold up a cancellation.
    room_stays = find_all(reservation, "RoomStays/RoomStay")
    if room_stays and change in (Change.NEW, Change.MODIFIED):
        if kept := list(filter(_goes_on, room_stays)):
            overall = next(iter(find_all(reservation, "ResGlobalInfo")), None)
            stays = read_stays(kept, overall, translator)
        else:
            change = Change.CANCELLED

    created_at = time_of(reservation, "CreateDateTime", translator.timezone)
    modified_at = time_of(reservation, "LastModifyDateTime", translator.timezone)
    sent_at = time_of(root, "TimeStamp", translator.timezone)
    # A change back to earlier terms is told from a repeat by its time.
    changed_at = modified_at or (sent_at if change is Change.MODIFIED else None)
    terms = [
        (s.room_type, s.rate_class, str(s.arrival), s.nights, s.quantity, float(s.revenue or 0))
        for s in stays or ()
    ]
    digest = blake2b(repr((int(change), changed_at, terms)).encode(), digest_size=8).hexdigest()
    return Report(reference, Version(change, digest, created_at, modified_at, sent_at), stays)


def _reference(reservation: Element) -> str:
    """A cancellation may have a number of its own, beside the reservation's."""
    own = find_all(reservation, "UniqueID")
    others = find_all(reservation, "ResGlobalInfo/HotelReservationIDs/HotelReservationID")
    candidates = [
        *(text_of(each, "ID") for each in own if text_of(each, "Type") == RESERVATION_ID),
        *(text_of(each, "ID") for each in own if text_of(each, "Type") != CANCELLATION_ID),
        *(text_of(each, "ID") for each in own),
        *(text_of(e, "ResID_Value") for e in others if text_of(e, "ResID_Type") == RESERVATION_ID),
    ]
    if (reference := next(filter(None, candidates), None)) is None:
        raise MessageError(Code.MISSING, "A HotelReservation needs a UniqueID with an ID")
    if len(reference) > MAX_ID_LENGTH:
        raise MessageError(Code.VALUE, f"A reservation's id has at most {MAX_ID_LENGTH} characters")
    return reference


def _change(root: Element, reservation: Element) -> Change | None:
    """From the status of the message, of the reservation or of both: the one that says most."""
    statuses = filter(None, (text_of(each, "ResStatus") for each in (root, reservation)))
    changes = []
    for status in statuses:
        if _word(status) not in _STATUSES:
            raise MessageError(Code.STATUS, f"Unknown ResStatus {quoted(status)}")
        changes.append(_STATUSES[_word(status)])
    id_types = {text_of(each, "Type") for each in find_all(reservation, "UniqueID")}
    if not changes and CANCELLATION_ID in id_types:
        return Change.CANCELLED
    if None in changes and Change.CANCELLED not in changes:
        return None
    least = Change.MODIFIED if name_of(reservation) == "HotelResModify" else Change.NEW
    return max([least, *filter(None, changes)])


def _goes_on(room_stay: Element) -> bool:
    return _STATUSES.get(_word(room_stay.get("RoomStayStatus", ""))) is not Change.CANCELLED


def _word(status: str) -> str:
    return re.sub(r"[\s_-]", "", status).lower()
