"""Counts once a sale that is both in an imported history and among the service's bookings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from app.domain.arrays import Flags, Ints
from app.domain.performance.spans import SOLD, Sales, Table
from app.forecasting.evidence import DAY_SECONDS
from app.forecasting.overlap import MOST_DAYS_MOVED, pairs

# From the surest way to the least sure. One number may have several rooms or legs.
_BY_NAME = [
    ("key", "series", "day"),
    ("key",),
    ("number", "series", "day"),
    ("number", "day"),
    ("number", "series"),
]
_BY_TERMS = [
    ("series", "day", "booked_on", "size", "has_ended"),
    ("series", "day", "booked_on"),
    ("series", "day", "size", "has_ended"),
    ("series", "day"),
]
_COLUMNS = "key", "number", "series", "day", "size"
_DATED = np.dtype([("id", "i8"), ("booked_at", "f8"), ("ended_at", "f8")])


@dataclass(frozen=True)
class Export:
    """Where both have a sale, the booking gives its terms, and the export when it was made."""

    sales: Sales
    unpaired: Flags
    """By row: whether no booking stands for it."""
    dates: Table
    """For the bookings that are known by name in the export, in the order of their ids."""
    is_on_hand: bool
    """Whether an import has recorded its live rows as bookings."""

    @classmethod
    def of(cls, sales: Sales, pages: Sequence[Sales]) -> Self:
        rows = sales.owners
        alone = cls(sales, np.ones(len(rows), bool), np.zeros(0, _DATED), False)
        booked = np.concatenate([rows[:0], *(p.owners[alone.may_have(p.owners)] for p in pages)])
        if not len(booked):
            return alone
        # Of rows that are alike but for their fate, the live ones go with the live bookings.
        both = np.concatenate([rows, booked[np.argsort(-booked["ended_at"], kind="stable")]])
        columns: dict[str, Any] = {name: both[name].astype(np.int64) for name in _COLUMNS}
        columns["has_ended"] = np.isfinite(both["ended_at"]).astype(np.int64)
        columns["booked_on"] = (both["booked_at"] // DAY_SECONDS).astype(np.int64)
        is_booking, free = np.arange(len(both)) >= len(rows), np.ones(len(both), bool)

        def paired(names: tuple[str, ...], eligible: Flags) -> tuple[Ints, Ints]:
            filed, told = pairs(tuple(map(columns.__getitem__, names)), eligible, is_booking)
            is_near = np.abs(both["day"][filed] - both["day"][told]) <= MOST_DAYS_MOVED
            # Without a name, the row has to have been live on about the day of the booking.
            made_at = both["booked_at"][told]
            overlaps = both["ended_at"][filed] > made_at - DAY_SECONDS
            overlaps &= both["booked_at"][filed] < made_at + DAY_SECONDS
            kept = is_near & (overlaps | (names in _BY_NAME))
            free[filed[kept]] = free[told[kept]] = False
            return filed[kept], told[kept]

        named = [paired(names, free & (columns[names[0]] != 0)) for names in _BY_NAME]
        filed, told = map(np.concatenate, zip(*named, strict=True))
        for names in _BY_TERMS:
            paired(names, free & alone._is_in_period(both))
        dates = np.zeros(len(told), _DATED)
        dates["id"] = both["id"][told]
        dates["booked_at"] = both["booked_at"][filed]
        # Only a cancellation that the service knows of is moved.
        dates["ended_at"] = np.where(columns["has_ended"][told], both["ended_at"][filed], np.inf)
        is_on_hand = bool(both["key"][is_booking].any())
        dates = np.sort(dates, order="id")
        return replace(alone, unpaired=free[: len(rows)], dates=dates, is_on_hand=is_on_hand)

    def may_have(self, owners: Table) -> Flags:
        numbers = self._numbers
        place = np.searchsorted(numbers, owners["number"]).clip(max=len(numbers) - 1)
        is_named = (owners["key"] != 0) | (numbers[place] == owners["number"])
        return (is_named | self._is_in_period(owners)) & (owners["size"] > 0)

    def backdated(self, spans: Table) -> Table:
        """An import makes and cancels its bookings when it runs, which is later than guests did."""
        if not len(self.dates):
            return spans
        dates = self.dates[np.searchsorted(self.dates["id"][:-1], spans["owner"])]
        known, spans = dates["id"] == spans["owner"], spans.copy()
        made, sold = known & spans["is_first"], known & (spans["state"] == SOLD)
        spans["since"][made] = np.minimum(spans["since"], dates["booked_at"])[made]
        spans["until"][sold] = np.minimum(spans["until"], dates["ended_at"])[sold]
        return spans

    @cached_property
    def days(self) -> range:
        """Those that it covers."""
        days = self.sales.owners["day"]
        return range(days.min(), days.max() + 1) if len(days) else range(0)

    @cached_property
    def _numbers(self) -> Ints:
        numbers = self.sales.owners["number"]
        return np.unique(np.append(numbers[numbers > 0], -1))

    @cached_property
    def _last_booked_at(self) -> float:
        return float(self.sales.owners["booked_at"].max(initial=-np.inf))

    def _is_in_period(self, owners: Table) -> Flags:
        """Without a name, only a sale that was made before the export ended can be in it."""
        return owners["booked_at"] <= self._last_booked_at
