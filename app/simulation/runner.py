"""Runs policies side by side on the same seeded demand, spread over processes."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field, replace
from functools import lru_cache
from threading import get_ident
from typing import Any, NamedTuple

from app.domain.demand.history import History
from app.domain.errors import InvalidInput
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.kinds import build_inventory
from app.domain.pricing.suitability import check_pricing_policy
from app.simulation.customer import Customer
from app.simulation.demand import Demand
from app.simulation.engine import BookingProcess, Forecaster, Outcome
from app.simulation.forecasters import FromHistory
from app.simulation.scenario import Document, Scenario, ScenarioFile
from app.simulation.scoring import Score, as_assigned, hindsight, score
from app.simulation.timeline import timeline

# A judgement: enough to keep every core busy and the progress bar moving.
_TASKS = 50

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Trial:
    """A scenario with the policies to compare on it, by label."""

    file: ScenarioFile
    policies: dict[str, Document]
    history: History = field(default_factory=History.empty)

    def inventories(self, forecast: Any = None) -> dict[str, AnyInventory]:
        """Raises `InvalidInput` for a policy that does not suit the scenario."""
        found = {}
        for label, policy in self.policies.items():
            try:
                found[label] = build_inventory(self.file.definition_with(policy))
                check_pricing_policy(found[label].definition)
                if forecast is not None:
                    found[label].check_policy(forecast)
            except InvalidInput as error:
                raise InvalidInput("", f"Policy {label}: {error}") from None
        return found


@dataclass(frozen=True)
class Run:
    requests: int
    hindsight: Score
    """Empty where shoppers choose, as a yardstick takes its place."""
    scores: dict[str, Score]


class Simulator:
    """What one process needs for a trial's runs."""

    def __init__(self, trial: Trial) -> None:
        self.scenario, self._history = Scenario.of(trial.file), trial.history
        self.demand, forecast = Demand(self.scenario), self.scenario.forecast
        inventories = trial.inventories(forecast)
        self._processes = {
            label: BookingProcess(inventory, self.scenario.start)
            for label, inventory in inventories.items()
        }
        self._forecasts = {
            label: forecast and (inventory.compiled_forecast(forecast) or forecast)
            for label, inventory in inventories.items()
        }

    def simulate(self, label: str, customers: list[Customer]) -> Outcome:
        scenario = self.scenario
        forecaster: Forecaster = lambda now, outcome: self._forecasts[label]  # noqa: E731
        if scenario.inventory.definition.forecast_source == "history":
            forecaster = FromHistory(scenario, self._history, customers)
        events = timeline(scenario.solve_times, customers)
        return self._processes[label].run(events, customers, forecaster)

    def score(self, label: str, customers: list[Customer]) -> Score:
        outcome = self.simulate(label, customers)
        accepted = [decision.accepted for decision in outcome.decisions]
        customers = as_assigned(customers, outcome.sales)
        return replace(
            score(self.scenario, customers, accepted, outcome.position),
            solve_seconds=outcome.solve_seconds,
            decision_seconds=outcome.decision_seconds,
        )

    def run(self, seed: int, number: int, labels: Sequence[str] | None = None) -> Run:
        """By default, under all the trial's policies."""
        customers = self.demand.customers(seed, number)
        chosen = self._processes if labels is None else labels
        scores = {label: self.score(label, customers) for label in chosen}
        best = (
            Score(0.0, 0.0, 0, {})
            if self.scenario.has_shoppers
            else hindsight(self.scenario, customers)
        )
        return Run(sum(customer.is_request for customer in customers), best, scores)


class _Task(NamedTuple):
    trial: int
    packed: bytes
    numbers: range
    labels: list[str]
    with_hindsight: bool
    share: float
    """Of each run's policies."""


def run_trials(
    trials: Sequence[Trial], runs: int, seed: int, pool: Executor | None, progress: Progress
) -> list[list[Run]]:
    """Each trial's runs, in order. The results do not depend on how the work is spread."""
    tasks = list(_tasks(trials, runs))
    done = []
    if pool is None:
        for task in tasks:
            done.append(_run_some(task, seed))
            progress(len(task.numbers) * task.share)
    else:
        futures = {pool.submit(_run_some, task, seed): task for task in tasks}
        for future in as_completed(futures):
            future.result()
            progress(len(futures[future].numbers) * futures[future].share)
        done = [future.result() for future in futures]
    results: list[dict[int, Run]] = [{} for _ in trials]
    for task, some in zip(tasks, done, strict=True):
        for number, part in zip(task.numbers, some, strict=True):
            if isinstance(part, Run):
                results[task.trial][number] = part
            else:
                results[task.trial][number].scores.update(part)
    return [list(by_number.values()) for by_number in results]


def simulator_of(trial: Trial) -> Simulator:
    """The one that this thread's runs of the trial use, so that its requests are parsed once."""
    return _simulator(pickle.dumps(trial), get_ident())


def _tasks(trials: Sequence[Trial], runs: int) -> Iterator[_Task]:
    """Runs are dealt out in slices. A single run is dealt out by policy, with one hindsight."""
    size = min(-(-runs * len(trials) // _TASKS), runs)
    for index, trial in enumerate(trials):
        packed, labels = pickle.dumps(trial), list(trial.policies)
        for part, some in enumerate([[label] for label in labels] if runs == 1 else [labels]):
            for first in range(0, runs, size):
                numbers = range(first, min(first + size, runs))
                yield _Task(index, packed, numbers, some, part == 0, len(some) / len(labels))


@lru_cache(maxsize=4)
def _simulator(packed: bytes, thread: int) -> Simulator:
    """One for each thread, as a Dask worker may run several. The bytes are a pickled trial."""
    return Simulator(pickle.loads(packed))


def _run_some(task: _Task, seed: int) -> list[Run | dict[str, Score]]:
    simulator = _simulator(task.packed, get_ident())
    if task.with_hindsight:
        return [simulator.run(seed, number, task.labels) for number in task.numbers]
    drawn = (simulator.demand.customers(seed, number) for number in task.numbers)
    return [{label: simulator.score(label, each) for label in task.labels} for each in drawn]
