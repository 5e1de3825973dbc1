"""Registers the commands, and turns refusals into messages."""

import sys
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated

import typer
from pydantic import ValidationError

from app.cli import (
    auditing,
    backtesting,
    demo,
    importing,
    keys,
    operating,
    replaying,
    sample,
    shadow,
    simulating,
)
from app.cli.terminal import errors
from app.domain.errors import InvalidInput, Refusal, Unavailable

app = typer.Typer(
    help="Accepts or denies bookings for airline networks, hotels and air cargo.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    demo.demo,
    operating.serve,
    operating.worker,
    operating.migrate,
    auditing.audit,
    shadow.shadow,
    simulating.simulate,
    replaying.replay,
    backtesting.backtest,
    sample.sample,
):
    app.command()(command)
app.command("import")(importing.import_)
app.add_typer(keys.app, name="keys")


def _show_version(asked: bool) -> None:
    if asked:
        print(version("yieldgate"))
        raise typer.Exit


@app.callback()
def options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Settings come from YIELDGATE_* environment variables."""


def main() -> None:
    if isinstance(sys.stdout, TextIOWrapper):
        # A name that the terminal cannot show must not cost the whole report.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except Refusal as refusal:
        lines = [str(refusal)]
        if isinstance(refusal, InvalidInput):
            lines += [str(InvalidInput(*fault)) for fault in refusal.faults[1:]]
        elif isinstance(refusal, Unavailable):
            lines = [f"{refusal}: {refusal.cause}"]
        _fail(lines)
    except ValidationError as error:
        if error.title != "Settings":
            raise
        _fail([f"YIELDGATE_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors()])


def _fail(lines: list[str]) -> None:
    for line in lines:
        errors.print(f"Error: {line}", soft_wrap=True)
    sys.exit(2)
