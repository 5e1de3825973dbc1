"""From a scenario, policies and sweeps to a report."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from app.domain.demand.history import History
from app.simulation import sweeps
from app.simulation.kinds import KINDS
from app.simulation.loading import parse_policy
from app.simulation.reports.gain import gain_of
from app.simulation.reports.summary import summarise
from app.simulation.runner import Progress, Run, Trial, run_trials, simulator_of
from app.simulation.scenario import Document, ScenarioFile
from app.simulation.yardstick import NOTES, yardstick_of

RECORDED_NOTE = (
    "These requests are recorded. A history of accepted bookings holds none that were refused, "
    "so it understates demand, and with it what control can earn."
)
_FOR_CHOICES = "fcfs", "choice-lp", "dynamic:buy_down_weight=0", "dynamic"
_FOR_PRICES = "fcfs:prices=listed", "dynamic:prices=listed", "lp-bid-prices", "dynamic"


@dataclass(frozen=True)
class Experiment:
    file: ScenarioFile
    points: list[tuple[Document, Trial]]
    runs: int
    seed: int

    @classmethod
    def of(
        cls,
        file: ScenarioFile,
        policies: Sequence[str],
        swept: Sequence[str],
        runs: int,
        seed: int,
        history: History | None = None,
    ) -> "Experiment":
        # A definition of no known kind is refused when the scenario is checked.
        kind = KINDS.get(str(file.definition.get("kind")))
        defaults = kind.policies if kind else ("dynamic",)
        if file.forecast and file.forecast.get("choices"):
            defaults = _FOR_CHOICES
        if file.requests is None and _is_priced(file):
            defaults = _FOR_PRICES
        chosen = {label: parse_policy(label) for label in policies or file.policies or defaults}
        own = file.definition.get("policy")
        if isinstance(own, dict) and not (policies or file.policies):
            chosen[str(own.get("name"))] = own
        # Recorded demand is the same in every run.
        runs = runs if file.requests is None else 1
        trial = Trial(file, chosen, history or History.empty())
        return cls(file, sweeps.expand(trial, swept), runs, seed)

    @property
    def total_runs(self) -> int:
        return self.runs * len(self.points)

    def check(self) -> None:
        """Raises `InvalidInput` now for what would otherwise fail in the middle of the runs."""
        for _, trial in self.points:
            simulator_of(trial).demand.customers(self.seed, 0)

    def report(self, pool: Executor | None, progress: Progress = lambda runs: None) -> Document:
        trials = [trial for _, trial in self.points]
        runs = run_trials(trials, self.runs, self.seed, pool, progress)
        results = list(map(_result, trials, runs))
        notes = [
            note for name, note in NOTES.items() if any(r["yardstick"] == name for r in results)
        ]
        about = {
            "scenario": self.file.name,
            "kind": self.file.definition["kind"],
            "currency": self.file.definition["currency"],
            "runs": self.runs,
            "seed": self.seed,
            "notes": notes if self.file.requests is None else [RECORDED_NOTE],
        }
        if len(results) == 1:
            return about | {"point": self.points[0][0]} | results[0]
        sweep = [
            {"point": point} | each for (point, _), each in zip(self.points, results, strict=True)
        ]
        return about | {"sweep": sweep}


def _is_priced(file: ScenarioFile) -> bool:
    """The definition has not been checked yet."""
    items = file.definition.get("products") or file.definition.get("rate_classes")
    return isinstance(items, list) and any(isinstance(x, dict) and x.get("pricing") for x in items)


def _result(trial: Trial, runs: Sequence[Run]) -> Document:
    simulator = simulator_of(trial)
    if trial.file.requests is None:
        return summarise(runs, yardstick_of(simulator.scenario))
    gain = gain_of(runs[0], simulator.scenario, simulator.demand.customers(0, 0))
    return summarise(runs) | {"gain": gain}
