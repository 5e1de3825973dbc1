"""An offer's id holds the offer, signed, so that a booking needs neither its log nor its process.

The id is that of its entry in the log, a dot, and then in Base64 each item and the signature.
Ids are kept by callers, so this format has to stay readable.
"""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Iterable
from hashlib import blake2b
from hmac import compare_digest
from math import copysign
from struct import Struct
from typing import NamedTuple
from zlib import crc32

from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.inventory.base import AnyInventory

# A checksum of the request, and its price, with a minus sign if it was not shown. Its size and the
# signature's are multiples of 3, so Base64 pads neither.
_ITEM = Struct("<Id")
_SIGNATURE_BYTES, _SIGNATURE_LENGTH = 12, 16


class Offered(NamedTuple):
    """The item that a request takes up."""

    log_id: str
    position: int
    price: float
    shown: bool


def item_code(sale: Sale, upgrade: bool, price: float, shown: bool) -> bytes:
    signed_price = copysign(price, 1 if shown else -1)
    return urlsafe_b64encode(_ITEM.pack(_checksum(sale, upgrade), signed_price))


def write_id(log_id: str, item_codes: Iterable[bytes], key: bytes) -> str:
    text = b"%b.%b" % (log_id.encode(), b"".join(item_codes))
    return (text + _signature(text, key)).decode()


def is_signed(offer_id: str, key: bytes) -> bool:
    text = offer_id.encode(errors="replace")
    return compare_digest(text[-_SIGNATURE_LENGTH:], _signature(text[:-_SIGNATURE_LENGTH], key))


def offered(request: Request, sale: Sale) -> Offered:
    """For a request whose `offer_id` is known to be signed."""
    log_id, _, rest = (request.offer_id or "").partition(".")
    items = _ITEM.iter_unpack(urlsafe_b64decode(rest[:-_SIGNATURE_LENGTH]))
    wanted = _checksum(sale, request.upgrade)
    for position, (checksum, price) in enumerate(items):
        if checksum == wanted:
            return Offered(log_id, position, abs(price), copysign(1, price) > 0)
    raise InvalidInput(
        "/offer_id",
        "This request was not in that offer. What is asked for, the quantity and `upgrade` must "
        "be the same.",
    )


def sale_of(request: Request, inventory: AnyInventory) -> Sale:
    """On the terms of the offer that it names, if any."""
    sale = inventory.sale(request)
    if request.offer_id is not None:
        item = offered(request, sale)
        sale.shown = item.shown
        if getattr(request, "revenue", None) is None:
            sale.revenue = item.price
    return sale


def _checksum(sale: Sale, upgrade: bool) -> int:
    return crc32(f"{sale.product} {sale.quantity} {upgrade}".encode())


def _signature(text: bytes, key: bytes) -> bytes:
    return urlsafe_b64encode(blake2b(text, key=key, digest_size=_SIGNATURE_BYTES).digest())
