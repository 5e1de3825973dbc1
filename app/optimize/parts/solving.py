"""Solves one part, as if it were a network of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats
from app.domain.controls.base import Controls
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.records import Records
from app.domain.inventory.position import Position
from app.optimize import seats
from app.optimize.choice.problem import Care
from app.optimize.parts.cuts import Cut
from app.optimize.parts.trimming import trimmed
from app.optimize.plan import Solved
from app.optimize.problem import SeatProblem
from app.optimize.registry import SEAT_POLICIES
from app.optimize.successors import with_successors

# Of a part's curve of expected requests. The inventory's curve adds up those of all its parts.
_CURVE_POINTS = 12


class SolvedPart(NamedTuple):
    controls: Controls
    curve: Floats
    """Two rows: times, and the requests expected from now until each."""
    with_border: Solved


def solve_part(
    cut: Cut, position: Position, now: float, records: Records, is_far: bool, until: float
) -> SolvedPart:
    """`position` has the part's previous controls. `until` bounds its successors."""
    own = set(cut.own)
    sold = {resource: units for resource in cut.own if (units := position.ledger.sold[resource])}
    catalog = replace(cut.catalog, is_far=is_far)
    solves: list[Solved] = []
    # A joint table takes a second and megabytes, and cannot leave out a border.
    care = Care(jointly=not is_far and cut.share is cut.catalog)

    def solve(position: Position) -> Controls:
        controls, arrivals, problem, lp = seats.optimize_seats(
            SEAT_POLICIES, position, catalog, now, False, records, care
        )
        if cut.share is not cut.catalog:
            share = SeatProblem.of(position, cut.share, now, records)
            controls, arrivals = _own_share(controls, share), _first_legs(share, cut)
        solves.append(Solved(controls, arrivals, problem, lp))
        return replace(controls, rule=trimmed(controls.rule, own, is_far), sold=sold)

    controls = with_successors(solve(position), position, solve, until)
    return SolvedPart(controls, _curve(solves[0].arrivals, now), solves[0])


def _own_share(controls: Controls, share: SeatProblem) -> Controls:
    """Without the revenue of its border, which its neighbours count.

    Any split of fares between parts gives an upper bound, so the parts' bounds add up to one.
    """
    bound, revenue = seats.lp_bound(share), controls.expected_revenue
    if revenue and controls.bound:
        revenue *= bound / controls.bound
    return replace(controls, expected_revenue=revenue, bound=bound)


def _first_legs(share: SeatProblem, cut: Cut) -> Arrivals:
    """A request is counted by the date of its first leg, which its product's name ends in."""
    catalog = share.at_listed_prices().catalog
    return catalog.arrivals.scaled([name.endswith(cut.key) for name in catalog.products])


def _curve(arrivals: Arrivals, now: float) -> Floats:
    """Its points lie closer together towards departure, as requests do."""
    start = max(arrivals.edges.min(initial=np.inf), now) if arrivals.edges.size else now
    end = max(arrivals.edges.max(initial=now), start + 1)
    times = end - (end - start) * np.linspace(1, 0, _CURVE_POINTS) ** 2
    coming = arrivals.total_by(times)
    return np.array([times, coming - coming[0]])
