"""Overrides end by time alone, so whoever first moves the clock past that tells the feed."""

from app.domain.changes import reach
from app.domain.changes.change import Change, controls_published, override_changed
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.position import Position
from app.services.runtime.lapsed import has_lapsed
from app.services.runtime.state import now_of
from app.store import overrides
from app.store.engine.database import Connection
from app.store.inventories import Header

# Finding what one covers takes milliseconds, during which the inventory's bookings wait.
_MOST_TRACED = 20


def is_behind(header: Header) -> bool:
    """Whether a hold, a block or an override may have expired that the feed does not have yet."""
    due = header.next_override_expiry
    return has_lapsed(header) or (due is not None and due <= now_of(header))


def expired_overrides(
    connection: Connection, header: Header, position: Position, now: float
) -> list[Change]:
    """From the header's `next_override_expiry` until now."""
    rows = overrides.expiring(connection, header.id, header.next_override_expiry or now, now)
    ended = [(row, OverrideTerms.model_validate_json(row.terms)) for row in rows]
    found: list[Change] = []
    for row, terms in ended:
        if row.lifted_at is None:
            is_traced = len(found) < _MOST_TRACED
            moved = reach.of_override(terms, position, now) if is_traced else reach.ANY
            found.append(override_changed(row.id, "expired", moved))
    controls = position.controls
    if controls and controls.valid_until <= now and any(terms.needs_solve for _, terms in ended):
        # What the same solve found without the override takes over, even if that was lifted.
        moved = reach.everything(position.inventory, now)
        found.append(controls_published(controls.version or 0, moved))
    return found
