"""One lease on a webhook: sends what the feed has, in order, until that ends or a message fails."""

import asyncio
import random
import time
from contextlib import suppress
from typing import Any

import structlog

from app.domain.errors import Gone, NotFound, Unavailable
from app.services.booking.answers import encode
from app.services.changes.expiring import is_behind
from app.services.changes.reading import Page, change_document, oldest_page, page_after
from app.services.webhooks.receivers import Message, NotDelivered, Receiver
from app.services.webhooks.sender import Sender
from app.store import inventories, webhooks
from app.store.changes import Cursor

# The pause doubles with each failure in a row. A receiver that is back waits five minutes at most.
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 1, 300
# Changes come in runs, so the lease and the connection are kept for a while after each.
_LINGER_SECONDS, _POLL_SECONDS = 2, 0.1
# What a crash can make a receiver get twice. Saving after each message would cost a commit.
_SAVE_SECONDS = 1
_PAGE = 500

log = structlog.get_logger()


class Delivery:
    """Sends each change as JSON."""

    def __init__(self, sender: Sender, webhook: Any) -> None:
        """`webhook` is its row, just claimed."""
        self.sender, self.webhook, settings = sender, webhook, sender.settings
        self._cursor = Cursor(webhook.cursor_number, webhook.cursor_at)
        self._previous_id, self._failures = webhook.previous_id, webhook.failures
        self._leased_until: float = webhook.free_at
        self._unsaved: dict[str, Any] = {}
        self._log = log.bind(inventory=webhook.inventory_id, webhook=webhook.id)
        self._receiver = Receiver(
            webhook.url, webhook.secret, settings.webhook_allow, settings.webhook_timeout_seconds
        )

    async def run(self) -> None:
        """If it is cancelled, it saves how far it got and hands the webhook back."""
        sending, pause = asyncio.create_task(self._send_while_busy()), 0.0
        try:
            await self._keep_lease(sending)
            sending.result()
        except (_LeaseLost, NotFound):
            pass
        except Unavailable:
            pause = _FIRST_PAUSE_SECONDS
        except NotDelivered as failure:
            pause = self._note_failure(str(failure))
        except Exception:
            self._log.exception("webhook_crashed")
            pause = self._note_failure("Something went wrong; the worker's log has the cause")
        finally:
            sending.cancel()
            await asyncio.gather(sending, return_exceptions=True)
            await self._receiver.close()
            await self._save(time.time() + pause)

    async def send(self, page: Page) -> None:
        """Raises `NotDelivered`."""
        types = self.webhook.types.split()
        for change in page.changes:
            if change.type in types:
                document = change_document(change)
                about = {"inventory_id": page.header.id, "previous_id": self._previous_id}
                await self.post(
                    Message(document["id"], "application/json", encode(document | about))
                )
                self._previous_id = document["id"]
                self.advance(change.cursor, previous_id=document["id"], delivered_at=time.time())
            else:
                self.advance(change.cursor)

    async def post(self, message: Message) -> bytes:
        if time.time() >= self._leased_until:
            raise _LeaseLost
        return await self._receiver.post(message)

    def advance(self, cursor: Cursor, **columns: Any) -> None:
        """The receiver has all that it is to get up to here."""
        self._cursor, self._failures = cursor, 0
        self._unsaved |= {"cursor_number": cursor.number, "cursor_at": cursor.at, **columns}
        self._unsaved |= {"failures": 0, "last_error": None}

    def note_gap(self) -> None:
        """Changes were pruned before they were sent, or the database has lost some that were."""
        self._previous_id = self._unsaved["previous_id"] = None

    async def _send_while_busy(self) -> None:
        idle_at = time.monotonic() + _LINGER_SECONDS
        while time.monotonic() < idle_at:
            page = await self._next_page()
            await self.send(page)
            if page.changes:
                idle_at = time.monotonic() + _LINGER_SECONDS
            if len(page.changes) < _PAGE:
                if is_behind(page.header):
                    await self.sender.at_length(self.sender.expire, page.header.id)
                await asyncio.sleep(_POLL_SECONDS)

    async def _next_page(self) -> Page:
        page, saved = await self.sender.briefly(self._read)
        if saved is not None:
            self._log.warning("webhook_changes_lost")
            self._cursor, self._unsaved = saved, {}
            self.note_gap()
        return page

    def _read(self) -> tuple[Page, Cursor | None]:
        """If the feed no longer has our cursor, also the saved one to fall back on."""
        with self.sender.database.snapshot() as connection:
            if (saved := webhooks.saved_cursor(connection, self.webhook)) is None:
                raise _LeaseLost
            header = inventories.read(connection, self.webhook.inventory_id)
            for cursor, fallback in ((self._cursor, None), (saved, saved)):
                with suppress(Gone):
                    return page_after(connection, header, cursor, _PAGE), fallback
            return oldest_page(connection, header, _PAGE), saved

    async def _keep_lease(self, sending: asyncio.Task[None]) -> None:
        seconds = self.sender.settings.lease_seconds
        while not (await asyncio.wait([sending], timeout=min(_SAVE_SECONDS, seconds / 3)))[0]:
            if self._unsaved or self._leased_until - time.time() < seconds * 2 / 3:
                until = time.time() + seconds
                if not await self._save(until):
                    raise _LeaseLost
                self._leased_until = until

    async def _save(self, free_at: float) -> bool:
        """False if the lease is gone, or the database is."""
        values, self._unsaved = self._unsaved, {}

        def write() -> bool:
            with self.sender.database.write() as connection:
                return webhooks.save(connection, self.webhook, free_at=free_at, **values)

        try:
            return await self.sender.briefly(write)
        except Unavailable:
            return False

    def _note_failure(self, cause: str) -> float:
        """The pause before the next attempt."""
        failures = self._failures + 1
        self._unsaved |= {"failures": failures, "last_error": cause}
        pause = pause_after(failures)
        self._log.warning("webhook_failed", cause=cause, retry_in_seconds=round(pause, 1))
        return pause


def pause_after(failures: int) -> float:
    """Up to a fifth shorter, so that webhooks which failed together do not return together."""
    doublings = min(failures - 1, _LONGEST_PAUSE_SECONDS.bit_length())
    return min(_FIRST_PAUSE_SECONDS * 2**doublings, _LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1)


class _LeaseLost(Exception):
    """The webhook was deleted, or another worker may have it."""
