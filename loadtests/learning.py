"""Learning from offers: revenue against the exact optimum, and the cost of many offers."""

from typing import Annotated, Any

import numpy as np
import typer

from loadtests.rig.learning import LISTED, Case, choice_case, sell

cli = typer.Typer()
_DEPARTURES, _JUDGED = 40, 15
# The priors were chosen on cases from here on, and figures are reported on those from 0.
_FIRST_TUNING_CASE = 1000


@cli.command()
def choices(
    model: Annotated[str, typer.Argument(help="lowest_open or logit.")],
    cases: int = 20,
    tuning: bool = False,
    optimism: float | None = None,
    from_sales: bool = True,
) -> None:
    """From nothing, over the last 15 of 40 departures. Target: 97% of the optimum."""
    print("case | seats | fares | from offers, % | from sales, % | its sales above the lowest fare")
    shares = []
    for seed in range(first := _FIRST_TUNING_CASE * tuning, first + cases):
        case = choice_case(seed, model)
        definition = case.definition()
        if optimism is not None:
            definition["learn_choices"][0]["optimism"] = optimism
        runs = [list(sell(case, definition, seed, _DEPARTURES))]
        if from_sales:
            runs.append(list(sell(case, case.definition(False), seed, _DEPARTURES, False)))
        shares.append([100 * np.mean([each.share for each in run[-_JUDGED:]]) for run in runs])
        sold = np.sum([each.sold for each in runs[-1][-_JUDGED:]], axis=0)
        figures = f"{_figures(shares[-1])} | {1 - sold[0] / sold.sum():.0%}"
        print(f"{seed} | {case.seats} | {len(case.fares)} | {figures}", flush=True)
    print(f"mean | | | {_figures(np.mean(shares, axis=0))}")
    print(f"lowest | | | {_figures(np.min(shares, axis=0))}")


@cli.command()
def prices(runs: int = 5, half_at: float = 1.8, seats: int = 15, test_percent: float = 10) -> None:
    """With `half_at` given 30% too high or low: the share of the optimum, and the value in use."""
    case = Case(seats, 50, (LISTED,), half_at=half_at)
    spans = slice(1, 5), slice(5, 10), slice(10, 25), slice(25, 40)
    print(f"given | how | {' | '.join(f'departures {s.start + 1}-{s.stop}' for s in spans)}")
    ways: dict[str, dict[str, Any]] = {
        "kept": {},
        "learnt": {"half_at_error": 0.3},
        "learnt, with tests": {"half_at_error": 0.3, "test_percent": test_percent},
    }
    for factor, how in [(1, "kept"), *((factor, how) for factor in (0.7, 1.3) for how in ways)]:
        given = round(half_at * factor, 3)
        definition = case.definition(half_at=given, **ways[how])
        found = np.array(
            [
                [
                    (100 * each.share, each.forecast.half_at.get("F/0", given))
                    for each in sell(case, definition, seed, _DEPARTURES)
                ]
                for seed in range(runs)
            ]
        )
        means = (found[:, span].mean(axis=(0, 1)) for span in spans)
        figures = " | ".join(f"{share:.1f}% at {value:.2f}" for share, value in means)
        print(f"{given} | {how} | {figures}", flush=True)


def _figures(values: list[float]) -> str:
    return " | ".join(f"{value:.1f}" for value in values)


if __name__ == "__main__":
    cli()
