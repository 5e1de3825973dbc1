"""An inventory's bookings as spans, which a process keeps and brings up to date from the log.

Selling does nothing for this. All bookings are read once, at the first look, and after that only
those that the log has touched. They are held in pages, so that no step keeps other threads waiting.
"""

import time
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from threading import Lock

import numpy as np

from app.domain.booking.booking import Booking
from app.domain.performance.booked import BookingReader, Step, needs_first_step, owner_id
from app.domain.performance.exported import exported_sales
from app.domain.performance.layouts import AnyLayout
from app.domain.performance.spans import Names, Sales
from app.services.inventory.history import imported
from app.services.performance.pairing import Export
from app.services.runtime.pacing import pacer
from app.store import booking_steps, bookings, documents, inventories, plain_bookings
from app.store.engine.database import Connection, Database
from app.store.ids import first_id_at, time_of
from app.store.inventories import Header

# Bookings in a page: about a millisecond for each step on its arrays.
_PAGE = 10_000
# Ids rise in the order of commits, but for what the clocks of two hosts differ by.
_SKEW_SECONDS = 10
# About 400 MB, or five million bookings. The last that were used are kept at any size.
_MOST_SPANS = 6_000_000
_IDLE_SECONDS = 4 * 86400


@dataclass(frozen=True)
class Books:
    """As of one revision."""

    header: Header
    layout_identity: object
    names: Names = field(default_factory=Names)
    pages: Sequence[Sales] = ()
    export: Export | None = None
    history_version: int = 0
    read_from: str = ""
    """The id from which on the log may have entries that were not seen."""
    seen: frozenset[str] = frozenset()
    """Those from there on that were."""

    @property
    def size(self) -> int:
        exported = len(self.export.sales.spans) if self.export else 0
        return sum(len(page.spans) for page in self.pages) + exported


class _Shelf:
    def __init__(self) -> None:
        self.lock, self.used_at = Lock(), 0.0
        self.books: Books | None = None


class BooksCache:
    def __init__(self, database: Database) -> None:
        self._database, self._lock = database, Lock()
        self._shelves: OrderedDict[str, _Shelf] = OrderedDict()

    def current(self, inventory_id: str, layout: AnyLayout) -> Books:
        """Those who ask while they are being read share the reading."""
        with self._lock:
            shelf = self._shelves.setdefault(inventory_id, _Shelf())
            self._shelves.move_to_end(inventory_id)
            shelf.used_at = time.monotonic()
        with shelf.lock, pacer.long_work(), self._database.snapshot() as connection:
            books = shelf.books = _up_to_date(connection, inventory_id, layout, shelf.books)
        self._evict()
        return books

    def _evict(self) -> None:
        with self._lock:
            size, idle_since = 0, time.monotonic() - _IDLE_SECONDS
            for rank, (inventory_id, shelf) in enumerate(reversed(list(self._shelves.items()))):
                size += _PAGE + (shelf.books.size if shelf.books else 0)
                if rank and (size > _MOST_SPANS or shelf.used_at < idle_since):
                    del self._shelves[inventory_id]


def _up_to_date(
    connection: Connection, inventory_id: str, layout: AnyLayout, known: Books | None
) -> Books:
    header = inventories.read(connection, inventory_id)
    is_usable = (
        known is not None
        and known.layout_identity == layout.identity
        and known.header.created_at == header.created_at
        and (known.header.stamp == header.stamp or _is_past(connection, known))
    )
    books = known if known and is_usable else Books(header, layout.identity)
    reader = BookingReader(layout, books.names)
    if not is_usable:
        steps = booking_steps.later(connection, inventory_id)
        plain = map(reader.plain_sales, plain_bookings.pages(connection, inventory_id, _PAGE))
        others = bookings.each(connection, inventory_id, ~plain_bookings.IS_PLAIN)
        pages = [*plain, *_pages(connection, header, reader, others, steps)]
        books = _with_log_read(connection, replace(books, pages=pages))[0]
    elif books.header.stamp != header.stamp:
        books = _caught_up(connection, books, reader)

    version = documents.history_version(connection, inventory_id)
    is_redefined = header.definition_version != books.header.definition_version
    if version and (version != books.history_version or is_redefined):
        rows = layout.inventory.with_closing_times(imported(connection, inventory_id)[1])
        export = Export.of(exported_sales(rows, layout, books.names), books.pages)
        books = replace(books, export=export, history_version=version)
    return replace(books, header=header)


def _is_past(connection: Connection, books: Books) -> bool:
    """After a restore or a failover it may not be. The record of a stamp is pruned after a day."""
    if inventories.has_passed_through(connection, books.header):
        return True
    newest = max(books.seen, default=None)
    return bool(newest and booking_steps.first(connection, books.header.id, [newest]))


def _caught_up(connection: Connection, books: Books, reader: BookingReader) -> Books:
    books, touched = _with_log_read(connection, books)
    if not touched:
        return books
    inventory_id = books.header.id
    steps = booking_steps.later(connection, inventory_id, _shortly_before(min(touched)), touched)
    changed = bookings.find(connection, inventory_id, touched).values()
    new = list(_pages(connection, books.header, reader, changed, steps))
    ids = np.array(list(map(owner_id, touched)))
    pages = [page.without(ids) for page in books.pages]
    for page in new:
        if pages and len(pages[-1].owners) + len(page.owners) <= _PAGE:
            pages[-1] = pages[-1].followed_by(page)
        else:
            pages.append(page)
    export = books.export
    if export and any(export.may_have(page.owners).any() for page in new):
        export = Export.of(export.sales, pages)
    return replace(books, pages=pages, export=export)


def _with_log_read(connection: Connection, books: Books) -> tuple[Books, set[str]]:
    """Also the ids of the bookings that new entries name."""
    newest = booking_steps.newest_id(connection, books.header.id)
    if newest is None:
        return replace(books, read_from=first_id_at(0)), set()
    start = _shortly_before(newest)
    entries = booking_steps.touched_since(connection, books.header.id, books.read_from or start)
    touched = {booking_id for entry, booking_id in entries.items() if entry not in books.seen}
    seen = frozenset(entry for entry in entries if entry >= start) | {newest}
    return replace(books, read_from=start, seen=seen), touched


def _shortly_before(entry_id: str) -> str:
    return first_id_at(time_of(entry_id) - _SKEW_SECONDS)


def _pages(
    connection: Connection,
    header: Header,
    reader: BookingReader,
    found: Iterable[Booking],
    steps: dict[str, list[Step]],
) -> Iterator[Sales]:
    rest = iter(found)
    while page := list(islice(rest, _PAGE)):
        altered = [each.id for each in page if needs_first_step(steps.get(each.id, ()))]
        yield reader.sales(page, steps, booking_steps.first(connection, header.id, altered))
