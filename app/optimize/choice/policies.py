"""What a solve adds for a catalog that has choices.

Every policy gets the transformed problem, in which independent demand stands in for the shoppers.
`dynamic` and `choice-lp` also get the markets themselves. Whichever it is, its prices or limits are
published with the markets, from which each decision works out the set to offer.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from app.domain.arrays import ratio
from app.domain.choice.offer_sets import OfferSets
from app.domain.controls import policies
from app.domain.controls.rules import NestedLimits
from app.domain.demand.arrivals import Arrivals
from app.optimize.cabins import splits
from app.optimize.choice import dynamic, joint, program
from app.optimize.choice.bound import lp_bound, upper_bound
from app.optimize.choice.problem import Care, ChoiceProblem
from app.optimize.choice.transformation import transformed, with_demand
from app.optimize.lp.allocation import Allocation, allocate, expected_steps
from app.optimize.plan import Plan, Solved
from app.optimize.pricing.publishing import asking_shares
from app.optimize.problem import SeatProblem
from app.optimize.projection import as_sold
from app.optimize.upgrades.pools import Pooled

Solver = Callable[[SeatProblem, Any, Allocation], Plan]
OptimizeIndependent = Callable[[Solver, SeatProblem], Solved]


def optimize_choices(
    optimize: OptimizeIndependent, solver: Solver, given: SeatProblem, care: Care
) -> Solved:
    """`optimize` takes the steps that all policies share, and leaves the bound to this."""
    policy = given.position.inventory.definition.policy
    weight = policy.buy_down_weight if isinstance(policy, policies.BuyDownPolicy) else 1.0
    choice = ChoiceProblem.of(given, weight)
    stand_in = transformed(given, choice.competition)
    lp = program.solve(
        stand_in, choice, allocate(stand_in, expected_steps(stand_in)), care.converged
    )

    def solve(problem: SeatProblem, policy: Any, own_lp: Allocation) -> Plan:
        if isinstance(policy, policies.ChoiceLp):
            return solver(problem, policy, lp)
        if not isinstance(policy, policies.Dynamic):
            return _with_fare_modifiers(solver(problem, policy, own_lp), choice, stand_in)
        if isinstance(problem, Pooled):
            on_pools = choice.on(problem)
            return dynamic.solve(
                problem, on_pools, policy, program.solve(problem, on_pools, own_lp, care.converged)
            )
        plan = dynamic.solve(problem, choice, policy, lp)
        if care.jointly and policy.refinements is None and not choice.competition.is_ladder.all():
            return joint.improved(plan, given, weight)
        return plan

    controls = optimize(solve, _for_rows(stand_in, choice, lp)).controls
    # The bound is for the forecast as it is, whatever weight the policy gives to buying down.
    bound = upper_bound(stand_in, choice, lp.duals) if weight == 1 else lp_bound(given)
    offers = OfferSets(choice.competition.markets) if policy.needs_forecast else None
    # Two cabins that share rows each count on the shoppers whom they could take from the other.
    expected = controls.expected_revenue and min(
        controls.expected_revenue, bound if weight == 1 else np.inf
    )
    controls = replace(
        controls, expected_revenue=expected, bound=bound, bound_method="choice-lp", offers=offers
    )
    return Solved(
        controls, _expected_requests(stand_in, choice, lp), as_sold(given, stand_in, choice), lp
    )


def _with_fare_modifiers(plan: Plan, choice: ChoiceProblem, stand_in: SeatProblem) -> Plan:
    """Limits rank a request by its revenue, so they have to transform that too."""
    if not isinstance(plan.rule, NestedLimits):
        return plan
    rows, markets = choice.competition.rows, choice.competition.markets
    modifiers = (markets.fares - stand_in.catalog.fares[rows]).tolist()
    by_product = dict(zip(markets.products, modifiers, strict=True))
    return replace(plan, rule=replace(plan.rule, fare_modifiers=by_product))


def _for_rows(stand_in: SeatProblem, choice: ChoiceProblem, lp: Allocation) -> SeatProblem:
    """Convertible rows are planned on the LP's sales, where shoppers choose between resources."""
    if not splits.open_groups(stand_in.position, stand_in.catalog.resources):
        return stand_in
    competition, most = choice.competition, choice.most_requests()
    members, rows = ~competition.is_ladder[competition.market_of], competition.rows
    at_most = with_demand(stand_in, competition, members, most).demand[rows]
    # The trace keeps a product that the LP does not sell from looking as if it had no forecast.
    shares = ratio(lp.units[rows], at_most).clip(1e-6, 1)
    return with_demand(stand_in, competition, members, most * shares[:, None])


def _expected_requests(stand_in: SeatProblem, choice: ChoiceProblem, lp: Allocation) -> Arrivals:
    """A shopper who finds nothing to buy sends no request, so a market counts as the LP plans."""
    market, rows = choice.competition.market_of, choice.competition.rows
    planned = np.bincount(market, lp.units[rows]).astype(float)
    wanted = np.bincount(market, stand_in.demand[rows]).astype(float)
    factors = asking_shares(stand_in, lp)
    factors[rows] = np.minimum(ratio(planned, wanted), 1)[market]
    return stand_in.catalog.arrivals.scaled(factors.tolist())
