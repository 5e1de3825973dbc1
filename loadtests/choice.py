"""Customers who choose: revenue against the exact optimum or the LP's bound, and a solve's time."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Annotated

import numpy as np
import typer

from app.domain import packing
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.optimize.choice.bound import lp_bound
from app.optimize.choice.exact import exact_optimum, recursion_of
from app.optimize.problem import SeatProblem
from app.optimize.registry import optimize
from app.simulation.choice_instances import ChoiceInstance
from app.simulation.loading import load_scenario, parse_policy
from app.simulation.runner import Simulator, Trial
from app.simulation.scenario import Scenario, ScenarioFile
from loadtests.rig import choice_models, models

cli = typer.Typer()
Files = Annotated[list[Path] | None, typer.Argument(help="Instance files.")]
Generated = Annotated[int, typer.Option(help="Also this many generated instances.")]
_INDEPENDENT = "dynamic:buy_down_weight=0"


@cli.command()
def exact(files: Files = None, generated: Generated = 0, policy: str = "dynamic") -> None:
    """The expected revenue of `dynamic` with one solve, by recursion over all states.

    Targets: 99.7% on one leg, and on parallel flights 99.3% on average with none under 98.5%.
    """
    print(f"instance | LP bound | exact optimum | {policy}, % of it")
    shares = []
    for file in _scenarios(files, map(choice_models.parallel_flights, range(generated))):
        scenario = Scenario.of(file)
        position = Position(build_inventory(scenario.file.definition_with(parse_policy(policy))))
        problem = SeatProblem.of(position, scenario.forecast, scenario.start)
        optimum, recursion, bound = exact_optimum(problem), recursion_of(problem), lp_bound(problem)
        if optimum is None or recursion is None:
            raise typer.BadParameter(f"{file.name} has too many states; use `simulated`")
        position.controls = optimize(position, scenario.forecast, scenario.start).controls
        earned = choice_models.expected_revenue(recursion, position, problem.catalog.resources)
        shares.append(100 * earned / optimum)
        print(f"{file.name} | {bound:,.2f} | {optimum:,.2f} | {shares[-1]:.3f}", flush=True)
    print(f"mean {np.mean(shares):.3f}, lowest {min(shares):.3f}")


@cli.command()
def simulated(files: Files = None, generated: Generated = 0, runs: int = 100) -> None:
    """Shares of the LP's bound, with one solve. Target: `dynamic` ahead of both the others."""
    labels = ["dynamic", "choice-lp", _INDEPENDENT]
    print(f"instance | LP bound | {' | '.join(labels)} | the leads of dynamic, with 95% intervals")
    means = []
    for file in _scenarios(files, map(choice_models.small_hub, range(generated))):
        simulator = Simulator(Trial(file, {label: parse_policy(label) for label in labels}))
        scenario = simulator.scenario
        bound = lp_bound(
            SeatProblem.of(Position(scenario.inventory), scenario.forecast, scenario.start)
        )
        scores = [simulator.run(0, number).scores for number in range(runs)]
        shares = np.array(
            [[100 * each[label].revenue / bound for each in scores] for label in labels]
        )
        leads = (
            f"{lead.mean():+.2f} ± {2 * lead.std() / runs**0.5:.2f}"
            for lead in shares[0] - shares[1:]
        )
        means.append(shares.mean(axis=1))
        print(
            f"{file.name} | {bound:,.2f} | {_figures(means[-1])} | {', '.join(leads)}", flush=True
        )
    print(f"mean | | {_figures(np.mean(means, axis=0))}")


@cli.command()
def speed(legs: int = 100, products: int = 10_000, repeats: int = 5) -> None:
    """The processor time of a solve of `dynamic`, as the worker does it. Target: 3 times."""
    without = _solve_seconds(models.hub(legs, products), repeats)
    print(f"independent demand | {without * 1000:,.0f} ms")
    for name, across_flights in (("lowest open fare", False), ("logit across flights", True)):
        seconds = _solve_seconds(
            choice_models.hub_with_choices(legs, products, across_flights), repeats
        )
        print(
            f"{name} | {seconds * 1000:,.0f} ms | {seconds / without:.1f}x, against a target of 3"
        )


def _scenarios(
    files: list[Path] | None, generated: Iterator[choice_models.Instance]
) -> Iterator[ScenarioFile]:
    yield from (load_scenario(str(file)) for file in files or ())
    for seed, instance in enumerate(generated):
        yield parse(ScenarioFile, parse(ChoiceInstance, instance).scenario(f"generated {seed}"))


def _figures(values: np.ndarray) -> str:
    return " | ".join(f"{value:.2f}" for value in values)


def _solve_seconds(model: models.Model, repeats: int) -> float:
    """From the stored arrays to packed controls. The first solve loads the compiled code."""
    inventory = build_inventory(model[0])
    forecast = parse(inventory.forecast_model, model[1])
    inventory.check_forecast(forecast)
    stored, seconds = packing.pack(inventory.compiled_forecast(forecast)), []
    for _ in range(repeats + 1):
        started = time.process_time()
        solved = optimize(
            Position(inventory), packing.unpack(stored), time.time(), tight_bound=True
        )
        packing.pack(solved.controls)
        seconds.append(time.process_time() - started)
    return median(seconds[1:])


if __name__ == "__main__":
    cli()
