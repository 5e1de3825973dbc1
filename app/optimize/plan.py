"""What a policy hands back."""

from dataclasses import dataclass, field
from typing import Any

from app.domain.controls import Rule


@dataclass(frozen=True)
class Plan:
    rule: Rule
    expected_revenue: float | None
    """The value of the policy's own model."""
    prices_overbooking: bool = False
    """Whether the rule weighs the risk of denials itself, and so may sell up to the ceiling."""
    memory: dict[str, Any] = field(default_factory=dict)
