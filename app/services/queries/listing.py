"""What every kind's listings are made of: filters, and quotes that are not logged."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import Any

from app.domain.booking.assignment import assign_shown, needs_any_solve, on_offer
from app.domain.booking.buy_down import OnOffer
from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.inventory.position import Position
from app.services.booking.pricing import Pricer, deadline_of, solves_on_request
from app.services.queries import views
from app.services.runtime.state import InventoryState

Listing = tuple[int, Callable[[int], dict[str, Any]]]
"""The number of items, and a function that works out one of them."""


@dataclass(frozen=True)
class Filters:
    first: date | None = None
    last: date | None = None
    room_type: str | None = None
    rate_class: str | None = None

    def refuse_hotel_filters(self) -> None:
        for name in ("room_type", "rate_class"):
            if getattr(self, name) is not None:
                raise InvalidInput(f"/{name}", f"Only a hotel can be filtered by {name}")

    def has_date(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)


class Quoter:
    """Decides as a quote would, so that a listing cannot disagree with one."""

    def __init__(self, state: InventoryState, pricer: Pricer) -> None:
        self.position, self.now = views.present(state)
        self._solve, self.fell_back = None, False
        if solves_on_request(self.position):
            # One deadline covers the whole listing. After it, the cached prices answer.
            deadline = deadline_of(self.position)
            self._solve = partial(pricer.solve, state.header.id, deadline=deadline)

    def decide(self, sale: Sale, upgrade: bool = True) -> Decision:
        return self._on_offer.judged(*self.assign(sale, self.position, self.now, False, upgrade))

    def assign(
        self, sale: Sale, position: Position, now: float, force: bool, upgrade: bool
    ) -> tuple[Sale, Decision]:
        """As `assign_shown`, with a solve where the policy wants one."""
        price = None
        if self._solve and needs_any_solve(sale, position, now, force):
            price = self._solve(sale, position, now)
            self.fell_back |= price.displacement is None
        return assign_shown(sale, position, now, force, upgrade, price)

    @cached_property
    def _on_offer(self) -> OnOffer:
        return on_offer(self.position, self.now)

    def fallback(self) -> dict[str, bool]:
        """Whether cached prices stood in for a solve since the last item."""
        fell_back, self.fell_back = self.fell_back, False
        return {"fallback": fell_back} if self._solve else {}
