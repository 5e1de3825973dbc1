"""A reservation system's mix of calls, for your own deployment.

    YIELDGATE_ADMIN_KEY=... locust -f loadtests/locustfile.py --host http://127.0.0.1:8000 \
        --headless --users 50 --spawn-rate 10 --run-time 1m

It sells seats on an inventory of its own, on simulated time, and deletes that at the end.
"""

import os
import random
import secrets
import uuid
from typing import Any

import httpx
from locust import FastHttpUser, between, events, task

_PATH = f"/v1/inventories/locust-{secrets.token_hex(4)}"
_HEADERS = {"Authorization": f"Bearer {os.environ['YIELDGATE_ADMIN_KEY']}"}
_START, _END = "2030-01-01T00:00:00Z", "2030-03-01T00:00:00Z"
_LEGS = [f"L{number}" for number in range(20)]
_PRODUCTS: list[Any] = [
    {"id": f"{'-'.join(route)}/{name}", "resources": route, "fare": fare * len(route)}
    for route in [[leg] for leg in _LEGS] + [[a, b] for a in _LEGS[:10] for b in _LEGS[10:]]
    for name, fare in (("Y", 500), ("M", 280), ("Q", 120))
]


@events.test_start.add_listener
def create_inventory(environment: Any, **_: object) -> None:
    legs = [{"id": leg, "capacity": 5000, "closes_at": _END} for leg in _LEGS]
    definition = {"kind": "network", "currency": "USD", "simulated_time": _START}
    demand = [{"product": product["id"], "requests": [200]} for product in _PRODUCTS]
    with httpx.Client(base_url=environment.host, headers=_HEADERS, timeout=300) as http:
        http.put(
            _PATH, json=definition | {"resources": legs, "products": _PRODUCTS}
        ).raise_for_status()
        http.put(
            f"{_PATH}/forecast", json={"periods": [_START, _END], "demand": demand}
        ).raise_for_status()
        http.post(f"{_PATH.replace('/v1', '/v1/admin')}/reoptimize?wait=true").raise_for_status()


@events.test_stop.add_listener
def delete_inventory(environment: Any, **_: object) -> None:
    httpx.delete(environment.host + _PATH, headers=_HEADERS, timeout=300)


class ReservationSystem(FastHttpUser):  # type: ignore[misc]
    wait_time = between(0.02, 0.2)

    def on_start(self) -> None:
        self.bookings: list[str] = []

    @task(80)
    def quote(self) -> None:
        self._call("POST", "/quotes", _request())

    @task(14)
    def book(self) -> None:
        if booking_id := self._call("POST", "/bookings", _request()).get("booking_id"):
            self.bookings = [*self.bookings[-100:], booking_id]

    @task(3)
    def cancel(self) -> None:
        if self.bookings:
            self._call("POST", f"/bookings/{self.bookings.pop()}/cancel", {}, "/bookings/cancel")

    @task(1)
    def amend(self) -> None:
        if self.bookings:
            self._call("PATCH", f"/bookings/{self.bookings[0]}", {"quantity": 1}, "/bookings/amend")

    @task(1)
    def batch(self) -> None:
        self._call("POST", "/bookings/batch", {"requests": [_request() for _ in range(20)]})

    @task(1)
    def resources(self) -> None:
        self._call("GET", "/resources", None)

    def _call(self, method: str, path: str, body: Any, name: str | None = None) -> Any:
        headers = _HEADERS | {"Idempotency-Key": str(uuid.uuid4())}
        response = self.client.request(
            method, _PATH + path, json=body, headers=headers, name=name or path
        )
        return response.json() if response.status_code in (200, 201) else {}


def _request() -> dict[str, Any]:
    return {
        "product": random.choice(_PRODUCTS)["id"],
        "quantity": random.choice([1, 1, 1, 2, 2, 4]),
    }
