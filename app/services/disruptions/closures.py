"""Cancelled departures are closed by overrides, which an operator can list and lift."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from app.domain.changes.reach import Reach
from app.domain.fields import to_time
from app.domain.inventory.base import LONGEST_DELAY_SECONDS, AnyInventory
from app.domain.inventory.override_terms import OverrideTerms
from app.services.inventory.defining import solve_soon
from app.store import inventories, overrides
from app.store.engine.database import Connection

# As many as an override can name.
_MOST_RESOURCES = 2000


class Closer(NamedTuple):
    """For a transaction that holds the inventory's lock."""

    connection: Connection
    inventory_id: str
    inventory: AnyInventory
    now: float
    by: str

    def close(self, resources: Sequence[str], note: str) -> None:
        """Passes over those that have left, or are cancelled already."""
        done = {resource for _, terms in self._in_force() for resource in terms.resources or ()}
        wanted = [r for r in resources if r not in done and self.inventory.is_open(r, self.now)]
        for group, expiry in self._by_expiry(wanted):
            cancelled_at, expires_at = to_time(self.now), to_time(expiry)
            self._add(
                OverrideTerms(
                    type="close",
                    resources=group,
                    cancelled_at=cancelled_at,
                    expires_at=expires_at,
                    note=note,
                )
            )
        if wanted:
            solve_soon(self.connection, self._header(), self.inventory, "override")

    def reopen(self, keep: Collection[str], note: str) -> None:
        """Lifts the closures that have this note, except for the resources to keep."""
        for override_id, terms in self._in_force():
            rest = [resource for resource in terms.resources or () if resource in keep]
            if terms.note == note and rest != terms.resources:
                overrides.lift(self.connection, self._header(), override_id, self.by, _reach(terms))
                if rest:
                    self._add(terms.model_copy(update={"resources": rest}))
                solve_soon(self.connection, self._header(), self.inventory, "override")

    def _in_force(self) -> list[tuple[str, OverrideTerms]]:
        rows = overrides.listed(self.connection, self.inventory_id, self.now)
        listed = ((row.id, OverrideTerms.model_validate_json(row.terms)) for row in rows)
        return [(override_id, terms) for override_id, terms in listed if terms.cancelled_at]

    def _by_expiry(self, resources: Sequence[str]) -> Iterator[tuple[list[str], float]]:
        """An id without a date may name a later departure as soon as this one has left."""
        inventory = self.inventory
        groups: dict[date | float, list[str]] = defaultdict(list)
        for resource in resources:
            day = inventory.last_day(resource)
            groups[inventory.closes_at(resource) if day == date.max else day].append(resource)
        for key, group in groups.items():
            margin = LONGEST_DELAY_SECONDS if isinstance(key, date) else 0
            expiry = max(map(inventory.closes_at, group)) + margin
            for start in range(0, len(group), _MOST_RESOURCES):
                yield group[start : start + _MOST_RESOURCES], expiry

    def _add(self, terms: OverrideTerms) -> None:
        overrides.add(self.connection, self._header(), terms, self.by, _reach(terms))

    def _header(self) -> inventories.Header:
        """Each change gives it a new revision."""
        return inventories.read(self.connection, self.inventory_id)


def _reach(terms: OverrideTerms) -> Reach:
    """Without the controls at hand, it cannot be told which other departures are touched."""
    return {"resources": terms.resources or [], "all": True}
