"""Yieldgate's commands as real processes."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self, TypeVar

import httpx

from loadtests.rig.databases import free_port

T = TypeVar("T")

ADMIN_KEY, BOOKING_KEY, VIEWER_KEY = "rig-admin-key", "rig-booking-key", "rig-viewer-key"
YIELDGATE = [sys.executable, "-m", "app"]


def eventually(check: Callable[[], T], seconds: float = 90) -> T:
    """The first true result. The time only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still {result!r} after {seconds} seconds")
        time.sleep(0.02)
    return result


def environment(database_url: str, **settings: object) -> dict[str, str]:
    chosen = {
        "database_url": database_url,
        "admin_key": ADMIN_KEY,
        "booking_key": BOOKING_KEY,
        "viewer_key": VIEWER_KEY,
    } | settings
    inherited = {name: value for name, value in os.environ.items() if "YIELDGATE" not in name}
    return inherited | {f"YIELDGATE_{name.upper()}": str(value) for name, value in chosen.items()}


class Process:
    """A command in a process group of its own, so that its children can be signalled with it."""

    def __init__(self, command: Sequence[str], database_url: str, **settings: object) -> None:
        self.database_url, self._command = database_url, command
        self._folder = TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        self.environment = environment(database_url, **{"data_dir": self._folder.name} | settings)
        self.start()

    def start(self) -> None:
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )

    @property
    def log(self) -> str:
        return self._log.read_text()

    def signal_all(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def kill(self) -> None:
        self.signal_all(signal.SIGKILL)
        self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()


class Worker(Process):
    def __init__(self, database_url: str, **settings: object) -> None:
        super().__init__([*YIELDGATE, "worker"], database_url, **settings)


class Server(Process):
    def __init__(
        self,
        database_url: str,
        *flags: str,
        command: Sequence[str] = (*YIELDGATE, "serve"),
        **settings: object,
    ) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.admin = self.client(ADMIN_KEY)
        super().__init__([*command, "--port", str(self.port), *flags], database_url, **settings)

    def start(self) -> None:
        super().start()
        eventually(self._answers)

    def client(self, key: str | None) -> httpx.Client:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=180, trust_env=False)

    def create(self, inventory_id: str, definition: Any, forecast: Any = None) -> None:
        path = f"/v1/inventories/{inventory_id}"
        for where, document in ((path, definition), (f"{path}/forecast", forecast)):
            if document is not None:
                response = self.admin.put(where, json=document)
                assert response.is_success, response.text

    def solve(self, inventory_id: str, **body: Any) -> Any:
        path = f"/v1/admin/inventories/{inventory_id}/reoptimize"
        return self.admin.post(path, params={"wait": True}, json=body).raise_for_status().json()

    def _answers(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"The server stopped: {self.log}")
        with suppress(httpx.TransportError):
            return self.admin.get("/healthz").is_success
        return False
