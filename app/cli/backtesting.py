"""`backtest`."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli import simulating, terminal
from app.cli.calendar_options import parse_calendar
from app.cli.reading import (
    Currency,
    DateOrder,
    Decimal,
    Encoding,
    ExchangeRate,
    Map,
    Rooms,
    RowShape,
    SheetName,
    Status,
    Timezone,
    Upgrades,
    Where,
    print_encodings,
    print_left_out,
    print_warnings,
    summary_rows,
)
from app.domain.errors import Fault, InvalidInput
from app.importing.options import ReadOptions, parse_options

if TYPE_CHECKING:
    from app.domain.demand.history import History


class HistoryUsed(StrEnum):
    SOLD = "sold"
    ALL = "all"


def _day(help: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], help=help)


def _periods(flag: str, help: str) -> Any:
    return typer.Option(flag, help=f"{help} May be repeated.")


def backtest(
    file: Annotated[Path, typer.Argument(help="An export of past bookings.")],
    rooms: Rooms = None,
    upgrades: Upgrades = None,
    definition: Annotated[
        list[Path] | None,
        typer.Option(help="The inventory as JSON or tables, in place of --rooms. May be repeated."),
    ] = None,
    start: Annotated[
        datetime | None, _day("The first booking date to replay. Earlier stays are history.")
    ] = None,
    first_arrival: Annotated[
        datetime | None, _day("The first arrival or departure to count.")
    ] = None,
    last_arrival: Annotated[datetime | None, _day("The last one.")] = None,
    history: Annotated[
        HistoryUsed,
        typer.Option(
            help="Learn from the earlier requests that this capacity would have sold first come, "
            "first served, or from all of them."
        ),
    ] = HistoryUsed.SOLD,
    solve_every_days: Annotated[float, typer.Option(min=0.1, help="The days between solves.")] = 7,
    max_stay: Annotated[
        int | None, typer.Option(min=1, max=90, help="Leave out longer stays.")
    ] = None,
    max_rate: Annotated[
        float | None, typer.Option(min=0, help="Leave out this rate and above.")
    ] = None,
    denied_penalty: Annotated[
        float | None,
        typer.Option(min=0, help="Keep cancelled bookings, and overbook at this cost a denial."),
    ] = None,
    max_percent: Annotated[
        float, typer.Option(min=0, max=100, help="The ceiling on overbooking.")
    ] = 30,
    country: Annotated[
        str | None, typer.Option(help="Whose public holidays move demand, such as PT or DE-BY.")
    ] = None,
    events: Annotated[
        list[str] | None, _periods("--event", "NAME=FIRST..LAST, for each time that it is held.")
    ] = None,
    excluded: Annotated[
        list[str] | None, _periods("--exclude", "FIRST..LAST: dates that are no guide to others.")
    ] = None,
    closed: Annotated[
        list[str] | None,
        _periods("--closed", "FIRST..LAST: dates without demand. 11-01..03-31 is every winter."),
    ] = None,
    currency: Currency = None,
    policies: simulating.Policies = None,
    sweeps: simulating.Sweeps = None,
    as_json: simulating.AsJson = False,
    html: simulating.Html = None,
    processes: simulating.Processes = None,
    dask: simulating.Dask = None,
    columns: Map = None,
    statuses: Status = None,
    where: Where = None,
    exchange_rates: ExchangeRate = None,
    shape: RowShape = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: SheetName = None,
    timezone: Timezone = None,
) -> None:
    """Replay real requests in booking order, forecasting only from what was known at the time."""
    from app.domain.inventory.kinds import build_inventory
    from app.importing.kinds.hotel.upgrades import with_upgrades
    from app.simulation.backtest import Split, build_backtest, replayable

    terminal.check_writable(html)
    options = parse_options(
        columns,
        statuses,
        where,
        exchange_rates,
        shape=shape,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        timezone=timezone,
    )
    fields: dict[str, Any] = {}
    if denied_penalty is not None:
        fields["overbooking"] = {"denied_penalty": denied_penalty, "max_percent": max_percent}
    calendar = parse_calendar(country, events or [], excluded or [], closed or [])
    defined, rows, report = read_history(
        file, definition or [], rooms, currency and currency.upper(), options
    )
    print_warnings(report, terminal.errors)
    figures = "; ".join(f"{label}: {text}" for label, text in summary_rows(report))
    terminal.errors.print(f"{figures}.", soft_wrap=True)
    print_left_out(report, terminal.errors)
    if calendar:
        fields["calendar"] = (defined.get("calendar") or {}) | calendar
    inventory = build_inventory(
        with_upgrades(defined, upgrades)
        | fields
        | ({"max_stay_nights": max_stay} if max_stay else {})
    )
    rows, left_out = replayable(rows, inventory, max_rate)
    split = Split(*(day and day.date() for day in (start, first_arrival, last_arrival)))
    plan = build_backtest(
        file.name[:200], inventory, rows, split, solve_every_days, fit_rates=not definition
    )
    experiment = plan.experiment(policies or (), sweeps or (), history.value)
    result = simulating.run_experiment(experiment, processes, dask)
    result = plan.report(experiment, result, history.value, left_out)
    simulating.show_report(result | {"file": report}, as_json, html)


def read_history(
    file: Path,
    definition: list[Path],
    rooms: str | None,
    currency: str | None,
    options: ReadOptions,
) -> tuple[dict[str, Any], "History", dict[str, Any]]:
    """The definition to test, the file's rows, and the report on reading them."""
    from app.domain.inventory.kinds import build_inventory
    from app.importing.files import read_files
    from app.importing.history.reading import combined, read_histories
    from app.importing.history.report import report
    from app.importing.kinds.hotel.definition import KIND, define_hotel, parse_rooms
    from app.importing.kinds.registry import importer_of

    try:
        with terminal.progress_bar("Reading", len(definition) + 1) as advance:
            contents = read_files(
                [*definition, file], options, advance, None if definition else KIND
            )
        if not definition:
            contents.require_kind(KIND)
    except InvalidInput as error:
        if definition or rooms:
            raise
        hint = Fault("", "The file is read as a hotel's. An airline or cargo needs --definition.")
        raise InvalidInput(*error.faults[0], [*error.faults[1:], hint]) from None
    print_encodings(contents.guessed_encodings)
    if definition and not contents.defines:
        raise InvalidInput("", f"{definition[0].name} is not a definition")
    if not contents.histories:
        raise InvalidInput("", f"{file.name} is not a table of bookings")
    if definition:
        defined = contents.as_definition(options) | ({"currency": currency} if currency else {})
        importer = importer_of(inventory := build_inventory(defined))
        contents.require_kind(inventory.definition.kind)
        reads = read_histories(contents.histories, options, importer)
    else:
        by_type = parse_rooms(rooms) if rooms else None
        defined, reads = define_hotel(contents.histories, options, by_type, currency)
        importer = importer_of(build_inventory(defined))
        if by_type is None:
            count = defined["room_types"][0]["rooms"]
            terminal.errors.print(f"Taking the fullest night's {count} rooms; see --rooms.")
    return defined, combined(reads), report(reads, importer)
