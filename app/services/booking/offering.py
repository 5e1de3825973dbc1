"""Offers: from the requests' bytes to what one shopper is shown. They are decided from memory."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from orjson import Fragment

from app.domain.booking.request import Request
from app.domain.pricing.offer import logged, make_offer
from app.domain.pricing.offer_ids import item_code, write_id
from app.services.booking.answers import Answer, encode, item_document
from app.services.booking.offer_requests import listed_sale, parse_offer, require_choice
from app.services.booking.pricing import solves_on_request
from app.services.queries.listing import Quoter
from app.services.runtime.service import Service
from app.services.runtime.state import InventoryState, now_of
from app.store import offers
from app.store.ids import new_id


class _Encoded(NamedTuple):
    """An item, ready for the answer, the offer's id and the log."""

    document: Fragment
    code: bytes
    logged: str
    show: bool
    fell_back: bool | None
    """None unless the policy solves on request."""


async def offer(
    service: Service, inventory_id: str, body: bytes, key_name: str, _: str | None
) -> Answer:
    state = service.cache.fresh(inventory_id) or await service.load(inventory_id)
    asked = parse_offer(state.position.inventory, body)
    at = max([each.at for each in (asked, *asked.requests) if each.at], default=None)
    now = now_of(state.header, at)
    if state.header.next_expiry is not None and state.header.next_expiry <= now:
        state = await service.load_at(inventory_id, at)
    header, controls = state.header, state.position.controls
    items = await _items(service, state, asked.requests, asked.choice, now)

    documents, codes, texts, shows, fallbacks = zip(*items, strict=True)
    log_id, version = new_id(), controls.version if controls else None
    document: dict[str, Any] = {
        "offer_id": write_id(log_id, codes, await service.offer_keys.of(header)),
        "controls_version": version,
        "items": documents,
    }
    if fallbacks[0] is not None:
        document["fallback"] = any(fallbacks)
    terms = now, asked.choice, f"[{','.join(texts)}]", any(shows), version, key_name
    service.quote_log.add_offer(offers.Row(inventory_id, log_id, *terms))
    return Answer(200, encode(document))


async def _items(
    service: Service, state: InventoryState, requests: list[Request], choice: str | None, now: float
) -> list[_Encoded]:
    """Shoppers far outnumber bookings, and look at the same things. So they share their items."""
    keys = [tuple(vars(request).values()) for request in requests]
    # For a choice, each item depends on what else could be shown.
    known = service.offered_lately.of(state.header, now, choice and (choice, *keys))
    if new := {index: requests[index] for index, key in enumerate(keys) if key not in known}:
        made = await _made(service, state, new, choice, now)
        known.update(zip(map(keys.__getitem__, new), made, strict=True))
    return [known[key] for key in keys]


async def _made(
    service: Service,
    state: InventoryState,
    requests: Mapping[int, Request],
    choice: str | None,
    now: float,
) -> list[_Encoded]:
    """The requests are by their positions in the offer."""
    position = state.position.at(now)
    sales = [listed_sale(request, index, position.inventory) for index, request in requests.items()]
    if state.parts:
        for sale in sales:
            await service.part_loader.for_resources(state, sale.usage)
    if choice is not None:
        await require_choice(service, state, choice, sales)
    upgrades = [request.upgrade for request in requests.values()]
    make = partial(make_offer, sales, position, now, choice, upgrades=upgrades)
    if solves_on_request(position):
        quoter = Quoter(state, service.pricer)
        items, fell_back = await asyncio.to_thread(make, assign=quoter.assign), quoter.fell_back
    else:
        items, fell_back = make(), None
    return [
        _Encoded(
            Fragment(encode(item_document(item))),
            item_code(item.sale, upgrade, item.price, item.show),
            offers.item_text(entry),
            item.show,
            fell_back,
        )
        for item, upgrade, entry in zip(items, upgrades, logged(items), strict=True)
    ]
