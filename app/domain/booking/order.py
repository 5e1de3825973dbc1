"""Several requests that are sold whole or not at all, and judged on their total.

Each request is judged with those before it sold, so their opportunity costs add up to that of the
whole. One that falls short of its own cost may be carried by the others. Nothing else is pooled:
each has to be on sale, have room, pass the restrictions, stay within its booking limit, and be in
the set on offer where customers choose.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from app.domain.booking.arrangement import arrange, judge_arranged
from app.domain.booking.assignment import Price, assign, assignments
from app.domain.booking.decision import COST_DECIMALS, Decision, covers
from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.groups.pickup import revenue_at_stake, take
from app.domain.inventory.position import Position
from app.domain.money import exact
from app.domain.pricing.offer_ids import sale_of


class Attempt(Enum):
    """The ways to sell an order. Each is tried only where those before it have failed."""

    AS_ASKED = auto()
    FEWEST_UPGRADES = auto()
    """An upgrade that was merely cheaper may have taken the room that another request needs."""
    PRORATED = auto()
    """Nested limits rank a request by its revenue, which the caller may have split in any way."""
    ARRANGED = auto()
    """Requests that did not fit one by one may fit with their upgrades chosen together."""


class Step(NamedTuple):
    attempt: Attempt
    request: int
    """Its position in the order."""


class Line(NamedTuple):
    sale: Sale
    decision: Decision
    price: Price | None = None

    @property
    def is_possible(self) -> bool:
        """Whether it lacks nothing, or only revenue."""
        decision, cost = self.decision, self.decision.opportunity_cost
        is_barred = cost is None or decision.reason == "booking_limit" or decision.buy_down_cost
        return decision.accepted or not is_barred

    @property
    def is_judged(self) -> bool:
        """What is forced or exempt has no price, so it pays for nothing else either."""
        decision = self.decision
        return not (decision.forced or (decision.override and decision.opportunity_cost is None))


@dataclass
class Order:
    requests: Sequence[Request]
    prices: dict[Step, Price] = field(default_factory=dict)
    """Under a policy that solves for each request."""
    lines: list[Line] = field(default_factory=list)
    """By request, once it is decided: all accepted, or all denied."""
    decision: Decision = field(default_factory=lambda: Decision(True, "capacity_available"))

    @property
    def revenue(self) -> float:
        return float(sum(exact(line.sale.revenue) for line in self.lines))

    def decide(self, position: Position, now: float) -> None:
        """With the prices that it has."""
        for _ in self.steps(position, now):
            pass

    def steps(self, position: Position, now: float) -> Iterator[tuple[Step, Sale, Position]]:
        """Decides the order. It stops before each request, so that its price can be solved for."""
        sales = [sale_of(request, position.inventory) for request in self.requests]
        failed: list[tuple[Decision, list[Line]]] = []
        for attempt in Attempt:
            judged = self._again(attempt, sales, failed[0][1], position, now) if failed else sales
            if not judged:
                continue
            tried: dict[int, Line] = {}
            yield from self._try(attempt, judged, position.fork(), now, tried)
            decision = _on_total([tried[index] for index in range(len(sales))])
            lines = [_at_revenue(tried[index], sale) for index, sale in enumerate(sales)]
            if decision.accepted:
                self.decision, self.lines = decision, list(map(_accepted, lines))
                return
            failed.append((decision, lines))
        if failed:
            # An order that fits in some way is denied for its price, and not for its size.
            self.decision, lines = min(failed, key=lambda each: each[0].opportunity_cost is None)
            self.lines = list(map(_denied, lines))

    def _again(
        self,
        attempt: Attempt,
        sales: list[Sale],
        as_asked: list[Line],
        position: Position,
        now: float,
    ) -> list[Sale] | None:
        """The sales as a later attempt has them, if it could do better than the first."""
        if attempt is Attempt.FEWEST_UPGRADES:
            return sales if any(line.sale.asked for line in as_asked) else None
        if attempt is Attempt.ARRANGED:
            lacks_room = any(line.decision.reason == "no_capacity" for line in as_asked)
            return arrange(self.requests, sales, position, now) if lacks_room else None
        if any(line.decision.reason == "booking_limit" for line in as_asked):
            return _prorated(self.requests, sales, position)
        return None

    def _try(
        self,
        attempt: Attempt,
        sales: list[Sale],
        position: Position,
        now: float,
        lines: dict[int, Line],
    ) -> Iterator[tuple[Step, Sale, Position]]:
        own_first = attempt is Attempt.FEWEST_UPGRADES
        asked = [sale.as_asked() for sale in sales]
        for index in self._least_flexible_first(asked, position, now):
            sale, request = asked[index], self.requests[index]
            step = Step(attempt, index)
            yield step, sale, position
            price = self.prices.get(step)
            judge = partial(assign, sale, position, now, force=request.force, price=price)
            if attempt is Attempt.ARRANGED:
                line = Line(*judge_arranged(sales[index], position, now, price), price)
            else:
                line = Line(*judge(upgrade=request.upgrade and not own_first), price)
            if own_first and not line.is_possible:
                line = Line(*judge(upgrade=request.upgrade), price)
            lines[index] = line
            if line.is_possible:
                take(position.ledger, line.sale)

    def _least_flexible_first(self, sales: list[Sale], position: Position, now: float) -> list[int]:
        """What is forced comes before all, as it takes its room whatever is left."""

        def rank(index: int) -> tuple[bool, int]:
            sale, request = sales[index], self.requests[index]
            is_on_sale = sale.opens_at <= now < sale.closes_at
            if not (position.inventory.upgrades.targets and request.upgrade and is_on_sale):
                return not request.force, 1
            choices = assignments(sale, position, now)
            return not request.force, sum(position.fits(each.usage) for each in choices)

        return sorted(range(len(sales)), key=rank)


def _on_total(lines: Sequence[Line]) -> Decision:
    if obstacle := next((line.decision for line in lines if not line.is_possible), None):
        return Decision(False, obstacle.reason, override=obstacle.override)
    judged = [line for line in lines if line.is_judged]
    costs = [cost for line in judged if (cost := line.decision.opportunity_cost) is not None]
    if not costs:
        return Decision(True, (judged or lines)[0].decision.reason)
    cost = round(sum(costs), COST_DECIMALS)
    revenue = sum(revenue_at_stake(line.sale) for line in judged)
    if covers(revenue, cost, sum(len(line.sale.usage) for line in judged)):
        return Decision(True, "covers_opportunity_cost", cost)
    return Decision(False, "below_opportunity_cost", cost)


def _prorated(
    requests: Sequence[Request], sales: list[Sale], position: Position
) -> list[Sale] | None:
    """With the order's revenue split as the listed prices are. None if it is so already."""
    unpriced = (request.model_copy(update={"revenue": None}) for request in requests)
    listed = [position.inventory.sale(request).revenue for request in unpriced]
    revenues = [sale.revenue for sale in sales]
    if listed == revenues or not any(listed) or any(request.force for request in requests):
        return None
    share = sum(revenues) / sum(listed)
    return [replace(sale, revenue=fare * share) for sale, fare in zip(sales, listed, strict=True)]


def _at_revenue(line: Line, asked: Sale) -> Line:
    if line.sale.revenue == asked.revenue:
        return line
    return line._replace(sale=replace(line.sale, revenue=asked.revenue))


def _accepted(line: Line) -> Line:
    if line.decision.accepted:
        return line
    carried = replace(line.decision, accepted=True, reason="covered_by_order", override=None)
    return line._replace(decision=carried)


def _denied(line: Line) -> Line:
    if not line.decision.accepted:
        return line
    dragged = replace(line.decision, accepted=False, reason="order_denied", override=None)
    return line._replace(decision=dragged)
