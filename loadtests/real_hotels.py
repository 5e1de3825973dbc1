"""Backtests real hotels over several seasons and sizes, and prints one table.

The files are the resort's and the Italian hotels' of benchmarks.md, known by their names. Any
other export is tested on its last full years, at two shares of its fullest night.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from time import process_time
from typing import Annotated, Any

import typer

from app.cli.backtesting import read_history
from app.domain.demand.history import History
from app.domain.fields import to_time
from app.domain.inventory.kinds import build_inventory
from app.importing.options import ReadOptions
from app.simulation.backtest import Split, build_backtest, replayable
from app.simulation.pools import open_pool

_POLICIES = ["lp-bid-prices", "dynamic"]
_OVERBOOKING = {"denied_penalty": 1000, "max_percent": 50}
# As in the commands of benchmarks.md.
_MAX_STAY, _MAX_RATE, _SOLVE_EVERY_DAYS = 14, 1000, 7
COUNTRIES = {"resort": "PT", "hotel_4": "IT", "hotel_7": "IT"}


@dataclass(frozen=True)
class Case:
    season: str
    split: Split
    rooms: int
    history: str
    """As `backtest --history`."""
    chosen_on: bool = False
    """Whether any setting was chosen by looking at this season of this hotel."""
    overbooks: bool = False

    def label(self, hotel: str) -> str:
        cancellations = ", cancellations" * self.overbooks
        return f"{hotel}, {self.season}, {self.rooms} rooms, {self.history}{cancellations}"


def main(
    files: list[Path],
    only: Annotated[
        list[str] | None, typer.Option(help="Run the cases whose label has one of these in it.")
    ] = None,
    policy: Annotated[list[str] | None, typer.Option(help="Compared with fcfs.")] = None,
    holidays: Annotated[bool, typer.Option(help="Name each known hotel's country.")] = False,
    rates: Annotated[bool, typer.Option(help="Fit rates by date, as an import does.")] = True,
    processes: int = 1,
) -> None:
    """Revenue is in % of hindsight. The last policy's gain is in % of what fcfs leaves."""
    policies = policy or _POLICIES
    print_row("Case", "Settings", "Requests", "fcfs", *policies, "Gain", "CPU seconds")
    print_row(*["---"] * (len(policies) + 6))
    for file in files:
        hotel = hotel_of(file)
        defined, rows, _ = read_history(file, [], None, None, ReadOptions())
        if holidays and hotel in COUNTRIES:
            defined["calendar"] = {"country": COUNTRIES[hotel]}
        for case in cases(hotel, defined, rows):
            if not only or any(part in case.label(hotel) for part in only):
                started = process_time()
                requests, shares = backtest(case, defined, rows, policies, processes, rates)
                left = 100 - shares[0]
                print_row(
                    case.label(hotel),
                    "chosen here" if case.chosen_on else "reported only",
                    f"{requests:,}",
                    *(f"{share:.2f}" for share in shares),
                    f"{(shares[-1] - shares[0]) / left:.0%}" if left > 0.005 else "",
                    f"{process_time() - started:.0f}" if processes == 1 else "",
                )


def hotel_of(file: Path) -> str:
    return next((name for name in COUNTRIES if name in file.name), file.name)


def cases(hotel: str, defined: dict[str, Any], rows: History) -> Iterator[Case]:
    if hotel == "resort":
        summer = Split(date(2016, 10, 1), date(2017, 3, 1), date(2017, 8, 31))
        autumn = Split(date(2016, 7, 1), date(2016, 9, 1), date(2016, 12, 31))
        for history in ("sold", "all"):
            for rooms in (100, 70):
                yield Case("summer 2017", summer, rooms, history, chosen_on=True)
            yield Case("summer 2017", summer, 100, history, chosen_on=True, overbooks=True)
        for rooms in (100, 70):
            yield Case("autumn 2016", autumn, rooms, "sold")
    elif hotel == "hotel_4":
        for year in range(2016, 2020):
            case = replace(_year(year, 10), chosen_on=year in (2016, 2018))
            yield from (case, replace(case, rooms=6, history="sold"))
    elif hotel == "hotel_7":
        for year in (2018, 2019):
            yield from (_year(year, 10), replace(_year(year, 4), history="sold"))
    else:
        peak = defined["room_types"][0]["rooms"]
        first, last = date.fromordinal(rows.day.min()).year, to_time(rows.booked_at.max()).year
        for year in range(first + 2, last)[-3:]:
            for share in (0.6, 0.3):
                case = _year(year, max(round(peak * share), 1))
                yield from (case, replace(case, history="sold"))


def backtest(
    case: Case,
    defined: dict[str, Any],
    rows: History,
    policies: list[str],
    processes: int = 1,
    rates: bool = True,
) -> tuple[int, list[float]]:
    """The number of requests, and the shares of hindsight with that of fcfs first."""
    sized = {
        "room_types": [defined["room_types"][0] | {"rooms": case.rooms}],
        "max_stay_nights": _MAX_STAY,
        "overbooking": _OVERBOOKING if case.overbooks else None,
    }
    inventory = build_inventory(defined | sized)
    rows, _ = replayable(rows, inventory, _MAX_RATE)
    plan = build_backtest(case.season, inventory, rows, case.split, _SOLVE_EVERY_DAYS, rates)
    with open_pool(processes, None) as pool:
        report = plan.experiment(["fcfs", *policies], (), case.history).report(pool)
    shares = [100 * each["share_of_hindsight"]["mean"] for each in report["policies"]]
    return len(plan.file.requests or ()), shares


def _year(year: int, rooms: int) -> Case:
    """A year's arrivals, on sale from the October before."""
    split = Split(date(year - 1, 10, 1), date(year, 1, 1), date(year, 12, 31))
    return Case(str(year), split, rooms, "all")


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
