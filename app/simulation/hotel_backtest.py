"""A hotel's backtest with the defaults of `yieldgate backtest`, which tells how far it has got."""

from collections.abc import Callable
from typing import Any

from app.domain.demand.history import History
from app.domain.inventory.kinds import build_inventory
from app.simulation.backtest import Split, build_backtest, replayable
from app.simulation.customer import Customer
from app.simulation.engine import Outcome
from app.simulation.forecasters import FromHistory
from app.simulation.reports.gain import BASELINE, gain_of
from app.simulation.runner import Simulator, Trial
from app.simulation.scenario import Document
from app.simulation.timeline import timeline

_POLICY, _SOLVE_EVERY_DAYS = "dynamic", 7

Progress = Callable[[float], None]
"""Gets the share of the replay that is done."""


class _Watched(Simulator):
    def __init__(self, trial: Trial, progress: Progress) -> None:
        super().__init__(trial)
        self._progress = progress

    def simulate(self, label: str, customers: list[Customer]) -> Outcome:
        if label == BASELINE:
            # It solves nothing, and takes no time to speak of.
            return super().simulate(label, customers)
        times, forecaster = (
            self.scenario.solve_times,
            FromHistory(self.scenario, self._history, customers),
        )

        def forecast(now: float, outcome: Outcome) -> Any:
            self._progress(sum(each < now for each in times) / len(times))
            return forecaster(now, outcome)

        return self._processes[label].run(timeline(times, customers), customers, forecast)


def backtest_hotel(
    definition: Document, history: History, rooms_percent: float, progress: Progress
) -> Document:
    """Raises `InvalidInput` if the history is too short to split."""
    inventory = build_inventory(_to_test(definition, rooms_percent))
    rows, left_out = replayable(history, inventory, None)
    plan = build_backtest("backtest", inventory, rows, Split(), _SOLVE_EVERY_DAYS, fit_rates=True)
    ((_, trial),) = plan.experiment([BASELINE, _POLICY], (), "sold").points
    simulator = _Watched(trial, progress)
    run = simulator.run(0, 0)
    gain = gain_of(run, simulator.scenario, simulator.demand.customers(0, 0))
    assert gain is not None
    return {
        "currency": inventory.definition.currency,
        "first_arrival": plan.file.first_arrival,
        "last_arrival": plan.file.last_arrival,
        "requests": run.requests,
        "fcfs_revenue": run.scores[BASELINE].revenue,
        "revenue": run.scores[_POLICY].revenue,
        "hindsight_revenue": run.hindsight.revenue,
        "gain": gain["amount"],
        "gain_low": gain["low"],
        "gain_high": gain["high"],
        "refused": gain["refused"]["requests"],
        "won": gain["won"]["requests"],
        "by_date": [{"date": each["date"], "gain": each["amount"]} for each in gain["by_date"]],
        "notes": [*plan.notes, *left_out],
    }


def _to_test(definition: Document, rooms_percent: float) -> Document:
    """Without its clock, and without the rates that were fitted to the dates to be tested."""
    return {name: value for name, value in definition.items() if name != "simulated_time"} | {
        "room_types": [
            each | {"rooms": max(round(each["rooms"] * rooms_percent / 100), min(each["rooms"], 1))}
            for each in definition["room_types"]
        ],
        "rate_classes": [
            {name: value for name, value in each.items() if name != "rates"}
            for each in definition["rate_classes"]
        ],
    }
