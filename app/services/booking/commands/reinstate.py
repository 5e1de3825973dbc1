"""The command that brings back a booking which has ended."""

from dataclasses import dataclass
from functools import partial

from app.domain.booking.assignment import Price
from app.domain.booking.booking import REINSTATE
from app.domain.booking.reinstatement import assign_reinstatement, sale_to_reinstate
from app.domain.booking.request import HoldSeconds
from app.domain.fields import Flag, Model, Time
from app.services.booking.answers import Answer, decision_document, encode
from app.services.booking.commands.change import OnBooking
from app.services.booking.pricing import needs_price
from app.services.booking.shadow import shadowed
from app.services.booking.unit_of_work import UnitOfWork


class Reinstatement(Model):
    force: Flag = False
    """Takes the capacity even if there is none."""
    hold_seconds: HoldSeconds | None = None
    """Brings it back as a hold of this length."""
    at: Time | None = None
    """For an inventory on simulated time."""


@dataclass(slots=True)
class Reinstate(OnBooking):
    terms: Reinstatement
    price: Price | None = None
    """Under a policy that solves for each request."""

    def content(self) -> str:
        return f"reinstate {self.booking_id} {self.terms.model_dump_json(exclude_defaults=True)}"

    def execute(self, work: UnitOfWork) -> Answer:
        terms, price = self.terms, None
        booking, now, position = work.booking_at(self.booking_id, terms.at)
        booking.require(REINSTATE)
        sale = sale_to_reinstate(booking, position.inventory, now)
        if not booking.used and needs_price(sale, position, now, terms.force):
            price = self.price or Price(None)
        ask = partial(assign_reinstatement, booking, sale, position, now, price=price)
        sale, decision = ask(force=terms.force)
        decision = shadowed(decision, sale, position, partial(ask, force=False))
        event = booking.reinstate(sale, decision, now, terms.hold_seconds)
        work.record(event, self.key_name)
        document = decision_document(event, position, price) | {"booking": self.document(work)}
        return Answer(200, encode(document))
