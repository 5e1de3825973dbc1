"""The commands that make bookings."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from app.domain.booking.assignment import Price, assign
from app.domain.booking.booking import book
from app.domain.booking.decision import Decision
from app.domain.booking.request import RecordedRequest, Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.groups.pickup import block_of
from app.domain.inventory.position import Position
from app.domain.pricing.offer_ids import offered, sale_of
from app.services.booking.answers import Answer, decision_document, encode
from app.services.booking.commands.base import Command, execute_once, first_answer, reused_key
from app.services.booking.pricing import needs_price
from app.services.booking.shadow import shadowed, unforced
from app.services.booking.unit_of_work import UnitOfWork
from app.services.runtime.state import now_of
from app.store.ids import new_id
from app.store.offers import Outcome


@dataclass(slots=True)
class Book(Command):
    request: Request
    recorded: RecordedRequest = field(init=False)
    price: Price | None = None
    """Under a policy that solves for each request."""
    sale: Sale | None = None
    """Where its batch has worked it out, in the same transaction."""

    def __post_init__(self) -> None:
        self.recorded = RecordedRequest.of(self.request)

    def content(self) -> str:
        return f"book {self.recorded.text}"

    def booking_ids(self) -> Sequence[str]:
        return self.request.block_ids()

    def forced_references(self) -> Sequence[str]:
        return (self.request.reference,) if self.request.force and self.request.reference else ()

    def execute(self, work: UnitOfWork) -> Answer:
        request, price = self.request, None
        sale = self.sale or sale_of(request, work.position.inventory)
        now, position = work.move_clock(request.at)
        if needs_price(sale, position, now, request.force):
            # The policy or the sales may have changed since it was found to need no price.
            price = self.price or Price(None)
        sale, decision = assign(
            sale, position, now, force=request.force, upgrade=request.upgrade, price=price
        )
        if request.force:
            decision = shadowed(decision, sale, position, partial(self._unforced, position, now))
        return self.record(work, sale, decision, price, now, position)

    def _unforced(self, position: Position, now: float) -> tuple[Sale, Decision]:
        sale = sale_of(unforced(self.request), position.inventory)
        return assign(sale, position, now, upgrade=self.request.upgrade)

    def record(
        self,
        work: UnitOfWork,
        sale: Sale,
        decision: Decision,
        price: Price | None,
        now: float,
        position: Position,
    ) -> Answer:
        request, imported = self.request, None
        if request.force and decision.accepted:
            imported = work.imported_as(request.reference or "", sale.as_asked())
        if imported is None:
            event = book(
                new_id(),
                self.recorded,
                request.reference,
                sale,
                decision,
                now,
                request.hold_seconds,
            )
        else:
            event = imported.adopt(request, sale, now)
        work.record(event, self.key_name)
        if request.offer_id is not None:
            item, booking_id = offered(request, sale), event.after.id if event.after else None
            terms = item.log_id, work.log[-1].id, item.position, booking_id
            work.outcomes.append(Outcome(self.inventory_id, *terms))
        return Answer(
            201 if event.after else 200, encode(decision_document(event, position, price))
        )


@dataclass(slots=True)
class BookBatch(Command):
    items: list[Book]

    def content(self) -> str:
        return f"batch {json.dumps([(i.idempotency_key, i.recorded.text) for i in self.items])}"

    def idempotency_keys(self) -> Sequence[str]:
        return [each.idempotency_key for each in (self, *self.items) if each.idempotency_key]

    def booking_ids(self) -> Sequence[str]:
        return [block_id for item in self.items for block_id in item.request.block_ids()]

    def forced_references(self) -> Sequence[str]:
        forced = [item for item in self.items if item.request.force]
        return [reference for item in forced for reference in item.forced_references()]

    def size(self) -> int:
        return max(len(self.items), 1)

    def execute(self, work: UnitOfWork) -> Answer:
        self.check(work)
        return self.answer_with([execute_once(item, work) for item in self.items])

    def answer_with(self, answers: list[Answer], fields_before: bytes = b"") -> Answer:
        bodies = b",".join([answer.body for answer in answers])
        return Answer(200, b'{%b"decisions":[%b]}' % (fields_before, bodies))

    def check(self, work: UnitOfWork) -> None:
        """One invalid request refuses all. Works out the sale of each that is no repeat."""
        first_with: dict[str | None, Command] = {self.idempotency_key: self}
        for index, item in enumerate(self.items):
            key = item.idempotency_key
            try:
                first = first_with.setdefault(key, item) if key else item
                if first is not item and first.content() != item.content():
                    raise reused_key("/idempotency_key")
                if key in work.answered:
                    first_answer(item, work.answered, "/idempotency_key")
                else:
                    now_of(work.header, item.request.at)
                    item.sale = sale_of(item.request, work.position.inventory)
                    if item.sale.block:
                        block_of(item.sale, work.position)
            except InvalidInput as error:
                raise error.under(f"/requests/{index}") from None
