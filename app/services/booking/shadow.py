"""Shadow mode: each forced sale is also decided as if it had asked, for the log alone.

It never waits for a solve, and nothing that goes wrong here may cost the sale its record.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import structlog

from app.domain.booking.decision import Decision
from app.domain.booking.order import Order
from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.booking.shadow import INVALID, Shadow
from app.domain.errors import Refusal
from app.domain.fields import to_time
from app.domain.inventory.position import Position
from app.services.booking.pricing import solves_on_request

log = structlog.get_logger()


def unforced(request: Request) -> Request:
    return request.model_copy(update={"force": False})


def shadowed(
    decision: Decision, sale: Sale, position: Position, ask: Callable[[], tuple[Sale, Decision]]
) -> Decision:
    """A forced decision, with what `ask` decides without force. Any other stays as it is."""
    if decision.forced:
        with _harmless():
            try:
                _, would = ask()
            except Refusal:
                would = Decision(False, INVALID)
            return _with_shadow(decision, would, sale, position)
    return decision


def shadow_order(order: Order, position: Position, now: float) -> None:
    """Gives a decided order's forced lines the decisions of the same order without force."""
    if not any(line.decision.forced for line in order.lines):
        return
    with _harmless():
        asked = Order(list(map(unforced, order.requests)))
        try:
            asked.decide(position, now)
            decisions = [line.decision for line in asked.lines]
        except Refusal:
            decisions = [Decision(False, INVALID)] * len(order.lines)
        for index, (line, would) in enumerate(zip(order.lines, decisions, strict=True)):
            if line.decision.forced:
                decision = _with_shadow(line.decision, would, line.sale, position)
                order.lines[index] = line._replace(decision=decision)


def _with_shadow(forced: Decision, would: Decision, sale: Sale, position: Position) -> Decision:
    inventory, first = position.inventory, next(iter(sale.usage), "")
    # An amended booking may name a departure that has been dropped.
    is_known = inventory.has_resource(first)
    day = inventory.date_of(first) if is_known else to_time(sale.closes_at).date()
    cost = would.opportunity_cost
    fallback = cost is not None and solves_on_request(position)
    shadow = Shadow(would.accepted, would.reason, cost, fallback, sale.fare_class, day)
    return replace(forced, shadow=shadow)


@contextmanager
def _harmless() -> Iterator[None]:
    try:
        yield
    except Exception:
        log.exception("shadow_decision_failed")
