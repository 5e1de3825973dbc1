"""`serve`, `worker` and `migrate`."""

import os
import signal
import socket
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.terminal import errors, output
from app.domain.errors import Conflict
from app.logs import configure_logs
from app.settings import Settings

if TYPE_CHECKING:
    from app.store.engine.database import Database

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")]


def open_database(settings: Settings) -> "Database":
    """Migrated."""
    from app.store.engine import schema
    from app.store.engine.database import Database

    configure_logs("error")
    if misplaced := settings.misplaced_database:
        errors.print(
            f"Using the database at {misplaced}. It belongs at {settings.database_file}: "
            "move it there, with any -wal file, while the service is stopped.",
            soft_wrap=True,
        )
    database = Database.of(settings)
    schema.migrate(database)
    return database


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    processes: Annotated[int, typer.Option(min=1, max=256, help="API processes.")] = 1,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave solving to other workers.")
    ] = False,
) -> None:
    """Migrate the database, then run the API and a worker."""
    from app.cli.api_server import run_api
    from app.services.runtime.keys import ensure_admin_key
    from app.worker.loop import run_worker
    from app.worker.supervisor import supervised

    settings = Settings()
    require_free(host, port)
    database = open_database(settings)
    if ensure_admin_key(database, settings):
        errors.print(f"The admin key is in {settings.admin_key_file}", soft_wrap=True)
    database.close()
    configure_logs(settings.log_level)
    errors.print(f"Yieldgate is starting at {url_of(host, port)}", soft_wrap=True)
    # Uvicorn drains, and then raises the signal again. Exiting on it lets the worker stop too.
    signal.signal(signal.SIGTERM, _exit)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if not no_worker:
            stack.enter_context(supervised("worker", run_worker))
        if processes == 1:
            run_api(host, port)
        else:
            _run_api_processes(host, port, processes)


def _exit(*_: object) -> None:
    # A second signal must not cut the draining short.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


def _run_api_processes(host: str, port: int, count: int) -> None:
    from prometheus_client.multiprocess import mark_process_dead

    from app.cli.api_server import bind, run_api
    from app.services.runtime.metrics import MULTIPROCESS_DIR
    from app.worker.children import limit_time_to_stop
    from app.worker.supervisor import supervised

    with TemporaryDirectory() as folder, bind(host, port) as listener:
        os.environ[MULTIPROCESS_DIR] = folder
        forget_gauges = partial(mark_process_dead, path=folder)
        api = partial(run_api, host, port, listener)
        with supervised("api", api, count, on_death=forget_gauges):
            try:
                while True:
                    time.sleep(60)
            finally:
                limit_time_to_stop()
                # While any process holds it, clients would queue up in vain.
                listener.close()


def worker() -> None:
    """Run a worker alone. Any number can share a database."""
    from app.worker.loop import run_worker

    open_database(Settings()).close()
    run_worker()


def migrate() -> None:
    """Bring the database's schema up to date."""
    open_database(Settings()).close()
    output.print("The database is up to date.")


def require_free(host: str, port: int) -> None:
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except OSError as error:
        raise Conflict(f"Cannot listen on {host} port {port}: {error.strerror}") from None


def url_of(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
