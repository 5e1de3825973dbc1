"""A reservation in another system, whose messages may come twice or out of order."""

from enum import IntEnum
from typing import NamedTuple

# Enough for any reservation's changes, and a bound on its row.
_REMEMBERED = 50


class Change(IntEnum):
    """What a message reports. Of two at one time, the higher stands. The numbers are stored."""

    NEW = 1
    MODIFIED = 2
    NO_SHOW = 3
    CANCELLED = 4


class Version(NamedTuple):
    """One message's account of a reservation. The times are the sender's."""

    change: Change
    digest: str
    """The same for a repeat."""
    created_at: float | None
    modified_at: float | None
    sent_at: float | None

    @property
    def is_first(self) -> bool:
        return self.change is Change.NEW and self.modified_at in (None, self.created_at)

    def supersedes(self, old: "Version") -> bool:
        """By the times of modification. Without both, a cancellation is final, a new reservation
        comes before its changes, and other times or the order of arrival settle the rest.
        """
        if self.modified_at is not None and old.modified_at is not None:
            return (self.modified_at, self.change) >= (old.modified_at, old.change)
        if Change.CANCELLED in (self.change, old.change):
            return self.change is Change.CANCELLED
        if self.is_first != old.is_first:
            return old.is_first
        for ours, theirs in ((self.created_at, old.created_at), (self.sent_at, old.sent_at)):
            if ours is not None and theirs is not None and ours != theirs:
                return ours > theirs
        return True


class Reservation(NamedTuple):
    """One that was cancelled before it came has no bookings."""

    latest: Version
    digests: tuple[str, ...]
    """Of the versions that were applied."""
    booking_ids: tuple[str, ...]


def after(known: Reservation | None, version: Version, booking_ids: list[str]) -> Reservation:
    digests = (*(known.digests if known else ()), version.digest)
    return Reservation(version, digests[-_REMEMBERED:], tuple(booking_ids))
