"""Loads a server with wrk, and compares workloads that were measured in turns."""

import os
import subprocess
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple

from loadtests.rig.processes import BOOKING_KEY, Server

_SCRIPT = Path(__file__).parents[1] / "requests.lua"


class Workload(NamedTuple):
    server: Server
    path: str
    connections: int = 64
    inventories: int = 1
    batch: int = 0
    key_each: bool = False
    bodies: Path | None = None
    """A file with one on each line, to send in turn in place of the usual ones."""


class Result(NamedTuple):
    rate: float
    p50_ms: float
    p99_ms: float
    errors: float
    processor_us: float
    """For each request, in the server's own process. It varies less on a busy machine."""


def measure(workloads: dict[str, Workload], seconds: int, rounds: int) -> dict[str, list[Result]]:
    results = defaultdict(list)
    for name, workload in [*workloads.items()] * rounds:
        # An inventory that has not been asked for lately is first read from the database.
        if name not in results or workload.inventories > 1:
            run(workload, 2 if name in results or workload.inventories == 1 else 8)
        results[name].append(run(workload, seconds))
    return results


def run(workload: Workload, seconds: int) -> Result:
    options = ["-t1", f"-c{workload.connections}", f"-d{seconds}s", "--timeout=30s"]
    terms = workload.path, workload.inventories, BOOKING_KEY, workload.batch, workload.key_each
    arguments = [*map(str, terms), *([str(workload.bodies)] if workload.bodies else [])]
    before = _processor_seconds(workload.server)
    printed = subprocess.check_output(
        ["wrk", *options, "-s", _SCRIPT, workload.server.url, "--", *arguments], text=True
    )
    calls, p50, p99, errors = map(float, printed.rpartition("RESULT")[2].split())
    # What is still queued or unwritten would count against the next measurement.
    time.sleep(1 if workload.batch else 0.4)
    rate, spent = calls * (workload.batch or 1), _processor_seconds(workload.server) - before
    return Result(rate, p50, p99, errors, spent / max(rate * seconds, 1) * 1e6)


def ratio(ours: list[Result], theirs: list[Result]) -> float:
    """Of the rates: the median within a round."""
    return median(a.rate / b.rate for a, b in zip(ours, theirs, strict=True))


def processor_ratio(ours: list[Result], theirs: list[Result]) -> float:
    """The same, of the requests for each second of processor time."""
    return median(b.processor_us / a.processor_us for a, b in zip(ours, theirs, strict=True))


def _processor_seconds(server: Server) -> float:
    """As Linux reports it, and elsewhere not a number."""
    stat = Path(f"/proc/{server.process.pid}/stat")
    if not stat.exists():
        return float("nan")
    user, system = stat.read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
