"""How to split convertible rows, by thesis (4.6) on expected demand."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from app.domain.arrays import Floats
from app.domain.inventory.position import Position
from app.domain.inventory.rows import RowGroup
from app.optimize.cabins.seating import SeatingModel
from app.optimize.problem import SeatProblem


def open_groups(position: Position, resources: Iterable[str]) -> list[RowGroup]:
    groups = position.inventory.groups_among(resources)
    return [group for group in groups if position.settled_split(group) is None]


def seats_beside(
    groups: Sequence[RowGroup], position: Position, resources: Sequence[str]
) -> Floats:
    """By resource: the seats there are without the rows of these groups."""
    fixed = {cabin: seats for group in groups for cabin, seats in group.fixed_seats.items()}
    return np.array([fixed[r] if r in fixed else position.capacity(r) for r in resources], float)


def rows_by_cabin(groups: Sequence[RowGroup], first_cabin_rows: Iterable[float]) -> dict[str, int]:
    return {
        cabin: rows
        for group, first in zip(groups, map(int, first_cabin_rows), strict=True)
        for cabin, rows in zip(group.seats_per_row, (first, group.rows - first), strict=True)
    }


def plan_rows(problem: SeatProblem) -> dict[str, int]:
    """By cabin: the rows that earn most, or that are settled already."""
    position, resources = problem.position, problem.catalog.resources
    every = position.inventory.groups_among(resources)
    rows = {c: n for group in every for c, n in position.split(group).items()}
    groups = [g for g in open_groups(position, resources) if _on_sale(g, problem)]
    if groups:
        model, terms = _model(problem, groups)
        rows |= rows_by_cabin(groups, model.planned_rows(*terms))
    return rows


def common_split_values(problem: SeatProblem, series: Sequence[RowGroup]) -> list[float | None]:
    """For each number of first-cabin rows, the revenue to come if all these flights have it.

    None where that split cannot seat the bookings on hand.
    """
    position, ids = problem.position, {group.id for group in series}
    others = [g for g in open_groups(position, problem.catalog.resources) if g.id not in ids]
    values: list[float | None] = []
    for first in range(series[0].rows + 1):
        rows = rows_by_cabin(series, np.full(len(series), first))
        seats = {c: group.seats(c, rows[c]) for group in series for c in group.seats_per_row}
        shows = problem.by_resource(problem.sold * problem.show_rate)
        if any(shows[cabin] > seats[cabin] + 1e-9 for cabin in seats):
            values.append(None)
        else:
            fixed = [
                replace(g, rows=0, fixed_seats={c: seats[c] for c in g.fixed_seats}) for g in series
            ]
            model, (free, committed, demand) = _model(problem, others, fixed)
            values.append(float(model.solve(free, committed, demand, 0 * demand).values[0]))
    return values


def relaxed(problem: SeatProblem, groups: Sequence[RowGroup]) -> tuple[float, Floats]:
    """The LP's value and duals with fractions of rows, and with denials wherever they pay.

    Fractions are needed for a bound: the whole-row value is not concave in demand.
    """
    catalog, position = problem.catalog, problem.position
    can_deny = position.inventory.overbooking is not None
    penalties = catalog.denied_penalty if can_deny else None
    model = SeatingModel(
        catalog.resources,
        problem.usage,
        problem.fares,
        groups,
        penalties=penalties,
        options=problem.options,
    )
    on_hand = problem.booked * problem.survival.showing
    seats = seats_beside(groups, position, catalog.resources)
    unlisted = problem.survival.unlisted_showing
    value, duals = model.relaxed(seats, unlisted[None], problem.demand[None], on_hand[None])
    if can_deny:
        # A booking that earns more than its penalty is worth taking even if it is then denied.
        value += float(np.maximum(problem.fares - catalog.denied_penalty, 0) @ problem.demand)
    return value, duals


def _on_sale(group: RowGroup, problem: SeatProblem) -> bool:
    return any(problem.position.inventory.closes_at(c) > problem.now for c in group.seats_per_row)


def _model(
    problem: SeatProblem, groups: Sequence[RowGroup], fixed: Sequence[RowGroup] = ()
) -> tuple[SeatingModel, tuple[Floats, Floats, Floats]]:
    """With the seats, the committed load and the demand to solve it on."""
    resources, products = problem.catalog.resources, np.flatnonzero(problem.demand > 0)
    usage = problem.usage[:, products]
    options = problem.options_for(usage, problem.choice_table)
    model = SeatingModel(
        resources, usage, problem.fares[products], groups, integer=False, options=options
    )
    seats = seats_beside([*groups, *fixed], problem.position, resources)
    # Without overbooking, every booking needs its seat until it is cancelled.
    committed = problem.sold * (problem.show_rate if problem.position.inventory.overbooking else 1)
    demand = problem.demand[None, products]
    return model, (seats, committed[None].astype(float), demand)
