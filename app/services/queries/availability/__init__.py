"""What would be accepted now. Each kind lists that in its own terms."""

from collections.abc import Callable
from typing import Any

from app.domain.errors import InvalidInput
from app.services.queries.availability import cargo, fares, hotel, network, timetable
from app.services.queries.listing import Filters, Listing, Quoter

_LISTINGS: dict[str, dict[str, Callable[[Any, Quoter, Filters], Listing]]] = {
    "network": {"availability": network.products, "fares": fares.of_network},
    "hotel": {
        "availability": hotel.stays,
        "hurdle-rates": hotel.hurdle_rates,
        "rates": hotel.rates,
    },
    "cargo": {"availability": cargo.flights},
    "timetable": {"availability": timetable.products, "fares": fares.of_timetable},
}


def listing(name: str, quoter: Quoter, filters: Filters) -> Listing:
    inventory = quoter.position.inventory
    kind = inventory.definition.kind
    if name not in _LISTINGS[kind]:
        raise InvalidInput("", f"A {kind} inventory has no {name}; see its resources instead")
    return _LISTINGS[kind][name](inventory, quoter, filters)
