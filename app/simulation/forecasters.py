"""The forecast that a scenario's policies get at each solve."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.demand.history import History
from app.forecasting.evidence import Evidence
from app.forecasting.logged import Logged, history_of
from app.forecasting.offers.learning import learn
from app.forecasting.offers.sample import OfferSample
from app.simulation.customer import NOT_ASKED, Customer
from app.simulation.engine import Outcome
from app.simulation.scenario import Scenario


class FromHistory:
    """Forecasts as the worker does, from a history and from what the service would have logged."""

    def __init__(self, scenario: Scenario, history: History, customers: list[Customer]) -> None:
        self._scenario, self._history = scenario, history
        self._if_accepted = [
            Logged(
                customer.request.model_dump(mode="json", exclude_defaults=True),
                customer.time,
                customer.sale.closes_at,
                customer.sale.revenue,
                cancelled_at=np.inf if customer.cancels_at is None else customer.cancels_at,
                no_show=customer.cancels_at is None and not customer.shows,
            )
            for customer in customers
        ]

    def __call__(self, now: float, outcome: Outcome) -> Any:
        inventory, file = self._scenario.inventory, self._scenario.file
        log = (
            _as_decided(entry, sale, decision)
            for entry, sale, decision in zip(
                self._if_accepted, outcome.sales, outcome.decisions, strict=False
            )
            # What was not on sale at all is not demand that controls could have met.
            if decision.reason != "closed" and decision is not NOT_ASKED
        )
        # `Evidence.of` leaves out all that lies at `now` or later.
        evidence = Evidence.of(
            self._history, history_of(inventory, log), now, inventory.definition.calendar
        )
        dates = file.first_arrival or date.min, file.last_arrival or date.max
        return learn(inventory, evidence, OfferSample.of(inventory, outcome.offers), dates).forecast


def _as_decided(entry: Logged, sale: Sale, decision: Decision) -> Logged:
    """Nobody learns whether a denied request would have cancelled or shown."""
    if sale.shown:
        entry = replace(entry, revenue=sale.revenue)
    if decision.accepted:
        return entry
    return replace(entry, accepted=False, cancelled_at=np.inf, no_show=False)
