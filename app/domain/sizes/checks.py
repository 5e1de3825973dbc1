"""Refuses a definition and a forecast that could not be solved together.

The limits on counts bound a solve's memory, and the estimate keeps it within its time limit.
They apply to what is sent, and never to what is stored, which has to keep selling.
"""

from typing import Any

from app.domain.controls import policies
from app.domain.controls.policies import Policy
from app.domain.demand.rungs import FEWEST_RUNGS
from app.domain.errors import InvalidInput
from app.domain.inventory.cargo.documents import CargoDefinition
from app.domain.inventory.definition import Definition
from app.domain.inventory.hotel.documents import HotelDefinition
from app.domain.inventory.hotel.limits import check_hotel
from app.domain.inventory.network.checks import MAX_FORECAST_CELLS
from app.domain.inventory.network.documents import NetworkDefinition
from app.domain.inventory.schedule import Schedule
from app.domain.inventory.timetable.catalog import MAX_DATED_PRODUCTS
from app.domain.inventory.timetable.documents import TimetableDefinition
from app.domain.pricing.suitability import check_pricing_policy, priced_items
from app.domain.sizes import size as sizes
from app.domain.sizes import work
from app.domain.sizes.size import Size

# Of a date with its border. No network's document has room for more.
MAX_ENTRIES = 35_000_000
# `tuned-limits` keeps a whole stream of requests, and `knapsack-bid-prices` all its samples.
MAX_TUNED_REQUESTS, MAX_SAMPLED_SHIPMENTS = 10_000_000, 50_000_000
# An API process draws the first, and builds an LP with twice the second as columns.
MAX_SAMPLED_PRODUCTS, MAX_SAMPLED_JOINED = 100_000_000, 2_000_000
# Over a timetable's window. The first bounds what is stored, and the second the first solve.
MAX_DATED_LEGS, MAX_WINDOW_PRODUCTS = 4_000_000, 100_000_000
# The level is learnt in one step, from all dated products.
MAX_LEVEL_PRODUCTS = 25_000_000
_ON_PRICING = f" A product with pricing counts as {1 + FEWEST_RUNGS} or more."


def check_solvable(definition: Definition, forecast: Any) -> None:
    """Without a forecast, as far as the definition tells. No one field is at fault."""
    check_pricing_policy(definition)
    policy = definition.policy
    if isinstance(definition, CargoDefinition):
        size = sizes.of_cargo(definition, forecast)
        faults, seconds = _cargo_faults(size, policy), work.seconds_for_cargo(size, policy)
    elif isinstance(definition, NetworkDefinition):
        size = sizes.of_network(definition, forecast)
        faults, seconds = _seat_faults(size, policy), work.seconds_for_seats(size, policy)
    elif isinstance(definition, TimetableDefinition):
        size = sizes.of_timetable(definition, forecast)
        faults = _timetable_faults(definition, forecast, size) + _seat_faults(size, policy)
        seconds = work.seconds_for_seats(size, policy)
    else:
        assert isinstance(definition, HotelDefinition)
        check_hotel(definition, forecast)
        return
    note = _ON_PRICING if priced_items(definition) else ""
    if fault := next(filter(None, faults), None):
        raise InvalidInput("", f"{fault}.{note}" if note else fault)
    # A short limit is for ending a solve early, and says nothing about what can be solved.
    allowed = max(definition.reoptimize.timeout_seconds, Schedule().timeout_seconds)
    if seconds > allowed:
        raise InvalidInput(
            "",
            f"Under {policy.name}, one solve of {size.products:,} products and "
            f"{size.total_requests:,.0f} requests would take about {seconds:,.0f} seconds, and may "
            f"take {allowed:,.0f}. Choose a quicker policy or options, or raise "
            f"reoptimize.timeout_seconds.{note}",
        )


def _over(what: str, count: float, most: int) -> str | None:
    return f"{what} may be at most {most:,}, not {count:,.0f}" if count > most else None


def _seat_faults(size: Size, policy: Policy) -> list[str | None]:
    dates = f" over {size.copies} neighbouring dates" if size.copies > 1 else ""
    faults = [
        _over(f"Periods times products{dates}", size.periods * size.products, MAX_FORECAST_CELLS),
        _over(f"The resources of all products together{dates}", size.entries, MAX_ENTRIES),
    ]
    under = f"Under {policy.name},"
    if isinstance(policy, policies.TunedLimits):
        requests = size.total_requests
        faults.append(_over(f"{under} the expected requests{dates}", requests, MAX_TUNED_REQUESTS))
    if isinstance(policy, policies.RandomizedResolve):
        drawn = policy.samples * size.products
        faults.append(_over(f"{under} samples times products{dates}", drawn, MAX_SAMPLED_PRODUCTS))
        if drawn > MAX_SAMPLED_JOINED:
            what = f"{under} samples times the products that compete with each other{dates}"
            faults.append(_over(what, policy.samples * size.joined_products, MAX_SAMPLED_JOINED))
    return faults


def _cargo_faults(size: Size, policy: Policy) -> list[str | None]:
    if not isinstance(policy, policies.KnapsackBidPrices):
        return []
    what = f"Under {policy.name}, samples times the expected shipments"
    return [_over(what, policy.samples * size.total_requests, MAX_SAMPLED_SHIPMENTS)]


def _timetable_faults(
    definition: TimetableDefinition, forecast: Any, size: Size
) -> list[str | None]:
    days, products = max(definition.booking_window_days, 1), len(definition.products)
    # A date's solve lists the products of all dates that can reach it or its border.
    dates = sizes.span_of(definition) + size.copies
    reached = f"the {dates} dates that day_offsets join"
    faults = [
        _over("Legs times booking_window_days", len(definition.legs) * days, MAX_DATED_LEGS),
        _over("Products times booking_window_days", products * days, MAX_WINDOW_PRODUCTS),
    ]
    if dates > 1:
        cells = products * dates * size.periods
        faults.append(_over(f"Products times {reached}", products * dates, MAX_DATED_PRODUCTS))
        faults.append(_over(f"Periods times products times {reached}", cells, MAX_FORECAST_CELLS))
    if definition.forecast_source == "history" or (forecast and forecast.level_error):
        what = "With a level_error or a forecast from history, products times booking_window_days"
        faults.append(_over(what, products * days, MAX_LEVEL_PRODUCTS))
    return faults
