"""A client that lists an inventory once, and from then on reads again only what the feed names."""

from collections.abc import Collection
from contextlib import suppress
from threading import Event, Thread
from typing import Any, Self

import httpx

from loadtests.rig.processes import BOOKING_KEY, Server

# Bid prices drift with the clock alone, so they are left out.
_FIELDS = "capacity", "sold", "available"
_TRIES_AT_REST = 20


class Follower:
    """Follows inside `with`, as often as wanted, through whatever befalls the server."""

    def __init__(self, server: Server, inventory_id: str) -> None:
        self._http, self._path = server.client(BOOKING_KEY), f"/v1/inventories/{inventory_id}"
        self.changes = self.restarts = 0
        self._start_over()

    def __enter__(self) -> Self:
        self._stop = Event()
        self._thread = Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    def faults(self) -> list[str]:
        """What it has otherwise than the service. The clients must be at rest."""
        for _ in range(_TRIES_AT_REST):
            while self._follow(0):
                pass
            resources, statuses = self._resources(), self._statuses()
            # A hold may have expired meanwhile.
            if not self._follow(0):
                break
        return [
            *_differences(self._known_resources, resources),
            *_differences(self._known_statuses, statuses),
        ]

    def _run(self) -> None:
        while not self._stop.is_set():
            with suppress(httpx.HTTPError):
                self._follow(0.2)
            self._stop.wait(0.05)

    def _start_over(self) -> None:
        cursor = self._get("changes", cursor="latest")["next"]
        self._known_resources, self._known_statuses = self._resources(), self._statuses()
        self._cursor = cursor

    def _follow(self, wait_seconds: float) -> bool:
        """Whether it met a change that moves more than prices."""
        query = {"cursor": self._cursor, "wait_seconds": wait_seconds, "limit": 1000}
        response = self._http.get(f"{self._path}/changes", params=query)
        if response.status_code == httpx.codes.GONE:
            self._start_over()
            self.restarts += 1
            return True
        page = response.raise_for_status().json()
        # A solve names everything, and following that would hide whatever else the feed had missed.
        told = [each["data"] for each in page["items"] if each["type"] != "controls.published"]
        if named := {name for data in told for name in data["resources"]}:
            self._known_resources |= self._resources(named)
        self._known_statuses |= {d["booking_id"]: d["status"] for d in told if "booking_id" in d}
        self._cursor, self.changes = page["next"], self.changes + len(page["items"])
        return bool(told) or len(page["items"]) == query["limit"]

    def _resources(self, only: Collection[str] | None = None) -> dict[str, Any]:
        wanted = (each for each in self._listed("resources") if only is None or each["id"] in only)
        return {each["id"]: [each[field] for field in _FIELDS] for each in wanted}

    def _statuses(self) -> dict[str, Any]:
        return {each["id"]: each["status"] for each in self._listed("bookings")}

    def _listed(self, route: str) -> list[Any]:
        page = self._get(route, limit=1000)
        items = page["items"]
        while page["next"]:
            page = self._get(route, limit=1000, cursor=page["next"])
            items += page["items"]
        return items

    def _get(self, route: str, **query: Any) -> Any:
        return self._http.get(f"{self._path}/{route}", params=query).raise_for_status().json()


def _differences(known: dict[str, Any], listed: dict[str, Any]) -> list[str]:
    return [
        f"A follower of the feed has {name} as {known.get(name)}, and it is {listed.get(name)}"
        for name in sorted(known.keys() | listed.keys())
        if known.get(name) != listed.get(name)
    ]
