"""Long polls. A call that waits holds no thread and no connection: one query watches for all."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor

from app.processes import stopping
from app.services.changes.expiring import is_behind
from app.services.changes.reading import Page, read_page
from app.store import inventories
from app.store.engine.database import Database
from app.store.inventories import Header


class Followers:
    """Used on the event loop only."""

    def __init__(
        self, database: Database, watchers: Executor, expire: Callable[[str], Awaitable[object]]
    ) -> None:
        """`expire` records what has expired in an inventory."""
        self._database, self._watchers, self._expire = database, watchers, expire
        self._waiting: dict[asyncio.Future[None], Header] = {}

    async def page(
        self, inventory_id: str, cursor: str | None, limit: int, wait_seconds: float
    ) -> Page:
        """As soon as it has a change. It is empty when the time is up, or the process stops."""
        deadline, has_expired = time.monotonic() + wait_seconds, False
        while True:
            page = await asyncio.to_thread(read_page, self._database, inventory_id, cursor, limit)
            if len(page.changes) < limit and is_behind(page.header) and not has_expired:
                await self._expire(inventory_id)
                has_expired = True
                continue
            left = deadline - time.monotonic()
            if page.changes or left <= 0 or stopping.is_set():
                return page
            await self._moved_on(page.header, left)
            cursor, has_expired = str(page.next), False

    async def wake(self) -> None:
        """Ends the waits on the inventories that any process has changed."""
        waiting = self._waiting.copy()
        ids = {seen.id for seen in waiting.values()}
        headers: dict[str, Header] = {}
        if ids and not stopping.is_set():
            loop = asyncio.get_running_loop()
            headers = await loop.run_in_executor(self._watchers, self._headers, ids)
        for waiter, seen in waiting.items():
            if not waiter.done() and _differs(seen, headers.get(seen.id)):
                waiter.set_result(None)

    async def _moved_on(self, seen: Header, seconds: float) -> None:
        waiter = asyncio.get_running_loop().create_future()
        self._waiting[waiter] = seen
        try:
            await asyncio.wait([waiter], timeout=seconds)
        finally:
            del self._waiting[waiter]

    def _headers(self, ids: set[str]) -> dict[str, Header]:
        with self._database.read() as connection:
            return inventories.read_all(connection, ids)


def _differs(seen: Header, now: Header | None) -> bool:
    return (
        now is None
        or (now.created_at, now.last_change) != (seen.created_at, seen.last_change)
        or is_behind(now)
    )
