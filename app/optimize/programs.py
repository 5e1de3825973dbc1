"""The policies that publish an LP's duals as bid prices, or its allocation as limits."""

import numpy as np
from scipy import special

from app.domain import policies
from app.domain.rules import BidPrices
from app.optimize import distributions, nesting
from app.optimize.allocation import Allocation, Steps, allocate, build_program, expected_steps
from app.optimize.market import Market
from app.optimize.plan import Plan
from app.optimize.sampling import seeded

_MOST_EMR_STEPS = 200
_MOST_EMR_COLUMNS = 1_000_000
_NEGLIGIBLE = 1e-6


def deterministic(market: Market, policy: policies.Policy, lp: Allocation) -> Plan:
    """Thesis 2.10."""
    return _publish(market, policy, lp)


def stochastic(
    market: Market,
    policy: policies.StochasticBidPrices | policies.StochasticLimits,
    lp: Allocation,
) -> Plan:
    """Thesis 2.12 and 3.5: a low, a mean and a high level of demand, `spread` deviations apart."""
    products = np.flatnonzero(market.demand > 0)
    deviations = np.array([-policy.spread, 0, policy.spread])
    levels = market.demand[products, None] + market.std[products, None] * deviations
    units = np.diff(np.maximum(levels, 0), prepend=0)
    probability = np.where(market.std[products, None] > 0, special.ndtr(-deviations), 1)
    steps = Steps(np.repeat(products, 3), units.ravel(), probability.ravel())
    return _publish(market, policy, allocate(market, steps, market.memory.get("policy_basis")))


def emr(market: Market, policy: policies.Policy, lp: Allocation) -> Plan:
    """Thesis 2.11."""
    basis = market.memory.get("policy_basis")
    return _publish(market, policy, allocate(market, emr_steps(market), basis))


def emr_steps(market: Market) -> Steps:
    """A step for each unit, or for each few where that would take too many columns."""
    products = np.flatnonzero(market.demand > 0)
    reach = distributions.reach(market.demand[products], market.dispersion[products])
    reach = np.minimum(reach, np.ceil(market.left.max(initial=0)) + 1)
    most = int(np.clip(_MOST_EMR_COLUMNS / max(len(products), 1), 4, _MOST_EMR_STEPS))
    width = np.ceil(reach / most)
    counts = np.ceil(reach / width).astype(np.int64)
    product, units = np.repeat(products, counts), np.repeat(width, counts)
    rank = np.arange(len(product)) - np.repeat(counts.cumsum() - counts, counts)
    probability = distributions.at_least(
        rank * units + np.ceil(units / 2),
        market.demand[product],
        market.dispersion[product],
        market.catalog.arrivals.one_per_period,
    )
    likely = probability > _NEGLIGIBLE
    return Steps(product[likely], units[likely], probability[likely])


def randomized(market: Market, policy: policies.RandomizedBidPrices, lp: Allocation) -> Plan:
    """Thesis 2.5.4. Each sample's solve starts from the basis of the one before."""
    steps, rng = expected_steps(market), seeded(policy.seed, market.now)
    program = build_program(market, steps)
    duals, value = np.zeros(len(market.left)), 0.0
    for _ in range(policy.samples):
        program.set_bounds(market.sample_demand(1, rng)[0, steps.products])
        solution = program.solve()
        duals += solution.duals / policy.samples
        value += solution.objective / policy.samples
    return Plan(BidPrices(market.by_resource(duals)), value)


def _publish(market: Market, policy: policies.Policy, allocation: Allocation) -> Plan:
    memory = {"policy_basis": allocation.basis}
    if isinstance(policy, policies.LimitsPolicy):
        limits = nesting.from_allocation(market, allocation, policy.nested)
        return Plan(limits, allocation.value, memory=memory)
    return Plan(BidPrices(market.by_resource(allocation.duals)), allocation.value, memory=memory)
