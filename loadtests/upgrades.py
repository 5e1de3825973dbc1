"""What upgrades are worth: on tiny flights against the exact optimum, and on the resort."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from time import process_time
from typing import Annotated, Any

import numpy as np
import typer

from app.cli.backtesting import read_history
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.network.documents import NetworkForecast, NetworkRequest
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.importing.kinds.hotel.upgrades import with_upgrades
from app.importing.options import ReadOptions
from app.optimize.registry import optimize
from app.simulation.backtest import Split, build_backtest, replayable
from loadtests.real_hotels import print_row
from loadtests.rig.exact_upgrades import optimum, policy_value

app = typer.Typer()

_START = datetime(2030, 1, 1, tzinfo=UTC)
_SHAPES = {
    "Two cabins": {"A": "B"},
    "Three, each to all above it": {"A": "BC", "B": "C"},
    "Three, each to the next": {"A": "B", "B": "C"},
    "Two types that share a suite": {"A": "C", "B": "C"},
    "Two legs of two cabins": {"A": "B", "C": "D"},
}
_POLICIES: dict[str, dict[str, Any]] = {
    "`lp-bid-prices`": {"name": "lp-bid-prices"},
    "`dynamic`": {"name": "dynamic"},
    "With 3 refinements": {"name": "dynamic", "refinements": 3},
}
# The most that the resort gave out of each type on one night before October 2016, by mean rate.
# Its six rooms of type I were never asked for, and are left out.
_RESORT = {"A": 75, "B": 2, "D": 53, "E": 33, "F": 12, "C": 13, "G": 9, "H": 4}
_SUMMER = Split(date(2016, 10, 1), date(2017, 3, 1), date(2017, 8, 31))
# As in the other backtests of benchmarks.md.
_MAX_STAY, _MAX_RATE = 14, 1000


@app.command()
def tiny(cases: int = 6, first_seed: int = 100) -> None:
    """Exact expected revenue, in % of the optimum: the mean, and the worst case."""
    print_row("Upgrades", "`dynamic`, planned without them", *_POLICIES)
    print_row(*["---"] * (len(_POLICIES) + 2))
    for name, targets in _SHAPES.items():
        seeds = range(first_seed, first_seed + cases)
        shares = 100 * np.array([_shares(targets, seed) for seed in seeds])
        print_row(name, *(f"{each.mean():.1f} ({each.min():.1f})" for each in shares.T))


def _shares(targets: dict[str, str], seed: int) -> list[float]:
    """Each itinerary has a low fare that books early and a high one that books late."""
    rng, cabins = np.random.default_rng(seed), sorted({*targets, *"".join(targets.values())})
    connects = len(cabins) == 4
    seats = {cabin: int(rng.integers(2, 4 if connects else 7)) for cabin in cabins}
    fares, periods = {}, int(1.7 * sum(seats.values()))
    late = np.arange(periods) / periods
    curves = []
    for legs in (*cabins, *(("AC", "BD") if connects else ())):
        grade = cabins.index(legs[0]) % 2 if connects else cabins.index(legs[0])
        for fare, curve in ((100, 1 - late), (220, late + 0.1)):
            fares[f"{legs}{fare}"] = (
                legs,
                fare * len(legs) * (1 + grade / 2) * rng.uniform(0.8, 1.2),
            )
            curves.append(curve * (2.5 if legs[0] in targets else 0.7) * rng.uniform(0.4, 1.6))
    by_period = 0.8 * (np.array(curves) / np.sum(curves, axis=0)).T
    times = [_START + timedelta(day) for day in range(periods + 1)]
    demand = zip(fares, by_period.T.tolist(), strict=True)
    forecast = {
        "periods": times,
        "arrivals": "one_per_period",
        "demand": [{"product": name, "requests": chances} for name, chances in demand],
    }

    def solved(policy: dict[str, Any], upgrades: dict[str, str]) -> Position:
        resources = [
            {
                "id": c,
                "capacity": n,
                "closes_at": times[-1],
                "upgrades_to": list(upgrades.get(c, "")),
            }
            for c, n in seats.items()
        ]
        products = [{"id": n, "resources": list(legs), "fare": f} for n, (legs, f) in fares.items()]
        fields = {"policy": policy, "resources": resources, "products": products}
        position = Position(build_inventory({"kind": "network", "currency": "USD", **fields}))
        position.controls = optimize(position, parse(NetworkForecast, forecast), start).controls
        return position

    start = _START.timestamp()
    positions = [solved(policy, targets) for policy in _POLICIES.values()]
    unaware = Position(positions[0].inventory, controls=solved({"name": "dynamic"}, {}).controls)
    sales = [unaware.inventory.sale(NetworkRequest(product=name)) for name in fares]
    best = optimum(unaware, sales, by_period)
    return [policy_value(each, sales, by_period, start) / best for each in (unaware, *positions)]


@app.command()
def resort(
    file: Path,
    size: Annotated[list[float] | None, typer.Option(help="Shares of its real rooms.")] = None,
    policy: Annotated[list[str] | None, typer.Option(help="Compared with fcfs.")] = None,
    solve_every_days: float = 7,
) -> None:
    """Revenue in thousands, and in % of hindsight with the same upgrades."""
    policies = ["fcfs", *(policy or ["lp-bid-prices", "dynamic"])]
    print_row("Rooms", "Upgrades", "Requests", "Hindsight", *policies, "CPU seconds")
    print_row(*["---"] * (len(policies) + 5))
    for share in size or (1, 0.5):
        rooms = {name: round(count * share) for name, count in _RESORT.items()}
        listed = ",".join(f"{name}={count}" for name, count in rooms.items())
        defined, rows, _ = read_history(file, [], listed, None, ReadOptions())
        for upgrades in ("none", "ladder"):
            started = process_time()
            definition = with_upgrades(defined, upgrades) | {"max_stay_nights": _MAX_STAY}
            inventory = build_inventory(definition)
            kept, _ = replayable(rows, inventory, _MAX_RATE)
            plan = build_backtest("resort", inventory, kept, _SUMMER, solve_every_days, True)
            report = plan.experiment(policies, (), "sold").report(None)
            print_row(
                str(sum(rooms.values())),
                upgrades,
                f"{len(plan.file.requests or ()):,}",
                _thousands(report["hindsight"]),
                *(
                    f"{_thousands(each)} ({each['share_of_hindsight']['mean']:.1%})"
                    for each in report["policies"]
                ),
                f"{process_time() - started:.0f}",
            )


def _thousands(result: dict[str, Any]) -> str:
    return f"{result['revenue']['mean'] / 1000:,.0f}"


if __name__ == "__main__":
    app()
