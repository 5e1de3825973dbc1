"""Runs one task of a job in parts: solves those of its parts that need it, and publishes them."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from app.domain import packing
from app.domain.controls.base import Controls
from app.domain.controls.in_parts import ControlsInParts, part_of
from app.domain.controls.parts import Part, checksum
from app.domain.demand.records import BookingOnHand, Records
from app.domain.errors import Unavailable
from app.domain.inventory.base import FOREVER
from app.domain.inventory.position import Position
from app.optimize.parts.cuts import Cut
from app.optimize.parts.memory import previous_of
from app.optimize.parts.solving import SolvedPart, solve_part
from app.services.optimization.failures import cause_of
from app.services.optimization.parts import changes, publishing
from app.services.optimization.parts.stored import Record, Task, readable, versions_of
from app.services.optimization.parts.workspace import Workspace, Workspaces
from app.services.performance.recording import dated_records
from app.store import inventories, jobs, parts, projections, tasks
from app.store.ids import new_id

# A task of slow parts publishes what it has after this long, and leaves the rest to any worker.
_SLICE_SECONDS = 10


@dataclass
class _Outcome:
    """All by key, but for `controls`, which is by id."""

    parts: dict[str, Part | None] = field(default_factory=dict)
    """None for one that no longer has any resource."""
    controls: dict[str, bytes] = field(default_factory=dict)
    records: dict[str, bytes] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    departed: list[str] = field(default_factory=list)
    by_date: list[projections.Dated] = field(default_factory=list)


class _PartRecords(Records):
    def __init__(self, work: Workspace, task: Task, cut: Cut) -> None:
        self._work, self._cut, self.level = work, cut, task.level

    def bookings(self) -> Sequence[BookingOnHand]:
        return self._work.records.bookings_on(self._cut.catalog.resources)


def run_task(workspaces: Workspaces, lease: jobs.Lease) -> int | None:
    """The version of the controls in force, or None if another worker has taken the task over."""
    started, database = time.perf_counter(), workspaces.database
    with database.read() as connection:
        if (packed := tasks.read(connection, lease)) is None:
            return None
        task: Task = packing.unpack(packed)
        records = readable(parts.records(connection, lease.inventory_id, task.doubtful))
    # The documents may have changed since the plan. The newest are used, and no work is wasted.
    work, outcome = workspaces.open(lease.inventory_id, lease.job_id), _Outcome()
    rest: list[str] = []
    if work is not None:
        timeout = work.position.inventory.definition.reoptimize.timeout_seconds
        publish_at = time.perf_counter() + min(_SLICE_SECONDS, timeout / 4)
        work.require_forecast()
        for cut in work.cutter.cuts(task.keys, work.now):
            try:
                _bring_up_to_date(work, task, cut, records.get(cut.key), outcome)
            except Unavailable:
                raise
            except Exception as error:
                outcome.errors[cut.key] = cause_of(error, lease, part=cut.key)
            if time.perf_counter() > publish_at:
                rest = task.keys[task.keys.index(cut.key) + 1 :]
                break

    with database.write(slow=True) as connection:
        if database.is_sqlite:
            inventories.lock(connection, lease.inventory_id)
        # On PostgreSQL no booking has to wait while they are written, as the lock comes after.
        parts.add_controls(connection, lease.inventory_id, outcome.controls)
        draft = publishing.Draft(connection, lease, work.header if work else None)
        if (among := tasks.finish(connection, lease)) is None:
            parts.drop_controls(connection, lease.inventory_id, outcome.controls)
            return None
        if rest:
            # Ahead of the job's other tasks, whose departures are later.
            left = [packing.pack(replace(task, keys=rest))]
            tasks.add(connection, lease, left, draft.progress.tasks, among - 1)
            draft.progress.tasks += 1
        parts.save_records(connection, lease.inventory_id, outcome.records)
        if work is not None:
            projections.save(connection, lease.inventory_id, outcome.by_date, work.now)
        draft.drop(key for key, part in outcome.parts.items() if part is None)
        for part in filter(None, outcome.parts.values()):
            draft.put(part)
        draft.note_departed(outcome.departed)
        draft.level, draft.memory = task.level, task.memory
        draft.progress.waiting -= len(task.keys) - len(rest)
        draft.progress.solved += len(outcome.controls)
        draft.progress.errors |= outcome.errors
        return draft.commit(time.perf_counter() - started, work)


def _bring_up_to_date(
    work: Workspace, task: Task, cut: Cut, earlier: Record | None, outcome: _Outcome
) -> None:
    position, now, versions = _position_of(work, cut), work.now, versions_of(work.header)
    digest = changes.digest_of(cut.catalog, position)
    if earlier and changes.is_unchanged(earlier, cut.catalog, digest, position, versions):
        outcome.records[cut.key] = packing.pack(replace(earlier, versions=versions))
        return
    closes_at = cut.share.closes_at
    departure, controls = float(closes_at[closes_at > now].min(initial=FOREVER)), None
    if departure < FOREVER:
        position = replace(position, controls=_previous(work, task, cut))
        is_far, until = departure > task.full_detail_until, work.header.next_solve_at or FOREVER
        solved = solve_part(cut, position, now, _PartRecords(work, task, cut), is_far, until)
        if work.forecast is not None:
            outcome.by_date += dated_records(solved.with_border, work.position, cut)
        controls, part = solved.controls, _entry(work, cut, solved, is_far)
        outcome.controls[part.id], outcome.parts[cut.key] = packing.pack(controls), part
    elif not cut.own:
        outcome.parts[cut.key] = None
    else:
        outcome.departed.append(cut.key)
    record = Record(
        versions,
        digest,
        changes.demand_of(cut.catalog, now),
        now,
        departure,
        controls.sold if controls else {},
        changes.factor_of(task.level),
        changes.checksum_of(task.memory),
        controls.valid_until if controls else FOREVER,
        bool(controls and controls.successor),
    )
    outcome.records[cut.key] = packing.pack(record)


def _position_of(work: Workspace, cut: Cut) -> Position:
    overrides = work.position.overrides
    return replace(
        work.position, overrides=overrides and overrides.for_solve(cut.catalog.resources)
    )


def _previous(work: Workspace, task: Task, cut: Cut) -> Controls:
    whole, own = work.position.controls, None
    if isinstance(whole, ControlsInParts) and cut.key in whole.index.by_key:
        own = whole.owners.controls(whole.index.by_key[cut.key])
    return previous_of(work.position, own, task.memory, work.now)


def _entry(work: Workspace, cut: Cut, solved: SolvedPart, is_far: bool) -> Part:
    inventory, coverage = work.position.inventory, solved.controls.coverage
    covered = (r for r in cut.own if coverage is None or coverage.gap(r, inventory) is None)
    part = replace(
        part_of(cut.key, new_id(), solved.controls),
        covered=checksum(covered, inventory),
        full_detail=not is_far,
        curve=solved.curve,
    )
    if not work.cutter.lists_resources:
        return part
    groups = [group.id for group in inventory.groups_among(cut.own)]
    return replace(part, resources=cut.own, groups=groups)
