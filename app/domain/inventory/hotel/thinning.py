"""Keeps a large hotel's model to a size that can be solved, by letting some stays stand for others.

Most of its stays are long ones in some class on some date, each expected a few times a century.
A stay with m expected requests is kept as it is if m is at least a threshold t. Of the others, a
share m / t is kept, each with t requests. They are chosen by systematic sampling (Madow, 1949),
along the dates of one room type and length of stay. So on any night, the demand for each length is
right to within t requests.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Flags, Floats, Ints, group_by
from app.domain.inventory.hotel.documents import HotelDefinition
from app.domain.inventory.hotel.model_size import Model, sizes_for, weights_of

# Each length starts its sampling this much further on, so that their errors do not line up.
_GOLDEN_RATIO = 0.618034
# Halvings of the range of the threshold's logarithm, which fix it to a part in a thousand.
_BISECTIONS = 16
_NO_REQUESTS = 1e-12


class Stays(NamedTuple):
    """The products of some segments, without a date: one for each length of stay."""

    starts: Ints
    """Segment i has those from `starts[i]` to `starts[i + 1]`."""
    segment: Ints
    nights: Ints
    shares: Floats


class Kept(NamedTuple):
    """By product."""

    use: Ints
    """Its segment on its date."""
    stay: Ints
    factor: Floats
    """What its requests are multiplied by."""


class Fitting(Enum):
    """What to do with more stays than can be solved."""

    WHOLE = auto()
    SAMPLE = auto()
    """As above: the demand stays what it was."""
    LIKELIEST = auto()
    """Keeps just those, each with its own demand."""


@dataclass(frozen=True)
class Thinning:
    stays: Stays
    segments: Ints
    """By use: its segment. The arrays after it are by segment."""
    by_period: Floats
    ways: Ints
    """The room types that can serve it."""
    rows: Ints
    """Those that each of its stays has in a solve: more than one if it is priced."""
    required: Flags
    definition: HotelDefinition

    def kept(
        self, fitting: Fitting, room_types: Ints, arrivals: Ints, rates: Floats
    ) -> Kept | None:
        """None if all can be. The arrays are by use."""
        stays, periods = self.stays, self.by_period.shape[1]
        dates = np.bincount(self.segments, minlength=len(self.ways))[stays.segment]
        dates = dates * self.rows[stays.segment]
        sizes = dates * weights_of(stays.nights * self.ways[stays.segment], periods)
        nights = len(np.unique(arrivals * len(self.definition.room_types) + room_types))
        model = Model(float(sizes.sum()), float(dates @ stays.nights), nights)
        whole, thinned = sizes_for(self.definition, model)
        if model.size <= whole:
            return None
        requests = self.by_period.sum(axis=1)[stays.segment] * stays.shares
        chances = np.minimum(requests / _threshold(requests, sizes, thinned), 1)
        if fitting is Fitting.LIKELIEST:
            order = np.argsort(-requests, kind="stable")
            chances[order] = sizes[order].cumsum() <= thinned
        chances[self.required[stays.segment]] = 1
        return self._sample(chances, np.lexsort((rates, arrivals, room_types)))

    def _sample(self, chances: Floats, order: Ints) -> Kept:
        """`chances` is by stay: of being kept on any one date."""
        stays, in_order, kept = self.stays, self.segments[order], []
        for of_length in group_by(stays.nights):
            stay_of, chance_of = np.zeros(len(self.ways), np.int64), np.zeros(len(self.ways))
            stay_of[stays.segment[of_length]] = of_length
            chance_of[stays.segment[of_length]] = chances[of_length]
            chance = chance_of[in_order]
            is_sure = chance >= 1
            start = stays.nights[of_length[0]] * _GOLDEN_RATIO % 1
            passed = np.floor(start + np.where(is_sure, 0, chance).cumsum())
            chosen = np.flatnonzero(is_sure | (np.diff(passed, prepend=0) > 0))
            kept.append(np.array([order[chosen], stay_of[in_order[chosen]]]))
        use, stay = np.hstack(kept)
        by_date = np.lexsort((stay, use))
        return Kept(use[by_date], stay[by_date], 1 / chances[stay[by_date]])


def _threshold(requests: Floats, sizes: Floats, size: float) -> float:
    """The t at which the model has that size. Both arrays are by stay."""
    low, high = np.log([_NO_REQUESTS, max(float(requests @ sizes) / size, _NO_REQUESTS)])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_larger = np.minimum(requests / np.exp(middle), 1) @ sizes > size
        low, high = (middle, high) if is_larger else (low, middle)
    return float(np.exp(high))
