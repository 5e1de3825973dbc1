"""Bookings as arrays that say what was on the books at any time."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

SOLD, HELD, BLOCKED, FEE = range(4)
"""What a span is. A `FEE` has no units: it is revenue that was kept for what was not used."""

SPAN = np.dtype(
    [
        ("owner", "i8"),
        ("since", "f8"),
        ("until", "f8"),
        ("units", "f8"),
        ("revenue", "f8"),
        ("series", "i4"),
        ("day", "i4"),
        ("state", "i1"),
        ("is_first", "?"),
    ],
    align=True,
)
"""One resource of one booking, from the time `since` until just before `until`.

Its revenue is NaN if unknown. `is_first` marks the terms with which the booking was made.
"""

OWNER = np.dtype(
    [
        ("id", "i8"),
        ("key", "u8"),
        ("number", "i8"),
        ("booked_at", "f8"),
        ("ended_at", "f8"),
        ("size", "i8"),
        ("series", "i4"),
        ("day", "i4"),
    ]
)
"""What can tell that a booking and a row of an export are the same sale.

`key` is that of its import and `number` the hash of its reference, or 0. `size` is its quantity
times its resources, or 0 if it was never sold. `series` and `day` are those of the first that
it asked for.
"""

Table = NDArray[Any]


class Sales(NamedTuple):
    """Some bookings, or the rows of an export."""

    owners: Table
    spans: Table

    def without(self, ids: NDArray[np.int64]) -> Self:
        if not (gone := np.isin(self.owners["id"], ids)).any():
            return self
        return type(self)(self.owners[~gone], self.spans[~np.isin(self.spans["owner"], ids)])

    def followed_by(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self, other, strict=True)))


class Names(dict[str, int]):
    """Numbers the series that spans name, whether or not the definition still has them."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self)
        return self[name]
