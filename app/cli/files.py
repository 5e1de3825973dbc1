"""`import` and `backtest`: the commands that read users' own files."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli import simulating, terminal
from app.cli.operating import open_database
from app.domain.errors import InvalidInput
from app.domain.parsing import parse
from app.importing.options import ReadOptions, parse_column_map
from app.settings import Settings

if TYPE_CHECKING:
    from app.domain.history import History
    from app.domain.inventory import AnyInventory
    from app.importing.files import Contents

_SHOWN_SKIPS = 20
_READING = "Reading the file"


def _reading(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=_READING)


Map = Annotated[list[str] | None, _reading("--map", help="NAME=HEADER. May be repeated.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, _reading(help="For dates such as 03/04/2027.")]
Decimal = Annotated[Literal["point", "comma"] | None, _reading(help="For numbers such as 1,234.")]
Encoding = Annotated[str | None, _reading(help="Such as cp1250. By default it is detected.")]
SheetName = Annotated[str | None, _reading("--sheet", help="Read only this sheet of a workbook.")]
Timezone = Annotated[str | None, _reading(help="The hotel's, and that of times without an offset.")]
Rooms = Annotated[str | None, typer.Option(help="A hotel's rooms: 100, or STD=80,SUP=20.")]
Currency = Annotated[str | None, typer.Option(help="By default the file's signs decide, or EUR.")]
Day = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"])]


def import_(
    files: Annotated[list[Path], typer.Argument(help="CSV, TSV, Excel or JSON, plain or gzip.")],
    inventory: Annotated[str, typer.Option(help="The id of the inventory to fill or create.")],
    rooms: Rooms = None,
    currency: Currency = None,
    on_hand: Annotated[bool, typer.Option("--on-hand", help="Also record live bookings as sold. A new inventory always does.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Drop the earlier history.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report, and store nothing.")] = False,
    as_json: simulating.AsJson = False,
    columns: Map = None, date_order: DateOrder = None, decimal: Decimal = None,
    encoding: Encoding = None, sheet: SheetName = None, timezone: Timezone = None,
) -> None:  # fmt: skip
    """Load booking history, definitions and forecasts into this machine's database."""
    from app.importing.hotels import parse_rooms
    from app.services.loading import Load, load

    options = _options(columns, date_order, decimal, encoding, sheet, timezone)
    fields = {"currency": currency.upper()} if currency else {}
    by_type = parse_rooms(rooms) if rooms else None
    order = Load(
        inventory, _read(files, options), options, fields, by_type, on_hand, replace, dry_run
    )
    report = load(open_database(Settings()), order)
    if as_json:
        terminal.print_json(report)
    else:
        _print_import(report)


def backtest(
    file: Annotated[Path, typer.Argument(help="An export of past bookings.")],
    rooms: Rooms = None,
    definition: Annotated[Path | None, typer.Option(help="The inventory as JSON, in place of --rooms.")] = None,
    start: Day = None,
    first_arrival: Day = None,
    last_arrival: Day = None,
    solve_every_days: Annotated[float, typer.Option(min=0.1)] = 7,
    max_stay: Annotated[int | None, typer.Option(min=1, max=90, help="Leave out longer stays.")] = None,
    max_rate: Annotated[float | None, typer.Option(min=0, help="Leave out this rate and above.")] = None,
    denied_penalty: Annotated[float | None, typer.Option(min=0, help="Keep cancelled bookings, and overbook at this cost a denial.")] = None,
    max_percent: Annotated[float, typer.Option(min=0, max=100, help="The ceiling on overbooking.")] = 30,
    currency: Currency = None,
    policies: simulating.Policies = None,
    sweeps: simulating.Sweeps = None,
    as_json: simulating.AsJson = False,
    html: simulating.Html = None,
    processes: simulating.Processes = None,
    dask: simulating.Dask = None,
    columns: Map = None, date_order: DateOrder = None, decimal: Decimal = None,
    encoding: Encoding = None, sheet: SheetName = None, timezone: Timezone = None,
) -> None:  # fmt: skip
    """Replay real requests in booking order, forecasting only from what was known at the time."""
    from app.domain.kinds import build_inventory
    from app.simulation.backtest import Split, build_backtest, replayable
    from app.simulation.experiment import Experiment

    terminal.check_writable(html)
    options = _options(columns, date_order, decimal, encoding, sheet, timezone)
    fields: dict[str, Any] = {"currency": currency.upper()} if currency else {}
    if denied_penalty is not None:
        fields["overbooking"] = {"denied_penalty": denied_penalty, "max_percent": max_percent}
    defined, rows, report = _history(file, definition, rooms, options)
    _print_skipped(report, terminal.errors)
    inventory = build_inventory(
        defined | fields | ({"max_stay_nights": max_stay} if max_stay else {})
    )
    rows, left_out = replayable(rows, inventory, max_rate)
    split = Split(*(day and day.date() for day in (start, first_arrival, last_arrival)))
    plan = build_backtest(file.name[:200], inventory, rows, split, solve_every_days)
    experiment = Experiment.of(plan.file, policies or (), sweeps or (), 1, 0, plan.history)
    result = simulating.run_experiment(experiment, processes, dask)
    result["notes"] = [*plan.notes, *left_out, *result["notes"]]
    simulating.show_report(
        result | {"forecast_errors": plan.forecast_errors, "file": report}, as_json, html
    )


