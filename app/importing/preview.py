"""How a hotel's export would be read, also where it cannot be read yet. Nothing is stored."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from typing import Any

import numpy as np

from app.domain.demand.history import History
from app.domain.errors import InvalidInput
from app.domain.fields import to_time
from app.domain.inventory.kinds import build_inventory
from app.importing.cells.text import as_text, clean
from app.importing.files import read_upload
from app.importing.history.reading import combined
from app.importing.history.report import report
from app.importing.kinds.hotel.definition import KIND, define_hotel
from app.importing.kinds.hotel.layouts import STAYS
from app.importing.kinds.registry import importer_of
from app.importing.options import ReadOptions
from app.importing.tables.archives import files_in
from app.importing.tables.headers import Header, find_header
from app.importing.tables.sheets import sheets_of
from app.importing.tables.table import Table
from app.importing.unpacking import unpack
from app.importing.vocabulary import sources

# Enough to tell what a column holds.
_SAMPLE_ROWS, _LONGEST_CELL = 3, 60
# A column with more distinct words holds neither statuses nor room types.
_MOST_WORDS = 50
# An export whose last booking is older than this no longer says what is on the books.
_OLD_DAYS = 30
# A clock that is set back leaves at least this much of the file's arrivals still to come.
_DAYS_AHEAD = 90


def preview(
    content: bytes, options: ReadOptions, rooms: dict[str, int] | None, currency: str | None
) -> dict[str, Any]:
    """Raises `InvalidInput` only for a file that holds no table at all."""
    content = unpack(content)
    header = _likeliest_header(content, options)
    named = {name: header.headers.texts[at] for name, at in header.match.positions.items()}
    found: dict[str, Any] = dict.fromkeys(("report", "problem", "currency", "simulated_from"))
    found |= {"statuses": [], "room_types": []}
    try:
        tables = read_upload(content, options, STAYS)
        found["statuses"] = [
            {"word": w, "rows": n, "meaning": options.statuses.get(w) or sources.status_of(w)}
            for w, n in _words(tables, "status")
        ]
        found["room_types"] = [{"word": w, "rows": n} for w, n in _words(tables, "room_type")]
        definition, reads = define_hotel(tables, options, rooms, currency)
        found["report"] = report(reads, importer_of(build_inventory(definition)))
        found["currency"], named = definition["currency"], found["report"]["columns"]
        found["simulated_from"] = _simulated_from(combined(reads))
    except InvalidInput as refusal:
        found["problem"] = " ".join(fault.detail for fault in refusal.faults[:3])
    return found | {
        "columns": list(_columns(header, named)),
        "names": list(STAYS.columns),
        "missing": [need.split("|")[0] for need in STAYS.unmet(header.match.positions)],
    }


def _likeliest_header(content: bytes, options: ReadOptions) -> Header:
    found, failure = [], InvalidInput("", "The file holds no table with a row of headers")
    for _, file in files_in(content):
        try:
            found += [find_header(s, [STAYS], options, KIND) for s in sheets_of(file, options)]
        except InvalidInput as error:
            # A zip may well hold other files too.
            failure = error
    headers = [header for header in found if header]
    if not headers:
        raise failure
    return max(headers, key=lambda header: (header.is_complete, header.known))


def _columns(header: Header, named: dict[str, str]) -> Iterator[dict[str, Any]]:
    below = (cells for line, cells in header.reading() if line > header.line and any(cells))
    rows = list(islice(below, _SAMPLE_ROWS))
    for at, text in enumerate(header.headers.texts):
        cells = (clean(row[at]) if at < len(row) else None for row in rows)
        if text:
            yield {
                "header": text,
                "read_as": [name for name, its in named.items() if its == text],
                "examples": ["" if c is None else as_text(c)[:_LONGEST_CELL] for c in cells],
            }


def _words(tables: Sequence[Table], name: str) -> list[tuple[str, int]]:
    """Each word of a column with its number of rows, the most frequent first."""
    counts: Counter[str] = Counter()
    for column in filter(None, (table.columns.get(name) for table in tables)):
        for cell, rows in zip(column.cells, np.bincount(column.codes).tolist(), strict=False):
            if cell is not None:
                counts[as_text(cell)] += rows
    return counts.most_common() if len(counts) <= _MOST_WORDS else []


def _simulated_from(rows: History) -> date | None:
    """The day at which to start an old export's clock. None for one that is current."""
    # A mistyped year must not stand for the last booking, or the last arrival.
    booked = to_time(float(np.quantile(rows.booked_at, 0.999, method="lower"))).date()
    if (to_time(time.time()).date() - booked).days <= _OLD_DAYS:
        return None
    arrival = date.fromordinal(int(np.quantile(rows.day, 0.999)))
    earliest = date.fromordinal(int(np.median(rows.day)))
    return max(min(booked, arrival - timedelta(_DAYS_AHEAD)), min(earliest, booked))
