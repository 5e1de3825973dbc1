"""Clients that book and cancel, and repeat each call until it is answered."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event
from typing import Any, Self

import httpx

from loadtests.rig.auditor import Told
from loadtests.rig.processes import BOOKING_KEY, Server, eventually

_CLIENTS = 6
_MOST_SECONDS, _MOST_REQUESTS = 600, 200_000
_CLOSES = "2099-01-01T00:00:00Z"

# Small, so that it is nearly full most of the time.
DEFINITION: Any = {
    "kind": "network",
    "currency": "USD",
    "reoptimize": {"interval_seconds": 1},
    "resources": [{"id": leg, "capacity": 40, "closes_at": _CLOSES} for leg in "AB"],
    "products": [
        {"id": legs, "resources": list(legs), "fare": 100 * len(legs)} for legs in ("A", "B", "AB")
    ],
}
FORECAST: Any = {
    "periods": ["2020-01-01T00:00:00Z", _CLOSES],
    "demand": [{"product": product["id"], "requests": [5]} for product in DEFINITION["products"]],
}


class Traffic:
    def __init__(self, server: Server, inventory_id: str) -> None:
        self._server, self._path = server, f"/v1/inventories/{inventory_id}/bookings"
        self._held: list[list[str]] = [[] for _ in range(_CLIENTS)]
        self._turns = count()
        self.told = Told()
        self.statuses: Counter[int] = Counter()
        """0 stands for a call that got no answer."""

    def __enter__(self) -> Self:
        self._stop, self._deadline = Event(), time.monotonic() + _MOST_SECONDS
        self._threads = ThreadPoolExecutor(_CLIENTS)
        self._clients = [self._threads.submit(self._run, number) for number in range(_CLIENTS)]
        return self

    def __exit__(self, error: object, *_: object) -> None:
        """Each client first gets the answer to the call that it is making."""
        self._stop.set()
        self._deadline = time.monotonic() + (0 if error else 60)
        self._threads.shutdown()
        for client in self._clients if not error else ():
            client.result()

    def wait_for_bookings(self, more: int = 30) -> None:
        enough = len(self.told.accepted) + more
        eventually(lambda: len(self.told.accepted) >= enough)

    def _run(self, number: int) -> None:
        rng, held = random.Random(next(self._turns)), self._held[number]
        with self._server.client(BOOKING_KEY) as http:
            for _ in range(_MOST_REQUESTS):
                if self._stop.is_set():
                    return
                reference = f"{number}-{next(self._turns)}"
                request = {"product": rng.choice(["A", "B", "AB"]), "quantity": rng.randint(1, 3)}
                answer = self._call(http, self._path, request | {"reference": reference}, reference)
                if answer["booking_id"]:
                    self.told.accepted[reference] = answer["booking_id"]
                    held.append(reference)
                else:
                    self.told.denied.add(reference)
                if held and (not answer["booking_id"] or rng.random() < 0.5):
                    reference = held.pop(rng.randrange(len(held)))
                    self._call(
                        http, f"{self._path}/{self.told.accepted[reference]}/cancel", {}, None
                    )
                    self.told.cancelled.add(reference)

    def _call(self, http: httpx.Client, path: str, body: Any, key: str | None) -> Any:
        while time.monotonic() < self._deadline:
            try:
                response = http.post(
                    path, json=body, headers={"Idempotency-Key": key} if key else {}
                )
            except httpx.TransportError:
                self.statuses[0] += 1
            else:
                self.statuses[response.status_code] += 1
                if response.status_code != 503:
                    return response.raise_for_status().json()
                assert response.headers["Retry-After"]
            time.sleep(0.05)
        raise TimeoutError(f"No answer to {path}")
