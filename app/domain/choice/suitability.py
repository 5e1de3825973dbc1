"""Which policies can use which choices."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import get_args

from app.domain.choice.documents import NamesProducts
from app.domain.controls.policies import BuyDownPolicy, ChoiceLp, Dynamic, Fcfs, Policy, SeatPolicy
from app.domain.errors import InvalidInput

ResourcesOf = Callable[[str], Iterable[Hashable] | None]
"""What a choice's product uses. None if the inventory no longer has it."""

_FOR_ANY = Dynamic, ChoiceLp
_FOR_LADDERS = tuple(each for each in get_args(SeatPolicy) if issubclass(each, BuyDownPolicy))


def takes_any_choices(policy: Policy) -> bool:
    # First come, first served reads no forecast. It has to stay within reach in an emergency.
    return isinstance(policy, (*_FOR_ANY, Fcfs))


def check_policy(
    policy: Policy, choices: Sequence[NamesProducts], resources_of: ResourcesOf
) -> None:
    if not choices or takes_any_choices(policy):
        return
    spread = next((choice for choice in choices if not _is_ladder(choice, resources_of)), None)
    if spread is not None:
        fault = f"the choice {spread.id!r}, whose products use different resources"
    elif not isinstance(policy, BuyDownPolicy):
        fault = "a forecast with choices"
    elif not getattr(policy, "nested", True):
        fault = "a forecast with choices unless it is nested"
    else:
        return
    able = _FOR_ANY if spread else _FOR_LADDERS
    names = ", ".join(each.model_fields["name"].default for each in able)
    raise InvalidInput(
        "/choices", f"The policy {policy.name} cannot use {fault}. These can: {names}"
    )


def _is_ladder(choice: NamesProducts, resources_of: ResourcesOf) -> bool:
    """The fare transformation holds only where all the products use the same resources."""
    return len({frozenset(used) for used in map(resources_of, choice.products) if used}) <= 1
