"""Which policies can use prices."""

from typing import Any, get_args

from app.domain.controls.policies import AdaptiveNesting, Policy, Resolve, SeatPolicy
from app.domain.errors import InvalidInput


def priced_items(definition: Any) -> list[Any]:
    """Its products or rate classes that have `pricing`."""
    items = getattr(definition, "products", None) or getattr(definition, "rate_classes", ())
    return [each for each in items if each.pricing]


def check_pricing_policy(definition: Any) -> None:
    policy = definition.policy
    if (why := _unable(policy)) and (priced := priced_items(definition)):
        names = ", ".join(each.model_fields["name"].default for each in get_args(SeatPolicy))
        raise InvalidInput(
            "/policy/name",
            f"The policy {policy.name} cannot use the pricing of {priced[0].id!r} {why}. "
            f"With their default options, these can: {names}",
        )


def _unable(policy: Policy) -> str | None:
    if isinstance(policy, AdaptiveNesting):
        return "as it learns limits for fixed fares"
    if not getattr(policy, "nested", True):
        return "unless it is nested"
    if isinstance(policy, Resolve) and policy.integer:
        # The demand at each price is mostly a fraction of a request.
        return "while it rounds demand"
    return None
