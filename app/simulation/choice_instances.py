"""Reads instances of choice-based revenue management, in the form that guides/choice.md shows."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import Field

from app.domain.choice.documents import Weight
from app.domain.errors import InvalidInput
from app.domain.fields import WHOLE, Model, Money, Name, Units, escape_pointer
from app.domain.inventory.network.documents import MAX_PERIODS
from app.simulation.scenario import Document

_START = datetime(2030, 1, 1, tzinfo=UTC)
_PERIOD = timedelta(hours=1)
# Rounded probabilities may add up to a little over 1.
_ROUNDING = 1e-4


class _Product(Model):
    id: Name
    resources: list[Name]
    fare: Money


class _Segment(Model):
    id: Name
    arrival_probability: Annotated[float, Field(strict=True, ge=0, le=1)]
    weights: dict[Name, Weight]
    no_purchase_weight: Weight


class ChoiceInstance(Model):
    """At most one shopper comes in a period, from one of the logit segments."""

    source: str = ""
    periods: Annotated[int, Field(strict=True, ge=1, le=MAX_PERIODS), WHOLE]
    resources: dict[Name, Units]
    products: list[_Product]
    segments: list[_Segment]

    def scenario(self, name: str) -> Document:
        """With one solve, at the start. A period becomes an hour."""
        self._check()
        times = [(_START + period * _PERIOD).isoformat() for period in range(self.periods + 1)]
        choices = [
            {
                "id": segment.id,
                "requests": [segment.arrival_probability] * self.periods,
                "logit": {"weights": segment.weights, "no_purchase": segment.no_purchase_weight},
            }
            for segment in self.segments
        ]
        return {
            "name": name,
            "definition": {
                "kind": "network",
                "currency": "USD",
                "resources": [
                    {"id": resource, "capacity": units, "closes_at": times[-1]}
                    for resource, units in self.resources.items()
                ],
                "products": [product.model_dump() for product in self.products],
            },
            "forecast": {"periods": times, "arrivals": "one_per_period", "choices": choices},
        }

    def _check(self) -> None:
        """Here a fault is still named as the file has it."""
        if (total := sum(each.arrival_probability for each in self.segments)) > 1 + _ROUNDING:
            raise InvalidInput("/segments", f"The arrival probabilities add up to {total:g}")
        products = {product.id for product in self.products}
        for index, segment in enumerate(self.segments):
            for name in segment.weights.keys() - products:
                at = f"/segments/{index}/weights/{escape_pointer(name)}"
                raise InvalidInput(at, f"Unknown product {name!r}")
