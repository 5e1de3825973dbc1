"""What networks and cargo share: departures in a series, and periods on the calendar."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.domain.arrays import Floats, Ints, group_by
from app.domain.fields import to_time
from app.forecasting.evidence import DAY_SECONDS, Evidence
from app.forecasting.model.grid import Grid, lead_boundaries, silent_dates

# Airlines open a flight for sale about a year ahead.
LONGEST_LEAD_DAYS = 365
# Judgements that bound a forecast's size. A cell is one product or route in one period.
_MOST_PERIODS, _FEWEST_PERIODS = 120, 8
_MOST_CELLS = 1_000_000
# A judgement: boundaries lie at this power of evenly spaced shares, so near periods are shorter.
_SPACING = 1.3


@dataclass(frozen=True)
class Periods:
    """From now to the last departure, the shortest first."""

    boundaries: Floats

    @classmethod
    def until(cls, now: float, closing_times: list[float], count_of_demands: int) -> "Periods":
        last = max(max(closing_times, default=now), now + 1)
        most = np.clip(_MOST_CELLS // max(count_of_demands, 1), _FEWEST_PERIODS, _MOST_PERIODS)
        count = int(np.clip((last - now) / DAY_SECONDS, 1, most))
        boundaries = now + (last - now) * np.linspace(0, 1, count + 1) ** _SPACING
        return cls(np.unique(np.append(np.floor(boundaries[:-1]), last)))

    @property
    def times(self) -> list[datetime]:
        return [to_time(boundary) for boundary in self.boundaries]

    def spread(self, by_lead: Floats, lead_days: Floats, closes_at: float) -> list[float]:
        """One departure's requests by period of lead time, as requests by these periods."""
        lead_times = closes_at - lead_days * DAY_SECONDS
        so_far = np.interp(self.boundaries, lead_times, np.append(0, by_lead.cumsum()))
        return np.maximum(np.diff(so_far), 0).round(5).tolist()


def lead_days_of(evidence: Evidence, most: int) -> Floats:
    """The boundaries of periods that reach as far ahead as anybody booked or shopped."""
    rows = evidence.rows
    longest = (rows.closes_at - rows.booked_at).max(initial=evidence.longest_lead)
    return lead_boundaries(np.clip(np.ceil(longest / DAY_SECONDS), 1, most))


def market_grids(evidence: Evidence, targets: dict[str, Ints]) -> Iterator[tuple[str, Grid]]:
    """For each market that has both a history and dates to forecast."""
    rows, lead_days = evidence.rows, lead_days_of(evidence, LONGEST_LEAD_DAYS)
    last_day = max((days.max() for days in targets.values()), default=0)
    silent = silent_dates(rows, last_day, always_open=False)
    for own in group_by(rows.market):
        if (market := rows.names[rows.market[own[0]]]) in targets:
            grid = Grid.of(evidence, rows.take(own), lead_days, targets[market], silent)
            if grid.base[grid.date].any():
                yield market, grid


def without_history(names: list[str]) -> list[str]:
    listed = ", ".join(name[:60] for name in names[:5]) + (", ..." if len(names) > 5 else "")
    return [f"No demand is expected where there is no history: {listed}"] if names else []
