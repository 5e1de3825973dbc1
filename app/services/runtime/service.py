"""What one API process holds, and the chores that keep it current."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import structlog

from app.domain.errors import NotFound, Unavailable
from app.domain.fields import Time
from app.services.booking.commands import Expire
from app.services.booking.committer import Committer
from app.services.booking.pricing import Pricer
from app.services.booking.quote_log import QuoteLog
from app.services.booking.transaction import transact, transact_at_once
from app.services.changes.waiting import Followers
from app.services.groups.reading import state_with_blocks
from app.services.groups.solver import GroupSolver
from app.services.performance.books import BooksCache
from app.services.queries.overview import Overview
from app.services.runtime.cache import InventoryCache
from app.services.runtime.keys import KeyRing
from app.services.runtime.lapsed import has_lapsed
from app.services.runtime.metrics import Metrics
from app.services.runtime.offer_keys import OfferKeys
from app.services.runtime.offered_lately import OfferedLately
from app.services.runtime.pacing import pacer
from app.services.runtime.part_loader import PartLoader
from app.services.runtime.readiness import Readiness
from app.services.runtime.state import InventoryState
from app.settings import Settings
from app.store.engine.database import Database

# Three polls fit in the time for which a cached inventory counts as fresh.
_POLL_SECONDS = 0.07
# A revoked key stops working within a second.
_KEYS_SECONDS = 0.5
# Until an expiry is recorded, each quote on its inventory has to ask the database.
_EXPIRY_SECONDS = 0.1
# What a crash can lose of the log of quotes, and how far the metrics can lag.
_FLUSH_SECONDS = 1
# The pauses after an outage and after a bug, which keep either from flooding the log.
_AFTER_OUTAGE_SECONDS, _AFTER_BUG_SECONDS = 0.5, 5

log = structlog.get_logger()


class Service:
    """Made on the event loop that it serves."""

    def __init__(self, settings: Settings) -> None:
        self.database = database = Database.of(settings)
        self.cache = InventoryCache(database, settings.cache_idle_seconds, settings.cache_megabytes)
        self.keys = KeyRing(database, settings)
        self.offer_keys = OfferKeys(database)
        self.offered_lately = OfferedLately()
        self.overview = Overview(database, self.cache)
        self.books = BooksCache(database)
        self.metrics = Metrics()
        self.webhook_networks = settings.webhook_allow
        self.pricer = Pricer()
        self.part_loader = PartLoader()
        self.groups = GroupSolver(settings)
        self.quote_log = QuoteLog(database, self.metrics)
        self._transact = partial(transact, database, self.cache, self.metrics)
        at_once = partial(transact_at_once, database, self.cache, self.metrics)
        self.committer = Committer(at_once, settings.max_queued_requests, self._transact)
        self.readiness = Readiness(database, self.committer)
        self._loading: dict[str, asyncio.Future[InventoryState]] = {}
        # Not the loop's own threads: behind a queue of loads, every cached state would go stale.
        self._watchers = ThreadPoolExecutor(2, "watcher")
        self.followers = Followers(
            database, self._watchers, lambda each: self.committer.submit(Expire(each))
        )
        watch = partial(asyncio.get_running_loop().run_in_executor, self._watchers)
        chores: list[tuple[float, Callable[[], Awaitable[None]]]] = [
            (_POLL_SECONDS, partial(watch, self.cache.poll)),
            (_POLL_SECONDS, self.followers.wake),
            (_KEYS_SECONDS, partial(watch, self.keys.reload)),
            (_EXPIRY_SECONDS, partial(self.expire, only_read=True)),
            (_FLUSH_SECONDS, self.expire),
            (_FLUSH_SECONDS, self.quote_log.flush),
            (_FLUSH_SECONDS, self.tidy),
        ]
        self._chores = [asyncio.create_task(_repeat(*chore)) for chore in chores]

    async def state(self, inventory_id: str) -> InventoryState:
        """Possibly behind, which is enough before a transaction that will bring it up to date."""
        return self.cache.known(inventory_id) or await self.load(inventory_id)

    async def load(self, inventory_id: str) -> InventoryState:
        """The current state. Requests that come while it is being read share the reading."""
        loading = self._loading.get(inventory_id)
        if loading is None:
            loading = asyncio.ensure_future(asyncio.to_thread(self.cache.current, inventory_id))
            self._loading[inventory_id] = loading
            loading.add_done_callback(lambda _: self._loading.pop(inventory_id))
        return await asyncio.shield(loading)

    async def load_at(self, inventory_id: str, at: Time | None) -> InventoryState:
        """As `load`, and without the holds that will have expired by a simulated time."""
        if at is None:
            return await self.load(inventory_id)
        return await asyncio.to_thread(self.cache.current, inventory_id, at)

    async def load_with_blocks(
        self, inventory_id: str, block_ids: Collection[str], at: Time | None
    ) -> InventoryState:
        terms = self.database, self.cache, inventory_id, block_ids, at
        return await asyncio.to_thread(state_with_blocks, *terms)

    def settled(self, inventory_id: str) -> InventoryState:
        """Records what has expired, for a thread that is about to read bookings or the log.

        That waits for a confirmation in flight, so no booking is shown expired and then confirmed.
        """
        state = self.cache.stored(inventory_id)
        if has_lapsed(state.header):
            self._transact([Expire(inventory_id)])
        return state

    async def expire(self, only_read: bool = False) -> None:
        ids = self.cache.with_lapsed(only_read)
        outcomes = await asyncio.gather(
            *(self.committer.submit(Expire(each)) for each in ids), return_exceptions=True
        )
        for inventory_id, outcome in zip(ids, outcomes, strict=True):
            if isinstance(outcome, NotFound):
                self.cache.forget(inventory_id)
            elif isinstance(outcome, BaseException):
                raise outcome

    async def tidy(self) -> None:
        self.cache.evict()
        for state in self.cache.with_departed():
            await asyncio.to_thread(state.forget_departed)
        pacer.tidy()
        self.metrics.queue_depth.set(self.committer.queued)
        self.metrics.cached.set(len(self.cache))
        self.metrics.flush()

    async def close(self) -> None:
        for chore in self._chores:
            chore.cancel()
        await self.committer.close()
        await self.quote_log.flush()
        self._watchers.shutdown()
        self.readiness.close()
        self.pricer.close()
        self.part_loader.close()
        self.groups.close()
        self.database.close()


async def _repeat(seconds: float, chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await chore()
        except Unavailable:
            await asyncio.sleep(_AFTER_OUTAGE_SECONDS)
        except Exception:
            log.exception("chore_failed")
            await asyncio.sleep(_AFTER_BUG_SECONDS)
        await asyncio.sleep(seconds)
