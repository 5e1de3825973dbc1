"""Writes the pages of the reference that come from the code: `python -m docs.generate`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from app.api.app import create_app
from app.cli.main import app

REFERENCE = Path(__file__).parent / "reference"
_NOTICE = "<!-- Do not edit: `make docs` writes this page from the code. -->"
_COMMANDS = """\
# Commands

This page lists every `yieldgate` command with its options, as `--help` does. All of them also read
the [settings](settings.md). A command that refuses its input says why, and exits with status 2.
"""
_ROUTES = """\
# Routes

This page lists every route of the HTTP API. A running service describes their fields and answers at
`/docs`, and serves the same as an OpenAPI document at `/openapi.json`.
[Connecting](../guides/connecting.md) has the rules that they share.

`INVENTORY` stands for `/v1/inventories/{inventory_id}`, and `ADMIN` for
`/v1/admin/inventories/{inventory_id}`.
"""


def pages() -> dict[Path, str]:
    return {
        REFERENCE / "commands.md": "\n".join([_COMMANDS, _NOTICE, *_commands(), ""]),
        REFERENCE / "routes.md": "\n".join([_ROUTES, _NOTICE, *_routes(), ""]),
    }


def commands(group: Any = None, prefix: str = "yieldgate") -> Iterator[tuple[str, Any]]:
    """Each command by its full name, such as `yieldgate keys list`."""
    for name, command in (group or get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def _commands() -> Iterator[str]:
    for name, command in commands():
        yield from ("", f"## {name}", "", command.help)
        if command.params:
            yield from ("", "| Option | Default | Meaning |", "|---|---|---|")
            yield from map(_option, command.params)


def _option(option: Any) -> str:
    name = option.opts[0] if option.param_type_name == "option" else option.opts[0].upper()
    unset = option.default is None or option.default is False
    default = "Required" if option.required else "" if unset else f"`{option.default}`"
    meaning = option.help or ""
    if choices := getattr(option.type, "choices", None):
        meaning += f" One of {', '.join(f'`{each}`' for each in choices)}."
    return _row(f"`{name}`", default, meaning)


def _routes() -> Iterator[str]:
    by_tag = defaultdict(list)
    for path, methods in create_app()._app.openapi()["paths"].items():
        short = path.replace("/v1/inventories/{inventory_id}", "INVENTORY")
        short = short.replace("/v1/admin/inventories/{inventory_id}", "ADMIN")
        for method, operation in methods.items():
            note = operation.get("description", "").partition("\n\n")[0]
            row = _row(f"`{method.upper()} {short}`", operation["summary"].capitalize(), note)
            by_tag[operation["tags"][-1]].append(row)
    for tag, rows in by_tag.items():
        yield from ("", f"## {tag}", "", "| Route | Operation | Notes |", "|---|---|---|", *rows)


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text)
