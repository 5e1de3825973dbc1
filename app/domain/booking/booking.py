"""A booking's life: its states, the moves between them, and the event that each move yields.

A move changes nothing by itself. Its event has the booking before and after, and the ledger, the
revenue and the log all follow from that, so a new move cannot forget one of them.
"""

from collections.abc import Collection
from dataclasses import replace
from enum import StrEnum
from typing import Any, NamedTuple

from app.domain import money
from app.domain.booking.decision import Decision
from app.domain.booking.request import RecordedRequest, Request
from app.domain.booking.sale import Sale
from app.domain.errors import Conflict, InvalidInput


class Status(StrEnum):
    CONFIRMED = "confirmed"
    CANCELLED = "cancelled"
    NO_SHOW = "no_show"
    DENIED = "denied"
    HELD = "held"
    EXPIRED = "expired"
    # These two are a group block's, whose moves are in `groups/block.py`.
    ACTIVE = "active"
    RELEASED = "released"


class Action(StrEnum):
    """What the log says was asked for."""

    QUOTE = "quote"
    OFFER = "offer"
    BOOK = "book"
    AMEND = "amend"
    CANCEL = "cancel"
    NO_SHOW = "no_show"
    CLOSE = "close"
    IMPORT = "import"
    REDEFINE = "redefine"
    CONFIRM = "confirm"
    EXPIRE = "expire"
    BLOCK = "block"
    PICKUP = "pickup"
    DISRUPT = "disrupt"
    REINSTATE = "reinstate"


class Move(NamedTuple):
    action: Action
    reason: str
    """Its name in the log."""
    sources: Collection[Status]
    target: Status | None = None
    """None if the status stays."""
    granted: bool = True
    """Whether the log shows it as an accept, or as a denial."""


LIVE = (Status.CONFIRMED, Status.HELD)
"""The states in which the customer is still expected, or has come."""
_TAKING = (*LIVE, Status.ACTIVE)
_UNPAID = (Status.HELD, Status.EXPIRED, Status.ACTIVE, Status.RELEASED)

CONFIRM = Move(Action.CONFIRM, "confirmed", [Status.HELD], Status.CONFIRMED)
EXPIRE = Move(Action.EXPIRE, "expired", [Status.HELD], Status.EXPIRED, granted=False)
RELEASE = Move(Action.EXPIRE, "released", [Status.ACTIVE], Status.RELEASED, granted=False)
AMEND = Move(Action.AMEND, "amended", LIVE)
CANCEL = Move(Action.CANCEL, "cancelled", LIVE, Status.CANCELLED)
CANCEL_REST = CANCEL._replace(reason="cancelled_after_use")
NO_SHOW = Move(Action.NO_SHOW, "no_show", [Status.CONFIRMED], Status.NO_SHOW, granted=False)
REINSTATE = Move(
    Action.REINSTATE,
    "reinstated",
    [Status.CANCELLED, Status.EXPIRED, Status.NO_SHOW],
    Status.CONFIRMED,
)
TURN_UP = Move(Action.CLOSE, "turned_up", [Status.NO_SHOW], Status.CONFIRMED)
UPGRADE = Move(Action.CLOSE, "upgraded", [Status.CONFIRMED, Status.HELD])
DENY = Move(Action.CLOSE, "denied", LIVE, Status.DENIED, granted=False)
REBOOK = Move(Action.DISRUPT, "moved", LIVE)


class Event(NamedTuple):
    """A decision, and what it did to a booking. After a refusal, `after` is `before`."""

    action: Action
    at: float
    request: RecordedRequest
    sale: Sale
    decision: Decision
    before: "Booking | None" = None
    after: "Booking | None" = None


