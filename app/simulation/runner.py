"""Runs policies side by side on the same seeded demand, spread over processes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, replace
from functools import lru_cache
from threading import get_ident

import orjson

from app.domain.errors import InvalidInput
from app.domain.inventory import AnyInventory
from app.domain.kinds import build_inventory
from app.simulation.demand import Demand
from app.simulation.engine import Player
from app.simulation.scenario import Document, Scenario, ScenarioFile
from app.simulation.scoring import Score, hindsight, score
from app.simulation.timeline import timeline

_TASKS_A_TRIAL = 50

Progress = Callable[[int], None]


@dataclass(frozen=True)
class Trial:
    """A scenario with the policies to compare on it, by label."""

    file: ScenarioFile
    policies: dict[str, Document]

    def inventories(self) -> dict[str, AnyInventory]:
        """Raises `InvalidInput` for a policy that does not suit the scenario."""
        found = {}
        for label, policy in self.policies.items():
            try:
                found[label] = build_inventory({**self.file.definition, "policy": policy})
            except InvalidInput as error:
                raise InvalidInput("", f"Policy {label}: {error}") from None
        return found


@dataclass(frozen=True)
class Run:
    requests: int
    hindsight: Score
    scores: dict[str, Score]


class Table:
    """What one process needs to play a trial's runs."""

    def __init__(self, trial: Trial) -> None:
        self.scenario = scenario = Scenario.of(trial.file)
        self.demand = Demand(scenario)
        self.players = {
            label: Player(inventory, lambda now: scenario.forecast)
            for label, inventory in trial.inventories().items()
        }

    def run(self, seed: int, number: int) -> Run:
        customers = self.demand.customers(seed, number)
        events, scores = timeline(self.scenario.solve_times, customers), {}
        for label, player in self.players.items():
            play = player.play(events, customers)
            accepted = [decision.accepted for decision in play.decisions]
            scores[label] = replace(
                score(self.scenario, customers, accepted, play.position),
                solve_seconds=play.solve_seconds,
                decision_seconds=play.decision_seconds,
            )
        return Run(len(customers), hindsight(self.scenario, customers), scores)


def run_trials(
    trials: Sequence[Trial], runs: int, seed: int, pool: Executor | None, progress: Progress
) -> list[list[Run]]:
    """Each trial's runs, in order. The results do not depend on how the work is spread."""
    size = -(-runs * len(trials) // _TASKS_A_TRIAL) if len(trials) < _TASKS_A_TRIAL else runs
    tasks = [
        (index, packed, range(first, min(first + size, runs)))
        for index, packed in enumerate(map(_pack, trials))
        for first in range(0, runs, size)
    ]
    done: dict[tuple[int, int], list[Run]] = {}
    if pool is None:
        for index, packed, numbers in tasks:
            done[index, numbers.start] = _run_some(packed, seed, numbers)
            progress(len(numbers))
    else:
        futures = {
            pool.submit(_run_some, p, seed, numbers): (i, numbers) for i, p, numbers in tasks
        }
        for future in as_completed(futures):
            index, numbers = futures[future]
            done[index, numbers.start] = future.result()
            progress(len(numbers))
    results: list[list[Run]] = [[] for _ in trials]
    for index, first in sorted(done):
        results[index] += done[index, first]
    return results


def _pack(trial: Trial) -> bytes:
    return orjson.dumps([trial.file.model_dump(mode="json"), trial.policies])


@lru_cache(maxsize=4)
def _table(packed: bytes, thread: int) -> Table:
    """One for each thread, as a Dask worker may run several."""
    file, policies = orjson.loads(packed)
    return Table(Trial(ScenarioFile(**file), policies))


def _run_some(packed: bytes, seed: int, numbers: range) -> list[Run]:
    return [_table(packed, get_ident()).run(seed, number) for number in numbers]
