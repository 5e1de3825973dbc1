"""What becomes of a job or a task that fails."""

from contextlib import suppress
from dataclasses import replace

import structlog

from app.domain import packing
from app.domain.changes.change import solve_failed
from app.domain.errors import NotFound, Refusal
from app.services.optimization.parts.publishing import Draft
from app.services.optimization.parts.stored import Task
from app.store import changes, inventories, jobs, tasks
from app.store.engine.database import Database

# Each costs a new solver, and perhaps a whole time limit. These are enough to halve a task of 1,000
# parts down to the one at fault.
_MOST_CRASHES = 12

log = structlog.get_logger()


def cause_of(error: Exception, lease: jobs.Lease, **about: str) -> str:
    """For the job's `error`. Call it while the error is handled, so that a bug is logged."""
    if isinstance(error, Refusal):
        return str(error)
    log.exception("solve_crashed", job=lease.job_id, inventory=lease.inventory_id, **about)
    return f"{type(error).__name__}: {error}"[:1000].replace("\x00", "")


def fail(database: Database, lease: jobs.Lease, error: str) -> None:
    """A task of several parts is tried again in halves, so that only the part at fault fails."""
    with suppress(NotFound), database.write(slow=True) as connection:
        if lease.task is None:
            inventories.lock(connection, lease.inventory_id)
            if jobs.finish(connection, lease, jobs.FAILED, error=error):
                changes.append(connection, lease.inventory_id, solve_failed(lease.job_id))
            return
        draft = Draft(connection, lease, None)
        packed = tasks.read(connection, lease)
        if packed is None or (among := tasks.finish(connection, lease)) is None:
            return
        failed: list[Task] = [packing.unpack(packed)]
        task, progress = failed[0], draft.progress
        progress.crashes += 1
        if progress.crashes > _MOST_CRASHES:
            failed += map(packing.unpack, tasks.withdraw_all(connection, lease))
        elif middle := len(task.keys) // 2:
            halves = [replace(task, keys=keys) for keys in (task.keys[:middle], task.keys[middle:])]
            tasks.add(connection, lease, list(map(packing.pack, halves)), progress.tasks, among)
            failed, progress.tasks = [], progress.tasks + len(halves)
        for key in (key for each in failed for key in each.keys):
            progress.waiting -= 1
            progress.errors[key] = error
        draft.commit(0, None)
