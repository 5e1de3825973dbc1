"""What a policy hands back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.domain.controls.base import Controls, Rule
from app.domain.demand.arrivals import Arrivals


@dataclass(frozen=True)
class Plan:
    rule: Rule
    expected_revenue: float | None
    """The value of the policy's own model."""
    prices_overbooking: bool = False
    """Whether the rule weighs the risk of denials itself, and so may sell up to the ceiling."""
    memory: dict[str, Any] = field(default_factory=dict)


class Solved(NamedTuple):
    controls: Controls
    arrivals: Arrivals
    """The demand that they were made for."""
    problem: Any
    """A `SeatProblem` or a `CargoProblem`, at whose fares `lp` earns its value."""
    lp: Any = None
    """The `Allocation` of seats or rooms. A problem of cargo has its own."""
