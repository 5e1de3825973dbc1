"""One inventory's part of an open transaction. Every event has its effects here, and only here."""

import time
from collections.abc import Iterable, Sequence
from copy import copy
from decimal import Decimal
from typing import Any

from app.domain.booking.booking import Action, Booking, Event
from app.domain.booking.sale import Sale
from app.domain.changes.change import Change, booking_changed
from app.domain.fields import Time
from app.domain.groups.block import show_blocks, with_blocks
from app.domain.inventory.position import Position
from app.domain.money import exact
from app.services.changes.expiring import expired_overrides
from app.services.runtime.state import InventoryState, now_of
from app.store import (
    bookings,
    changes,
    counters,
    decisions,
    expiries,
    idempotency,
    inventories,
    offers,
    overrides,
)
from app.store.engine import bulk
from app.store.engine.database import Connection
from app.store.ids import new_id

# Heavy selling asks for a solve, but not sooner than this after the last.
_SOLVE_GAP_SECONDS = 2
_BY_EXPIRY = "expiry"


class UnitOfWork:
    """Made under the inventory's lock. Nothing here is seen by others until it is saved."""

    def __init__(self, state: InventoryState, connection: Connection | None) -> None:
        """Without a connection it is a trial, in which only its own holds expire."""
        self.header, self.position = state.header, state.position.fork()
        self.bookings: dict[str, Booking] = {}
        """Those that were read for the commands, as they now stand."""
        self.imported: dict[str, list[str]] = {}
        """The ids of those among them that came from an export, by reference."""
        self.answered: dict[str, idempotency.Record] = {}
        """The first answers to their idempotency keys."""
        self.new_bookings: dict[str, Booking] = {}
        self.changed_bookings: dict[str, Booking] = {}
        self.retimed: dict[str, Booking] = {}
        """Those whose `expires_at` was set, changed or cleared."""
        self.new_records: list[idempotency.Record] = []
        self.log: list[decisions.Entry] = []
        self.changes: list[Change] = []
        """For the feed."""
        self.outcomes: list[offers.Outcome] = []
        self._state, self._connection, self._first_header = state, connection, self.header
        self._requests = self._accepted = self._abandoned = 0
        self._revenue = Decimal(self.header.revenue)

    @property
    def has_changes(self) -> bool:
        return bool(self.log or self.new_records) or self.header is not self._first_header

    @property
    def connection(self) -> Connection:
        """For a command that keeps records of its own in this transaction."""
        assert self._connection is not None
        return self._connection

    def trial(self) -> "UnitOfWork":
        """A copy to throw away. A command of many steps finds on it whether any is refused."""
        trial = copy(self)
        for name, collected in vars(self).items():
            if isinstance(collected, dict | list | set):
                setattr(trial, name, copy(collected))
        trial.position = self.position.fork()
        return trial

    def move_clock(self, at: Time | None) -> tuple[float, Position]:
        """The time of a request, and the position then. What is due by that time expires."""
        now = now_of(self.header, at)
        if self.header.clock is not None and now > self.header.clock:
            self.header = self.header._replace(clock=now)
        if self.header.next_expiry is not None and self.header.next_expiry <= now:
            self._expire(now)
        if (due := self.header.next_override_expiry) is not None and due <= now:
            self._expire_overrides(now)
        return now, self.position.at(now)

    def take(self, stored: Iterable[Booking]) -> dict[str, Booking]:
        """Bookings read in this transaction, as they now stand: some may have expired in it."""
        taken = {each.id: self.changed_bookings.get(each.id, each) for each in stored}
        self.bookings |= taken
        show_blocks(self.position.ledger, taken.values())
        return taken

    def booking_at(self, booking_id: str, at: Time | None) -> tuple[Booking, float, Position]:
        """Moves the clock if there is such a booking, which may expire on the way."""
        self.booking(booking_id)
        now, position = self.move_clock(at)
        return self.booking(booking_id), now, position

    def booking(self, booking_id: str) -> Booking:
        if booking_id not in self.bookings or self.bookings[booking_id].is_block:
            raise bookings.unknown(booking_id)
        return self.bookings[booking_id]

    def block(self, block_id: str) -> Booking:
        if block_id not in self.bookings and self._connection is not None:
            self.take(bookings.find(self._connection, self.header.id, [block_id]).values())
        if block_id not in self.bookings or not self.bookings[block_id].is_block:
            raise bookings.unknown(block_id, "group block")
        return self.bookings[block_id]

    def imported_as(self, reference: str, sale: Sale) -> Booking | None:
        """The booking that an export brought for the same sale, if it was read."""
        for booking in map(self.booking, self.imported.get(reference, ())):
            is_same = booking.sale.as_asked().usage == sale.usage
            if booking.import_key and booking.is_live and is_same:
                return booking
        return None

    def record(self, event: Event, key_name: str) -> None:
        """Brings the booking, the ledger, the totals and the log in line with an event."""
        if event.sale.block or (event.before and event.before.sale.block):
            for each in with_blocks(event, self.block):
                self._apply(each, key_name)
                if each.after and each.after.is_block:
                    self.take([each.after])
        else:
            self._apply(event, key_name)

    def _apply(self, event: Event, key_name: str) -> None:
        before, after, controls = event.before, event.after, self.position.controls
        if after is not None and after is not before:
            if before is None:
                self.new_bookings[after.id] = after
            else:
                saved = (
                    self.new_bookings if after.id in self.new_bookings else self.changed_bookings
                )
                assert saved.get(after.id, before) == before, "read it through `take`"
                self.bookings[after.id] = saved[after.id] = after
                self._revenue -= exact(before.earned)
                self._abandoned += after.has_ended_unpaid - before.has_ended_unpaid
                if before.takes_capacity:
                    self.position.ledger.release(before.sale)
            self._revenue += exact(after.earned)
            if after.takes_capacity:
                self.position.ledger.add(after.sale)
            if after.expires_at != (before and before.expires_at):
                self.retimed[after.id] = after
                self._expect_expiry(after.expires_at)
            self.changes.append(booking_changed(event, after, self.position))
        if event.action is Action.BOOK:
            self._requests += 1
            self._accepted += event.decision.accepted
        version = controls.version if controls else None
        self.log.append(decisions.entry_of(self.header.id, event, version, key_name))

    def seal(self) -> inventories.Header:
        """The inventory's row as it is to be written."""
        header, accepted = self.header, self.header.accepted + self._accepted
        due = header.next_solve_at
        if due is not None and (controls := self.position.controls):
            soonest = max(time.time(), controls.as_of + _SOLVE_GAP_SECONDS)
            if due > soonest and self._has_sold_enough(accepted - header.accepted_at_solve):
                due = soonest
        self.header = header._replace(
            revision=header.revision + 1,
            stamp=self.log[-1].id if self.log else new_id(),
            requests=header.requests + self._requests,
            accepted=accepted,
            abandoned=max(header.abandoned + self._abandoned, 0),
            revenue=self._revenue,
            next_solve_at=due,
            last_change=header.last_change + len(self.changes),
        )
        return self.header

    def publish(self) -> None:
        """Shows the committed changes to this process's quotes."""
        ledger = self.position.ledger
        self._state.advance(self.header, self._state.position, ledger.sold, ledger.booked)

    def _expire(self, now: float) -> None:
        timed, later = {}, None
        if self._connection is not None:
            timed = self.take(expiries.due(self._connection, self.header.id, now).values())
            later = expiries.first_after(self._connection, self.header.id, now)
        self.header = self.header._replace(next_expiry=later)
        timed |= {i: self.bookings.get(i, each) for i, each in self.retimed.items()}
        for booking in sorted(timed.values(), key=lambda each: each.expires_at or 0):
            # A pickup that expired before its block has changed it.
            if (booking := self.bookings.get(booking.id, booking)).has_lapsed(now):
                self.record(booking.lapse(), _BY_EXPIRY)
            else:
                self._expect_expiry(booking.expires_at)

    def _expire_overrides(self, now: float) -> None:
        if self._connection is not None:
            self.changes += expired_overrides(self._connection, self.header, self.position, now)
            later = overrides.first_expiry_after(self._connection, self.header.id, now)
            self.header = self.header._replace(next_override_expiry=later)

    def _expect_expiry(self, at: float | None) -> None:
        known = self.header.next_expiry
        if at is not None and (known is None or at < known):
            self.header = self.header._replace(next_expiry=at)

    def _has_sold_enough(self, bookings_since: int) -> bool:
        position = self.position
        schedule, inventory = position.inventory.definition.reoptimize, position.inventory
        if schedule.after_bookings is not None and bookings_since >= schedule.after_bookings:
            return True
        if schedule.after_sold_percent is None or position.controls is None:
            return False
        then, share = position.controls.sold, schedule.after_sold_percent / 100
        for resource, sold in position.ledger.sold.items():
            change = inventory.has_resource(resource) and abs(sold - then.get(resource, 0))
            if change and change >= share * position.capacity(resource):
                return True
        return False


