"""The one decision that quotes, bookings and the simulator share."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.domain.booking.sale import Sale
from app.domain.booking.shadow import Shadow
from app.domain.controls.base import Controls
from app.domain.inventory.overrides import Override
from app.domain.inventory.position import Position, no_overbooking

# Finer than any currency, and coarse enough to hide the error of adding floats.
COST_DECIMALS = 6
_TIE = 0.5 * 10**-COST_DECIMALS


@dataclass(slots=True)
class Decision:
    accepted: bool
    reason: str
    opportunity_cost: float | None = None
    override: Override | None = None
    costs: list[float] | None = None
    """The opportunity cost, resource by resource."""
    limited: bool = False
    """Whether booking limits had a say."""
    buy_down_cost: float = 0.0
    """For a product that is not on offer: what its sale would take from those that are."""
    shadow: Shadow | None = None
    """For a forced sale: what would have been decided."""

    @property
    def forced(self) -> bool:
        return self.reason == "forced"

    @property
    def lowest_price(self) -> float | None:
        """None if no revenue would get the request accepted, or if limits decide."""
        if self.limited:
            return None
        if self.buy_down_cost:
            return round((self.opportunity_cost or 0.0) + self.buy_down_cost, COST_DECIMALS)
        return self.opportunity_cost or (0.0 if self.accepted else self.opportunity_cost)


def decide(
    sale: Sale,
    position: Position,
    now: float,
    *,
    force: bool = False,
    solved_cost: float | None = None,
) -> Decision:
    """Accepts or denies a sale, and changes nothing.

    `solved_cost` is the displacement found by a policy that solves for each request. It takes the
    place of the cached prices.
    """
    if force:
        return Decision(True, "forced")
    if not sale.opens_at <= now < sale.closes_at:
        return Decision(False, "closed")
    if not position.fits(sale.usage):
        return Decision(False, "no_capacity")
    if position.overrides and (override := position.overrides.restriction(sale)):
        return Decision(False, override.reason, override=override)
    return apply_controls(sale, position, now, solved_cost)


def needs_solve(sale: Sale, position: Position, now: float, force: bool) -> bool:
    """Whether a price could change the decision."""
    return not force and sale.opens_at <= now < sale.closes_at and position.fits(sale.usage)


def apply_controls(
    sale: Sale,
    position: Position,
    now: float,
    solved_cost: float | None = None,
    added: Mapping[str, int] | None = None,
) -> Decision:
    """Whether a sale that is possible is also worth making.

    Only the resources in `added`, by default all, can overbook.
    """
    overrides, controls = position.overrides, position.controls
    added = sale.usage if added is None else added
    exemption = overrides.exemption(sale) if overrides else None
    # An exemption is no licence to overbook.
    if exemption and position.fits(added, no_overbooking):
        return Decision(True, exemption.reason, override=exemption)
    if sale.refund_share < 1:
        sale = as_solved(sale, controls)
    costs, cause = _costs(sale, position, now, solved_cost), None
    if overrides:
        costs, cause = _repriced(sale, costs, position)
    cost = None if costs is None else round(sum(costs), COST_DECIMALS)
    if controls and controls.overbooks:
        # Without its solve, such a policy has no price for the risk of a denial.
        unpriced = controls.rule.solves_on_request and solved_cost is None
        if not position.fits(added, no_overbooking if unpriced else position.authorised(now)):
            return Decision(False, "booking_limit", cost, costs=costs, limited=True)
    within_limits = controls.rule.within_limits(sale, position) if controls else None
    limited = within_limits is not None and not (overrides and overrides.fixes_price(sale))
    if limited and not within_limits:
        return Decision(False, "booking_limit", cost, costs=costs, limited=True)
    if cost is None:
        reason = "within_booking_limit" if limited else "capacity_available"
        return Decision(True, reason, limited=limited)
    accepted = covers(sale.revenue, cost, len(sale.usage))
    reason = "covers_opportunity_cost" if accepted else "below_opportunity_cost"
    return Decision(accepted, cause.reason if cause else reason, cost, cause, costs, limited)


def as_solved(sale: Sale, controls: Controls | None) -> Sale:
    """With the forecast's probabilities, where its cancellation would leave a fee."""
    odds = controls.for_sale(sale).fee_odds if controls and sale.refund_share < 1 else None
    return odds.applied(sale) if odds else sale


def covers(revenue: float, cost: float, resources: int = 1) -> bool:
    """A tie is accepted, also where the revenue is a sum of prices that were rounded one by one."""
    return revenue >= cost - _TIE * (2 * resources - 1)


def bid_price(resource: str, position: Position, now: float) -> float | None:
    """What the next unit of a resource must earn, after the overrides for all classes."""
    controls = position.controls
    price = controls.rule.bid_price(resource, position, now) if controls else None
    if position.overrides:
        repriced, cause = position.overrides.reprice(resource, price or 0.0, None)
        price = repriced if cause else price
    return None if price is None else round(price, COST_DECIMALS)


def _costs(
    sale: Sale, position: Position, now: float, solved_cost: float | None
) -> list[float] | None:
    costs = position.controls.rule.costs(sale, position, now) if position.controls else None
    if solved_cost is not None:
        costs = _spread(solved_cost, costs or [1.0] * len(sale.usage))
    if (
        costs is not None
        and sale.show_probability < 1
        and sale.show_probability != sale.earned_share
    ):
        # A no-show pays and displaces nobody. So does a cancellation, as far as it leaves a fee.
        costs = [cost * sale.show_probability / sale.earned_share for cost in costs]
    return costs


def _spread(total: float, weights: list[float]) -> list[float]:
    whole = sum(weights)
    return [total * (weight / whole if whole > 0 else 1 / len(weights)) for weight in weights]


def _repriced(
    sale: Sale, costs: list[float] | None, position: Position
) -> tuple[list[float] | None, Override | None]:
    assert position.overrides is not None
    repriced, cause = list(costs or [0.0] * len(sale.usage)), None
    for index, (resource, units) in enumerate(sale.usage.items()):
        amount = units / position.inventory.unit_scale
        price, override = position.overrides.reprice(resource, repriced[index] / amount, sale)
        if override:
            repriced[index], cause = price * amount, override
    return (repriced, cause) if cause else (costs, None)
