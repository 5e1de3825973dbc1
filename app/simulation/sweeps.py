"""Variations of a trial: each value of one parameter, or each pair of values of two."""

from collections.abc import Sequence
from copy import deepcopy
from itertools import product
from typing import Any

import numpy as np

from app.domain.errors import InvalidInput
from app.domain.parsing import parse
from app.simulation.kinds import KINDS
from app.simulation.kinds.base import Sweep
from app.simulation.kinds.seats import assign_rows
from app.simulation.loading import parse_value
from app.simulation.runner import Trial
from app.simulation.scenario import Document, Scenario, ScenarioFile

# Twenty values of each of two parameters. Each point is a whole experiment.
MAX_POINTS = 400


def expand(trial: Trial, sweeps: Sequence[str]) -> list[tuple[Document, Trial]]:
    """`sweeps` are written `name=value,value`. Without any, there is just the trial."""
    axes = dict(map(_parse, sweeps))
    if np.prod([float(len(values)) for values in axes.values()]) > MAX_POINTS:
        raise InvalidInput("", f"A sweep has at most {MAX_POINTS} points")
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return [(point, _vary(trial, point)) for point in points]


def _parse(sweep: str) -> tuple[str, list[Any]]:
    name, _, values = sweep.partition("=")
    if not values:
        raise InvalidInput("", f"Write the sweep {sweep!r} as name=value,value")
    return name.strip(), [parse_value(value) for value in values.split(",")]


def _vary(trial: Trial, point: Document) -> Trial:
    if not point:
        return trial
    file, policies = deepcopy(trial.file.model_dump(mode="json")), deepcopy(trial.policies)
    scenario, parameters = Scenario.of(trial.file), _parameters(trial)
    for name, value in point.items():
        if name == "mode":
            _set_mode(file, str(value))
        elif name in parameters:
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e9:
                raise InvalidInput("", f"{name} takes positive numbers, not {value!r}")
            parameters[name](file, value, scenario)
        else:
            _set_option(trial, policies, name, value)
    return Trial(parse(ScenarioFile, file), policies, trial.history)


def _parameters(trial: Trial) -> dict[str, Sweep]:
    """The sweeps that take a number."""
    own = KINDS[trial.file.definition["kind"]].sweeps
    return {"interval": _set_interval, "demand": _scale_demand, "half-at": _set_half_at, **own}


def _set_option(trial: Trial, policies: dict[str, Document], name: str, value: object) -> None:
    inventories = trial.inventories().items()
    having = [label for label, i in inventories if name in type(i.definition.policy).model_fields]
    if not having or name == "name":
        known = ", ".join([*_parameters(trial), "mode"])
        raise InvalidInput(
            "", f"{name!r} is neither an option of these policies nor one of {known}"
        )
    for label in having:
        policies[label][name] = value


def _set_interval(file: Document, days: float, scenario: Scenario) -> None:
    file.update(solve_times=None, solve_every_days=days)


def _scale_demand(file: Document, factor: float, scenario: Scenario) -> None:
    """Only the demand that comes. The policies keep their forecast."""
    if file["requests"] is not None:
        raise InvalidInput("", "Recorded requests cannot be scaled")
    file["true_demand"] = demand = deepcopy(file["true_demand"] or file["forecast"])
    own = demand.get(KINDS[file["definition"]["kind"]].demand_field, ())
    for item in (*own, *demand.get("choices", ())):
        item["requests"] = [requests * factor for requests in item["requests"]]
        if item.get("std"):
            item["std"] *= factor**0.5


def _set_half_at(file: Document, half_at: float, scenario: Scenario) -> None:
    """How customers really answer to the price. The policies keep what they were told."""
    if file["requests"] is not None or not scenario.inventory.pricings:
        raise InvalidInput("", "This scenario draws no customers for a product with pricing")
    own = {"half_at": dict.fromkeys(scenario.inventory.pricings, half_at)}
    file["true_demand"] = (file["true_demand"] or file["forecast"]) | own


def _set_mode(file: Document, mode: str) -> None:
    """`fixed:10` gives each first cabin 10 rows."""
    groups = file["definition"].get("convertible")
    name, _, rows = mode.partition(":")
    if not groups:
        raise InvalidInput("", "This scenario has no convertible rows")
    if (name == "fixed") != rows.isdecimal():
        raise InvalidInput("", "A mode is dynamic, before_sales or fixed:ROWS")
    for group in groups:
        group.update(mode=name, assigned_rows=None)
        if rows:
            assign_rows(group, int(rows))
