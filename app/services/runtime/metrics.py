"""Prometheus metrics. No label holds users' text or ids, so there are few series and no secrets."""

import os
import time
from bisect import bisect_left
from collections import Counter as Counts
from collections.abc import Iterator, Sequence
from threading import Lock
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from app.domain.errors import Unavailable
from app.store import documents, jobs, tasks, webhooks
from app.store.decisions import Entry
from app.store.engine.database import Database

MULTIPROCESS_DIR = "PROMETHEUS_MULTIPROC_DIR"
_LATENCY_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, float("inf"))
# The default time between solves, so that each live inventory has one in it.
_RECENT_SECONDS = 3600


class Metrics:
    """Counts in plain dictionaries on the request, and passes them to Prometheus in between."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._lock = Lock()
        self._decisions: Counts[tuple[str, bool, str]] = Counts()
        self._requests: dict[tuple[str, int, int], list[float]] = {}
        self._decided = Counter(
            "yieldgate_decisions",
            "Decisions made.",
            ["action", "decision", "reason"],
            registry=registry,
        )
        # A histogram has no way to take many observations at once, so it is kept as two counters.
        self._answered = Counter(
            "yieldgate_answered", "", ["route", "status", "bucket"], registry=registry
        )
        self._spent = Counter("yieldgate_spent", "", ["route", "status"], registry=registry)
        self.quotes_unlogged = Counter(
            "yieldgate_quotes_unlogged", "Quotes that the log had no room for.", registry=registry
        )
        self.queue_depth, self.cached = (
            Gauge(name, text, registry=registry, multiprocess_mode="livesum")
            for name, text in (
                ("yieldgate_commit_queue_depth", "Requests waiting for a commit."),
                ("yieldgate_cached_inventories", "Inventories held in memory."),
            )
        )

    def add_decisions(self, entries: Sequence[Entry]) -> None:
        outcomes = [(entry.action, entry.accepted, entry.reason) for entry in entries]
        with self._lock:
            self._decisions.update(outcomes)

    def add_request(self, route: str, status: int, seconds: float) -> None:
        """Called on the event loop only, as `flush` is."""
        key = route, status, bisect_left(_LATENCY_BUCKETS, seconds)
        totals = self._requests.get(key) or self._requests.setdefault(key, [0, 0.0])
        totals[0] += 1
        totals[1] += seconds

    def flush(self) -> None:
        with self._lock:
            decisions, self._decisions = self._decisions, Counts()
        requests, self._requests = self._requests, {}
        for (action, accepted, reason), count in decisions.items():
            self._decided.labels(action, "accept" if accepted else "deny", reason).inc(count)
        for (route, status, bucket), (number, seconds) in requests.items():
            self._answered.labels(route, status, bucket).inc(number)
            self._spent.labels(route, status).inc(seconds)

    def exposition(self, database: Database) -> bytes:
        """Over all the processes of this server."""
        own = self._registry
        if MULTIPROCESS_DIR in os.environ:
            own = CollectorRegistry()
            multiprocess.MultiProcessCollector(own)  # type: ignore[no-untyped-call]
        return generate_latest(_Exposition(own, database))


class _Exposition(Collector):
    def __init__(self, own: CollectorRegistry, database: Database) -> None:
        self._own, self._database = own, database

    def collect(self) -> Iterator[Metric]:
        families = {family.name: family for family in self._own.collect()}
        latency = _latency(
            families.pop("yieldgate_answered", None), families.pop("yieldgate_spent", None)
        )
        yield from (*families.values(), latency)
        try:
            yield from list(self._stored())
            reachable = 1
        except Unavailable:
            reachable = 0
        yield GaugeMetricFamily("yieldgate_database_up", "Whether the database answers.", reachable)

    def _stored(self) -> Iterator[Metric]:
        """What workers did is read from the database, so they need no port of their own."""
        now = time.time()
        with self._database.read() as connection:
            oldest = documents.oldest_live_controls(connection)
            counts, mean, longest = jobs.statistics(connection, now - _RECENT_SECONDS)
            waiting = tasks.count(connection)
            hooks = webhooks.every(connection)
        yield GaugeMetricFamily(
            "yieldgate_controls_age_seconds",
            "Age of the oldest controls that serve a live inventory.",
            now - oldest if oldest else 0,
        )
        yield GaugeMetricFamily(
            "yieldgate_tasks", "Tasks of jobs in parts that are waiting or running.", waiting
        )
        by_state = GaugeMetricFamily(
            "yieldgate_jobs", "Jobs that are open, or from the last hour.", labels=["status"]
        )
        for status in ("queued", "running", "succeeded", "failed"):
            by_state.add_metric([status], counts.get(status, 0))
        solves = GaugeMetricFamily(
            "yieldgate_solve_seconds", "Solve time in the last hour.", labels=["statistic"]
        )
        solves.add_metric(["mean"], mean or 0)
        solves.add_metric(["max"], longest or 0)
        yield from (by_state, solves, *_of_webhooks(hooks))


def _of_webhooks(rows: Sequence[Any]) -> Iterator[Metric]:
    by_state = GaugeMetricFamily(
        "yieldgate_webhooks", "Webhooks, by how their last attempt went.", labels=["status"]
    )
    failing = sum(row.failures > 0 for row in rows)
    by_state.add_metric(["ok"], len(rows) - failing)
    by_state.add_metric(["failing"], failing)
    yield by_state
    for name, text, values in (
        ("failures", "Failed attempts in a row", [row.failures for row in rows]),
        ("lag_changes", "Changes not yet sent", [row.lag for row in rows]),
        ("lag_seconds", "Age of the oldest change not yet sent", map(webhooks.lag_seconds, rows)),
    ):
        worst = max(values, default=0)
        yield GaugeMetricFamily(f"yieldgate_webhook_{name}", f"{text}, at the most.", worst)


def _latency(answered: Metric | None, spent: Metric | None) -> Metric:
    histogram = HistogramMetricFamily(
        "yieldgate_request_seconds", "Time to answer.", labels=["route", "status"]
    )
    counts = {
        (s.labels["route"], s.labels["status"], int(s.labels["bucket"])): s.value
        for s in (answered.samples if answered else ())
        if s.name.endswith("_total")
    }
    for sample in spent.samples if spent else ():
        if sample.name.endswith("_total"):
            route, status, so_far, buckets = (
                sample.labels["route"],
                sample.labels["status"],
                0.0,
                [],
            )
            for index, bound in enumerate(_LATENCY_BUCKETS):
                so_far += counts.get((route, status, index), 0)
                buckets.append((str(bound).replace("inf", "+Inf"), so_far))
            histogram.add_metric([route, status], buckets, sample.value)
    return histogram