def _history(
    file: Path, definition: Path | None, rooms: str | None, options: ReadOptions
) -> tuple[dict[str, Any], "History", dict[str, Any]]:
    """The definition to test, the file's rows, and the report on reading them."""
    from app.domain.kinds import build_inventory
    from app.importing import hotels
    from app.importing.files import read_files
    from app.importing.history import read_history
    from app.importing.layouts import HISTORY_LAYOUTS
    from app.importing.subjects import NewHotel
    from app.services.history import only_table, require_rows

    defined = read_files([definition], options).definition if definition else None
    if definition and defined is None:
        raise InvalidInput("", f"{definition.name} is not a definition in JSON")
    inventory: AnyInventory | None = build_inventory(defined) if defined else None
    layouts = [HISTORY_LAYOUTS[inventory.definition.kind if inventory else "hotel"]]
    tables = _read([file], options, layouts).histories
    if not tables:
        raise InvalidInput("", f"{file.name} is not a table of bookings")
    if inventory is not None:
        read = read_history(only_table(tables), options, inventory)
        require_rows(read)
        return defined or {}, read.rows, read.report()
    hotel = NewHotel(hotels.parse_rooms(rooms or "0"), options.timezone or "UTC")
    read = hotels.read_for(hotel, only_table(tables), options)
    require_rows(read)
    if rooms is None:
        hotel = NewHotel({hotels.ONLY_ROOM_TYPE: hotels.fullest_night(read.rows)}, hotel.timezone)
        terminal.errors.print(
            f"Taking the fullest night's {hotel.rooms[hotels.ONLY_ROOM_TYPE]} rooms; see --rooms."
        )
    return (
        hotels.hotel_definition(hotel, read.rows, read.currency or "EUR"),
        read.rows,
        read.report(),
    )


def _options(columns: list[str] | None, *values: str | None) -> ReadOptions:
    names = ("date_order", "decimal", "encoding", "sheet", "timezone")
    return parse(
        ReadOptions,
        {"columns": parse_column_map(columns or []), **dict(zip(names, values, strict=True))},
    )


def _read(files: list[Path], options: ReadOptions, layouts: Any = None) -> "Contents":
    from app.importing.files import read_files
    from app.importing.layouts import ALL_LAYOUTS

    with terminal.progress_bar("Reading", len(files)) as advance:
        return read_files(files, options, advance, layouts or ALL_LAYOUTS)


def _print_import(report: dict[str, Any]) -> None:
    definition, rows = report["definition"], []
    for part in ("resources", "products", "flights", "room_types", "rate_classes"):
        if part in definition:
            names = ", ".join(item["id"] for item in definition[part][:8]) + (
                ", ..." * (len(definition[part]) > 8)
            )
            rows.append(
                [part.replace("_", " ").capitalize(), f"{len(definition[part]):,}: {names}"]
            )
    rows.append(
        [
            "Currency and time zone",
            f"{definition['currency']}, {definition.get('timezone', 'as written')}",
        ]
    )
    for each in report["histories"]:
        rows += [
            ["Columns", ", ".join(f"{name}={header}" for name, header in each["columns"].items())],
            [
                "Bookings",
                f"{each['imported']:,} of {each['rows']:,} rows, for {each['first_date']} to {each['last_date']}",
            ],
            ["Cancelled, no-shows", f"{each['cancelled']:,}, {each['no_shows']:,}"],
            ["Units, revenue", f"{each['units']:,}, {each['revenue']:,.2f}"],
        ]
    if report["histories"]:
        rows.append(["History", f"{report['total']:,} rows, {report['new']:,} of them new"])
    if "on_hand" in report:
        rows.append(["Recorded as sold", f"{report['on_hand']:,} bookings on hand"])
    if report["forecast"]:
        rows.append(["Forecast", "a new version"])
    outcome = (
        "Dry run, nothing stored"
        if report["dry_run"]
        else "Created"
        if report["created"]
        else "Updated"
    )
    terminal.print_table(f"{outcome}: {report['inventory']} ({definition['kind']})", ["", ""], rows)
    for each in report["histories"]:
        _print_skipped(each, terminal.output)
    if report["histories"] and definition.get("forecast_source") != "history":
        terminal.output.print('To forecast from this history, set "forecast_source": "history".')


def _print_skipped(report: dict[str, Any], console: Any) -> None:
    if count := report["skipped_count"]:
        console.print(
            f"Skipped rows: {count:,}."
            + (" The first follow; --json lists more." * (count > _SHOWN_SKIPS))
        )
        for skipped in report["skipped"][:_SHOWN_SKIPS]:
            console.print(
                terminal.plain(f"  line {skipped['line']}: {skipped['reason']}"), soft_wrap=True
            )
