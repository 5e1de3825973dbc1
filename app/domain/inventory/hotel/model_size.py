"""How large a hotel's model may be under each policy.

A model's size is in units of about 25 bytes at the peak of a solve. The seconds are those of the
machine of benchmarks.md, as `loadtests/large_hotel.py` measures them.
"""

from math import inf, sqrt
from typing import NamedTuple

from app.domain.arrays import Floats, Ints
from app.domain.controls import policies
from app.domain.inventory.hotel.documents import HotelDefinition

# A model is solved whole within the first of each pair, and is else thinned to the second. That is
# the smaller, as `dynamic` earns more from more stages than from more stays.
_SIZES = 40e6, 12e6
_SECONDS = 120, 30
# For the policies that publish an entry for each night of each stay, or build several columns.
_SIZES_BY_ENTRY = 20e6, 6e6
_LIGHT = policies.Dynamic, policies.Fcfs, policies.LpBidPrices, policies.ChoiceLp
# The streams on which `tuned-limits` compares its result with its start.
TRIAL_STREAMS = 50


class Model(NamedTuple):
    size: float
    entries: float
    """The nights of all its stays together."""
    resources: int
    """The room types and dates on which any arrive."""


def weights_of(nights: Ints, periods: int) -> Floats:
    """What each stay adds to the size. `nights` are over all the room types that it can have."""
    return 12 + 2.0 * (periods + nights)


def sizes_for(definition: HotelDefinition, model: Model) -> tuple[float, float]:
    """Up to the first a model is solved whole. A larger one is thinned to the second."""
    by_memory = _SIZES if isinstance(definition.policy, _LIGHT) else _SIZES_BY_ENTRY
    whole, thinned = (
        min(size, _size_solved_in(seconds, definition, model))
        for size, seconds in zip(by_memory, _SECONDS, strict=True)
    )
    return whole, thinned


def _size_solved_in(seconds: float, definition: HotelDefinition, model: Model) -> float:
    """For the policies whose time runs out before their memory does."""
    policy, size_an_entry = definition.policy, model.size / max(model.entries, 1)
    if isinstance(policy, policies.RandomizedBidPrices):
        return seconds / (4e-8 * policy.samples)
    if isinstance(policy, policies.TunedLimits):
        return seconds / (1e-8 * (policy.samples + TRIAL_STREAMS))
    if isinstance(policy, policies.Dynamic):
        return seconds / (3e-7 * (1 + (policy.refinements or 0)))
    if isinstance(policy, policies.OptimalNesting):
        rooms = max(each.rooms for each in definition.room_types)
        return size_an_entry * seconds / (6e-5 + 1e-7 * rooms)
    if isinstance(policy, policies.EmsrA):
        # It compares each pair of a night's stays.
        return size_an_entry * sqrt(model.resources * seconds / 4e-8)
    return inf
