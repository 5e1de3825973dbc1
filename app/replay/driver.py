"""Sends one run of a scenario to the service, in simulated time."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from app.domain.fields import to_time
from app.replay.client import CallFailed, Client
from app.simulation.customer import Customer, bought, wishes_of
from app.simulation.scenario import Document, Scenario
from app.simulation.timeline import Step, timeline

_NOT_ASKED: Document = {"decision": "deny", "booking_id": None}


@dataclass
class Replayed:
    decisions: list[Document] = field(default_factory=list)
    latencies: list[float] = field(default_factory=list)
    """Of the booking calls, in seconds."""
    solve_seconds: float = 0.0
    prices: dict[int, float] = field(default_factory=dict)
    """By the number of each customer who booked from an offer."""


class Driver:
    def __init__(
        self, client: Client, scenario: Scenario, inventory_id: str, batch: int = 1
    ) -> None:
        self._client, self._scenario, self._id, self._batch = client, scenario, inventory_id, batch
        self._path = f"/v1/inventories/{inventory_id}"
        self._waiting: list[tuple[int, Document]] = []
        self.replayed = Replayed()

    def set_up(self, policy: Document | None) -> None:
        file = self._scenario.file
        definition = file.definition if policy is None else file.definition_with(policy)
        clock = {"simulated_time": _wire(self._scenario.start), "id": None}
        self._client.call("PUT", self._path, definition | clock)
        if file.forecast is not None:
            self._client.call("PUT", f"{self._path}/forecast", file.forecast)

    def steps(self, customers: Sequence[Customer]) -> Iterator[float]:
        """Yields each event's share of the run once it has been sent, or put in a batch."""
        events = timeline(self._scenario.solve_times, customers)
        for now, step, number in events:
            if step is Step.REQUEST and not customers[number].preference:
                self._serve(number, wishes_of(customers, number))
            if step is not Step.REQUEST or len(self._waiting) >= self._batch:
                self.flush()
            if step is Step.SOLVE:
                self._solve(now)
            elif step is Step.CANCEL and (booking := self.replayed.decisions[number]["booking_id"]):
                self._client.call(
                    "POST", f"{self._path}/bookings/{booking}/cancel", {"at": _wire(now)}
                )
            yield 1 / len(events)
        self.flush()

    def assigned_rows(self) -> dict[str, int]:
        """By cabin, for the groups whose split is settled."""
        if not self._scenario.inventory.row_groups:
            return {}
        groups = self._client.call("GET", f"{self._path}/rows")["items"]
        return {
            c: n for group in groups if group["settled"] for c, n in group["assigned_rows"].items()
        }

    def remove(self) -> None:
        self._client.call("DELETE", self._path)

    def flush(self) -> None:
        """Sends the requests that are waiting for a full batch."""
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        bodies = [body for _, body in waiting]
        key, started = f"request-{waiting[0][0]}", time.perf_counter()
        if self._batch == 1:
            decisions = [self._client.call("POST", f"{self._path}/bookings", bodies[0], key)]
        else:
            answer = self._client.call(
                "POST", f"{self._path}/bookings/batch", {"requests": bodies}, key
            )
            decisions = answer["decisions"]
        self.replayed.latencies.append(time.perf_counter() - started)
        self.replayed.decisions += decisions

    def _serve(self, first: int, wishes: Sequence[Customer]) -> None:
        """One person, whose first wish has this number. A shopper books one of them at most."""
        if wishes[0].preference is None and wishes[0].willingness is None:
            self._waiting.append((first, _body(wishes[0])))
            return
        self.flush()
        if wishes[0].willingness is None:
            booking = self._first_open(wishes)
        else:
            booking = self._from_an_offer(first, wishes)
        for index in range(len(wishes)):
            if index in booking:
                self._waiting.append((first + index, booking[index]))
                self.flush()
            else:
                self.replayed.decisions.append(_NOT_ASKED)

    def _first_open(self, wishes: Sequence[Customer]) -> dict[int, Document]:
        """The booking to send, by its wish. A shopper is quoted what they like, best first."""
        for index, body in enumerate(map(_body, wishes)):
            if self._client.call("POST", f"{self._path}/quotes", body)["decision"] == "accept":
                return {index: body}
        return {}

    def _from_an_offer(self, first: int, wishes: Sequence[Customer]) -> dict[int, Document]:
        """The booking names no revenue, so it pays the price of the offer."""
        requests = [_fields(wish, without={"revenue"}) for wish in wishes]
        at = {"at": _wire(wishes[0].time)}
        choice = {"choice": wishes[0].choice} if wishes[0].choice else {}
        body = {"requests": requests, **choice, **at}
        offer = self._client.call("POST", f"{self._path}/offers", body)
        prices = [item["price"] if item["show"] else None for item in offer["items"]]
        if (index := bought(wishes, prices)) is None:
            return {}
        self.replayed.prices[first + index] = offer["items"][index]["price"]
        return {index: {**requests[index], "offer_id": offer["offer_id"], **at}}

    def _solve(self, now: float) -> None:
        scenario = self._scenario
        if scenario.forecast is None and scenario.inventory.definition.forecast_source != "history":
            return
        path = f"/v1/admin/inventories/{self._id}/reoptimize"
        job = self._client.call("POST", path, {"at": _wire(now)}, wait="true")
        if job["status"] != "succeeded":
            cause = job["error"] or f"it is still {job['status']}; is a worker running?"
            raise CallFailed(f"The solve of {self._id} did not succeed: {cause}")
        self.replayed.solve_seconds += job["solve_seconds"]


def _body(customer: Customer) -> Document:
    return _fields(customer) | {"at": _wire(customer.time)}


def _fields(customer: Customer, without: set[str] | None = None) -> Document:
    return customer.request.model_dump(mode="json", exclude_defaults=True, exclude=without)


def _wire(seconds: float) -> str:
    return to_time(seconds).isoformat()
