"""Logs quotes and offers after they are answered. They take nothing, so wait for no commit."""

import asyncio
from operator import attrgetter
from typing import Any

from app.domain.errors import Unavailable
from app.services.runtime.metrics import Metrics
from app.store import decisions, offers
from app.store.engine.bulk import Bulk
from app.store.engine.database import Database

# Several seconds of one process's quotes at full speed.
_MOST_WAITING = 50_000
# Small enough that a booking never waits long behind it.
_A_TRANSACTION = 1024


class QuoteLog:
    def __init__(self, database: Database, metrics: Metrics) -> None:
        self._database, self._metrics = database, metrics
        self._waiting: list[decisions.Entry] = []
        self._offers: list[offers.Row] = []
        self._flushing = asyncio.Lock()

    def add(self, entry: decisions.Entry) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(entry)
        else:
            self._metrics.quotes_unlogged.inc()

    def add_offer(self, row: offers.Row) -> None:
        if len(self._offers) < _MOST_WAITING:
            self._offers.append(row)
        else:
            self._metrics.quotes_unlogged.inc()

    async def flush(self) -> None:
        await self.flush_offers()
        entries, self._waiting = self._waiting, []
        if entries:
            self._metrics.add_decisions(entries)
            await asyncio.to_thread(self._write, decisions.APPEND, entries)

    async def flush_offers(self) -> None:
        """Returns once all that this process has answered are written."""
        async with self._flushing:
            rows, self._offers = self._offers, []
            if rows:
                await asyncio.to_thread(self._write, offers.APPEND, rows)

    def _write(self, append: Bulk, rows: list[Any]) -> None:
        # An inventory's rows share a page, which is then written once.
        rows.sort(key=attrgetter("inventory_id"))
        for start in range(0, len(rows), _A_TRANSACTION):
            try:
                with self._database.write() as connection:
                    append.run(connection, rows[start : start + _A_TRANSACTION])
            except Unavailable:
                self._metrics.quotes_unlogged.inc(len(rows) - start)
                return
