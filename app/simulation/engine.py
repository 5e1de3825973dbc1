"""One run of demand under one policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.controls.base import Controls
from app.domain.controls.rules import ResolvingPrices
from app.domain.demand.records import MOST_REQUESTS, BookingOnHand, PastRequest, Records, RequestLog
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.position import Position
from app.domain.pricing.logged import LoggedOffer
from app.optimize.on_request import Resolver, resolver_for
from app.optimize.parts.cutting import is_always_in_parts
from app.optimize.registry import optimize
from app.simulation.customer import NOT_ASKED, Customer, wishes_of
from app.simulation.in_parts import PartResolvers, solve_in_parts
from app.simulation.selling import Answer, Seller
from app.simulation.timeline import Event, Step


@dataclass
class Outcome:
    position: Position
    decisions: list[Decision]
    solve_seconds: float = 0.0
    decision_seconds: float = 0.0
    sales: list[Sale] = field(default_factory=list)
    """By request: as it was assigned, and at the price that was offered."""
    offers: list[LoggedOffer] = field(default_factory=list)

    def record(self, answers: Sequence[Answer]) -> None:
        for sale, decision in answers:
            self.decisions.append(decision)
            self.sales.append(sale)
            if decision.accepted:
                self.position.ledger.add(sale)


Forecaster = Callable[[float, Outcome], Any]
"""Gives the forecast to solve on, from the time and the outcome so far."""


@dataclass
class _RunRecords(Records):
    """What the service would have on record when a solve begins."""

    customers: Sequence[Customer]
    decisions: Sequence[Decision]
    sales: Sequence[Sale]
    start: float
    now: float

    def requests(self) -> RequestLog:
        requests = [
            PastRequest(
                c.time, sale.as_asked(), c.request.reference, decision.accepted, decision.reason
            )
            for c, decision, sale in zip(self.customers, self.decisions, self.sales, strict=False)
            if decision is not NOT_ASKED
        ]
        is_whole = len(requests) <= MOST_REQUESTS
        return RequestLog(requests[-MOST_REQUESTS:], self.start if is_whole else None)

    def bookings(self) -> list[BookingOnHand]:
        return [
            BookingOnHand(sale, c.time)
            for c, decision, sale in zip(self.customers, self.decisions, self.sales, strict=False)
            if decision.accepted and (c.cancels_at is None or c.cancels_at >= self.now)
        ]


class BookingProcess:
    """One policy on one inventory. It sees each request only when its time has come."""

    def __init__(self, inventory: AnyInventory, start: float) -> None:
        self._inventory, self._start = inventory, start
        self._opening: tuple[Controls | None, float] | None = None

    def run(
        self, events: Sequence[Event], customers: Sequence[Customer], forecaster: Forecaster
    ) -> Outcome:
        outcome = Outcome(Position(self._inventory), [])
        position = outcome.position
        seller = Seller(position, outcome.offers)
        for index, (now, step, number) in enumerate(events):
            if step is Step.REQUEST:
                # A person's first wish settles their others.
                if number == len(outcome.decisions):
                    started = perf_counter()
                    answers = seller.serve(wishes_of(customers, number))
                    outcome.decision_seconds += perf_counter() - started
                    outcome.record(answers)
            elif step is Step.CANCEL:
                if outcome.decisions[number].accepted:
                    position.ledger.release(outcome.sales[number])
            else:
                # Before any sale, every run has the same controls.
                records = _RunRecords(customers, outcome.decisions, outcome.sales, self._start, now)
                solved = (index == 0 and self._opening) or self._solve(
                    outcome, now, forecaster, records
                )
                if index == 0:
                    self._opening = solved
                position.controls, seconds = solved
                outcome.solve_seconds += seconds
                seller.resolver = _resolver(position)
        return outcome

    def _solve(
        self, outcome: Outcome, now: float, forecaster: Forecaster, records: Records
    ) -> tuple[Controls | None, float]:
        position, policy = outcome.position, self._inventory.definition.policy
        if policy.name == "fcfs" and not self._inventory.row_groups:
            return None, 0.0
        forecast = forecaster(now, outcome)
        if forecast is None and policy.needs_forecast:
            return position.controls, 0.0
        started = perf_counter()
        if is_always_in_parts(self._inventory.definition.kind):
            controls = solve_in_parts(position, forecast, now, records)
        else:
            controls = optimize(position, forecast, now, records=records).controls
        return controls, perf_counter() - started


def _resolver(position: Position) -> Resolver | None:
    controls = position.controls
    if controls is None or not controls.rule.solves_on_request:
        return None
    if isinstance(controls.rule, ResolvingPrices):
        return resolver_for(controls.rule, position)
    return PartResolvers(controls)
