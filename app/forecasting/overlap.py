"""Finds the sales that are both in an imported history and in the log."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.domain.arrays import Ints, ranks_among_equals
from app.domain.demand.history import NO_SHOW, SOLD, History

# A booking may have been moved. Much further apart, its number has been used again.
MOST_DAYS_MOVED = 60


def counted_once(imported: History, logged: History, in_export: Any) -> History:
    """Both together. Each row of one stands for at most one row of the other.

    Rows with the same number are the same sale, whenever the log heard of it. The others are
    paired off by market and date, if `in_export` says that the export should have had them: so a
    complete export replaces the log's sales, and one of a few rows adds to them.
    """
    rows = imported.followed_by(logged)
    if not (len(imported) and len(logged)):
        return rows
    from_log = np.arange(len(rows)) >= len(imported)
    unpaired = np.isin(rows.status, (SOLD, NO_SHOW))
    kept = np.ones(len(rows), bool)
    booked_at, cancelled_at = rows.booked_at.copy(), rows.cancelled_at.copy()

    # One number may have several legs or rooms, so a pair needs the same date or the same market.
    number, market, day = rows.reference, rows.market, rows.day
    for columns in ((number, market, day), (number, day), (number, market)):
        filed, told = pairs(columns, unpaired & (rows.reference > 0), from_log)
        near = np.abs(rows.day[filed] - rows.day[told]) <= MOST_DAYS_MOVED
        filed, told = filed[near], told[near]
        # The log has the latest terms, and the export the time of the sale.
        booked_at[told] = np.minimum(booked_at[told], booked_at[filed])
        cancelled_at[told] = np.minimum(cancelled_at[told], cancelled_at[filed])
        kept[filed] = unpaired[filed] = unpaired[told] = False

    unpaired[from_log] &= in_export
    kept[pairs((market, day), unpaired, from_log)[1]] = False
    return replace(rows, booked_at=booked_at, cancelled_at=cancelled_at).take(kept)


def pairs(columns: tuple[Ints, ...], eligible: Any, from_log: Any) -> tuple[Ints, Ints]:
    """Imported and logged rows that agree in these columns: the first with the first, and so on."""
    # An export may have millions of rows, of which few concern the log.
    for column in columns:
        eligible = eligible & np.isin(column, column[eligible & from_log])
    rows = np.flatnonzero(eligible)
    keys = np.column_stack([column[rows] for column in columns])
    group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    logged = from_log[rows]
    place = group * len(rows) + ranks_among_equals(2 * group + logged)
    _, filed, told = np.intersect1d(place[~logged], place[logged], return_indices=True)
    return rows[~logged][filed], rows[logged][told]
