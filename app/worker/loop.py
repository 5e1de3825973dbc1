"""The worker's loop: queue what is due, claim a job, see it through, prune in between."""

import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from threading import Event

import structlog

from app.domain.errors import Unavailable
from app.logs import configure_logs
from app.services.optimization import failures, scheduling
from app.services.runtime import pruning
from app.settings import Settings
from app.store import jobs, tasks
from app.store.engine.database import Database
from app.worker.backtests import running_backtests
from app.worker.children import Restarts, limit_time_to_stop
from app.worker.solver import Result, SolverProcess
from app.worker.webhooks import sending_webhooks

# A job that was interrupted this often is probably what kills its workers.
MAX_ATTEMPTS = 5
# The shortest schedule is one second.
_SCHEDULE_SECONDS = 0.25
# Retention is counted in days.
_PRUNE_SECONDS = 3600
# Under a tenth of the time between two slices, so that bookings hardly wait for SQLite's lock.
_PRUNE_SLICE_SECONDS = 0.02
# Jobs tend to come in runs, so the queue is checked more often just after one.
_BUSY_POLL_SECONDS, _IDLE_POLL_SECONDS, _BUSY_FOR_SECONDS = 0.01, 0.1, 3

log = structlog.get_logger()


def run_worker() -> None:
    """Until SIGTERM or SIGINT. A job in progress is then handed back."""
    settings, stop = Settings(), Event()
    configure_logs(settings.log_level)

    def begin_to_stop(*_: object) -> None:
        stop.set()
        limit_time_to_stop()

    for number in (signal.SIGTERM, signal.SIGINT):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, begin_to_stop)
    database = Database.of(settings)
    with sending_webhooks(database, settings), running_backtests(database, settings):
        Worker(database, settings, stop).run()


class Worker:
    def __init__(self, database: Database, settings: Settings, stop: Event) -> None:
        self._database, self._settings, self._stop = database, settings, stop
        self._solver, self._restarts = SolverProcess(), Restarts()
        self._solver_is_down = self._had_job = False
        self._next_schedule = self._next_prune = self._busy_until = 0.0
        self._pruning: Iterator[int] = iter(())

    def run(self) -> None:
        log.info("worker_started")
        try:
            while not self._stop.is_set():
                try:
                    self._turn()
                except Unavailable:
                    self._stop.wait(1)
        finally:
            self._solver.kill()

    def _turn(self) -> None:
        if not self._solver.is_alive:
            self._revive_solver()
        if time.monotonic() >= self._next_schedule:
            self._next_schedule = time.monotonic() + _SCHEDULE_SECONDS
            scheduling.enqueue_due(self._database)
            self._prune_a_little()
        lease = self._claim() if self._solver.is_ready() else None
        if lease is None:
            busy = time.monotonic() < self._busy_until
            self._stop.wait(_BUSY_POLL_SECONDS if busy else _IDLE_POLL_SECONDS)
            return
        if lease.attempt > MAX_ATTEMPTS:
            self._conclude(
                lease, Result(error=f"Given up after {MAX_ATTEMPTS} interrupted attempts")
            )
        else:
            self._conclude(lease, self._supervise(lease))
        self._busy_until = time.monotonic() + _BUSY_FOR_SECONDS

    def _claim(self) -> jobs.Lease | None:
        """Jobs and tasks take turns, so that neither a large inventory nor many small ones wait."""
        for queue in (tasks, jobs) if self._had_job else (jobs, tasks):
            # Looking first keeps an idle worker from taking SQLite's write lock.
            with self._database.read() as connection:
                if not queue.any_claimable(connection):
                    continue
            self._had_job = queue is jobs
            with self._database.write() as connection:
                return queue.claim(connection, self._settings.lease_seconds)
        return None

    def _supervise(self, lease: jobs.Lease) -> Result:
        with self._database.read() as connection:
            timeout = scheduling.schedule_of(connection, lease.inventory_id).timeout_seconds
        started, renewed = self._solver.clock.read(), time.monotonic()
        self._solver.begin(lease)
        while (result := self._solver.result(min(timeout, 0.1))) is None:
            now, ended = time.monotonic(), None
            if self._solver.clock.read() - started > timeout:
                ended = Result(error=f"The solve was ended after {timeout:g} seconds")
            elif self._stop.is_set():
                ended = Result(error="The worker is stopping", retry=True)
            elif now - renewed > self._settings.lease_seconds / 3:
                renewed = now
                if not self._renew(lease, self._settings.lease_seconds):
                    # Either the solver has just published, or the job was taken over.
                    if result := self._solver.result(1):
                        return result
                    ended = Result()
            if ended is not None:
                self._replace_solver()
                return ended
        return result

    def _conclude(self, lease: jobs.Lease, result: Result) -> None:
        about = {"job": lease.job_id, "inventory": lease.inventory_id}
        about |= {} if lease.task is None else {"task": str(lease.task)}
        if result.retry:
            self._renew(lease, 0)
        elif result.error is not None:
            log.error("solve_failed", cause=result.error, **about)
            failures.fail(self._database, lease, result.error)
        elif result.version is None:
            log.warning("lease_lost", **about)
        else:
            log.info("controls_published", version=result.version, **about)

    def _renew(self, lease: jobs.Lease, seconds: float) -> bool:
        """False only if the lease is known to be gone."""
        with suppress(Unavailable), self._database.write() as connection:
            return (jobs if lease.task is None else tasks).renew(connection, lease, seconds)
        return True

    def _revive_solver(self) -> None:
        if not self._solver_is_down:
            self._solver_is_down, pause = True, self._restarts.note_death()
            log.error("solver_died", exit_code=self._solver.exit_code, restart_in_seconds=pause)
        elif self._restarts.is_due:
            self._solver_is_down = False
            self._replace_solver()
            self._restarts.note_start()

    def _replace_solver(self) -> None:
        self._solver.kill()
        self._solver = SolverProcess()

    def _prune_a_little(self) -> None:
        started = time.monotonic()
        for _ in self._pruning:
            if time.monotonic() - started > _PRUNE_SLICE_SECONDS:
                return
        if started >= self._next_prune:
            self._next_prune = started + _PRUNE_SECONDS
            self._pruning = pruning.prune(self._database, self._settings)
