"""Deletes the records that have outlived their retention."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from app.settings import Settings
from app.store import changes, edits, inventories, offers, retention
from app.store.engine.database import Connection, Database

_DAY_SECONDS = 86400


def prune(database: Database, settings: Settings, now: float | None = None) -> Iterator[int]:
    """Yields the rows deleted after each small step, so that other work can come between."""
    now = now or time.time()

    def drain(delete: Callable[[Connection], int], chunk: int = retention.CHUNK) -> Iterator[int]:
        deleted = chunk
        while deleted >= chunk:
            with database.write() as connection:
                deleted = delete(connection)
            yield deleted

    def ago(days: float) -> float:
        return now - days * _DAY_SECONDS

    yield from drain(
        partial(retention.prune_idempotency, before=ago(settings.keep_idempotency_days))
    )
    yield from drain(partial(retention.prune_jobs, before=ago(settings.keep_jobs_days)))
    yield from drain(partial(edits.prune, before=ago(settings.keep_edits_days)))
    # Only a cache that is a day behind would miss these, and it then reads all again.
    yield from drain(partial(retention.prune_revisions, before=ago(1)))
    for inventory_id in inventories.all_ids(database):
        for quotes, days in (
            (True, settings.keep_quotes_days),
            (False, settings.keep_decisions_days),
        ):
            with database.read() as connection:
                any_old = retention.has_old_decisions(connection, inventory_id, quotes, ago(days))
            if any_old:
                terms = {"inventory_id": inventory_id, "quotes": quotes, "before": ago(days)}
                yield from drain(partial(retention.prune_decisions, **terms))  # type: ignore[arg-type]
        before = ago(settings.keep_changes_days)
        with database.read() as connection:
            last = changes.last_prunable(connection, inventory_id, before)
        if last is not None:
            old = partial(changes.prune, inventory_id=inventory_id, before=before)
            yield from drain(old, changes.PRUNED_AT_ONCE)
        before = ago(settings.keep_offers_days)
        with database.read() as connection:
            any_old = offers.has_old(connection, inventory_id, before)
        if any_old:
            yield from drain(partial(offers.prune, inventory_id=inventory_id, before=before))
        yield 0
