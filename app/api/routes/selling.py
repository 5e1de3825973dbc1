"""Quotes, offers and bookings: the routes that carry the load.

`Edge` hands these straight to `answer`, past FastAPI's routing and dependencies, which would cost
more than the decision. Their entries on the router never run: they are there for OpenAPI, and for
the 405 of a wrong method.
"""

from collections.abc import Awaitable, Callable
from typing import Annotated, NamedTuple

import orjson
from fastapi import APIRouter, Depends, Header, Response
from starlette.datastructures import QueryParams
from starlette.types import Receive

from app.api import examples, inputs
from app.api.access import any_key, authenticate, require_writer
from app.api.openapi import body_of, responses
from app.api.queries import check_query
from app.api.schemas.decisions import Decision, Decisions, Quote, Quotes
from app.api.schemas.offers import Offer
from app.domain.inventory.kinds import KINDS
from app.services.booking import batches, offering, selling
from app.services.booking.answers import Answer, encode
from app.services.booking.offer_requests import OFFER_MODELS
from app.services.runtime.service import Service

Handler = Callable[[Service, str, bytes, str, str | None], Awaitable[Answer]]
Reply = tuple[int, list[tuple[bytes, bytes]], bytes]
"""The status, the headers and the body."""
IdempotencyKey = Annotated[
    str | None, Header(description="A repeat with the same key gets the first answer.")
]

_PREFIX = "/v1/inventories/"

router = APIRouter(
    prefix=_PREFIX + "{inventory_id}", tags=["Decisions"], dependencies=[Depends(any_key)]
)


async def quote(service: Service, inventory_id: str, body: bytes, by: str, _: str | None) -> Answer:
    return Answer(200, encode(await selling.quote(service, inventory_id, body, by)))


_HANDLERS: dict[str, Handler] = {
    "quotes": quote,
    "offers": offering.offer,
    "bookings": selling.book,
    "bookings/batch": batches.book_batch,
    "quotes/batch": batches.quote_batch,
}
_QUOTES = quote, batches.quote_batch
_BATCHES = batches.book_batch, batches.quote_batch


class Shortcut(NamedTuple):
    handler: Handler
    inventory_id: str
    path: str


def shortcut(path: str) -> Shortcut | None:
    """If a POST to this path is one of these."""
    if path.startswith(_PREFIX):
        inventory_id, _, rest = path.removeprefix(_PREFIX).partition("/")
        if handler := _HANDLERS.get(rest):
            return Shortcut(handler, inventory_id, path)
    return None


async def answer(
    service: Service,
    route: Shortcut,
    query: bytes,
    headers: dict[bytes, bytes],
    body: bytes | Receive,
) -> Reply:
    """The body is one that has come whole, or the way to read it once the caller is known."""
    handler, inventory_id, _ = route
    authorization = headers.get(b"authorization", b"")
    caller = service.keys.recent.get(authorization)
    if caller is None or caller.inventories is not None:
        recent = service.keys.recent
        caller = await authenticate(service, authorization.decode("latin-1"), inventory_id)
        if handler not in _QUOTES:
            require_writer(caller)
        # A viewer is checked every time, so that the others need not be.
        if not caller.is_read_only:
            recent[authorization] = caller
    if query:
        check_query(QueryParams(query), {})
    key = headers.get(b"idempotency-key")
    checked_key = None if key is None else inputs.idempotency_key(key.decode("latin-1"))
    if isinstance(body, bytes):
        inputs.require_unpacked(body)
    else:
        limit = inputs.MAX_BATCH_BYTES if handler in _BATCHES else inputs.MAX_REQUEST_BYTES
        body = await inputs.read_body(body, headers, limit)
    status, content, replayed = await handler(service, inventory_id, body, caller.name, checked_key)
    sent = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(content))]
    if status == 201:
        location = f"{_PREFIX}{inventory_id}/bookings/{orjson.loads(content)['booking_id']}"
        sent.append((b"location", location.encode()))
    if replayed:
        sent.append((b"idempotent-replayed", b"true"))
    return status, sent, content


@router.post(
    "/quotes",
    openapi_extra=body_of(*(kind.quote_model for kind in KINDS.values()), examples=examples.QUOTES),
    responses=responses({200: Quote}),
)
async def create_quote(inventory_id: str) -> Response:
    """Decides, and changes nothing."""
    raise NotImplementedError


@router.post(
    "/offers",
    openapi_extra=body_of(*OFFER_MODELS.values(), examples=examples.OFFERS),
    responses=responses({200: Offer}),
)
async def create_offer(inventory_id: str) -> Response:
    """What to show one shopper, of up to 1,000 requests, and at which prices. It books nothing."""
    raise NotImplementedError


@router.post(
    "/bookings",
    status_code=201,
    openapi_extra=body_of(
        *(kind.request_model for kind in KINDS.values()), examples=examples.REQUESTS
    ),
    responses=responses({201: Decision, 200: Decision}),
)
async def create_booking(inventory_id: str, idempotency_key: IdempotencyKey = None) -> Response:
    """Decides and commits: 201 on accept, 200 on deny. The answer leaves after the commit."""
    raise NotImplementedError


@router.post(
    "/bookings/batch",
    openapi_extra=body_of(
        *batches.BATCH_MODELS.values(),
        examples=examples.BATCHES,
    ),
    responses=responses({200: Decisions}),
)
async def create_batch(inventory_id: str, idempotency_key: IdempotencyKey = None) -> Response:
    """Up to 1,000 requests, decided in order. One invalid request refuses the batch.

    With `all_or_nothing`, they are an order: all are accepted, or all are denied.
    """
    raise NotImplementedError


@router.post(
    "/quotes/batch",
    openapi_extra=body_of(*batches.QUOTE_BATCH_MODELS.values(), examples=examples.BATCHES),
    responses=responses({200: Quotes}),
)
async def quote_batch(inventory_id: str) -> Response:
    """Books nothing. Each request is quoted alone, or with `all_or_nothing`, all as an order."""
    raise NotImplementedError
