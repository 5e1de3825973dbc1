"""What the deliveries of one worker share: threads, and the inventories in memory."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from app.services.booking.commands import Expire
from app.services.booking.pricing import Pricer
from app.services.booking.transaction import transact
from app.services.runtime.cache import InventoryCache
from app.services.runtime.metrics import Metrics
from app.settings import Settings
from app.store.engine.database import Database

T = TypeVar("T")

# They leave most of the database's pool to the worker's own loop.
_DATABASE_THREADS, _INVENTORY_THREADS = 4, 2


class _Sent(NamedTuple):
    lease: int
    values: dict[Any, Any]
    kept_until: float


class Sender:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings, self.pricer = database, settings, Pricer()
        self.cache = InventoryCache(database, settings.cache_idle_seconds, settings.cache_megabytes)
        self._for_database = ThreadPoolExecutor(_DATABASE_THREADS, "webhooks")
        self._for_inventories = ThreadPoolExecutor(_INVENTORY_THREADS, "webhooks")
        self._metrics = Metrics()
        self._sent: dict[str, _Sent] = {}

    async def briefly(self, work: Callable[..., T], *arguments: Any) -> T:
        """Runs a query or two."""
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._for_database, work, *arguments)

    async def at_length(self, work: Callable[..., T], *arguments: Any) -> T:
        """Runs what may have to load an inventory, apart from what other deliveries wait for."""
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._for_inventories, work, *arguments)

    def expire(self, inventory_id: str) -> None:
        """No API process may be looking at the inventory, and then none would record it."""
        transact(self.database, self.cache, self._metrics, [Expire(inventory_id)])

    def take_sent(self, webhook: Any) -> dict[Any, Any]:
        """What its receiver is known to have: nothing, if another lease has come between."""
        known = self._sent.pop(webhook.id, None)
        return known.values if known and 0 <= webhook.lease - known.lease <= 1 else {}

    def keep_sent(self, webhook: Any, values: dict[Any, Any], seconds: float) -> None:
        self._sent[webhook.id] = _Sent(webhook.lease, values, time.monotonic() + seconds)

    def tidy(self) -> None:
        now = time.monotonic()
        self._sent = {name: each for name, each in self._sent.items() if each.kept_until > now}
        self.cache.evict()

    def close(self) -> None:
        for threads in (self._for_inventories, self._for_database):
            threads.shutdown(cancel_futures=True)
        self.pricer.close()
