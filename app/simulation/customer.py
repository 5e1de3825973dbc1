"""One simulated request, with what will become of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.domain import money
from app.domain.arrays import Floats
from app.domain.booking.decision import Decision
from app.domain.booking.request import Request
from app.domain.booking.sale import Sale

NOT_ASKED = Decision(False, "not_asked")
"""For a product that a shopper liked and did not book. The service never hears of it."""


@dataclass(slots=True)
class Customer:
    time: float
    request: Request
    sale: Sale
    counted_share: float
    """The part of its resources that lies within the dates whose revenue counts."""
    cancels_at: float | None = None
    shows: bool = True
    """Whether the booking uses its capacity, if it is not cancelled."""
    preference: int | None = None
    """For a shopper who chooses, who is a run of customers: this product's rank, from 0.

    The shopper asks for the first of them that is open, and for no other.
    """
    willingness: float | None = None
    """For somebody who is made an offer: the most that they would pay for this product.

    A shopper then has a customer for each product of their choice. They look at the first that is
    shown, and leave if that costs more.
    """
    choice: str | None = None
    """The one that their offer names."""

    @property
    def is_request(self) -> bool:
        """Whether it is a person's first wish, and one that they would pay the listed price for."""
        return not self.preference and (self.willingness or np.inf) >= self.sale.revenue

    @property
    def revenue(self) -> float:
        """What accepting this request adds to the score."""
        sale = self.sale
        if self.cancels_at is None:
            return sale.revenue * self.counted_share
        fee = money.fee(sale.revenue, sale.refund_share) if sale.refund_share < 1 else 0.0
        return fee * self.counted_share


def wishes_of(customers: Sequence[Customer], first: int) -> Sequence[Customer]:
    """All those of one person, given the position of the first."""
    last = first + 1
    while last < len(customers) and customers[last].preference:
        last += 1
    return customers[first:last]


def bought(wishes: Sequence[Customer], prices: Sequence[float | None]) -> int | None:
    """The position of what somebody books from an offer. What is not shown has no price."""
    for position, (wish, price) in enumerate(zip(wishes, prices, strict=True)):
        if price is not None:
            return position if wish.willingness is not None and price <= wish.willingness else None
    return None


def whole_milliseconds(times: Floats) -> list[float]:
    """Such times survive the trip through RFC 3339 unchanged."""
    return (np.floor(times * 1000) / 1000).tolist()
