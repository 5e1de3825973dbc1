"""The command that books several requests whole or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any

from app.domain.booking.order import Order
from app.domain.booking.request import Request
from app.domain.errors import InvalidInput
from app.domain.fields import Time, require_unique
from app.services.booking.answers import Answer, encode
from app.services.booking.commands.base import first_answer, remember
from app.services.booking.commands.book import BookBatch
from app.services.booking.shadow import shadow_order
from app.services.booking.unit_of_work import UnitOfWork


@dataclass(slots=True)
class BookOrder(BookBatch):
    order: Order

    def content(self) -> str:
        return f"all or nothing: {BookBatch.content(self)}"

    def idempotency_keys(self) -> Sequence[str]:
        of_all = self._key_of_all()
        return [*BookBatch.idempotency_keys(self), *([of_all] if of_all else [])]

    def execute(self, work: UnitOfWork) -> Answer:
        self.check(work)
        whole = replace(self, idempotency_key=self._key_of_all())
        if whole.idempotency_key in work.answered:
            return first_answer(whole, work.answered)
        self._require_new_keys(work)
        now, position = work.move_clock(time_of(self.order.requests))
        self.order.decide(position, now)
        shadow_order(self.order, position, now)
        answers = [
            remember(item, item.record(work, *line, now, position), work)
            for item, line in zip(self.items, self.order.lines, strict=True)
        ]
        total = encode(total_document(self.order))[1:-1] + b","
        return remember(whole, self.answer_with(answers, total), work)

    def _key_of_all(self) -> str | None:
        """So that a repeat is also known by the keys of its requests."""
        keys = [item.idempotency_key for item in self.items]
        return f"order {blake2b(encode(keys), digest_size=16).hexdigest()}" if any(keys) else None

    def _require_new_keys(self, work: UnitOfWork) -> None:
        pointer, keys = "/requests/{}/idempotency_key", [i.idempotency_key for i in self.items]
        require_unique((key or index for index, key in enumerate(keys)), pointer)
        for index, key in enumerate(keys):
            if key in work.answered:
                raise InvalidInput(pointer.format(index), "This key was used outside this order")


def time_of(requests: Sequence[Request]) -> Time | None:
    """An order is decided at one moment: the latest that its requests name."""
    return max((request.at for request in requests if request.at), default=None)


def total_document(order: Order) -> dict[str, Any]:
    return {
        "decision": "accept" if order.decision.accepted else "deny",
        "reason": order.decision.reason,
        "revenue": order.revenue,
        "opportunity_cost": order.decision.opportunity_cost,
    }
