"""What decisions and bookings look like to the caller.

They are made here rather than in the API, because an idempotency record stores them as sent.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import orjson

from app.domain.booking.assignment import Price
from app.domain.booking.booking import CANCEL, EXPIRE, Booking, Event
from app.domain.fields import to_time
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.position import Position
from app.domain.pricing.offer import Item


class Answer(NamedTuple):
    status: int
    body: bytes
    replayed: bool = False


def encode(document: object) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_UTC_Z | orjson.OPT_SERIALIZE_NUMPY)


def decision_document(
    event: Event, position: Position, price: Price | None = None
) -> dict[str, Any]:
    decision = event.decision
    document: dict[str, Any] = {
        "decision": "accept" if decision.accepted else "deny",
        "reason": decision.reason,
        "booking_id": event.after.id if event.after and decision.accepted else None,
        "revenue": event.sale.revenue,
        "opportunity_cost": decision.opportunity_cost,
        "controls_version": position.controls.version if position.controls else None,
    }
    if (upgrades := position.inventory.upgrades).targets or event.sale.asked:
        document["assigned"] = upgrades.shown(event.sale.usage) if decision.accepted else None
    if decision.accepted and event.after and event.after.expires_at is not None:
        document |= {"status": event.after.status, "expires_at": to_time(event.after.expires_at)}
    if decision.override is not None:
        document["override_id"] = decision.override.id
    if price is not None:
        document["fallback"] = price.displacement is None
    if gaps := _gaps(event, position):
        document["warnings"] = [{"type": gap, "resources": each} for gap, each in gaps.items()]
    return document


def _gaps(event: Event, position: Position) -> dict[str, list[str]]:
    """Of the resources that were priced, those whose price rests on nothing."""
    coverage = position.controls.coverage if position.controls else None
    if coverage is None or event.decision.reason == "closed":
        return {}
    resources: Collection[str] = event.sale.usage
    if event.before:
        resources = [r for r in resources if position.inventory.is_open(r, event.at)]
    return coverage.gaps(resources, position.inventory)


def item_document(item: Item) -> dict[str, Any]:
    """Of an offer."""
    sale, show, price, decision, _ = item
    return {
        "show": show,
        "price": price,
        "listed_price": sale.revenue,
        "opportunity_cost": decision.opportunity_cost,
        "reason": decision.reason,
        "override_id": decision.override.id if decision.override else None,
    }


def booking_document(booking: Booking, inventory: AnyInventory) -> dict[str, Any]:
    sale, unit_scale, upgrades = booking.sale, inventory.unit_scale, inventory.upgrades
    expires_at = booking.changed_at if booking.status is EXPIRE.target else booking.expires_at
    usage = (sale.archived or {}) | sale.usage
    return {
        "id": booking.id,
        "booking_id": booking.id,
        "status": booking.status,
        **booking.request.fields(),
        "quantity": sale.quantity,
        "revenue": sale.revenue,
        "earned": booking.earned,
        "reference": booking.reference,
        "resources": {r: in_user_units(units, unit_scale) for r, units in usage.items()},
        **({"assigned": upgrades.shown(usage)} if upgrades.targets or sale.asked else {}),
        "booked_at": to_time(booking.booked_at),
        "changed_at": to_time(booking.changed_at),
        **({} if expires_at is None else {"expires_at": to_time(expires_at)}),
        **({"fee": booking.fee or 0.0} if booking.status is CANCEL.target else {}),
    }


def in_user_units(units: int, unit_scale: int) -> float:
    return units if unit_scale == 1 else units / unit_scale