class Booking(NamedTuple):
    id: str
    status: Status
    request: RecordedRequest
    sale: Sale
    """What was taken when it was booked, which is what it gives back."""
    reference: str | None
    booked_at: float
    changed_at: float
    forced: bool = False
    """Whether it ever took capacity without asking if there was any."""
    used: bool = False
    """Whether it ended after nights were stayed or legs flown. `sale` then has just those."""
    import_key: str | None = None
    """What the export that it came from knows it by."""
    expires_at: float | None = None
    """When it makes the move `lapse` by itself. Any change of status clears it."""
    fee: float | None = None
    """What its cancellation left as revenue, beside that of what was used. None for a hold."""

    @property
    def is_live(self) -> bool:
        return self.status in LIVE

    @property
    def is_block(self) -> bool:
        return self.sale.block is not None and self.sale.block.id == self.id

    @property
    def takes_capacity(self) -> bool:
        return self.status in _TAKING or self.used

    @property
    def earned(self) -> float:
        """What it adds to the inventory's revenue."""
        if self.status is Status.CANCELLED:
            return money.add(self.sale.revenue if self.used else 0.0, self.fee or 0.0)
        return 0.0 if self.status in _UNPAID else self.sale.revenue

    @property
    def denied_penalty(self) -> float:
        """For each unit. Nothing was paid for a hold, and nothing is owed for denying it."""
        return 0.0 if self.status in _UNPAID else self.sale.denied_penalty

    def has_lapsed(self, now: float) -> bool:
        return self.expires_at is not None and self.expires_at <= now

    @property
    def has_ended_unpaid(self) -> bool:
        """Whether it is a hold that was recorded as expired or given up."""
        is_given_up = self.status is Status.CANCELLED and self.fee is None and not self.is_block
        return is_given_up or self.status is Status.EXPIRED

    def is_abandoned(self, now: float) -> bool:
        """Of one that began as a hold: whether it has ended without being paid for."""
        return self.has_ended_unpaid or (self.status is Status.HELD and self.has_lapsed(now))

    def can(self, move: Move) -> bool:
        return self.status in move.sources

    def require(self, move: Move) -> None:
        if not self.can(move):
            wanted = " or ".join(move.sources)
            raise Conflict(f"This booking's status is {self.status}, and would have to be {wanted}")

    def amend(self, request: Request, sale: Sale, decision: Decision, now: float) -> Event:
        self.require(AMEND)
        recorded, after = RecordedRequest.of(request), self
        if decision.accepted:
            after = self._replace(
                request=recorded,
                sale=sale,
                reference=request.reference,
                changed_at=now,
                forced=self.forced or decision.forced,
                expires_at=now + request.hold_seconds if request.hold_seconds else self.expires_at,
            )
        return Event(Action.AMEND, now, recorded, sale, decision, self, after)

    def adopt(self, request: Request, sale: Sale, now: float) -> Event:
        """The reservation system reports a sale that an export has brought, and takes it over."""
        sale = replace(sale, usage=self.sale.usage, asked=self.sale.asked)
        request = request.model_copy(update={"hold_seconds": None})
        event = self._replace(import_key=None).amend(request, sale, Decision(True, "forced"), now)
        return event._replace(action=Action.BOOK, before=self)

    def confirm(self, now: float) -> Event:
        if self.status is Status.EXPIRED:
            raise Conflict("This hold has expired. Reinstate it to ask for its capacity again.")
        return self._move(CONFIRM, now)

    def lapse(self) -> Event:
        """It happens at `expires_at`, however much later it is recorded."""
        assert self.expires_at is not None
        return self._move(RELEASE if self.is_block else EXPIRE, self.expires_at)

    def cancel(self, now: float, used: Collection[str] = (), fee: float | None = None) -> Event:
        """The nights stayed or legs flown, which `used` names, stay sold and earned.

        The fee is a part of the revenue of the rest. A hold has none, unless one is given.
        """
        move, sale, rest = CANCEL, self.sale, self.sale.revenue
        changes: dict[str, Any] = {}
        if (used or sale.archived) and self.status not in _UNPAID:
            move, part = CANCEL_REST, sale.prorated(used)
            # A reinstatement needs the whole price.
            changes = {
                "sale": part,
                "used": True,
                "request": self.request.with_fields(revenue=rest),
            }
            rest = money.add(rest, -part.revenue)
        if fee is None and self.status not in _UNPAID:
            fee = money.fee(rest, sale.refund_share)
        elif fee is not None and fee > rest:
            raise InvalidInput("/fee", f"The fee is at most the revenue that is cancelled, {rest}")
        event = self._move(move, now, fee=fee, **changes)
        return event._replace(request=event.request.with_fields(fee=fee)) if fee else event

    def reinstate(
        self, sale: Sale, decision: Decision, now: float, hold_seconds: int | None = None
    ) -> Event:
        """It earns its whole revenue again, of which any fee was a part."""
        self.require(REINSTATE)
        if hold_seconds and (self.earned or self.used):
            raise InvalidInput(
                "/hold_seconds",
                "This booking has kept revenue, nights or legs, which a hold would lose if it "
                "expired. Reinstate it without a hold.",
            )
        after = self
        if decision.accepted:
            forced = self.forced or decision.forced
            terms = self.request, sale, self.reference, self.booked_at, now, forced
            after = Booking(self.id, Status.CONFIRMED, *terms).held_for(hold_seconds)
        return Event(Action.REINSTATE, now, self.request, sale, decision, self, after)

    def held_for(self, seconds: int | None) -> "Booking":
        """Of one that has just taken its capacity."""
        if not seconds:
            return self
        return self._replace(status=Status.HELD, expires_at=self.changed_at + seconds)

    def no_show(self, now: float) -> Event:
        return self._move(NO_SHOW, now)

    def turn_up(self, now: float) -> Event:
        return self._move(TURN_UP, now, forced=True)

    def upgrade(self, sale: Sale, now: float) -> Event:
        """At closing, it moves to make room."""
        return self._move(UPGRADE, now, sale=sale)

    def deny(self, now: float, used: Collection[str] = ()) -> Event:
        """The revenue is kept, and so are the nights or legs before the denial."""
        if self.status in _UNPAID:
            return self._move(DENY, now, sale=replace(self.sale, revenue=0.0))
        if used:
            return self._move(DENY, now, sale=self.sale.only(used), used=True)
        return self._move(DENY, now)

    def rebook(self, request: Request, sale: Sale, displacement: float, now: float) -> Event:
        """Its departure is cancelled, and it takes another. A hold stays one."""
        event = self._move(REBOOK, now, request=RecordedRequest.of(request), sale=sale)
        return event._replace(decision=Decision(True, REBOOK.reason, displacement))

    def strand(self, now: float, flown: Collection[str]) -> Event:
        """Its departure is cancelled, and there is no other for it."""
        return self.deny(now, flown)._replace(action=Action.DISRUPT)

    def redefine(self, sale: Sale, now: float) -> Event:
        """Follows a new definition. To the caller, the booking is as it was."""
        decision, after = Decision(True, "redefined"), self._replace(sale=sale)
        return Event(Action.REDEFINE, now, self.request, sale, decision, self, after)

    def _move(self, move: Move, now: float, **changes: Any) -> Event:
        self.require(move)
        if move.target is not None:
            changes = {"status": move.target, "expires_at": None} | changes
        after = self._replace(changed_at=now, **changes)
        decision = Decision(move.granted, move.reason)
        return Event(move.action, now, after.request, after.sale, decision, self, after)


def book(
    booking_id: str,
    request: RecordedRequest,
    reference: str | None,
    sale: Sale,
    decision: Decision,
    now: float,
    hold_seconds: int | None = None,
) -> Event:
    """The first move. A request that is denied makes no booking."""
    booking = None
    if decision.accepted:
        booking = Booking(
            booking_id, Status.CONFIRMED, request, sale, reference, now, now, decision.forced
        )
        if hold_seconds:
            booking = booking.held_for(hold_seconds)
    return Event(Action.BOOK, now, request, sale, decision, None, booking)
