"""`demo`."""

import os
import secrets
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from multiprocessing.process import BaseProcess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import httpx
import typer

from app.cli import terminal
from app.cli.operating import Host, require_free, serve, url_of
from app.cli.replaying import print_replay
from app.domain.errors import Conflict
from app.processes import start_child
from app.settings import Settings

if TYPE_CHECKING:
    from app.replay.samples import Ticking

# The same as for `serve`.
_FIRST_PORT = 8000
# A start takes a few seconds, and far longer when nothing has been compiled yet.
_START_SECONDS = 60
_TOUR = """\
Start with the hotel `seaview`. It has last year's history, prices that it is learning, upgrades,
holds, a group block, and a first week in shadow mode."""
_EXAMPLE = """\
curl {url}/v1/inventories/airline/bookings \\
  -H 'Authorization: Bearer {key}' \\
  -H 'Content-Type: application/json' \\
  -d '{{"product": "AMS-JFK/Y"}}'"""


def demo(
    host: Host = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default 8000, or the next free one.")
    ] = None,
) -> None:
    """Start the service on sample inventories, replay demand, print the result, and stay up.

    It has a database of its own, which is deleted when it stops.
    """
    from app.cli.demo_hotel import Seaview
    from app.replay.client import Client
    from app.replay.replay import Replay
    from app.replay.samples import Flow, keep_flowing, samples

    port = port or _free_port(host)
    require_free(host, port)
    configured = Settings().admin_key
    key = configured.get_secret_value() if configured else f"demo-{secrets.token_hex(12)}"
    url, shown = url_of(host, port), samples()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        _service(host, port, key) as folder,
        closing(Client(url, key)) as client,
    ):
        with terminal.progress_bar("Selling an airline's seats over HTTP", 1) as advance:
            report = Replay(shown[0].file, None, keep=False).report(client, advance)
        print_replay(report)
        airline, *others = (Flow(client, sample) for sample in shown)
        first: list[Ticking] = [airline, Seaview(client, folder)]
        _open("Opening an airline and a hotel", first)
        print(f"\nOpen the console, signed in:\n\n  {url}/#key={key}\n\n{_TOUR}\n")
        print(f"Ask for a seat:\n\n{_EXAMPLE.format(url=url, key=key)}\n", flush=True)
        # After the link, as a first start has code to compile for some of these.
        _open("Opening a timetable, a larger hotel, cabins and cargo", others)
        print(
            f"\nThe API's reference is at {url}/docs. Demand keeps coming until Ctrl-C.", flush=True
        )
        keep_flowing([*first, *others])


def _open(title: str, flows: Sequence["Ticking"]) -> None:
    with terminal.progress_bar(title, len(flows)) as advance:
        for flow in flows:
            flow.tick()
            advance(1)


def _free_port(host: str) -> int:
    for port in range(_FIRST_PORT, _FIRST_PORT + 100):
        with suppress(Conflict):
            require_free(host, port)
            return port
    return _FIRST_PORT


@contextmanager
def _service(host: str, port: int, key: str) -> Iterator[Path]:
    """Gives its data folder."""
    with TemporaryDirectory(prefix="yieldgate-demo-") as folder:
        log = Path(folder, "service.log")
        log.touch()
        server = start_child(_serve, host, port, key, log)
        try:
            _wait_until_ready(server, url_of(host, port), log)
            yield log.parent
        finally:
            server.terminate()
            server.join()


def _serve(host: str, port: int, key: str, log: Path) -> None:
    os.environ.update(
        YIELDGATE_DATA_DIR=str(log.parent), YIELDGATE_DATABASE_URL="", YIELDGATE_ADMIN_KEY=key
    )
    with log.open("w") as sink:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(sink.fileno(), stream.fileno())
    serve(host, port)


def _wait_until_ready(server: BaseProcess, url: str, log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.is_alive() and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if httpx.get(f"{url}/readyz", trust_env=False).is_success:
                return
        time.sleep(0.1)
    raise Conflict(f"The service did not start: {log.read_text()[-2000:]}")
