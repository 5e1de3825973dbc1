"""A learnt figure with its uncertainty."""

from typing import NamedTuple

INTERVAL = 0.05, 0.95
INTERVAL_ERRORS = 1.645
"""The standard errors from the middle of a normal law to either end."""


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    """The truth lies from `low` to here in nine cases of ten, if the model holds."""

    def described(self) -> dict[str, float]:
        return {name: float(f"{each:.4g}") for name, each in zip(self._fields, self, strict=True)}
