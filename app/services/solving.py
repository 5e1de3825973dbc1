"""Runs one job: read the inventory, optimise, publish the controls."""

import time
from collections import OrderedDict
from dataclasses import replace
from typing import Any

from app.domain import packing
from app.domain.controls import Controls
from app.domain.errors import Conflict
from app.domain.parsing import parse
from app.domain.position import Position
from app.optimize.registry import optimize
from app.services.cache import InventoryCache
from app.services.state import now_of
from app.store import documents, inventories, jobs
from app.store.database import Database
from app.store.inventories import Header

_CACHE_MEGABYTES = 256
_CACHE_IDLE_SECONDS = 2 * 3600
_FORECAST_BYTES_KEPT = 16 * 2**20


class Solver:
    """Keeps definitions and forecasts parsed from one job to the next."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._cache = InventoryCache(database, _CACHE_IDLE_SECONDS, _CACHE_MEGABYTES)
        self._forecasts: OrderedDict[tuple[str, float, int], tuple[Any, int]] = OrderedDict()

    def run(self, lease: jobs.Lease) -> int | None:
        """The new version of the controls, or None if another worker has taken the job over."""
        started = time.perf_counter()
        header, position, now = self._snapshot(lease.inventory_id)
        forecast = self._forecast(header, position)
        controls = optimize(position, forecast, now, tight_bound=True)
        sold = {resource: units for resource, units in position.ledger.sold.items() if units}
        return self._publish(lease, header, replace(controls, sold=sold), started)

    def _snapshot(self, inventory_id: str) -> tuple[Header, Position, float]:
        self._cache.evict()
        # The heavy reading happens before the lock, so that bookings do not wait for it.
        self._cache.current(inventory_id)
        with self._database.write() as connection:
            header = inventories.lock(connection, inventory_id)
            state = self._cache.locked(connection, header, time.monotonic())
        now = now_of(header)
        return header, state.position.at(now), now

    def _forecast(self, header: Header, position: Position) -> Any:
        inventory = position.inventory
        if header.forecast_version is None:
            if inventory.definition.policy.needs_forecast:
                raise Conflict("The inventory has no forecast yet")
            return None
        key = header.id, header.created_at, header.forecast_version
        if key not in self._forecasts:
            with self._database.read() as connection:
                document = documents.forecast(connection, header.id, header.forecast_version) or b""
            while self._forecasts and (
                len(document) + sum(size for _, size in self._forecasts.values())
                > _FORECAST_BYTES_KEPT
            ):
                self._forecasts.popitem(last=False)
            self._forecasts[key] = parse(inventory.forecast_model, document), len(document)
        self._forecasts.move_to_end(key)
        return self._forecasts[key][0]

    def _publish(
        self, lease: jobs.Lease, solved: Header, controls: Controls, started: float
    ) -> int | None:
        packed = packing.pack(controls)
        with self._database.write() as connection:
            header = inventories.lock(connection, solved.id)
            version, seconds = (header.controls_version or 0) + 1, time.perf_counter() - started
            done = {"controls_version": version, "solve_seconds": seconds}
            if not jobs.finish(connection, lease, jobs.SUCCEEDED, **done):
                return None
            documents.save_controls(
                connection,
                header,
                packed,
                definition_version=solved.definition_version,
                forecast_version=solved.forecast_version,
            )
            inventories.change(
                connection, header, controls_version=version, accepted_at_solve=solved.accepted
            )
        return version
