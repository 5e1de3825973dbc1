"""How near a group's opportunity cost comes to the difference between two solves of the hotel.

Blocks of several sizes are placed on the tightest, a middling and a slack run of nights. The
baseline is the rooms times the first room's price on each night. A cost under 2% of what the
block's rooms would pay at the hotel's mean rate counts as that much, or zero would be divided by.
With the resort's export of benchmarks.md, that hotel is tested too.
"""

from collections.abc import Iterator
from datetime import date
from itertools import product
from pathlib import Path
from time import process_time
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from app.cli.backtesting import read_history
from app.domain.booking.decision import bid_price
from app.domain.demand.history import History
from app.domain.demand.records import NO_RECORDS
from app.domain.groups.group import hotel_of, with_rooms_sold
from app.domain.groups.judging import possible_shifts
from app.domain.inventory.hotel.calendar import days, night_id
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.position import Position
from app.forecasting.evidence import Evidence, midnight_utc
from app.forecasting.kinds import forecast_from
from app.importing.options import ReadOptions
from app.optimize.displacement import Displacing
from app.optimize.problem import SeatProblem
from app.optimize.registry import optimize
from app.simulation.loading import load_scenario
from app.simulation.scenario import Scenario
from loadtests.real_hotels import print_row

_POLICIES = ["dynamic", "lp-bid-prices"]
_BLOCKS = [(2, 1), (10, 3), (30, 2), (60, 5)]
"""Rooms and nights."""
_TARGET, _NEGLIGIBLE = 0.05, 0.02
_SHIFT_DAYS = 7


class Case(NamedTuple):
    name: str
    definition: dict[str, Any]
    forecast: Any
    now: float


def main(
    resort: Annotated[Path | None, typer.Argument()] = None,
    policy: Annotated[list[str] | None, typer.Option()] = None,
    only: Annotated[str, typer.Option(help="Run the hotels whose name has this in it.")] = "",
    verbose: Annotated[bool, typer.Option(help="Print each block.")] = False,
) -> None:
    errors = "Mean error", f"Worst (target {_TARGET:.0%})", "Baseline's mean", "Baseline's worst"
    print_row(
        "Hotel", "Policy", "Blocks", *errors, f"Time with {_SHIFT_DAYS} days' shift, in solves"
    )
    print_row(*["---"] * 8)
    for case, name in product(
        (each for each in _cases(resort) if only in each.name), policy or _POLICIES
    ):
        ours, baseline, time = _measure(case, name, verbose)
        figures = (f"{f(each):.1%}" for each in (ours, baseline) for f in (np.mean, np.max))
        print_row(case.name, name, str(len(ours)), *figures, f"{time:.1f}")


def _cases(resort: Path | None) -> Iterator[Case]:
    thesis = Scenario.of(load_scenario("thesis-hotel"))
    # By then every arrival of the case is on sale or about to be.
    defined, now = thesis.file.definition, thesis.start + 63 * 86400
    yield Case("Thesis", defined, thesis.forecast, now)
    odds = {"cancel_probability": 0.15, "no_show_probability": 0.05}
    more = {
        "room_types": [
            {"id": "STD", "rooms": 110, "upgrades_to": ["SUP"]},
            {"id": "SUP", "rooms": 20},
        ],
        "rate_classes": [each | odds for each in defined["rate_classes"]],
        "overbooking": {"denied_penalty": 400, "max_percent": 15},
    }
    yield Case("Thesis, upgrades and overbooking", defined | more, thesis.forecast, now)
    if resort:
        defined, rows, _ = read_history(resort, [], "120", None, ReadOptions())
        now = float(midnight_utc(np.array([date(2017, 1, 2).toordinal()]))[0])
        evidence = Evidence.of(rows.take(np.isinf(rows.cancelled_at)), History.empty(), now)
        yield Case("Resort", defined, forecast_from(build_inventory(defined), evidence), now)


def _measure(case: Case, policy: str, verbose: bool) -> tuple[list[float], list[float], float]:
    """The errors of the quotes and of the baseline, and a quote's time over a solve's."""
    position = Position(build_inventory(case.definition | {"policy": {"name": policy}}))
    forecast, now = case.forecast, case.now
    position.controls = optimize(position, forecast, now).controls
    started = process_time()
    before = optimize(position, forecast, now).controls.expected_revenue or 0.0
    solve_seconds = process_time() - started
    problem = SeatProblem.of(position, forecast, now)
    mean_rate = float(problem.demand @ problem.fares / (problem.demand @ problem.catalog.lengths))
    ours, baseline, blocks = [], [], list(_blocks(problem))
    for rooms in blocks:
        after = optimize(with_rooms_sold(position, rooms), forecast, now).controls.expected_revenue
        true = before - (after or 0.0)
        quoted = Displacing(position, forecast, now, NO_RECORDS, rooms).of(rooms, 1)
        summed = sum(n * (bid_price(night, position, now) or 0.0) for night, n in rooms.items())
        scale = max(true, _NEGLIGIBLE * mean_rate * sum(rooms.values()))
        ours.append(abs(max(quoted, 0) - max(true, 0)) / scale)
        baseline.append(abs(summed - max(true, 0)) / scale)
        if verbose:
            print(
                f"{next(iter(rooms.items()))} x {len(rooms)}: {true:.1f} {quoted:.1f} {summed:.1f}"
            )
    started, shifts = process_time(), possible_shifts(blocks[1], _SHIFT_DAYS, position, now)
    Displacing(position, forecast, now, NO_RECORDS, blocks[1]).of_each(shifts, 1)
    return ours, baseline, (process_time() - started) / solve_seconds


def _blocks(problem: SeatProblem) -> Iterator[dict[str, int]]:
    hotel = hotel_of(problem.position.inventory)
    load = problem.catalog.load(problem.demand)
    busy = [n for n in np.argsort(-load).tolist() if load[n] > 0.2 * problem.capacity[n]]
    for share, (rooms, nights) in product((0.02, 0.3, 0.7), _BLOCKS):
        night = problem.catalog.resources[busy[int(share * len(busy))]]
        dates = days(hotel.date_of(night), nights)
        yield {night_id(hotel.family_of(night), day): rooms for day in dates}


if __name__ == "__main__":
    typer.run(main)
