"""Changes the index of an inventory's parts, and ends its job with the last task."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from app.domain import packing
from app.domain.changes.change import controls_published, reach_of_parts, solve_failed
from app.domain.changes.reach import ANY
from app.domain.controls.in_parts import part_of
from app.domain.controls.parts import WHOLE, Part, PartIndex
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.forecast_curve import ForecastCurve
from app.domain.errors import Unavailable
from app.domain.inventory.base import FOREVER
from app.services.optimization.parts.stored import Progress
from app.services.optimization.parts.workspace import Workspace
from app.services.runtime.state import now_of
from app.store import changes as feed
from app.store import documents, forecast_curves, inventories, jobs, parts, tasks
from app.store.engine.database import Connection
from app.store.inventories import Header

# Enough to see what is wrong. `GET /parts` has them all.
_ERRORS_SHOWN = 3


class Draft:
    """One transaction of a job in parts. It holds the inventory's lock from the start."""

    def __init__(self, connection: Connection, lease: jobs.Lease, solved: Header | None) -> None:
        """`solved` is the inventory as it was when this step began, if the step read it."""
        self._connection, self._lease = connection, lease
        self.header = header = inventories.lock(connection, lease.inventory_id)
        self._solved = solved or header
        self._job = jobs.find(connection, lease.job_id)
        is_past = solved is None or solved.stamp == header.stamp
        if self._job and not (is_past or inventories.has_passed_through(connection, self._solved)):
            raise Unavailable("The database has lost commits that the solve had read")
        self.progress = Progress.of(self._job)
        self.version = (header.controls_version or 0) + 1
        self._whole: int | None = None
        self._index = index = self._read_index()
        self.parts, self.level, self.memory = dict(index.by_key), index.level, index.memory
        self._has_changed = False

    def put(self, part: Part) -> None:
        """The version before the one that it replaces is deleted."""
        before = self.parts.get(part.key)
        if before and before.earlier_id:
            parts.drop_controls(self._connection, self.header.id, [before.earlier_id])
        stamped = replace(part, version=self.version, published_at=time.time())
        self.parts[part.key] = replace(stamped, earlier_id=before.id if before else None)
        self._has_changed = True

    def note_departed(self, keys: Iterable[str]) -> None:
        """They keep their controls for a while, and have no revenue left to expect."""
        for key in filter(self.parts.__contains__, keys):
            part = self.parts[key]
            revenue, bound = part.expected_revenue and 0.0, part.bound and 0.0
            self.parts[key] = replace(part, expected_revenue=revenue, bound=bound)

    def drop(self, keys: Iterable[str]) -> None:
        dropped = [self.parts.pop(key) for key in keys if key in self.parts]
        ids = [each for part in dropped for each in (part.id, part.earlier_id) if each]
        parts.drop_controls(self._connection, self.header.id, ids)
        self._has_changed |= bool(dropped)

    def commit(self, seconds: float, work: Workspace | None) -> int:
        """Returns the version of the controls that is then in force."""
        connection, progress = self._connection, self.progress
        is_last = not tasks.any_left(connection, self._lease)
        is_complete = is_last and not progress.errors
        if is_complete:
            self.drop(progress.obsolete)
        # A job that found nothing to solve still gives a version: its controls are up to date.
        if self._has_changed or is_complete:
            self._publish(work)
        else:
            self.version -= 1
        values = {
            "progress": progress.encoded(),
            "solve_seconds": (self._job.solve_seconds or 0) + seconds,
        }
        if is_last:
            self._save_curve()
            values |= {
                "status": jobs.SUCCEEDED if is_complete else jobs.FAILED,
                "finished_at": time.time(),
                "error": None if is_complete else _summary(progress),
                "controls_version": self.version if is_complete or progress.solved else None,
            }
            if not is_complete:
                feed.append(connection, self.header.id, solve_failed(self._lease.job_id))
        jobs.note(connection, self._lease.job_id, **values)
        return self.version

    def _read_index(self) -> PartIndex:
        """Where the newest cannot be read, the one before it serves, and all parts are due."""
        connection, inventory_id, version = self._connection, self.header.id, self.version - 1
        while version and (found := documents.packed_controls(connection, inventory_id, version)):
            with suppress(packing.Corrupt):
                stored = packing.unpack(found.packed)
                if isinstance(stored, PartIndex):
                    return stored
                self._whole = found.version
                whole = part_of(WHOLE, "", stored)
                return PartIndex("", 0, [replace(whole, expected_revenue=None, bound=None)])
            parts.drop_records(connection, inventory_id, parts.keys(connection, inventory_id))
            version = found.version - 1
        return PartIndex("", 0)

    def _publish(self, work: Workspace | None) -> None:
        connection, header, now = self._connection, self.header, now_of(self._solved)
        if self._whole is not None and WHOLE in self.parts:
            copy = parts.adopt_whole(connection, header.id, self._whole)
            self.parts[WHOLE] = replace(self.parts[WHOLE], id=copy, version=self._whole)
        policy = inventories.details(connection, header.id).policy
        index = PartIndex(policy, now, list(self.parts.values()), self.level, self.memory)
        documents.save_controls(connection, header, self._solved, packing.pack(index))
        changes: dict[str, Any] = {"controls_version": self.version}
        if header.next_solve_at is not None:
            expiries = (at for part in index.parts for at in part.expiries if at > now)
            changes["next_solve_at"] = min(header.next_solve_at, *expiries, FOREVER)
        moved = reach_of_parts(self._index, index, work.position.inventory, now) if work else ANY
        feed.append(connection, header.id, controls_published(self.version, moved), **changes)

    def _save_curve(self) -> None:
        curves = [part.curve for part in self.parts.values() if part.curve is not None]
        if curves and self.header.forecast_version is not None:
            times, requests = np.array(curves).transpose(1, 0, 2)
            by_part = Arrivals(times, np.arange(len(times)), np.diff(requests), np.ones(len(times)))
            earlier = forecast_curves.read(self._connection, self.header.id)
            now, actual = now_of(self._solved), self._solved.demand
            curve = ForecastCurve.after_solve(earlier, by_part, now, actual)
            forecast_curves.save(self._connection, self.header.id, curve)


def _summary(progress: Progress) -> str:
    errors = progress.errors
    shown = "; ".join(f"{key}: {errors[key]}" for key in sorted(errors)[:_ERRORS_SHOWN])
    return f"{len(errors):,} of {progress.total:,} parts failed. {shown}"
