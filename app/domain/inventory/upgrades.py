"""Which resources may serve a request for another, for each way that kinds name their resources."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, ClassVar, Protocol, Self

from pydantic import Field

from app.domain.errors import InvalidInput
from app.domain.fields import Name, require_unique

# Each is decided for every request. Enough for a ladder of 21 room types.
MAX_UPGRADES = 20
# A price is worked out from the sales of all that upgrades link, directly or through others.
MAX_LINKED = 50
UpgradesTo = Annotated[tuple[Name, ...], Field(max_length=MAX_UPGRADES, fail_fast=True)]


class Upgradable(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def upgrades_to(self) -> Sequence[str]: ...


class Upgrades:
    """Between resources that the definition lists one by one. Each leg is upgraded on its own."""

    as_a_whole: ClassVar[bool] = False
    """Whether all the resources of a sale move together."""

    def __init__(self, targets: Mapping[str, Sequence[str]]) -> None:
        self.targets = targets
        """By what the definition lists, for those that have any: the upgrades, in order."""

    @classmethod
    def among(cls, listed: Sequence[Upgradable], pointer: str) -> Self:
        """From a list of the definition, such as `/room_types`. Raises `InvalidInput`."""
        targets = {each.id: each.upgrades_to for each in listed if each.upgrades_to}
        if targets:
            _check(targets, {each.id: index for index, each in enumerate(listed)}, pointer)
        return cls(targets)

    def of(self, resource: str) -> Sequence[str]:
        """What may stand in for a resource. The inventory need not have all of them."""
        return self.targets.get(resource, ())

    def linked_to(self, resource: str) -> Sequence[str]:
        """All that upgrades join it to, either way, directly or through others."""
        return self._sets.get(resource, ())

    def continued(self, given: Mapping[str, str], asked: Iterable[str]) -> dict[str, str]:
        """The upgrades that a booking keeps when it asks anew, both by the resource asked for."""
        return {resource: given[resource] for resource in asked if resource in given}

    def shown(self, resources: Collection[str]) -> str | list[str]:
        """An assignment as users see it."""
        return list(resources)

    @cached_property
    def _sets(self) -> dict[str, list[str]]:
        return {name: linked for linked in map(sorted, _linked(self.targets)) for name in linked}


class DatedUpgrades(Upgrades):
    """Between names whose resources are `name/date`. An upgrade keeps the date."""

    def of(self, resource: str) -> Sequence[str]:
        name, _, day = resource.rpartition("/")
        return [f"{target}/{day}" for target in self.targets.get(name, ())]

    def linked_to(self, resource: str) -> Sequence[str]:
        name, _, day = resource.rpartition("/")
        return [f"{other}/{day}" for other in self._sets.get(name, ())]


class RoomUpgrades(DatedUpgrades):
    """A stay keeps one room type throughout."""

    as_a_whole = True

    def continued(self, given: Mapping[str, str], asked: Iterable[str]) -> dict[str, str]:
        types = {_name(wanted): _name(assigned) for wanted, assigned in given.items()}
        nights = ((night, *night.rpartition("/")[::2]) for night in asked)
        return {night: f"{types[name]}/{day}" for night, name, day in nights if name in types}

    def shown(self, resources: Collection[str]) -> str:
        # A guest who has changed rooms is in the last one.
        return _name(list(resources)[-1]) if resources else ""


def _name(resource: str) -> str:
    return resource.rpartition("/")[0]


def _check(targets: Mapping[str, Sequence[str]], index: Mapping[str, int], pointer: str) -> None:
    for name, upgrades in targets.items():
        at = f"{pointer}/{index[name]}/upgrades_to"
        require_unique(upgrades, at + "/{}")
        for position, target in enumerate(upgrades):
            if target not in index:
                raise InvalidInput(f"{at}/{position}", f"Unknown upgrade {target!r}")
    try:
        TopologicalSorter(targets).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        position = targets[circle[0]].index(circle[1])
        # A circle may be as long as the definition.
        names = " to ".join(map(repr, circle[:10])) + (" and on" if circle[10:] else "")
        raise InvalidInput(
            f"{pointer}/{index[circle[0]]}/upgrades_to/{position}",
            f"upgrades_to leads in a circle: {names}",
        ) from None
    if len(largest := max(_linked(targets), key=len)) > MAX_LINKED:
        first = min(index[name] for name in largest & targets.keys())
        raise InvalidInput(
            f"{pointer}/{first}/upgrades_to",
            f"Upgrades link this to {len(largest) - 1:,} others, and may link {MAX_LINKED} in all",
        )


def _linked(targets: Mapping[str, Sequence[str]]) -> list[set[str]]:
    """The sets of listed names that upgrades join, directly or through others."""
    set_of: dict[str, set[str]] = {}
    for name, upgrades in targets.items():
        for pair in ((name, target) for target in upgrades):
            smaller, larger = sorted((set_of.setdefault(n, {n}) for n in pair), key=len)
            if smaller is not larger:
                larger |= smaller
                set_of.update(dict.fromkeys(smaller, larger))
    return list({id(each): each for each in set_of.values()}.values())
