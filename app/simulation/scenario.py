"""A scenario: an inventory, its forecast, the demand it really gets, and when it is solved."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.fields import Date, Model, Name, Time
from app.domain.inventory.base import AnyInventory, SeatInventory
from app.domain.inventory.kinds import build_inventory
from app.domain.parsing import parse
from app.forecasting.evidence import DAY_SECONDS

# Daily solves for over fifty years: more is a mistyped interval.
MAX_SOLVES = 20_000
Document = dict[str, Any]


class ScenarioFile(Model):
    name: Name = "scenario"
    definition: Document
    forecast: Document | None = None
    true_demand: Document | None = None
    """A forecast that demand is drawn from, where it differs from what the policies are told.

    Its `half_at` is how customers really answer to the price.
    """
    requests: list[Document] | None = None
    """Recorded demand, in place of drawn: requests with `at`, `cancelled_at?` and `no_show?`."""
    start: Time | None = None
    """By default, the forecast's first boundary. Hotels and timetables need it."""
    end: Time | None = None
    """No request comes later. By default, the forecast's last boundary, if it has times."""
    solve_times: Annotated[list[Time], Field(max_length=MAX_SOLVES)] | None = None
    solve_every_days: Annotated[float, Field(strict=True, gt=0)] | None = None
    """With neither this nor `solve_times`, there is one solve, at the start."""
    first_counted_date: Date | None = None
    """Revenue counts only for the nights or departures from this date to the last."""
    last_counted_date: Date | None = None
    first_arrival: Date | None = None
    """With `forecast_source` set to `history`, demand is expected from this date to the last."""
    last_arrival: Date | None = None
    policies: list[Name] | None = None
    """What to compare when the command names no policy."""

    def definition_with(self, policy: Document) -> Document:
        """Any policy may have the option `prices=listed`, which takes all `pricing` away."""
        options = dict(policy)
        definition = {**self.definition, "policy": options}
        if options.get("prices") == "listed":
            del options["prices"]
            for name in {"products", "rate_classes"} & definition.keys():
                definition[name] = [each | {"pricing": None} for each in definition[name]]
        return definition


@dataclass(frozen=True)
class Scenario:
    """A scenario file that has been checked."""

    file: ScenarioFile
    inventory: AnyInventory
    forecast: Any
    true_demand: Any
    start: float
    end: float

    @classmethod
    def of(cls, file: ScenarioFile) -> "Scenario":
        try:
            inventory = build_inventory(file.definition)
        except InvalidInput as error:
            raise error.under("/definition") from None
        forecast = _forecast(inventory, file.forecast, "/forecast")
        true_demand = _forecast(inventory, file.true_demand, "/true_demand") or forecast
        if true_demand is None and file.requests is None:
            raise InvalidInput("/forecast", "A scenario needs a forecast or recorded requests")
        periods = getattr(true_demand, "periods", None)
        start = file.start or (periods[0] if periods else None)
        end = file.end or (periods[-1] if periods else None)
        if start is None or end is None:
            raise InvalidInput(
                "/end" if start else "/start", "This scenario needs a start and an end"
            )
        if end <= start:
            raise InvalidInput("/end", "The end must be later than the start")
        if file.solve_every_days is not None:
            if file.solve_times is not None:
                raise InvalidInput("/solve_times", "Give solve_times or solve_every_days, not both")
            if (end - start).total_seconds() / DAY_SECONDS / file.solve_every_days > MAX_SOLVES:
                raise InvalidInput("/solve_every_days", f"A run has at most {MAX_SOLVES:,} solves")
        return cls(file, inventory, forecast, true_demand, start.timestamp(), end.timestamp())

    @cached_property
    def solve_times(self) -> list[float]:
        file = self.file
        if file.solve_times is not None:
            return sorted({max(time.timestamp(), self.start) for time in file.solve_times})
        step = (file.solve_every_days or np.inf) * DAY_SECONDS
        if np.isinf(step):
            return [self.start]
        return np.arange(self.start, self.end, step).round(3).tolist()

    @cached_property
    def has_shoppers(self) -> bool:
        """Whether the demand that is drawn has customers who choose, or answer to the price."""
        may_have = getattr(self.true_demand, "choices", None) or self.inventory.pricings
        if self.file.requests is not None or not may_have:
            return False
        assert isinstance(self.inventory, SeatInventory)
        catalog = self.inventory.catalog(self.true_demand, self.start, self.end)
        return bool(catalog.choices or catalog.prices)

    def counts(self, resource: str) -> bool:
        if resource not in self._counted:
            first, last = self.file.first_counted_date, self.file.last_counted_date
            day = self.inventory.date_of(resource)
            self._counted[resource] = (first or date.min) <= day <= (last or date.max)
        return self._counted[resource]

    def terms(self, request: Request) -> tuple[Request, Sale, float]:
        """The request, its sale, and the share of its revenue that counts.

        A stay that is partly inside the counted dates counts for its nights inside them, each at
        its own rate.
        """
        sale = self.inventory.sale(request)
        counted = {r: units for r, units in sale.usage.items() if self.counts(r)}
        if sale.rates:
            return request, sale, float(sale.weight(counted) / sale.weight(sale.usage))
        return request, sale, len(counted) / len(sale.usage)

    @cached_property
    def _counted(self) -> dict[str, bool]:
        return {}


def _forecast(inventory: AnyInventory, document: Document | None, pointer: str) -> Any:
    if document is None:
        return None
    try:
        forecast = parse(inventory.forecast_model, document)
        inventory.check_forecast(forecast)
    except InvalidInput as error:
        raise error.under(pointer) from None
    return forecast
