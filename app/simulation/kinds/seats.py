"""Networks, timetables and hotels in the simulator."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from app.domain.booking.request import Request
from app.domain.booking.sale import Sale
from app.domain.errors import InvalidInput
from app.domain.inventory.base import SeatInventory
from app.simulation.customer import Customer, whole_milliseconds
from app.simulation.kinds.base import Kind, Sampler
from app.simulation.scenario import Document, Scenario
from app.simulation.shoppers import draw_wishes
from app.simulation.willingness import at_lowest_prices

# A run keeps all its customers and their events in memory.
MAX_REQUESTS_A_RUN = 5_000_000


def _sampler(scenario: Scenario) -> Sampler:
    """A booking that cancels does so before its product closes, as its curve says."""
    inventory = scenario.inventory
    assert isinstance(inventory, SeatInventory)
    catalog = inventory.catalog(scenario.true_demand, scenario.start, scenario.end)
    most = at_lowest_prices(catalog)
    shoppers = most.choices.shoppers.requests.sum() if most.choices else 0
    if most.arrivals.requests.sum() + shoppers > MAX_REQUESTS_A_RUN:
        where = " at the lowest prices" if catalog.prices else ""
        raise InvalidInput("/forecast", f"A run has at most {MAX_REQUESTS_A_RUN:,} requests{where}")
    # An offer for one choice has a set of its own, so only those that are to be learnt are named.
    learnt = {choice.id for choice in inventory.definition.learn_choices}

    @cache
    def terms(product: int, fare: float) -> tuple[Request, Sale, float]:
        return scenario.terms(inventory.request_for(catalog.products[product], fare))

    def sample(rng: np.random.Generator) -> Iterator[Customer]:
        wishes = draw_wishes(catalog, scenario.start, rng, bool(catalog.prices or learnt))
        times, products = wishes.times, wishes.products
        # Whatever a shopper ends up buying, the same luck decides what becomes of it.
        luck, when = rng.random((2, wishes.people.max(initial=-1) + 1))[:, wishes.people]
        if catalog.cancel_curves is not None:
            when = catalog.cancel_curves.age_at(products, when)
        cancels = (luck >= catalog.keep_probability[products]).tolist()
        shows = (luck < catalog.show_probability[products]).tolist()
        cancel_times = whole_milliseconds(times + when * (catalog.sale_ends[products] - times))
        asked = map(terms, products.tolist(), wishes.fares.tolist())
        cancels_at = [
            at if cancelled else None for at, cancelled in zip(cancel_times, cancels, strict=True)
        ]
        choices = [choice if choice in learnt else None for choice in wishes.choices]
        rest = zip(cancels_at, shows, wishes.preferences, wishes.willingness, choices, strict=True)
        columns = whole_milliseconds(times), asked, rest
        for time, (request, sale, share), others in zip(*columns, strict=True):
            yield Customer(time, request, sale, share, *others)

    return sample


def assign_rows(group: Document, first_cabin_rows: int) -> None:
    first, second = group["seats_per_row"]
    group["assigned_rows"] = {first: first_cabin_rows, second: group["rows"] - first_cabin_rows}


def _scale_seats(legs: str, file: Document, factor: float, scenario: Scenario) -> None:
    """`legs` is the definition's list of them."""
    for leg in file["definition"][legs]:
        for terms in (leg, *leg.get("changes", ())):
            if terms.get("capacity") is not None:
                terms["capacity"] = round(terms["capacity"] * factor)
    for group in file["definition"].get("convertible", ()):
        group["rows"] = round(group["rows"] * factor)
        if group.get("assigned_rows"):
            assign_rows(group, round(next(iter(group["assigned_rows"].values())) * factor))


def _scale_rooms(file: Document, factor: float, scenario: Scenario) -> None:
    for room_type in file["definition"]["room_types"]:
        room_type["rooms"] = round(room_type["rooms"] * factor)


_kind = partial(Kind, _sampler, ("fcfs", "lp-bid-prices", "lp-limits", "dynamic"), "lp-bid-prices")
NETWORK = _kind("demand", {"capacity": partial(_scale_seats, "resources")})
TIMETABLE = _kind("segments", {"capacity": partial(_scale_seats, "legs")})
HOTEL = _kind("segments", {"capacity": _scale_rooms})
