"""The demo's sample inventories, and the demand that keeps flowing into them."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from app.domain.parsing import parse
from app.replay.client import Client
from app.replay.driver import Driver
from app.simulation.builtin import BUILT_IN
from app.simulation.demand import Demand
from app.simulation.scenario import Document, Scenario, ScenarioFile

# Requests go out each second, and a sample takes twenty minutes to sell out.
_TICK_SECONDS = 1.0
_RUN_SECONDS = 1200
_HOTEL_CLASSES = (
    "tours",
    "budget",
    "package",
    "leisure",
    "rack",
    "liaison",
    "management",
    "sales",
    "conference",
    "corporate",
)


@dataclass(frozen=True)
class Sample:
    id: str
    document: Document
    head_start: float
    """The share of its demand that has come when the demo opens."""

    @property
    def file(self) -> ScenarioFile:
        return parse(ScenarioFile, self.document | {"name": self.id})


def samples() -> list[Sample]:
    return [
        Sample("airline", BUILT_IN["airline"](), 0.6),
        Sample("timetable", BUILT_IN["timetable"](), 0.4),
        Sample("hotel", _hotel(), 0.45),
        Sample("convertible-cabins", BUILT_IN["thesis-seats-cancellations"](), 0.55),
        Sample("cargo-flight", BUILT_IN["thesis-cargo"](), 0.45),
    ]


class Ticking(Protocol):
    def tick(self) -> None: ...


class Flow:
    """Sells a sample out at a pace that can be watched, and then starts it again."""

    def __init__(self, client: Client, sample: Sample) -> None:
        self._client, self._sample, self._scenario = client, sample, Scenario.of(sample.file)
        self._ticks = self._run_forever()

    def tick(self) -> None:
        """The first one sets the inventory up, and sends its head start."""
        next(self._ticks)

    def _run_forever(self) -> Iterator[None]:
        demand, run = Demand(self._scenario), 0
        while True:
            run += 1
            driver = Driver(self._client, self._scenario, self._sample.id, batch=200)
            driver.set_up(None)
            done, allowed = 0.0, self._sample.head_start
            for share in driver.steps(demand.customers(0, run)):
                done += share
                while done > allowed:
                    driver.flush()
                    yield
                    allowed += (1 - self._sample.head_start) * _TICK_SECONDS / _RUN_SECONDS
            driver.remove()


def keep_flowing(flows: list[Ticking]) -> None:
    while True:
        started = time.monotonic()
        for flow in flows:
            flow.tick()
        time.sleep(max(_TICK_SECONDS - (time.monotonic() - started), 0))


def _hotel() -> Document:
    """The thesis's hotel, with names for its numbered classes."""
    hotel = BUILT_IN["thesis-hotel"]()
    for items, field in (
        (hotel["definition"]["rate_classes"], "id"),
        (hotel["forecast"]["segments"], "rate_class"),
    ):
        for item in items:
            item[field] = _HOTEL_CLASSES[int(item[field]) - 1]
    return hotel
