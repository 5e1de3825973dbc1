"""The first step of a job in parts: finds the parts that are due, and queues them as tasks."""

import time
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from app.domain import packing
from app.domain.controls.parts import WHOLE
from app.domain.demand.level import Level
from app.domain.inventory.base import FOREVER
from app.optimize.parts.cutting import SMALL_RESOURCES
from app.optimize.parts.level import level_of, without_products
from app.optimize.parts.memory import learnt
from app.services.inventory import forecasting
from app.services.optimization.parts import changes, publishing
from app.services.optimization.parts.stored import (
    LEVEL,
    SURVEY,
    Progress,
    Record,
    Survey,
    Task,
    readable,
    versions_of,
)
from app.services.optimization.parts.workspace import Workspace, Workspaces
from app.store import inventories, jobs, parts, tasks
from app.store.engine.database import Database

# A task holds parts up to either size, and they are published together. A judgement: about half a
# second of solving for each transaction, so that bookings hardly wait and workers share evenly.
_TASK_RESOURCES, _TASK_PRODUCTS = SMALL_RESOURCES, 25_000
# The tables of this many resources take about 60 MB, so there is no need to give any less detail.
_FULL_DETAIL_RESOURCES = 2000
# A scheduled job is queued a moment after its time, and not always equally late.
_SCHEDULE_SLACK_SECONDS = 1


def plan(workspaces: Workspaces, work: Workspace, lease: jobs.Lease, started: float) -> int | None:
    """The version of the controls in force, or None if another worker has taken the job over."""
    database = workspaces.database
    with database.read(slow=True) as connection:
        job = jobs.find(connection, lease.job_id)
        failed = Progress.of(jobs.last_finished(connection, [work.header.id]).get(work.header.id))
        keys = parts.keys(connection, work.header.id) - {LEVEL}
        records = readable(parts.records(connection, work.header.id, keys))
    survey: Survey | None = records.pop(SURVEY, None)
    to_save: dict[str, bytes] = {}
    if survey is None or _is_outdated(survey, work, job):
        if _forecast_afresh(database, work):
            work = workspaces.open(lease.inventory_id, lease.job_id) or work
        work.require_forecast()
        level = _level(database, work)
        survey = _survey(work, survey, without_products(level), job.created_at)
        # A level names every dated product, and most of it is zeros.
        to_save = {SURVEY: packing.pack(survey), LEVEL: zlib.compress(packing.pack(level), 1)}

    sizes = work.cutter.sizes(work.now)
    due = _due(work, sizes, records, survey, any_sale=job.trigger == "admin")
    queued = [packing.pack(task) for task in _tasks(work, sizes, due, survey, failed.errors)]
    with database.write(slow=True) as connection:
        draft = publishing.Draft(connection, lease, work.header)
        if not jobs.hand_over(connection, lease):
            return None
        obsolete = [key for key in draft.parts if key not in sizes]
        if not work.cutter.lists_resources:
            draft.drop([key for key in obsolete if key != WHOLE])
        draft.progress = Progress(len(sizes), len(due), tasks=len(queued), obsolete=obsolete)
        draft.level, draft.memory = survey.level, survey.memory
        parts.drop_records(connection, work.header.id, keys - sizes.keys() - {SURVEY})
        parts.save_records(connection, work.header.id, to_save)
        tasks.add(connection, lease, queued, 0, len(queued))
        inventories.change(connection, draft.header, accepted_at_solve=work.header.accepted)
        return draft.commit(time.perf_counter() - started, work)


def _is_outdated(survey: Survey, work: Workspace, job: Any) -> bool:
    """Heavy selling asks for a job every few seconds, and that should cost only its own parts."""
    schedule = work.position.inventory.definition.reoptimize
    return (
        job.trigger != "due"
        or survey.versions != versions_of(work.header)
        or schedule.next_solve(survey.asked_at) <= job.created_at + _SCHEDULE_SLACK_SECONDS
    )


def _forecast_afresh(database: Database, work: Workspace) -> bool:
    """Whether a new forecast from history was stored, for all workers to solve on."""
    inventory = work.position.inventory
    if inventory.definition.forecast_source != "history":
        return False
    with database.snapshot() as connection:
        fresh = forecasting.fresh_forecast(connection, work.header.id, inventory, work.now)
    with database.write(slow=True) as connection:
        header = inventories.lock(connection, work.header.id)
        if header.created_at != work.header.created_at:
            return False
        version = fresh.save(connection, header)
        inventories.change(connection, header, forecast_version=version)
    return True


def _level(database: Database, work: Workspace) -> Level | None:
    if work.forecast is None or not work.forecast.level_error:
        return None
    with database.read(slow=True) as connection:
        stored = parts.records(connection, work.header.id, [LEVEL]).get(LEVEL, b"")
    # The inventory may have been solved whole until now.
    earlier = work.position.controls.level if work.position.controls else None
    with suppress(zlib.error, packing.Corrupt):
        earlier = packing.unpack(zlib.decompress(stored))
    return level_of(
        work.cutter, work.position, work.forecast.level_error, earlier, work.records, work.now
    )


def _survey(
    work: Workspace, earlier: Survey | None, level: Level | None, asked_at: float
) -> Survey:
    known = earlier or work.position.controls
    memory, since = (known.memory, known.as_of) if known else ({}, work.now)
    memory = learnt(work.position, memory, since, work.now)
    return Survey(asked_at, work.now, versions_of(work.header), level, memory)


def _due(
    work: Workspace,
    keys: Collection[str],
    records: dict[str, Record],
    survey: Survey,
    any_sale: bool,
) -> dict[str, bool]:
    """By key, the nearest first: whether it surely needs solving, or only perhaps."""
    sold: dict[str | None, dict[str, int]] = defaultdict(dict)
    for resource, units in work.position.ledger.sold.items():
        if units:
            sold[work.cutter.key_of(resource)][resource] = units
    memory, versions = changes.checksum_of(survey.memory), versions_of(work.header)
    # Without a schedule, a part has had all the successors that it can have.
    next_job_at, due = work.header.next_solve_at or -FOREVER, {}
    for key in keys:
        record = records.get(key)
        if (
            record is None
            or changes.has_aged(record, work.now, next_job_at)
            or changes.has_sold(record, sold[key], work.position, any_sale)
            or changes.has_learnt(record, survey.level, memory)
        ):
            due[key] = True
        elif record.versions != versions:
            due[key] = False
    return due


def _tasks(
    work: Workspace,
    sizes: dict[str, tuple[int, int]],
    due: dict[str, bool],
    survey: Survey,
    failed: Collection[str],
) -> Iterator[Task]:
    """Parts that failed last time come last, so that they cannot keep the others waiting."""
    days = work.position.inventory.definition.reoptimize.full_detail_days
    is_small = sum(resources for resources, _ in sizes.values()) <= _FULL_DETAIL_RESOURCES
    until = FOREVER if is_small else work.now + days * 86400
    terms = Task([], [], survey.level, survey.memory, until)
    for suspect in (False, True):
        for keys in _batches([key for key in due if (key in failed) == suspect], sizes):
            yield replace(terms, keys=keys, doubtful=[key for key in keys if not due[key]])


def _batches(keys: list[str], sizes: dict[str, tuple[int, int]]) -> list[list[str]]:
    batches: list[list[str]] = []
    filled = 0.0
    for key in keys:
        share = max(sizes[key][0] / _TASK_RESOURCES, sizes[key][1] / _TASK_PRODUCTS)
        if not batches or filled + share > 1 + 1e-9:
            batches.append([])
            filled = 0.0
        batches[-1].append(key)
        filled += share
    return batches
