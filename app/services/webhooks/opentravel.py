"""Delivers a hotel's changes as OpenTravel messages, which say how things stand now."""

import asyncio
import time
from collections.abc import Sequence
from typing import Any

from app.opentravel.responses import error_in
from app.opentravel.writing import MEDIA_TYPE
from app.services.changes.reading import Page
from app.services.opentravel.deltas import messages
from app.services.queries import views
from app.services.runtime.state import InventoryState
from app.services.webhooks.delivery import Delivery
from app.services.webhooks.receivers import Message, NotDelivered
from app.services.webhooks.sender import Sender
from app.store.changes import Stored
from app.store.ids import new_id

# Nights come on sale and hurdle rates drift without any change in the feed.
_REFRESH_SECONDS = 900
# The changes of this long share their messages.
_GATHER_SECONDS = 0.5
# Enough to name a code and say what is wrong with it.
_LONGEST_ERROR = 300


class OpenTravelDelivery(Delivery):
    def __init__(self, sender: Sender, webhook: Any) -> None:
        super().__init__(sender, webhook)
        self._refresh_at = webhook.refresh_at

    async def send(self, page: Page) -> None:
        is_whole = self._refresh_at <= time.time()
        if not (page.changes or is_whole):
            return
        # Taken out, so that after a failure nothing is assumed of what the receiver has.
        sent = self.sender.take_sent(self.webhook)
        changes = None if is_whole else page.changes
        bodies = await self.sender.at_length(self._render, changes, sent)
        for body in bodies:
            if error := error_in(await self.post(Message(new_id(), MEDIA_TYPE, body))):
                raise NotDelivered(f"The receiver objected: {error[:_LONGEST_ERROR]}")
        self.sender.keep_sent(self.webhook, sent, 2 * _REFRESH_SECONDS)
        if is_whole:
            self._refresh_at = time.time() + _REFRESH_SECONDS
        delivered = {"delivered_at": time.time()} if bodies else {}
        self.advance(page.next, refresh_at=self._refresh_at, **delivered)
        await asyncio.sleep(_GATHER_SECONDS)

    def note_gap(self) -> None:
        self._refresh_at = 0

    def _render(self, changes: Sequence[Stored] | None, sent: dict[Any, Any]) -> list[bytes]:
        state = self.sender.cache.current(self.webhook.inventory_id)
        nights = None if changes is None else _nights(changes, state)
        return messages(state, self.sender.pricer, nights, sent)


def _nights(changes: Sequence[Stored], state: InventoryState) -> set[str]:
    named = {night for change in changes for night in change.data["resources"]}
    spans = {
        (change.data.get("first_date") or "0", change.data.get("last_date") or "9")
        for change in changes
        if change.data.get("all")
    }
    position, now = views.present(state)
    for night in position.inventory.resources(now) if spans else ():
        # Dates sort as text.
        day = position.inventory.date_of(night).isoformat()
        if any(first <= day <= last for first, last in spans):
            named.add(night)
    return named
