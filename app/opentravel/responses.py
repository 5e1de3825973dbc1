"""Answers a message in its own terms, and reads another system's answer."""

from collections.abc import Sequence
from typing import TypedDict

from app.opentravel.reading import (
    Code,
    Message,
    MessageError,
    find_all,
    name_of,
    parse_message,
    text_of,
)
from app.opentravel.writing import Element, add, message, serialise

RESERVATIONS = ("OTA_HotelResNotifRQ", "OTA_HotelResModifyNotifRQ", "OTA_ResRetrieveRS")
COUNTS = "OTA_HotelInvCountNotifRQ"
_RESPONSES = {
    "OTA_HotelResNotifRQ": "OTA_HotelResNotifRS",
    "OTA_HotelResModifyNotifRQ": "OTA_HotelResModifyNotifRS",
    # It is itself an answer, to a system that fetched it and passes it on.
    "OTA_ResRetrieveRS": "OTA_HotelResNotifRS",
    COUNTS: "OTA_HotelInvCountNotifRS",
}
# From OpenTravel's lists of error types, and of the types of ids.
_ADVISORY, _APPLICATION_ERROR = 11, 13
RESERVATION_ID, CANCELLATION_ID = "14", "15"
# The longest that the schema allows.
_LONGEST_TOKEN = 128


class Receipt(TypedDict):
    """For one reservation. An idempotency record stores it as JSON."""

    reference: str
    cancelled: bool
    warning: str | None


def acknowledgement(request: Message, receipts: Sequence[Receipt]) -> bytes:
    root = _response(request)
    add(root, "Success")
    if notes := [(each["reference"], each["warning"]) for each in receipts if each["warning"]]:
        warnings = add(root, "Warnings")
        for reference, text in notes:
            add(warnings, "Warning", text, Type=_ADVISORY, Code=Code.UNABLE, RecordID=reference)
    if receipts:
        is_modify = name_of(root) == "OTA_HotelResModifyNotifRS"
        names = ("HotelResModifies", "HotelResModify")
        group, item = names if is_modify else ("HotelReservations", "HotelReservation")
        listed = add(root, group)
        for receipt in receipts:
            kind = CANCELLATION_ID if receipt["cancelled"] else RESERVATION_ID
            add(add(listed, item), "UniqueID", Type=kind, ID=receipt["reference"])
    return serialise(root, request.soap_namespace)


def counts_acknowledgement(request: Message, notes: Sequence[str]) -> bytes:
    root = _response(request)
    add(root, "Success")
    if notes:
        warnings = add(root, "Warnings")
        for text in notes:
            add(warnings, "Warning", text, Type=_ADVISORY)
    return serialise(root, request.soap_namespace)


def rejection(request: Message | None, error: MessageError) -> bytes:
    """`request` is None if it could not be parsed."""
    if request and name_of(request.root) in _RESPONSES:
        root = _response(request)
        add(add(root, "Errors"), "Error", str(error), Type=_APPLICATION_ERROR, Code=error.code)
    else:
        code = "UnrecognizedRoot" if request else "Malformed"
        root = message(
            "OTA_ErrorRS",
            Version=None,
            Status="NotProcessed",
            ErrorCode=code,
            ErrorMessage=str(error),
        )
    return serialise(root, request.soap_namespace if request else None)


def error_in(body: bytes) -> str | None:
    """What a receiver's answer objects to. OpenTravel's errors often come with status 200."""
    try:
        root = parse_message(body).root
    except MessageError:
        return None
    if name_of(root) == "OTA_ErrorRS":
        return text_of(root, "ErrorMessage") or text_of(root, "ErrorCode") or "OTA_ErrorRS"
    for error in find_all(root, "Errors/Error"):
        text = (error.text or "").strip() or text_of(error, "ShortText")
        return text or f"OpenTravel error {text_of(error, 'Code') or 'without a code'}"
    return None


def _response(request: Message) -> Element:
    token = text_of(request.root, "EchoToken")
    return message(_RESPONSES[name_of(request.root)], EchoToken=token and token[:_LONGEST_TOKEN])
