"""Runs the API under uvicorn."""

from socket import socket
from types import FrameType
from typing import Any

import uvicorn

from app.logs import configure_logs
from app.processes import stopping
from app.settings import Settings
from app.worker.children import limit_time_to_stop

SERVER_SETTINGS: dict[str, Any] = {
    "http": "app.api.direct:DirectHttp",
    "ws": "none",
    "access_log": False,
    "log_config": None,
    "server_header": False,
    "proxy_headers": False,
    # Longer than the 60 seconds of most load balancers, so that it is they who hang up.
    "timeout_keep_alive": 75,
    # Twice the database's default deadline, so that every request in flight gets its answer.
    "timeout_graceful_shutdown": 20,
}


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        stopping.set()
        limit_time_to_stop()
        super().handle_exit(sig, frame)


def bind(host: str, port: int) -> socket:
    """For several processes to share."""
    return _configuration(host, port).bind_socket()


def run_api(host: str, port: int, shared: socket | None = None) -> None:
    """Until SIGTERM or SIGINT, which is raised again once the requests have drained."""
    configure_logs(Settings().log_level)
    _Server(_configuration(host, port)).run([shared] if shared else None)


def _configuration(host: str, port: int) -> uvicorn.Config:
    # Without `workers`, uvicorn would read WEB_CONCURRENCY.
    return uvicorn.Config(
        "app.api.app:create_app", factory=True, host=host, port=port, workers=1, **SERVER_SETTINGS
    )
