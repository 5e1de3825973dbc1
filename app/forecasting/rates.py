"""The rates that guests pay: their season, their spread within a class, and their trend."""

from dataclasses import dataclass

import numpy as np

from app.domain.arrays import Floats, Ints
from app.forecasting.grid import Grid
from app.forecasting.likeness import likeness, trend

_BANDS = 24
# Those who book late stay shorter and pay other rates than those who book early.
_LEAD_DAYS = (7, 42)
_FEWEST_IN_A_BAND = 30
# In bookings: how much evidence it takes to believe half of a change in rates.
_DOUBT = 20


@dataclass(frozen=True)
class Bands:
    """Each class is cut by lead time, and into equal bands by rate relative to the season's."""

    band: Ints
    """By row."""
    classes: Ints
    """By band."""
    rates: Floats
    """Days by bands."""


def rate_bands(grid: Grid) -> Bands:
    rows, learn = grid.rows, grid.base[grid.date]
    weights, rooms = likeness(grid.days, grid.days[grid.base]), rows.quantity.astype(float)
    rate = rows.revenue / (rows.nights * rooms)

    def like_days(by_row: Floats, *axes: tuple[Ints, int]) -> Floats:
        return np.tensordot(weights, grid.total(by_row, *axes)[grid.base], 1)

    level = like_days(rate * rooms) / np.maximum(like_days(rooms), 1e-300)
    relative = rate / np.maximum(level[grid.date], 1e-9)
    spans = len(_LEAD_DAYS) + 1
    span = np.searchsorted(_LEAD_DAYS, grid.lead_days[grid.period])
    band, kinds = _cut(relative, rows.fare_class * spans + span, learn)
    classes = kinds // spans
    axis = band, len(classes)
    usual = _mean_by(band[learn], relative[learn], len(classes))
    rates = (like_days(rate * rooms, axis) + level[:, None] * usual) / (like_days(rooms, axis) + 1)

    # Bookings on hand are compared with those of the same class and lead time.
    kind = rows.fare_class * grid.exposure.shape[1] + grid.period
    expected = (
        level[grid.date] * _mean_by(kind[learn], relative[learn], kind.max(initial=0) + 1)[kind]
    )
    scale = max(level.mean(), 1e-9)
    observed, foreseen = (grid.total(amount * ~learn / scale) for amount in (rate, expected))
    return Bands(band, classes, rates * trend(grid.days, observed, foreseen, _DOUBT)[:, None])


def _cut(relative: Floats, kind: Ints, learn: Ints) -> tuple[Ints, Ints]:
    """Each row's band, and each band's kind."""
    band = np.zeros(len(relative), np.int64)
    kinds: list[int] = []
    for code in np.unique(kind).tolist():
        own = kind == code
        sample = relative[own & learn]
        count = min(
            round(_BANDS * len(sample) / max(learn.sum(), 1)), len(sample) // _FEWEST_IN_A_BAND
        )
        cuts = (
            np.unique(np.quantile(sample, np.arange(1, count) / count))
            if count > 1
            else np.zeros(0)
        )
        band[own] = len(kinds) + np.searchsorted(cuts, relative[own])
        kinds += [code] * (len(cuts) + 1)
    return band, np.array(kinds, np.int64)


def _mean_by(key: Ints, relative: Floats, size: int) -> Floats:
    """Drawn a little towards 1, which is the mean of all."""
    return (np.bincount(key, relative, size) + 0.1) / (np.bincount(key, minlength=size) + 0.1)
