"""Runs one job: read the inventory, optimise, publish the controls. Or plans it, in parts."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.domain import packing
from app.domain.changes import reach
from app.domain.changes.change import controls_published
from app.domain.controls.base import Controls
from app.domain.controls.in_parts import ControlsInParts
from app.domain.demand.forecast_curve import ForecastCurve
from app.domain.demand.records import Records
from app.domain.errors import Conflict, Unavailable
from app.domain.inventory.base import FOREVER, AnyInventory
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.optimize.parts.cutting import is_always_in_parts, is_solved_in_parts
from app.optimize.registry import optimize
from app.optimize.successors import with_successors
from app.services.inventory import compiled, forecasting
from app.services.optimization.parts.planning import plan
from app.services.optimization.parts.solving import run_task
from app.services.optimization.parts.workspace import Workspaces
from app.services.optimization.records import StoredRecords
from app.services.performance.recording import dated_records
from app.services.runtime.lapsed import release_lapsed
from app.services.runtime.state import InventoryState, now_of
from app.store import changes as feed
from app.store import documents, forecast_curves, inventories, jobs, parts, projections, tasks
from app.store.engine.database import Connection, Database
from app.store.inventories import Header


@dataclass
class _Inputs:
    header: Header
    position: Position
    now: float
    records: Records
    curve: ForecastCurve | None
    forecast: Any = None
    forecast_to_store: forecasting.FreshForecast | None = None
    compiled_to_store: bytes | None = None
    by_date: Sequence[projections.Dated] = ()


def run_job(database: Database, lease: jobs.Lease) -> int | None:
    """A job with all its tasks, for a database that no worker serves."""
    workspaces = Workspaces(database)
    version = run_step(workspaces, lease)
    while True:
        with database.write() as connection:
            task = tasks.claim(connection, FOREVER)
        if task is None:
            return version
        version = run_step(workspaces, task)


def run_step(workspaces: Workspaces, lease: jobs.Lease) -> int | None:
    """The version of the controls that is then in force, or None if the lease was lost."""
    if lease.task is not None:
        return run_task(workspaces, lease)
    started, database, inventory_id = time.perf_counter(), workspaces.database, lease.inventory_id
    with database.write() as connection:
        # A change that found this job still queued counts on it, so its commit is waited for.
        inventories.lock(connection, inventory_id)
    inputs = None if inventory_id in workspaces else _read(database, inventory_id)
    # Its definition may change between the two readings.
    while inputs is None:
        if work := workspaces.open(inventory_id, lease.job_id):
            return plan(workspaces, work, lease, started)
        inputs = _read(database, inventory_id)
    return _publish(database, lease, inputs, _solve(inputs), started)


def _solve(inputs: _Inputs) -> Controls:
    position, forecast, now, records = inputs.position, inputs.forecast, inputs.now, inputs.records
    sold = {resource: units for resource, units in position.ledger.sold.items() if units}
    solved = optimize(position, forecast, now, tight_bound=True, records=records)
    controls, arrivals = solved.controls, solved.arrivals
    if forecast is not None:
        inputs.curve = ForecastCurve.after_solve(inputs.curve, arrivals, now, inputs.header.demand)
        inputs.by_date = dated_records(solved, position)
    # Its model is large, and the successors make their own.
    del solved

    def again(later: Position) -> Controls:
        return replace(optimize(later, forecast, now, records=records).controls, sold=sold)

    until = inputs.header.next_solve_at or FOREVER
    return with_successors(replace(controls, sold=sold), position, again, until)


def warm_up() -> None:
    """Compiles the default policy's recursions, so that the first job need not wait for that."""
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


def _read(database: Database, inventory_id: str) -> _Inputs | None:
    """None for an inventory that is solved in parts."""
    with database.snapshot() as connection:
        header = inventories.read(connection, inventory_id)
        if is_always_in_parts(inventories.details(connection, inventory_id).kind):
            return None
        outline, forecast = compiled.read(connection, header)
        state = InventoryState.load(connection, header, outline)
        if is_solved_in_parts(state.position.inventory, forecast):
            return None
        if outline and state.position.overrides and state.position.overrides.scales_demand:
            state, forecast = InventoryState.load(connection, header), None
        now, position, inventory = now_of(header), state.position, state.position.inventory
        release_lapsed(connection, state, now)
        records = StoredRecords(database, header.id, inventory, now)
        curve = forecast_curves.read(connection, header.id)
        inputs = _Inputs(header, position.at(now), now, records, curve, forecast)
        if inventory.definition.forecast_source == "history":
            fresh = forecasting.fresh_forecast(connection, header.id, inventory, now)
            inputs.forecast, inputs.forecast_to_store = fresh.forecast, fresh
        elif forecast is None:
            inputs.forecast = _stored_forecast(connection, header, inventory)
            inputs.compiled_to_store = compiled.make(inventory, inputs.forecast)
    return inputs


def _stored_forecast(connection: Connection, header: Header, inventory: AnyInventory) -> Any:
    if header.forecast_version is not None:
        document = documents.forecast(connection, header.id, header.forecast_version)
        return parse(inventory.forecast_model, document)
    if inventory.definition.policy.needs_forecast:
        raise Conflict("The inventory has no forecast yet")
    return None


def _publish(
    database: Database, lease: jobs.Lease, inputs: _Inputs, controls: Controls, started: float
) -> int | None:
    packed, solved = packing.pack(controls), inputs.header
    with database.write(slow=True) as connection:
        header = inventories.lock(connection, solved.id)
        version, seconds = (header.controls_version or 0) + 1, time.perf_counter() - started
        done = {"controls_version": version, "solve_seconds": seconds}
        if not jobs.finish(connection, lease, jobs.SUCCEEDED, **done):
            return None
        if not inventories.has_passed_through(connection, solved) and solved.stamp != header.stamp:
            raise Unavailable("The database has lost commits that the solve had read")
        changes: dict[str, Any] = {
            "controls_version": version,
            "accepted_at_solve": solved.accepted,
        }
        if header.next_solve_at is not None:
            changes["next_solve_at"] = min(header.next_solve_at, controls.valid_until)
        if inputs.forecast_to_store is not None:
            made = inputs.forecast_to_store.save(connection, header)
            changes["forecast_version"], solved = made, solved._replace(forecast_version=made)
        if inputs.compiled_to_store is not None:
            documents.save_compiled(connection, solved, inputs.compiled_to_store)
        if inputs.curve is not None:
            forecast_curves.save(connection, header.id, inputs.curve)
        if isinstance(inputs.position.controls, ControlsInParts):
            parts.drop_all(connection, header.id)
        projections.save(connection, header.id, inputs.by_date, inputs.now, is_whole=True)
        documents.save_controls(connection, header, solved, packed)
        moved = reach.everything(inputs.position.inventory, now_of(header))
        feed.append(connection, header.id, controls_published(version, moved), **changes)
    return version
