"""Runs one job: read the inventory, optimise, publish the controls."""

import time
from collections import OrderedDict
from dataclasses import replace
from typing import Any, NamedTuple

from app.domain import packing
from app.domain.controls import Controls
from app.domain.errors import Conflict
from app.domain.kinds import build_inventory
from app.domain.outlook import Outlook
from app.domain.parsing import parse
from app.domain.position import Position
from app.optimize.registry import optimize
from app.services import history
from app.services.cache import InventoryCache
from app.services.state import now_of
from app.store import documents, inventories, jobs, outlooks
from app.store.database import Database
from app.store.inventories import Header

_CACHE_MEGABYTES = 256
_CACHE_IDLE_SECONDS = 2 * 3600
_FORECAST_BYTES_KEPT = 16 * 2**20


def warm_up() -> None:
    """Compiles the default policy's recursions, so that no job's time limit has to cover that."""
    start, end = "2030-01-01T00:00:00Z", "2030-01-02T00:00:00Z"
    inventory = build_inventory(
        {
            "kind": "network",
            "currency": "USD",
            "resources": [{"id": leg, "capacity": 2, "closes_at": end} for leg in "ab"],
            "products": [{"id": "ab", "resources": ["a", "b"], "fare": 1}],
        }
    )
    forecast = {"periods": [start, end], "demand": [{"product": "ab", "requests": [3]}]}
    optimize(Position(inventory), parse(inventory.forecast_model, forecast), 0, tight_bound=True)


class _Results(NamedTuple):
    controls: Controls
    forecast: Any
    """Only if it was made for this solve."""
    outlook: Outlook | None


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
        made = None
        if position.inventory.definition.forecast_source == "history":
            made = history.fresh_forecast(self._database, header.id, position.inventory, now)
        forecast = made or self._forecast(header, position)
        controls, arrivals = optimize(position, forecast, now, tight_bound=True)
        sold = {resource: units for resource, units in position.ledger.sold.items() if units}
        with self._database.read() as connection:
            earlier = outlooks.read(connection, header.id)
        outlook = Outlook.after_solve(earlier, arrivals, now, header.requests) if forecast else None
        return self._publish(
            lease, header, _Results(replace(controls, sold=sold), made, outlook), started
        )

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
        self, lease: jobs.Lease, solved: Header, results: _Results, started: float
    ) -> int | None:
        controls, forecast, outlook = results
        packed = packing.pack(controls)
        document = forecast.model_dump_json(exclude_unset=True).encode() if forecast else None
        with self._database.write() as connection:
            header = inventories.lock(connection, solved.id)
            version, seconds = (header.controls_version or 0) + 1, time.perf_counter() - started
            done = {"controls_version": version, "solve_seconds": seconds}
            if not jobs.finish(connection, lease, jobs.SUCCEEDED, **done):
                return None
            if document is not None:
                made = documents.save_forecast(connection, header, document)
                inventories.change(connection, header, forecast_version=made)
                solved = solved._replace(forecast_version=made)
            if outlook is not None:
                outlooks.save(connection, header.id, outlook)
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
