"""Why the next room, seat or kilogram has the price that it has."""

from collections.abc import Sequence
from itertools import islice
from math import isnan
from typing import Any

from app.domain.booking.decision import bid_price
from app.domain.pricing.offer import Item, make_offer
from app.services.performance.figures import Figures
from app.services.performance.prices import sales_alone

# More classes than a page can show.
_MOST_CLASSES = 100
_NAMED = 3


def explained(figures: Figures, index: int, recommended: float) -> dict[str, Any]:
    """Its classes are judged as an offer would judge them, so none can disagree with one."""
    name, position, now = figures.name(index), figures.position, figures.now
    sales = list(islice(sales_alone(figures.layout, [name]), _MOST_CLASSES))
    items = make_offer(sales, position, now) if figures.is_open[index] else []
    hurdle = bid_price(name, position, now) if figures.is_open[index] else None
    sentences = [_cause(figures, index, hurdle), _effect(figures, items)]
    return {
        "resource": name,
        "series": figures.layout.series[figures.resources.series[index]],
        "hurdle_rate": hurdle,
        "recommended_rate": None if isnan(recommended) else recommended,
        "explanation": " ".join(filter(None, sentences)),
        "classes": [
            {
                "fare_class": item.sale.fare_class,
                "listed_price": item.sale.revenue,
                "price": item.price,
                "open": item.show,
                "reason": item.decision.reason,
            }
            for item in items
        ],
    }


def _cause(figures: Figures, index: int, hurdle: float | None) -> str:
    name, position, now = figures.name(index), figures.position, figures.now
    overrides, controls = position.overrides, position.controls
    series = figures.layout.series[figures.resources.series[index]]
    one, many = figures.layout.words_of(series)
    if not figures.is_open[index]:
        return "Its sales have ended."
    if now < position.inventory.opens_at(name):
        return "It is not on sale yet."
    if overrides and overrides.closes(name):
        return "An override has closed it to every class."
    if position.available(name, position.authorised(now)) <= 0:
        return "It is sold out."
    own = controls.rule.bid_price(name, position, now) if controls else None
    if overrides and overrides.reprice(name, own or 0.0, None)[1]:
        instead = "" if own is None else f", where the policy would ask {_money(figures, own)}"
        return f"An override makes the next {one} earn {_money(figures, hurdle or 0)}{instead}."
    policy = position.inventory.definition.policy
    if hurdle is None:
        if controls is None and policy.needs_controls:
            return "It has not been solved yet, so whatever fits is accepted."
        return f"The policy {policy.name} sets no hurdle rate."
    return _of_demand(figures, index, hurdle, one, many)


def _of_demand(figures: Figures, index: int, hurdle: float, one: str, many: str) -> str:
    taken, demand = figures.taken[index], figures.demand_to_come[index]
    left, freed = max(figures.capacity[index] - taken, 0), taken - figures.staying[index]
    must_earn = f"The next {one} must earn {_money(figures, hurdle)}"
    room = f"{left:,.0f} {one if round(left) == 1 else many} left"
    if isnan(demand):
        return f"{must_earn}, with {room} and no forecast for it yet."
    if freed >= 1:
        room += f", about {freed:,.0f} should come free again,"
    outlook = f"it has {room} and demand for {demand:,.0f} more is expected"
    if round(hurdle, 2) == 0:
        return f"Any price is worth taking, because {outlook}."
    if left < 1 and figures.position.inventory.overbooking:
        return f"{must_earn}, because it would overbook: {outlook}."
    if demand < left + freed:
        return f"{must_earn} for the chance that it fills: {outlook}."
    return f"{must_earn}, because {outlook}, so a sale now displaces a later one."


def _effect(figures: Figures, items: Sequence[Item]) -> str:
    shown = sorted((item for item in items if item.show), key=lambda item: item.price)
    closed = [item.sale.fare_class for item in items if not item.show]
    if not shown:
        is_priced_out = any(item.decision.opportunity_cost for item in items)
        return "No class pays that for it alone." if is_priced_out else ""
    cheapest, inventory = shown[0], figures.position.inventory
    parts = [
        f"The lowest open price is {_money(figures, cheapest.price)} in {cheapest.sale.fare_class}"
    ]
    if pricing := inventory.pricings and inventory.pricings.get(
        inventory.priced_as(cheapest.sale.product)
    ):
        if cheapest.price >= pricing.highest:
            parts.append("which is the top of its range")
        elif cheapest.price <= pricing.min:
            parts.append("which is the bottom of its range")
        else:
            parts.append("where a higher one would lose more in bookings than it gains")
    if closed:
        more = f" and {len(closed) - _NAMED} more" if len(closed) > _NAMED else ""
        parts.append(
            f"and {', '.join(closed[:_NAMED])}{more} {'is' if len(closed) == 1 else 'are'} closed"
        )
    return ", ".join(parts) + "."


def _money(figures: Figures, amount: float) -> str:
    return f"{amount:.2f} {figures.position.inventory.definition.currency}"
