"""`simulate`, and the options that it shares with `backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import terminal

if TYPE_CHECKING:
    from app.simulation.experiment import Experiment

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="airline, thesis-hotel, thesis-seats, thesis-seats-cancellations, thesis-cargo, "
        "lowest-fare, parallel-flights, hotel-choice, priced-flight, priced-hotel, "
        "a scenario file, a hub-and-spoke file or a choice instance.",
    ),
]
Policies = Annotated[
    list[str] | None,
    typer.Option("--policy", help="NAME or NAME:OPTION=VALUE,... May be repeated."),
]
Runs = Annotated[int, typer.Option(min=1, max=1_000_000, help="How many times demand is drawn.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed draws the same demand.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the report as JSON.")]
Html = Annotated[
    Path | None, typer.Option(help="Also write the report, with charts, to this file.")
]
Processes = Annotated[int | None, typer.Option(min=1, max=1024, help="By default, one a core.")]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, or on `local`.")
]
Sweeps = Annotated[
    list[str] | None,
    typer.Option(
        "--sweep",
        help="NAME=VALUE,VALUE,... for interval, capacity, demand, half-at, mode, "
        "weight-ratio, volume-ratio or a policy's option. May be repeated.",
    ),
]


def simulate(
    scenario: ScenarioName,
    policies: Policies = None,
    runs: Runs = 20,
    seed: Seed = 0,
    sweeps: Sweeps = None,
    as_json: AsJson = False,
    html: Html = None,
    processes: Processes = None,
    dask: Dask = None,
) -> None:
    """Compare policies on the same seeded demand, through the service's own decision code."""
    from app.simulation.experiment import Experiment
    from app.simulation.loading import load_scenario

    terminal.check_writable(html)
    experiment = Experiment.of(load_scenario(scenario), policies or (), sweeps or (), runs, seed)
    show_report(run_experiment(experiment, processes, dask), as_json, html)


def run_experiment(
    experiment: "Experiment", processes: int | None, dask: str | None
) -> dict[str, Any]:
    from app.simulation.pools import open_pool

    experiment.check()
    with (
        open_pool(processes, dask) as pool,
        terminal.progress_bar(experiment.file.name, experiment.total_runs) as advance,
    ):
        return experiment.report(pool, advance)


def show_report(report: dict[str, Any], as_json: bool, html: Path | None) -> None:
    from app.simulation.reports.page import report_page
    from app.simulation.reports.tables import report_tables

    if as_json:
        terminal.print_json(report)
    else:
        for table in report_tables(report):
            terminal.print_table(*table)
        for note in report["notes"]:
            terminal.output.print(terminal.plain(note))
    if html is not None:
        terminal.write_file(html, report_page(report))
        terminal.errors.print(f"The report is in {html}", soft_wrap=True)
