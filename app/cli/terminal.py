"""Results go to standard output. Progress and errors go to standard error."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import orjson
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from app.domain.errors import InvalidInput

# Without markup, brackets in users' text stay brackets.
output = Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200
)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header))
    for index, name in enumerate(header):
        table.add_column(
            plain(name), justify="right" if index and any(header) else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(plain, row))
    output.print(plain(title), style="bold")
    output.print(table)


def print_json(document: object) -> None:
    """As UTF-8, whatever the terminal's encoding."""
    options = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(document, option=options))


def plain(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)


def check_writable(path: Path | None) -> None:
    """Fails now, rather than after a long run."""
    if path is not None and (path.is_dir() or not path.absolute().parent.is_dir()):
        raise InvalidInput("", f"Cannot write a file at {path}")


def write_file(path: Path, text: str) -> None:
    try:
        path.write_text(text, "utf-8")
    except OSError as error:
        raise InvalidInput("", f"Cannot write {path}: {error.strerror}") from None


@contextmanager
def progress_bar(label: str, total: float) -> Iterator[Callable[[float], None]]:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, TimeRemainingColumn(), console=errors, redirect_stdout=False) as bar:
        task = bar.add_task(plain(label), total=total)
        yield lambda done: bar.advance(task, done)
        bar.update(task, completed=total)
