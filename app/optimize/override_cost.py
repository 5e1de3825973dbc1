"""The revenue that an override is expected to lose: the LP's without it, less the LP's with it.

With it, the demand that it forbids is gone, capacity and demand are as it sets them, and what it
lets past the policy is served before all else, as cheap requests tend to come first.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import Flags, Floats, ratio
from app.domain.booking.assignment import assign_shown
from app.domain.booking.decision import Decision
from app.domain.booking.sale import Sale
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.records import Records
from app.domain.demand.subsets import subset
from app.domain.inventory.base import SeatInventory
from app.domain.inventory.cargo.documents import CargoRequest
from app.domain.inventory.cargo.inventory import Cargo
from app.domain.inventory.cargo.routes import REVENUE, Shipments
from app.domain.inventory.position import Position
from app.domain.inventory.timetable.inventory import Timetable
from app.optimize import levels
from app.optimize.cargo.problem import CargoProblem, overridden
from app.optimize.lp.allocation import Allocation, allocate, expected_steps
from app.optimize.parts.cuts import kin
from app.optimize.problem import SeatProblem
from app.optimize.projection import as_sold

# A larger model is cut down to the resources that the override's products use.
_MOST_PRODUCTS = 50_000


class Proposal(NamedTuple):
    before: Position
    after: Position
    resources: Sequence[str]
    """Those whose sales it may change, by date."""
    now: float
    until: float
    """When it expires."""
    records: Records
    """With the level that the controls have learnt."""


class RouteChange(NamedTuple):
    request: CargoRequest
    """One of the shipments whose decision changes."""
    price: float
    new_price: float | None
    reason: str
    expected_requests: float


class Cost(NamedTuple):
    at_stake: float | None
    """The revenue of the planned sales that it stops."""
    net: float | None
    requests: Mapping[str, float] = {}
    """By product that uses its resources: those still expected."""
    routes: Mapping[str, Sequence[RouteChange]] = {}
    """For cargo, which lists no products: the routes that it `closes` or `opens` to shipments."""


class _Verdicts(NamedTuple):
    """By column of the LP."""

    forbidden_before: Flags
    forbidden_after: Flags
    opened: Flags

    @classmethod
    def of(cls, decisions: Mapping[int, Sequence[Decision]], count: int) -> "_Verdicts":
        flags = np.zeros((3, count), bool)
        for column, (old, new) in decisions.items():
            is_forbidden = (not each.accepted and each.override is not None for each in (old, new))
            flags[:, column] = *is_forbidden, new.accepted and not old.accepted
        return cls(*flags)

    def shares_left(self, lasting: Floats) -> tuple[Floats, Floats]:
        """Of demand, without and with an override that meets the share `lasting` of it."""
        before, during = ((~each).astype(float) for each in self[:2])
        return before, lasting * during + (1 - lasting) * before

    def cost(self, old: Floats, new: Floats, lasting: Floats) -> tuple[float, float]:
        """At stake and net, from the revenues that are planned without and with it."""
        net = float(old.sum() - new.sum())
        return max(float(old @ (self.forbidden_after * lasting)), net, 0.0), net

    def favoured(self, revenues: Floats) -> Floats:
        """So much higher for what it opens that no itinerary or stay displaces that."""
        return revenues + self.opened * 10 * revenues.max(initial=0)


@dataclass(frozen=True, kw_only=True)
class _WithRoom(SeatProblem):
    """How the bookings on hand cancel is read from the forecast, so it is settled beforehand."""

    room: Floats

    @cached_property
    def left(self) -> Floats:
        return self.room


def override_cost(proposal: Proposal, forecast: Any) -> Cost:
    inventory = proposal.before.inventory
    if isinstance(inventory, Cargo):
        return _of_cargo(proposal, inventory, forecast)
    if isinstance(inventory, Timetable):
        first, last = (inventory.date_of(proposal.resources[end]) for end in (0, -1))
        earliest, latest = map(timedelta, inventory.reach)
        forecast = inventory.catalog_between(
            forecast, first - latest, last - earliest, proposal.now
        )
    assert isinstance(inventory, SeatInventory)
    return _of_seats(proposal, inventory, forecast)


def _decisions(sale: Sale, proposal: Proposal) -> list[Decision]:
    """Also for a sale that is not open yet."""
    sale = replace(sale, opens_at=0)
    return [assign_shown(sale, each, proposal.now)[1] for each in (proposal.before, proposal.after)]


def _lasting(arrivals: Arrivals, proposal: Proposal) -> Floats:
    """By product: the share of its requests to come that the override will meet."""
    if proposal.until == np.inf:
        return np.ones(len(arrivals.clock))
    coming = arrivals.ahead(proposal.now).sum(axis=1)
    later = ratio(arrivals.ahead(proposal.until).sum(axis=1), coming)
    return 1 - later


def _of_seats(proposal: Proposal, inventory: SeatInventory[Any, Any, Any], forecast: Any) -> Cost:
    before, after, resources, now, _, records = proposal
    old = SeatProblem.of(before, forecast, now, records)
    catalog, named = old.catalog, set(resources)
    touched = catalog.along(np.array([name in named for name in catalog.resources], float)) > 0

    @cache
    def sale_of(product: str) -> Sale:
        return inventory.sale(inventory.request_for(product, 0))

    decisions = {
        row: _decisions(
            replace(sale_of(catalog.products[row]), revenue=catalog.fares[row]), proposal
        )
        for row in np.flatnonzero(touched).tolist()
    }
    verdicts, lasting = _Verdicts.of(decisions, len(touched)), _lasting(catalog.arrivals, proposal)
    shares = verdicts.shares_left(lasting)
    factors = np.ones(len(touched))
    for row in decisions:
        first = catalog.resources[catalog.legs[catalog.starts[row]]], catalog.products[row]
        was, is_now = (
            p.overrides.demand_factor(*first) if p.overrides else 1 for p in (before, after)
        )
        factors[row] = 1 + (is_now / was - 1) * lasting[row] if was else 1

    # Shoppers who choose go by the fares, so those cannot be raised to favour a product.
    favoured = catalog.fares if catalog.choices else verdicts.favoured(catalog.fares)
    earned = _earned(old, touched, shares[0], catalog.fares)
    then = _earned(replace(old, position=after), touched, shares[1] * factors, favoured)
    return Cost(*verdicts.cost(earned, then, lasting), _requests(old))


def _earned(problem: SeatProblem, touched: Flags, factors: Floats, fares: Floats) -> Floats:
    """By product: the revenue of the LP that has demand times `factors`, and goes by `fares`."""
    whole, rows = problem.catalog, np.arange(len(touched))
    catalog = replace(
        whole,
        fares=fares,
        arrivals=whole.arrivals.scaled(factors.tolist()),
        choices=whole.choices and whole.choices.scaled(factors),
    )
    room = problem.left
    if len(rows) > _MOST_PRODUCTS:
        labels = kin(whole, problem.position.inventory)
        reached = np.isin(labels, labels[whole.load(touched.astype(float)) > 0])
        rows = np.flatnonzero(whole.along(reached.astype(float)))
        catalog = subset(catalog, np.flatnonzero(reached), rows, whole.distances)
        room = room[reached]
    part, lp = _planned_sales(_WithRoom(catalog, problem.position, problem.now, room=room))
    earned, unfavoured = np.zeros(len(touched)), whole.fares / np.where(fares, fares, 1)
    earned[rows] = lp.units * part.fares * unfavoured[rows]
    return earned


def _planned_sales(problem: SeatProblem) -> tuple[SeatProblem, Allocation]:
    """The deterministic or the choice-based LP, and a problem at whose fares it earns its value."""
    if not problem.catalog.choices:
        return problem, allocate(problem, expected_steps(problem))
    # These take a while to load, which an API process is spared until it needs them.
    from app.optimize.choice import program
    from app.optimize.choice.problem import ChoiceProblem
    from app.optimize.choice.transformation import transformed

    choice = ChoiceProblem.of(problem)
    stand_in = transformed(problem, choice.competition)
    lp = program.solve(stand_in, choice, allocate(stand_in, expected_steps(stand_in)))
    return as_sold(problem, stand_in, choice), lp


def _requests(problem: SeatProblem) -> dict[str, float]:
    catalog, found = problem.at_listed_prices().catalog, defaultdict[str, float](float)
    coming = catalog.arrivals.ahead(problem.now).sum(axis=1).tolist()
    for product, requests in zip(catalog.products, coming, strict=True):
        found[product] += requests
    return found


def _cargo_problem(position: Position, forecast: Any, now: float) -> CargoProblem:
    """With demand as the overrides scale it, at the level that the controls have learnt."""
    assert isinstance(position.inventory, Cargo)
    routes = position.inventory.routes(forecast)
    arrivals = overridden(routes, position).arrivals
    if position.controls and position.controls.level:
        arrivals = levels.corrected(arrivals, position.controls.level)
    return CargoProblem(replace(routes, arrivals=arrivals), position, now)


def _of_cargo(proposal: Proposal, cargo: Cargo, forecast: Any) -> Cost:
    old, new = (
        _cargo_problem(each, forecast, proposal.now) for each in (proposal.before, proposal.after)
    )
    routes, (shipments, share) = old.routes, old.representative
    named = set(map(cargo.family_of, proposal.resources))
    requests = {}
    for column, route in enumerate(shipments.routes.tolist()):
        flights = [routes.flights[leg] for leg in routes.legs_of(route)]
        if named.intersection(flights):
            weight, volume, revenue = shipments.sizes[column].round(3).clip(0.001).tolist()
            sizes = {"weight_kg": weight, "volume_m3": volume, "revenue": revenue}
            requests[column] = CargoRequest.model_construct(flights=flights, **sizes)
    decisions = {c: _decisions(cargo.sale(request), proposal) for c, request in requests.items()}
    verdicts = _Verdicts.of(decisions, len(share))
    lasting = _lasting(routes.arrivals, proposal)[shipments.routes]
    asked, revenues = share * old.demand[shipments.routes], shipments.sizes[:, REVENUE]
    shares = verdicts.shares_left(lasting)
    favoured = np.column_stack([shipments.sizes[:, :REVENUE], verdicts.favoured(revenues)])
    sold = old.program(shipments, asked * shares[0]).solve().values
    upper = share * new.demand[shipments.routes] * shares[1]
    then = new.program(Shipments(shipments.routes, favoured), upper).solve().values

    changes: dict[str, dict[int, RouteChange]] = {"closes": {}, "opens": {}}
    for column, (was, is_now) in decisions.items():
        if was.accepted != is_now.accepted:
            found, request = changes["opens" if is_now.accepted else "closes"], requests[column]
            price = request.revenue if is_now.accepted else None
            first = RouteChange(request, request.revenue, price, is_now.reason, 0)
            change = found.get(route := shipments.routes[column], first)
            found[route] = change._replace(
                expected_requests=change.expected_requests + float(asked[column])
            )
    by_name = {name: list(found.values()) for name, found in changes.items()}
    return Cost(*verdicts.cost(revenues * sold, revenues * then, lasting), routes=by_name)
