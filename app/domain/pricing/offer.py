"""What one shopper is shown, and at which prices. The API and the simulator both ask here.

An offer depends on the position, the time and what is asked for, and on nothing about the shopper.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

from app.domain.booking.assignment import assign_shown
from app.domain.booking.buy_down import OneShopper, OnOffer
from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.inventory.position import Position
from app.domain.pricing.logged import LoggedItem
from app.domain.pricing.setting import Assign, PriceSetter


class Item(NamedTuple):
    sale: Sale
    """As it was asked for, at its listed price."""
    show: bool
    price: float
    decision: Decision
    """On a booking at that price."""
    test_factor: float


def make_offer(
    sales: Sequence[Sale],
    position: Position,
    now: float,
    choice: str | None = None,
    *,
    upgrades: Sequence[bool] = (),
    assign: Assign = assign_shown,
) -> list[Item]:
    """An item for each sale. They are alternatives, so each is judged as if it alone were sold.

    Without a `choice`, the set on offer is the one that quotes use. With one, it is the best of
    these sales for a shopper of that choice. `upgrades` says which may be upgraded: by default all.
    """
    setter = PriceSetter(position, now, assign)
    priced = list(map(setter.of, sales, upgrades or repeat(True)))
    decisions = [each.decision for each in priced]
    if position.controls and position.controls.offers:
        possible = {each.assigned.product for each in priced if each.decision.accepted}
        shopper = OneShopper(choice, possible) if choice else None
        sets = OnOffer(position, now, assign_shown, shopper)
        decisions = [
            sets.judged(replace(each.assigned, revenue=each.price), each.decision)
            for each in priced
        ]
    return [
        Item(sale, decision.accepted, each.price, decision, each.test_factor)
        for sale, each, decision in zip(sales, priced, decisions, strict=True)
    ]


def logged(items: Iterable[Item]) -> tuple[LoggedItem, ...]:
    return tuple(
        LoggedItem(
            sale.product,
            sale.fare_class,
            sale.quantity,
            sale.closes_at,
            show,
            sale.revenue,
            price,
            test_factor,
            decision.reason,
        )
        for sale, show, price, decision, test_factor in items
    )
