"""What one person asks the service for, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from app.domain.booking.assignment import (
    assign,
    assign_shown,
    needs_any_solve,
    on_offer,
    solve_each,
)
from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.inventory.position import Position
from app.domain.pricing.logged import LoggedOffer
from app.domain.pricing.offer import logged, make_offer
from app.optimize.on_request import Resolver
from app.simulation.customer import NOT_ASKED, Customer, bought

Answer = tuple[Sale, Decision]


class Seller:
    def __init__(self, position: Position, offers: list[LoggedOffer]) -> None:
        """It adds to `offers` those that it makes."""
        self._position, self._offers = position, offers
        self.resolver: Resolver | None = None

    def serve(self, wishes: Sequence[Customer]) -> list[Answer]:
        """An answer for each of one person's wishes. At most one is accepted."""
        first = wishes[0]
        if first.willingness is not None:
            booked = self._from_an_offer(wishes)
        elif first.preference is not None:
            booked = self._first_open(wishes)
        else:
            return [self._decide(first, assign)]
        return [booked.get(index, (wish.sale, NOT_ASKED)) for index, wish in enumerate(wishes)]

    def _first_open(self, wishes: Sequence[Customer]) -> dict[int, Answer]:
        """A shopper sees one offer set, and asks for the first product in it that they like."""
        offer = on_offer(self._position, wishes[0].time)
        for index, wish in enumerate(wishes):
            sale, decision = self._decide(wish, assign_shown)
            if decision.accepted and offer.judged(sale, decision).accepted:
                return {index: (sale, decision)}
        return {}

    def _from_an_offer(self, wishes: Sequence[Customer]) -> dict[int, Answer]:
        now, choice, sales = wishes[0].time, wishes[0].choice, [wish.sale for wish in wishes]
        judge = partial(self._judged, assign_shown)
        items = make_offer(sales, self._position, now, choice, assign=judge)
        index = bought(wishes, [item.price if item.show else None for item in items])
        taken = () if index is None else (index,)
        self._offers.append(LoggedOffer(str(len(self._offers)), now, choice, logged(items), taken))
        offered = {i: replace(sales[i], revenue=items[i].price, shown=True) for i in taken}
        return {i: self._judged(assign, sale, self._position, now) for i, sale in offered.items()}

    def _decide(self, customer: Customer, judge: Callable[..., Answer]) -> Answer:
        sale, request = customer.sale, customer.request
        return self._judged(
            judge, sale, self._position, customer.time, request.force, request.upgrade
        )

    def _judged(
        self,
        judge: Callable[..., Answer],
        sale: Sale,
        position: Position,
        now: float,
        force: bool = False,
        upgrade: bool = True,
    ) -> Answer:
        price = None
        if self.resolver is not None and needs_any_solve(sale, position, now, force):
            # There is no deadline here, so results do not depend on the machine's speed.
            solve = partial(self.resolver.displacement, position=position, now=now)
            price = solve_each(sale, position, now, solve)
        return judge(sale, position, now, force=force, upgrade=upgrade, price=price)
