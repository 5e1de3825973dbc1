"""What is known at one moment, and which dates and lead times it covers."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.demand.history import REFUSED, History
from app.domain.inventory.forecast_calendar import ForecastCalendar
from app.forecasting.model.dates import in_seasons
from app.forecasting.overlap import counted_once

DAY_SECONDS = 86400.0
_EPOCH = date(1970, 1, 1).toordinal()
# Judgements: a fortnight without a booking, in which twenty were to be expected, is no chance.
_SILENCE_DAYS, _MISSING = 14, 20
# Older dates would weigh next to nothing, and still take time.
_DAYS_KEPT = 3 * 365
# Requests come in bursts and by the hour of the day, so the rate of a record's first moments is not
# that of every moment. A shorter record counts as this long.
SHORTEST_RECORD = DAY_SECONDS


class Window(NamedTuple):
    """Every request made between two times, for a range of dates, is on record."""

    start: float
    end: float
    first_day: int
    last_day: int


@dataclass(frozen=True)
class Evidence:
    rows: History
    windows: list[Window]
    now: float
    refusals_kept: list[tuple[float, float]]
    """The spans of time in which refused requests were recorded."""
    calendar: ForecastCalendar
    longest_lead: float = 0.0
    """In seconds, of the shoppers who are not among the rows."""

    @classmethod
    def of(
        cls,
        imported: History,
        logged: History,
        now: float,
        calendar: ForecastCalendar | None = None,
    ) -> Self:
        """A sale that is in an imported file and in the log counts once."""
        calendar = calendar or ForecastCalendar()
        imported, logged = (_recent(rows.known_at(now), calendar) for rows in (imported, logged))
        exported = _export_windows(imported, logged, now)
        windows = exported.copy()
        if len(logged):
            windows.append(Window(logged.booked_at.min(), now, 0, date.max.toordinal()))
        windows = [w._replace(start=min(w.start, w.end - SHORTEST_RECORD)) for w in windows]
        # Without a number, only a sale made while an export was being kept can be in it.
        in_export = np.zeros(len(logged), bool)
        for window in exported:
            in_export |= (window.start <= logged.booked_at) & (logged.booked_at <= window.end)
        in_export &= logged.booked_at <= imported.booked_at.max(initial=-np.inf)
        kept = []
        if len(refused_at := imported.booked_at[imported.status == REFUSED]):
            kept.append((refused_at.min(), refused_at.max() + DAY_SECONDS))
        if (logged.status == REFUSED).any():
            kept.append((logged.booked_at.min(), now))
        return cls(counted_once(imported, logged, in_export), windows, now, kept, calendar)

    @cached_property
    def refusal_days(self) -> Ints:
        return np.unique(self.rows.day[self.rows.status == REFUSED])

    def exposure(self, days: Ints, edges: Floats) -> Floats:
        """Days by periods: the share that is on record. `edges` has each day's boundaries."""
        covered, since = np.zeros((len(days), edges.shape[1] - 1)), edges[:, :-1]
        for window in sorted(self.windows):
            inside = ((window.first_day <= days) & (days <= window.last_day))[:, None]
            start, end = np.maximum(since, window.start), np.minimum(edges[:, 1:], window.end)
            covered += np.maximum(end - start, 0) * inside
            since = np.where(inside, np.maximum(since, end), since)
        return covered / np.diff(edges)


def midnight_utc(days: Ints) -> Floats:
    return (days - _EPOCH).astype(float) * DAY_SECONDS


def _export_windows(imported: History, logged: History, now: float) -> list[Window]:
    """From the first booking to the last, less the silences that show a gap between exports."""
    if not len(imported):
        return []
    times = np.sort(imported.booked_at)
    silences, rate = np.diff(times), len(times) / max(times[-1] - times[0], 1)
    ends = np.flatnonzero((silences > _SILENCE_DAYS * DAY_SECONDS) & (silences * rate > _MISSING))
    # A hotel that is shut is silent too, but then the log is, and many bookings follow.
    sales = np.sort(logged.booked_at[logged.status != REFUSED])
    sold_meanwhile = np.searchsorted(sales, times[ends + 1]) - np.searchsorted(sales, times[ends])
    ends = ends[(sold_meanwhile > _MISSING) | (len(times) - 1 - ends < _MISSING)]
    days = imported.day.min(), imported.day.max()
    # An export is taken to be complete for the day of its last booking.
    return [
        Window(start, min(end + DAY_SECONDS / 2, now), *days)
        for start, end in zip(
            times[np.append(0, ends + 1)], times[np.append(ends, -1)], strict=True
        )
    ]


def _recent(rows: History, calendar: ForecastCalendar) -> History:
    """Counted back from the last booking, as an old export is better than none.

    Dates that the calendar passes over once, such as a year of closure, are not counted.
    """
    latest = rows.booked_at.max(initial=0)
    once = [season for season in calendar.excluded + calendar.closed if not season.yearly]
    days_back = _EPOCH + int(latest // DAY_SECONDS) - np.arange(2 * _DAYS_KEPT)
    kept = np.searchsorted((~in_seasons(days_back, once)).cumsum(), _DAYS_KEPT) + 1
    return rows.take(rows.closes_at > latest - kept * DAY_SECONDS)
