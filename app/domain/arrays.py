"""Names for the array types in use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Prices = NDArray[np.float32]


def gather(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Strings some of a run of slices together: their new starts, and the entries to take."""
    lengths = np.diff(starts)[chosen]
    new_starts = offsets(lengths)
    return new_starts, np.repeat(starts[chosen] - new_starts[:-1], lengths) + np.arange(
        new_starts[-1]
    )


def offsets(lengths: Ints) -> Ints:
    """Where each of a run of slices starts, followed by where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)
