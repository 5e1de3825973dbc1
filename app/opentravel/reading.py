"""Parses a message safely, and reads its values whatever their namespace and prefix.

An error repeats only the code, date or amount at fault, and never other text of the message, which
has guests' names and cards in it.
"""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple
from zoneinfo import ZoneInfo

from lxml import etree

from app.domain.errors import Refusal
from app.domain.fields import FIRST_YEAR, LAST_YEAR, MAX_UNITS
from app.opentravel.writing import Element

# A guest's surname lies 12 deep in a SOAP envelope.
MAX_DEPTH = 50
# A thousand reservations with every detail. Each element takes some 200 bytes of memory.
MAX_ELEMENTS = 250_000

_SOAP = ("http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope")
_DECLARATION = re.compile(r"\A\s*+<\?xml\s[^>]*\?>")
# Only comments and processing instructions can come before one.
_DOCTYPE = re.compile(r"(?:[\s\ufeff]+|<!--.*?-->|<\?.*?\?>)*+<!DOCTYPE", re.DOTALL)
_DECLARED_ENCODING = re.compile(rb"<\?xml\s[^>]*encoding\s*=\s*[\"']([\w.-]{1,40})")
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LONGEST_ECHO = 64


class Code(IntEnum):
    """From OpenTravel's list of error codes."""

    DATE = 15
    CURRENCY = 61
    RATE_PLAN = 249
    VALUE = 320
    MISSING = 321
    STATUS = 356
    HOTEL = 392
    ROOM_TYPE = 402
    UNABLE = 450


class MessageError(Refusal):
    def __init__(self, code: Code, detail: str) -> None:
        super().__init__(detail)
        self.code = code


class Message(NamedTuple):
    root: Element
    soap_namespace: str | None
    """Of the envelope that it came in."""


def parse_message(body: bytes, charset: str | None = None) -> Message:
    text = _DECLARATION.sub("", _decoded(body, charset))
    if _DOCTYPE.match(text):
        raise MessageError(Code.UNABLE, "A message may have no DTD and declare no entities")
    root = _parsed(text.encode(errors="replace"))
    if name_of(root) != "Envelope":
        return Message(root, None)
    namespace = _SOAP[1] if _SOAP[1] in root.tag else _SOAP[0]
    # Some services wrap the message once more, in an element for the operation.
    inside = (each for soap_body in find_all(root, "Body") for each in soap_body.iter())
    return Message(next((e for e in inside if name_of(e).startswith("OTA_")), root), namespace)


def _decoded(body: bytes, charset: str | None) -> str:
    """Senders often declare one encoding and write another, so the bytes are believed first."""
    start = body[:4]
    wide = [
        encoding
        for encoding in _WIDE_ENCODINGS
        if any(start.startswith(first.encode(encoding)) for first in "\ufeff< \r\n")
    ]
    declared = _DECLARED_ENCODING.search(body, 0, 200)
    named = [name for name in (charset, declared and declared[1].decode()) if name]
    for encoding in (*wide[:1], "utf-8", *(name for name in named if not _is_unsuited(name))):
        with suppress(UnicodeError, LookupError):
            return body.decode(encoding).removeprefix("\ufeff")
    return body.decode("cp1252", errors="replace")


def _is_unsuited(encoding: str) -> bool:
    """The bytes have shown that they are not Unicode, and Python has codecs that are no charset."""
    return bool(re.search("utf|u[0-9]|code|idna", encoding, re.IGNORECASE))


def _parsed(text: bytes) -> Element:
    if text.count(b"<") - text.count(b"</") > MAX_ELEMENTS:
        raise _too_complex()
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(text, parser)
    except etree.XMLSyntaxError as error:
        # The parser has a limit of its own on depth, at which it stops.
        if error.code == etree.ErrorTypes.ERR_RESOURCE_LIMIT:
            raise _too_complex() from None
        # Its own words can quote the text.
        detail = f"The body is not well-formed XML, at line {max(error.position[0], 1)}"
        raise MessageError(Code.UNABLE, detail) from None
    if root.xpath(f"boolean({'/*' * (MAX_DEPTH + 1)})"):
        raise _too_complex()
    return root


def _too_complex() -> MessageError:
    limits = f"{MAX_ELEMENTS:,} elements, nested {MAX_DEPTH} deep"
    return MessageError(Code.UNABLE, f"A message has at most {limits}")


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def find_all(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def text_of(element: Element, attribute: str) -> str | None:
    """None if it is absent or blank."""
    return element.get(attribute, "").strip() or None


def quoted(text: str) -> str:
    return repr(text[:_LONGEST_ECHO])


def flag_of(element: Element, attribute: str) -> bool | None:
    text = text_of(element, attribute)
    return None if text is None else text.lower() in ("true", "1")


def count_of(element: Element, attribute: str, least: int = 0) -> int | None:
    if (text := text_of(element, attribute)) is None:
        return None
    whole = re.fullmatch(r"([-+]?[0-9]{1,7})(\.0*)?", text)
    if not whole or not least <= int(whole[1]) <= MAX_UNITS:
        raise _invalid(element, attribute, f"a whole number from {least:,} to {MAX_UNITS:,}")
    return int(whole[1])


def amount_of(element: Element, attribute: str) -> Decimal | None:
    if (text := text_of(element, attribute)) is None:
        return None
    if not re.fullmatch(r"\+?([0-9]{1,15}(\.[0-9]{0,20})?|\.[0-9]{1,20})", text):
        raise _invalid(element, attribute, "an amount such as 1234.50")
    # DecimalPlaces places the point in an amount that is written without one.
    places = 0 if "." in text else min(count_of(element, "DecimalPlaces") or 0, 20)
    return Decimal(text).scaleb(-places)


def date_of(element: Element, attribute: str) -> date | None:
    """A time after the date is that of check-in or check-out, and is passed over."""
    if (text := text_of(element, attribute)) is None:
        return None
    with suppress(ValueError):
        if FIRST_YEAR <= (day := date.fromisoformat(text[:10])).year <= LAST_YEAR:
            return day
    raise _invalid(element, attribute, "a date such as 2027-03-01", Code.DATE)


def time_of(element: Element, attribute: str, timezone: str) -> float | None:
    """One without an offset is the hotel's. The year 1 is how .NET writes that there is none."""
    if (text := text_of(element, attribute)) is None:
        return None
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise _invalid(
            element, attribute, "a time such as 2027-03-01T10:00:00Z", Code.DATE
        ) from None
    if not FIRST_YEAR <= time.year <= LAST_YEAR:
        return None
    return (time if time.tzinfo else time.replace(tzinfo=ZoneInfo(timezone))).timestamp()


def _invalid(
    element: Element, attribute: str, wanted: str, code: Code = Code.VALUE
) -> MessageError:
    given = quoted(element.get(attribute))
    return MessageError(code, f"{name_of(element)}/@{attribute} is {given}, and must be {wanted}")
