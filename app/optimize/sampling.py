"""Random numbers for the policies that sample."""

import numpy as np


def seeded(seed: int, now: float) -> np.random.Generator:
    """Seeded by the time too, so that one solve's sampling error is not the next one's."""
    return np.random.default_rng([seed, int(now)])
