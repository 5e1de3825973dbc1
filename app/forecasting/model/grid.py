"""One market's requests, laid out by date and lead time."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.demand.history import History
from app.forecasting.evidence import DAY_SECONDS, SHORTEST_RECORD, Evidence, midnight_utc
from app.forecasting.model.dates import Events, events_on, in_seasons
from app.forecasting.model.similarity import LAST_YEAR_DAYS, recency, similarity

# A judgement: periods shorten towards arrival, where most requests come.
_LEAD_DAYS = (270, 180, 120, 90, 60, 42, 28, 21, 14, 7, 4, 2, 1, 0)
# A silence in which this many requests were to be expected is a gap in the record: by chance it
# has a probability of exp(-20).
_MISSING_REQUESTS = 20
# A judgement: the days on each side of a silence that say what it should have held.
_SIDE_DAYS = 28
# A judgement. A simulated clock can put a whole day's requests into less time than this.
_MOMENT_SECONDS = 600
# One of each weekday.
_FEWEST_COMPLETE_DATES = 7


def lead_boundaries(longest_days: float) -> Floats:
    return np.array([longest_days, *(d for d in _LEAD_DAYS if d < longest_days)], float)


@dataclass(frozen=True)
class Grid:
    rows: History
    """The requests."""
    closures: History
    days: Ints
    """Every date from the first on record to the last that is forecast."""
    edges: Floats
    """Days by periods + 1: the times at which each date's periods of lead time begin and end."""
    exposure: Floats
    """Days by periods: the share that is on record."""
    lead_days: Floats
    """The boundaries in days before closing, the longest first."""
    evidence: Evidence

    @classmethod
    def of(
        cls, evidence: Evidence, rows: History, lead_days: Floats, targets: Ints, silent: Ints
    ) -> Self:
        """`rows` are this market's. Nothing is inferred from `silent` or excluded dates."""
        rows = rows.take(rows.day <= targets.max())
        days = np.arange(rows.day.min(initial=targets.min()), targets.max() + 1)
        time_of_day = np.median(rows.closes_at - midnight_utc(rows.day)) if len(rows) else 0
        edges = (midnight_utc(days) + time_of_day)[:, None] - lead_days * DAY_SECONDS
        excluded = in_seasons(days, evidence.calendar.excluded + evidence.calendar.closed)
        exposure = evidence.exposure(days, edges) * ~(np.isin(days, silent) | excluded)[:, None]
        rows = rows.take(~excluded[rows.day - days[0]])
        in_window = rows.closes_at - rows.booked_at <= lead_days[0] * DAY_SECONDS
        requests, closures = rows.take(rows.is_request & in_window), rows.take(~rows.is_request)
        return cls(requests, closures, days, edges, exposure, lead_days, evidence)._steadied()

    def _steadied(self) -> Self:
        """A period that has only just begun would make a huge rate of its first requests."""
        seconds = np.diff(self.edges)
        just_begun = (self.exposure > 0) & (self.exposure * seconds < _MOMENT_SECONDS)
        just_begun &= self.total(None, (self.period, seconds.shape[1])) > 0
        a_day = np.minimum(SHORTEST_RECORD / seconds, 1)
        return replace(self, exposure=np.where(just_begun, a_day, self.exposure))

    @cached_property
    def date(self) -> Ints:
        """By row: its position in `days`."""
        return self.rows.day - self.days[0]

    @cached_property
    def period(self) -> Ints:
        """By row."""
        lead = (self.rows.closes_at - self.rows.booked_at) / DAY_SECONDS
        period = np.searchsorted(-self.lead_days, -lead, side="right") - 1
        return np.clip(period, 0, len(self.lead_days) - 2)

    @cached_property
    def complete(self) -> Any:
        """By day: whether its sales have ended, and are on record."""
        return (self.edges[:, -1] <= self.evidence.now) & self.exposure.any(axis=1)

    @cached_property
    def base(self) -> Any:
        """By day: whether to learn from it. With few complete dates, those on sale count too."""
        enough = self.complete.sum() >= _FEWEST_COMPLETE_DATES
        return self.complete if enough else self.exposure.any(axis=1)

    @cached_property
    def shut(self) -> Any:
        """By day: whether the calendar says that it is closed."""
        return in_seasons(self.days, self.evidence.calendar.closed)

    @cached_property
    def events(self) -> Events:
        return events_on(self.days, self.evidence.calendar)

    @cached_property
    def weights(self) -> Floats:
        """Days by base days."""
        return similarity(self.days, self.days[self.base])

    @cached_property
    def recency(self) -> Floats:
        """By base day."""
        return recency(self.days[self.base])

    def on_similar_days(self, totals: Floats, leave_out: bool = False) -> Floats:
        """For each day, the weighted sum of an array of base days by anything else."""
        sums = np.tensordot(self.weights, totals, 1)
        if leave_out:
            own = self.weights[np.flatnonzero(self.base), np.arange(len(totals))]
            sums[self.base] = np.maximum(sums[self.base] - (own * totals.T).T, 0)
        return sums

    def total(self, weights: Any, *axes: tuple[Ints, int]) -> Floats:
        """Sums the rows' weights by day, and by each further (index, size) given."""
        shape = len(self.days), *(size for _, size in axes)
        cells = np.ravel_multi_index((self.date, *(index for index, _ in axes)), shape)
        return np.bincount(cells, weights, int(np.prod(shape))).astype(float).reshape(shape)

    @property
    def share_to_come(self) -> Floats:
        """Days by periods: the share that lies ahead."""
        return np.clip((self.edges[:, 1:] - self.evidence.now) / np.diff(self.edges), 0, 1)


def silent_dates(rows: History, last_day: int, always_open: bool) -> Ints:
    """Dates without any row, which say nothing about demand.

    A flight need not operate on such a date. A hotel does, unless the silence is too long for
    chance: then it was shut, or the record has a gap. A silence that comes back a year later is a
    closed season, and does count: as dates without demand.
    """
    heard = np.unique(rows.day)
    if not len(heard):
        return heard
    days = np.arange(heard[0], max(last_day, heard[-1]) + 1)
    silent = np.setdiff1d(days, heard)
    if not always_open:
        return silent
    bounds = np.append(heard, days[-1] + 1)
    after = np.searchsorted(bounds, silent)
    lengths = bounds[after] - bounds[after - 1] - 1
    # A quiet season has long silences, so each is judged by the busier of its two sides.
    daily = np.bincount(rows.day - days[0], rows.quantity, len(days) + _SIDE_DAYS + 1)
    ending_on = np.convolve(daily, np.ones(_SIDE_DAYS) / _SIDE_DAYS)
    sides = bounds[after - 1] - days[0], bounds[after] - days[0] + _SIDE_DAYS - 1
    silent = silent[lengths * np.maximum(*ending_on[np.array(sides)]) >= _MISSING_REQUESTS]
    # Later dates may only be waiting for their first booking.
    past = silent[midnight_utc(silent) < rows.booked_at.max()]
    again = np.intersect1d(past, past + LAST_YEAR_DAYS)
    return np.setdiff1d(silent, np.append(again, again - LAST_YEAR_DAYS))
