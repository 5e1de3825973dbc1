"""What a night or a departure sells for by itself."""

from collections.abc import Iterator, Sequence
from math import nan

from app.domain.booking.assignment import assign_shown
from app.domain.booking.sale import Sale
from app.domain.inventory.position import Position
from app.domain.performance.layouts import AnyLayout
from app.domain.pricing.setting import PriceSetter


def sales_alone(layout: AnyLayout, resources: Sequence[str]) -> Iterator[Sale]:
    """The stays of one night, or the products of one leg, that use these resources."""
    return map(layout.inventory.sale, layout.requests_for(resources, alone=True))


def lowest_recommended(
    layout: AnyLayout, resources: Sequence[str], position: Position, now: float
) -> list[float]:
    """By resource: the lowest price of its classes that have `pricing`. NaN if none is on sale."""
    inventory = position.inventory
    lowest: dict[str, float] = {}
    setter = PriceSetter(position, now, assign_shown).by_night
    for sale in sales_alone(layout, resources) if inventory.pricings else ():
        if inventory.priced_as(sale.product) in inventory.pricings:
            priced, (resource,) = setter.of(sale), sale.usage
            if priced.decision.accepted:
                lowest[resource] = min(priced.price, lowest.get(resource, priced.price))
    return [lowest.get(resource, nan) for resource in resources]