def save_all(connection: Connection, units: Sequence[UnitOfWork]) -> None:
    """With one statement a table, however many inventories there are."""
    new: list[Any] = []
    changed: list[Any] = []
    counts: list[Any] = []
    timed: list[Any] = []
    untimed: list[Any] = []
    for work in units:
        header, position = work.seal(), work.position
        new += [bookings.row_of(header.id, each) for each in work.new_bookings.values()]
        if work.changed_bookings:
            changed += [bookings.row_of(header.id, b) for b in work.changed_bookings.values()]
        if work.retimed:
            expiries.add_rows(header.id, work.retimed.values(), timed, untimed)
        counts += counters.change_rows(
            header.id, position.inventory, position.ledger, header.revision
        )
    bulk.write_all(
        connection,
        [
            (bookings.ADD, new),
            (bookings.SAVE, changed),
            (expiries.SAVE, timed),
            (expiries.REMOVE, untimed),
            (decisions.APPEND, [entry for work in units for entry in work.log]),
            (offers.ADD_OUTCOME, [outcome for work in units for outcome in work.outcomes]),
            (idempotency.SAVE, [record for work in units for record in work.new_records]),
            (counters.ADD, counts),
            (changes.ADD, [row for w in units for row in changes.rows_of(w.header, w.changes)]),
            (inventories.ADD_REVISION, [(w.header.id, w.header.stamp) for w in units if not w.log]),
            (inventories.ADVANCE, [inventories.advance_row(work.header) for work in units]),
        ],
    )
