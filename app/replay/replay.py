"""Replays several runs, and sets the service's revenue beside FCFS and hindsight."""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from app.domain.controls.base import CapacityOnly, Controls
from app.domain.inventory.position import Position
from app.replay.client import Client
from app.replay.driver import Driver
from app.simulation.reports.summary import summarise
from app.simulation.runner import Simulator, Trial
from app.simulation.scenario import Document, ScenarioFile
from app.simulation.scoring import score
from app.simulation.yardstick import yardstick_of

_BASELINE = "fcfs, simulated"


@dataclass(frozen=True)
class Replay:
    file: ScenarioFile
    policy: Document | None
    """None: the definition's own."""
    runs: int = 1
    seed: int = 0
    batch: int = 1
    keep: bool = True

    def report(self, client: Client, progress: Callable[[float], None]) -> Document:
        simulator = Simulator(Trial(self.file, {_BASELINE: {"name": "fcfs", "prices": "listed"}}))
        scenario = simulator.scenario
        if self.policy is not None:
            Trial(self.file, {self.policy["name"]: self.policy}).inventories(scenario.forecast)
        label = self.policy["name"] if self.policy else scenario.inventory.definition.policy.name
        stem = f"{re.sub(r'[^A-Za-z0-9._-]', '-', self.file.name)[:40]}-{secrets.token_hex(4)}"
        runs, latencies, ids = [], [], []
        for number in range(self.runs):
            ids.append(f"{stem}-{number + 1}")
            customers = simulator.demand.customers(self.seed, number)
            driver = Driver(client, scenario, ids[-1], self.batch)
            driver.set_up(self.policy)
            for share in driver.steps(customers):
                progress(share)
            replayed = driver.replayed
            accepted = [decision["decision"] == "accept" for decision in replayed.decisions]
            paying = [
                replace(c, sale=replace(c.sale, revenue=replayed.prices[n]))
                if n in replayed.prices
                else c
                for n, c in enumerate(customers)
            ]
            assigned = driver.assigned_rows()
            settled = [group.id for group in scenario.inventory.groups_among(assigned)]
            rows = Controls(label, CapacityOnly(), 0, rows=assigned, settled_groups=settled)
            served = replace(
                score(scenario, paying, accepted, Position(scenario.inventory, controls=rows)),
                solve_seconds=replayed.solve_seconds,
                decision_seconds=sum(replayed.latencies),
            )
            run = simulator.run(self.seed, number)
            runs.append(replace(run, scores=run.scores | {label: served}))
            latencies += replayed.latencies
            if not self.keep:
                driver.remove()

        summary = summarise(runs, yardstick_of(scenario))
        baseline, result = summary["policies"]
        fcfs = baseline["revenue"]["mean"]
        percentiles = np.percentile(latencies or [0.0], [50, 90, 99]) * 1000
        return {
            "scenario": self.file.name,
            "currency": self.file.definition["currency"],
            "runs": self.runs,
            "seed": self.seed,
            "requests": summary["requests"],
            **result,
            "yardstick": summary["yardstick"],
            "hindsight": summary["hindsight"]["revenue"],
            "fcfs": baseline["revenue"],
            "gain_over_fcfs": result["revenue"]["mean"] / fcfs - 1 if fcfs > 0 else None,
            "latency_ms": dict(zip(("p50", "p90", "p99"), percentiles.tolist(), strict=True)),
            "inventories": ids if self.keep else [],
        }
