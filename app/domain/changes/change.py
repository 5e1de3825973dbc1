"""The entries of the change feed. Their types and fields are stored, so they are a format."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Literal

from app.domain.booking.booking import Booking, Event
from app.domain.changes import reach
from app.domain.changes.reach import Reach
from app.domain.controls.parts import WHOLE, PartIndex
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.position import Position

ChangeType = Literal[
    "booking.changed",
    "controls.published",
    "override.changed",
    "definition.changed",
    "solve.failed",
]
Change = tuple[ChangeType, dict[str, Any]]
"""Its type and its data."""


def booking_changed(event: Event, after: Booking, position: Position) -> Change:
    usage = event.before.sale.usage | after.sale.usage if event.before else after.sale.usage
    return "booking.changed", {
        "block_id" if after.is_block else "booking_id": after.id,
        "action": event.action,
        "status": after.status,
        **reach.of_sales(list(usage), position, event.at),
    }


def override_changed(
    override_id: str, status: Literal["active", "lifted", "expired"], moved: Reach
) -> Change:
    return "override.changed", {"override_id": override_id, "status": status, **moved}


def definition_changed(version: int, inventory: AnyInventory, now: float) -> Change:
    return "definition.changed", {"version": version, **reach.everything(inventory, now)}


def controls_published(version: int, moved: Reach) -> Change:
    return "controls.published", {"version": version, **moved}


def solve_failed(job_id: str) -> Change:
    """The controls before it go on serving, so nothing moves."""
    return "solve.failed", {"job_id": job_id, "resources": []}


def reach_of_parts(old: PartIndex, new: PartIndex, inventory: AnyInventory, now: float) -> Reach:
    """What the parts own that were replaced, added or dropped."""
    kept = {part.id for part in old.parts} & {part.id for part in new.parts}
    changed = [part for part in (*old.parts, *new.parts) if part.id not in kept]
    if not changed:
        return reach.exactly([])
    if _traits(old) != _traits(new) or any(part.key == WHOLE for part in changed):
        return reach.everything(inventory, now)
    has_offers = any(part.has_offers for part in new.parts)
    if new.is_by_date and old.is_by_date:
        days = [date.fromisoformat(part.key).toordinal() for part in changed]
        margin = inventory.days_spanned if has_offers else 0
        first, last = map(date.fromordinal, (min(days) - margin, max(days) + margin))
        return reach.everything(inventory, now, first, last)
    owned: Iterable[str] = (each for part in changed for each in part.resources or ())
    return reach.exactly(list(dict.fromkeys(owned)))


def _traits(index: PartIndex) -> list[bool]:
    """Where any part has one of these, the decisions in all the others take another course."""
    names = "overbooks", "has_authorisation", "deadline_ms", "has_limits", "has_offers"
    return [any(getattr(part, name) for part in index.parts) for name in names]
