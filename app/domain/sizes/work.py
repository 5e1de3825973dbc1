"""Estimates the seconds that a solve takes, from its size and its policy.

The coefficients are seconds for one unit of each kind of work, on the machine of
benchmarks.md. `loadtests/limits.py` sets each estimate beside the time that was measured.
"""

from app.domain.controls import policies
from app.domain.controls.policies import Policy
from app.domain.sizes.size import Size

# As the solvers have them: the levels of an unsure demand, and the cells of all tables in a stage.
_LEVELS, _WIDEST, _CELLS = 5, 1024, 625_000
_TRIAL_STREAMS, _FALLBACK_SAMPLES = 50, 50
# Shipments that stand for a cargo route at the least, and the orderings of a knapsack at the most.
_A_ROUTE, _ORDERINGS = 16, 20_000


def seconds_for_seats(size: Size, policy: Policy) -> float:
    cells = size.products * size.periods
    lp = 1e-5 * size.entries
    if isinstance(policy, policies.Dynamic):
        own = _dynamic(size, policy)
    elif isinstance(policy, policies.RandomizedBidPrices):
        own = policy.samples * (lp / 4 + 2e-8 * cells)
    elif isinstance(policy, policies.TunedLimits):
        requests = size.total_requests * size.entries / max(size.products, 1)
        a_stream = 1.5e-7 * requests + 4e-8 * cells + 3e-8 * size.resources * policy.classes
        own = (policy.samples + _TRIAL_STREAMS) * a_stream
    elif isinstance(policy, policies.EmsrA):
        own = 2.2e-8 * size.copies * sum(count**2 for count in size.products_on.values())
    elif isinstance(policy, policies.OptimalNesting):
        classes = size.products_on.items()
        own = size.copies * sum(n * (1e-4 + 1e-7 * size.capacities[r]) for r, n in classes)
    else:
        own = lp
    return lp + 2e-7 * cells + own


def can_outgrow(policy: Policy) -> bool:
    """Whether more capacity alone can take a solve past the least time that it is allowed."""
    is_refined = isinstance(policy, policies.Dynamic) and bool(policy.refinements)
    return is_refined or isinstance(policy, policies.OptimalNesting)


def seconds_for_cargo(size: Size, policy: Policy) -> float:
    """The LP on expected demand comes first, whatever the policy."""
    lp, loaded = 1e-5 * _A_ROUTE * size.entries, sum(size.requests_on)
    a_sample = 6e-8 * size.products * size.periods
    if isinstance(policy, policies.Dynamic):
        steps = 3 * loaded + 64 * sum(map(bool, size.requests_on))
        own = 3e-5 * steps * (_LEVELS if size.is_unsure else 1)
    elif isinstance(policy, policies.KnapsackBidPrices):
        rounds = 3 if size.entries > size.products else 1
        a_round = sum(map(_knapsack, size.requests_on))
        own = policy.samples * (a_sample + rounds * a_round)
    elif isinstance(policy, policies.RandomizedBidPrices | policies.RandomizedResolve):
        is_fallback = isinstance(policy, policies.RandomizedResolve)
        own = (_FALLBACK_SAMPLES if is_fallback else policy.samples) * (a_sample + 2e-6 * loaded)
    else:
        own = 0
    return lp + 2e-7 * size.products * size.periods + own


def _dynamic(size: Size, policy: policies.Dynamic) -> float:
    """A resource's recursion has a step for about each request, and a step visits each cell.

    The policy limits its own rounds, so only those that `refinements` asks for can be too many.
    """
    widest = max(min(_CELLS / size.resources, _WIDEST), 32)
    cells = [min(capacity, widest) for capacity in size.capacities.values()]
    a_resource = size.total_requests * size.entries / max(size.products, 1) / size.resources
    steps = size.copies * sum(width * (48 + 2 * min(a_resource, 3 * width)) for width in cells)
    a_sweep = 2.5e-9 * steps * (_LEVELS if size.is_unsure else 1) + 1e-6 * size.entries
    return a_sweep * (1 + 1.5 * (policy.refinements or 0))


def _knapsack(shipments: float) -> float:
    """On one flight: the pairs that may swap, the first sort, and a fill for each ordering."""
    orderings = min(shipments**2 / 8, _ORDERINGS)
    searched = 3e-8 * min(shipments, 1500) ** 2 + 5e-10 * shipments**2
    return searched + 5e-9 * orderings * shipments + 1e-4 * min(shipments, 1)
