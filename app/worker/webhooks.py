"""Sends webhooks beside the worker's loop. Each is a task of its own, so none waits for another."""

import asyncio
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

import structlog

from app.domain.errors import Unavailable
from app.services.webhooks.delivery import Delivery
from app.services.webhooks.opentravel import OpenTravelDelivery
from app.services.webhooks.sender import Sender
from app.settings import Settings
from app.store import webhooks
from app.store.engine.database import Database

_BY_FORMAT = {"json": Delivery, "opentravel": OpenTravelDelivery}
# Each has a socket, and a process may often have only 1,024 files open.
_MOST_AT_ONCE = 500
# As often as an idle worker looks for jobs.
_POLL_SECONDS = 0.1
# The pauses after an outage and after a bug, which keep either from flooding the log.
_AFTER_OUTAGE_SECONDS, _AFTER_BUG_SECONDS = 1, 5

log = structlog.get_logger()


@contextmanager
def sending_webhooks(database: Database, settings: Settings) -> Iterator[None]:
    """On a thread of its own. At the end, the deliveries in progress are handed back."""
    stop = Event()
    thread = Thread(target=lambda: asyncio.run(_send(database, settings, stop)), name="webhooks")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


async def _send(database: Database, settings: Settings, stop: Event) -> None:
    # Names are resolved there, and one that hangs keeps its thread.
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_MOST_AT_ONCE, "resolver"))
    sender = Sender(database, settings)
    running: set[asyncio.Task[None]] = set()
    while not stop.is_set():
        try:
            for row in await sender.briefly(_claim, sender, _MOST_AT_ONCE - len(running)):
                delivery = _BY_FORMAT[row.format](sender, row)
                running.add(task := asyncio.create_task(delivery.run()))
                task.add_done_callback(running.discard)
            sender.tidy()
        except Unavailable:
            await asyncio.to_thread(stop.wait, _AFTER_OUTAGE_SECONDS)
        except Exception:
            log.exception("chore_failed")
            await asyncio.to_thread(stop.wait, _AFTER_BUG_SECONDS)
        await asyncio.sleep(_POLL_SECONDS)
    for task in running:
        task.cancel()
    await asyncio.gather(*running, return_exceptions=True)
    sender.close()


def _claim(sender: Sender, most: int) -> list[Any]:
    # Looking first keeps an idle worker from taking SQLite's write lock.
    with sender.database.read() as connection:
        due = webhooks.due(connection, most)
    if not due:
        return []
    with sender.database.write() as connection:
        until = time.time() + sender.settings.lease_seconds
        # In one order, so that two workers cannot each hold a row that the other wants.
        claimed = [webhooks.claim(connection, each, until) for each in sorted(due)]
    return [row for row in claimed if row]
