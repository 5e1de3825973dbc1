"""Runs backtests beside the worker's loop, one at a time, each in a process of low priority."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from threading import Event, Thread
from typing import Any

import structlog

from app.domain.errors import Unavailable
from app.logs import configure_logs
from app.processes import CONTEXT, start_child
from app.services.booking.answers import encode
from app.services.optimization.failures import cause_of
from app.settings import Settings
from app.store import backtests, inventories
from app.store.engine.database import Database
from app.store.jobs import FAILED, SUCCEEDED, Lease

# A backtest takes minutes, so a second's wait for it to start is not noticed.
_POLL_SECONDS = 1
# Many times what a year of a large hotel takes.
_MOST_SECONDS = 4 * 3600
# One that was interrupted this often is probably what kills its workers.
_MOST_ATTEMPTS = 5
# It then gets a tenth of a core that bookings or solves want, and so still ends on a busy machine.
_NICENESS = 10

log = structlog.get_logger()


@contextmanager
def running_backtests(database: Database, settings: Settings) -> Iterator[None]:
    """On a thread of its own. At the end, one in progress is handed back."""
    stop = Event()

    def run() -> None:
        while not stop.wait(_POLL_SECONDS):
            try:
                if lease := _claim(database, settings):
                    _supervise(database, settings, lease, stop)
            except Unavailable:
                continue
            except Exception:
                log.exception("chore_failed")

    thread = Thread(target=run, name="backtests")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _claim(database: Database, settings: Settings) -> Lease | None:
    with database.read() as connection:
        found = backtests.next_claimable(connection)
    if found is None:
        return None
    with database.write() as connection:
        return backtests.claim(connection, found, settings.lease_seconds)


def _supervise(database: Database, settings: Settings, lease: Lease, stop: Event) -> None:
    if lease.attempt > _MOST_ATTEMPTS:
        error = f"Given up after {_MOST_ATTEMPTS} interrupted attempts"
        _save(database, lease, status=FAILED, error=error)
        return
    (ours, theirs), progress = CONTEXT.Pipe(duplex=False), CONTEXT.RawValue("d", 0)
    child, deadline = start_child(_run, lease, progress, theirs), time.monotonic() + _MOST_SECONDS
    theirs.close()
    try:
        while not ours.poll(min(_POLL_SECONDS, settings.lease_seconds / 3)):
            if time.monotonic() > deadline:
                error = f"The backtest was ended after {_MOST_SECONDS // 3600} hours"
                _save(database, lease, status=FAILED, error=error)
            until = 0 if stop.is_set() else time.time() + settings.lease_seconds
            is_held = True
            with suppress(Unavailable):
                is_held = _save(database, lease, lease_until=until, progress=progress.value)
            if not (is_held and until):
                return
        _save(database, lease, **ours.recv())
    except EOFError:
        child.join(1)
        error = f"The backtest's process stopped, with exit code {child.exitcode}"
        _save(database, lease, status=FAILED, error=error)
    finally:
        child.kill()
        child.join()
        ours.close()


def _save(database: Database, lease: Lease, **values: Any) -> bool:
    with database.write() as connection:
        return backtests.save(connection, lease, **values)


def _run(lease: Lease, progress: Any, pipe: Connection) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    settings = Settings()
    configure_logs(settings.log_level)
    database = Database.of(settings)
    try:
        pipe.send(
            {"status": SUCCEEDED, "progress": 1, "result": _replay(database, lease, progress)}
        )
    except Exception as error:
        pipe.send({"status": FAILED, "error": cause_of(error, lease)})


def _replay(database: Database, lease: Lease, progress: Any) -> str:
    # Imported here, so that the worker itself loads neither Numba nor the simulator.
    from app.services.inventory import history
    from app.services.runtime import parsed
    from app.simulation.hotel_backtest import backtest_hotel

    def report(share: float) -> None:
        # Not a write: on SQLite, bookings would wait behind a process that seldom gets to run.
        progress.value = share

    with database.snapshot() as connection:
        header = inventories.read(connection, lease.inventory_id)
        definition = parsed.load(connection, header).inventory.definition
        _, rows = history.imported(connection, header.id)
        rooms_percent = backtests.find(connection, header.id).rooms_percent
    os.nice(_NICENESS)
    document = definition.model_dump(mode="json", exclude_unset=True)
    return encode(backtest_hotel(document, rows, rooms_percent, report)).decode()
