"""What would have been decided about a sale that was forced."""

from datetime import date
from typing import NamedTuple

INVALID = "invalid_request"
"""The reason for a request that only force makes valid, such as a stay that is too long."""


class Shadow(NamedTuple):
    accepted: bool
    reason: str
    opportunity_cost: float | None
    fallback: bool
    """Whether cached prices stood in for a policy that solves for each request."""
    fare_class: str
    day: date
    """Of the arrival, or of the first departure."""
