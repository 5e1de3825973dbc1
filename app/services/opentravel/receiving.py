"""From a parsed message to the answer in OpenTravel."""

import asyncio

import orjson

from app.domain.fields import Time
from app.domain.inventory.hotel.calendar import DAY
from app.domain.inventory.hotel.documents import MAX_STAY_NIGHTS, MAX_WINDOW_DAYS
from app.opentravel import responses
from app.opentravel.codes import Translator
from app.opentravel.counts import read_counts
from app.opentravel.reading import Code, Message, MessageError, name_of, quoted
from app.opentravel.reservations import read_reservations
from app.services.booking.answers import Answer
from app.services.inventory.repeats import Once, Repeated
from app.services.opentravel.counts import apply_counts
from app.services.opentravel.publishing import require_hotel
from app.services.opentravel.reservations import ApplyReservations
from app.services.runtime.service import Service
from app.services.runtime.state import InventoryState, now_of

# No window that a definition may later be given reaches further.
_HORIZON = (MAX_WINDOW_DAYS + MAX_STAY_NIGHTS) * DAY


async def receive_reservations(
    service: Service,
    state: InventoryState,
    message: Message,
    at: Time | None,
    key_name: str,
    idempotency_key: str | None,
) -> Answer:
    if (name := name_of(message.root)) not in responses.RESERVATIONS:
        taken = ", ".join([*responses.RESERVATIONS, responses.COUNTS])
        raise MessageError(Code.UNABLE, f"{quoted(name)} is not one of {taken}")
    translator = Translator(require_hotel(state.position.inventory).definition)
    reports = await asyncio.to_thread(read_reservations, message.root, translator)
    command = ApplyReservations(state.header.id, key_name, idempotency_key, reports, at)
    answer = await service.committer.submit(command)
    return answer._replace(body=responses.acknowledgement(message, orjson.loads(answer.body)))


def receive_counts(
    service: Service,
    state: InventoryState,
    message: Message,
    at: Time | None,
    key_name: str,
    once: Once,
) -> Answer:
    hotel, replayed = require_hotel(state.position.inventory), False
    today = hotel.calendar.today(now_of(state.header, at))
    counts = read_counts(message.root, Translator(hotel.definition), today, today + _HORIZON)
    try:
        terms = state.header.id, counts, at, key_name, once
        warnings = apply_counts(service.database, service.cache, *terms)
    except Repeated as first:
        warnings, replayed = first.document, True
    return Answer(200, responses.counts_acknowledgement(message, warnings), replayed)
