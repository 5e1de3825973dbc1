"""The index of an inventory whose controls are solved, stored and loaded part by part."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from zlib import crc32

from app.domain.arrays import Floats
from app.domain.demand.level import Level
from app.domain.inventory.base import AnyInventory
from app.domain.packing import stored

WHOLE = "whole"
"""The key of controls from one whole solve, which serve until the parts have replaced them."""
_DATE_LENGTH = len("2027-03-01")


@stored("Part")
@dataclass(frozen=True)
class Part:
    """What is known of a part's controls without loading them."""

    key: str
    id: str
    """Of its stored controls. Unlike a version's number, it never repeats."""
    version: int
    """The inventory's `controls_version` that first had them."""
    as_of: float
    published_at: float
    overbooks: bool
    has_authorisation: bool
    deadline_ms: int
    """0 unless its policy solves on request."""
    expiries: list[float]
    """When its controls, and each of their successors, stop being valid."""
    has_offers: bool = False
    has_limits: bool = True
    resources: list[str] | None = None
    """None where the key is the date that ends its resources' ids."""
    groups: list[str] | None = None
    """The ids of its row groups, where it lists its resources."""
    earlier_id: str | None = None
    """The controls before these, which serve if these cannot be read."""
    covered: int | None = None
    """The `checksum` of its resources that have controls and a forecast."""
    full_detail: bool = True
    expected_revenue: float | None = None
    bound: float | None = None
    curve: Floats | None = None
    """Two rows: times, and the requests that were expected from `as_of` until each."""


@stored("PartIndex")
@dataclass(frozen=True)
class PartIndex:
    """It is stored as a version of the inventory's controls."""

    policy: str
    as_of: float
    parts: list[Part] = field(default_factory=list)
    level: Level | None = None
    """Without its products."""
    memory: dict[str, Any] = field(default_factory=dict)
    """What a policy that learns from departures passes on to all parts."""

    @cached_property
    def by_key(self) -> dict[str, Part]:
        return {part.key: part for part in self.parts}

    @cached_property
    def is_by_date(self) -> bool:
        return WHOLE not in self.by_key and len(self._by_date) == len(self.parts)

    def owner(self, resource: str) -> Part | None:
        # Every decision asks several times, so a timetable's case comes first and calls nothing.
        return (
            self._by_date.get(resource[-_DATE_LENGTH:])
            or self._listed[0].get(resource)
            or self.by_key.get(WHOLE)
        )

    def group_owner(self, group: str) -> Part | None:
        listed = self._by_date.get(group[-_DATE_LENGTH:]) or self._listed[1].get(group)
        return listed or self.by_key.get(WHOLE)

    @cached_property
    def _by_date(self) -> dict[str, Part]:
        return {part.key: part for part in self.parts if part.resources is None}

    @cached_property
    def _listed(self) -> tuple[dict[str, Part], dict[str, Part]]:
        """By resource and by group. After an edit, two parts may list one. The newer has it."""
        parts = sorted(self.parts, key=lambda part: part.version)
        return (
            {name: part for part in parts for name in part.resources or ()},
            {name: part for part in parts for name in part.groups or ()},
        )


def checksum(resources: Iterable[str], inventory: AnyInventory) -> int:
    """Of these departures, in any order."""
    return sum(crc32(f"{r} {inventory.closes_at(r):.0f}".encode()) for r in resources)
