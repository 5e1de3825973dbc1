"""Builds XML in OpenTravel's namespace. Users' text stays text."""

import re
from datetime import UTC, datetime
from typing import Any

from lxml import etree

Element = Any
NAMESPACE = "http://www.opentravel.org/OTA/2003/05"
MEDIA_TYPE = "application/xml"

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def message(name: str, **attributes: str | None) -> Element:
    sent_at = datetime.now(UTC).isoformat(timespec="seconds")
    given = _given({"Version": "1.000", "TimeStamp": sent_at} | attributes)
    return etree.Element(f"{{{NAMESPACE}}}{name}", given, nsmap={None: NAMESPACE})


def add(parent: Element, name: str, text: str | None = None, /, **attributes: object) -> Element:
    """Attributes that are None are left out."""
    element = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}", _given(attributes))
    element.text = text and _printable(text)
    return element


def serialise(root: Element, soap_namespace: str | None = None) -> bytes:
    if soap_namespace:
        envelope = etree.Element(f"{{{soap_namespace}}}Envelope", nsmap={"soap": soap_namespace})
        etree.SubElement(envelope, f"{{{soap_namespace}}}Body").append(root)
        root = envelope
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _given(attributes: dict[str, Any]) -> dict[str, str]:
    return {name: _printable(str(value)) for name, value in attributes.items() if value is not None}


def _printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
