"""Keeps a worker process running beside the API."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

import structlog

from app.worker.children import start_child
from app.worker.loop import run_worker

_STOP_SECONDS = 10

log = structlog.get_logger()


@contextmanager
def supervised_worker() -> Iterator[None]:
    stop = Event()
    watcher = Thread(target=_keep_running, args=(stop,), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stop.set()
        watcher.join()


def _keep_running(stop: Event) -> None:
    worker = start_child(run_worker)
    while not stop.wait(1):
        if not worker.is_alive():
            log.error("worker_died", exit_code=worker.exitcode)
            worker = start_child(run_worker)
    worker.terminate()
    worker.join(_STOP_SECONDS)
    worker.kill()
