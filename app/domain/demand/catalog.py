"""A network or a hotel as arrays: resources, the products that use them, and their demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.domain.arrays import Floats, Ints
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.cancel_curves import CancelCurves
from app.domain.demand.choices import Choices
from app.domain.demand.price_ranges import PriceRanges
from app.domain.packing import stored


@stored("Catalog")
@dataclass(frozen=True)
class Catalog:
    """The data of the thesis's network models (2.5): fares r, demand D and the usage matrix A.

    A is resources by products, with a 1 where a product uses a resource. `starts` and `legs` are
    its columns in compressed form. `closes_at` and `distances` are by resource, and the arrays
    from `fares` on by product.
    """

    resources: list[str]
    closes_at: Floats
    distances: Floats
    """What fares are prorated by."""
    products: list[str]
    """A product that sells at several prices appears once for each."""
    starts: Ints
    """Product j uses the resources `legs[starts[j]:starts[j + 1]]`."""
    legs: Ints
    fares: Floats
    keep_probability: Floats
    """That a new booking is not cancelled."""
    show_probability: Floats
    """That it is neither cancelled nor a no-show."""
    denied_penalty: Floats
    arrivals: Arrivals
    cancel_curves: CancelCurves | None = None
    """None where all cancellations come at a uniform time."""
    on_hand_cancel_probability: Floats | None = None
    """Products by periods: for a booking on hand that was made then. None: as for a new one."""
    refund_share: Floats | None = None
    """The part of the fare that a cancellation gives back. None where that is all of it."""

    @cached_property
    def earned_share(self) -> Floats:
        """By product: the part of its fare that a new booking earns on average."""
        keep = self.keep_probability
        return keep if self.refund_share is None else keep + (1 - keep) * (1 - self.refund_share)

    choices: Choices | None = None
    """Shoppers who choose among these products. They are no part of `arrivals`."""
    is_far: bool = False
    """For a part that will be solved many more times before it departs, and needs less detail."""
    prices: PriceRanges | None = None
    """Where products have `pricing`. Their `fares` and requests are those of the listed price."""
    rungs: int = 0
    """How many products at its end are the rungs of `ladders`, which take the place of `prices`."""

    @cached_property
    def product_index(self) -> dict[str, int]:
        """The last position of each product."""
        return {product: index for index, product in enumerate(self.products)}

    @cached_property
    def resource_index(self) -> dict[str, int]:
        return {resource: index for index, resource in enumerate(self.resources)}

    @cached_property
    def lengths(self) -> Ints:
        """By product: how many resources it uses."""
        return np.diff(self.starts)

    @cached_property
    def users(self) -> Ints:
        """The product that each entry of `legs` belongs to."""
        return np.repeat(np.arange(len(self.products)), self.lengths)

    @cached_property
    def sale_ends(self) -> Floats:
        """By product: when its first resource closes."""
        if not self.products:
            return np.zeros(0)
        return np.minimum.reduceat(self.closes_at[self.legs], self.starts[:-1])

    @cached_property
    def has_cancellations(self) -> bool:
        on_hand = self.on_hand_cancel_probability
        return bool((self.keep_probability < 1).any() or (on_hand is not None and on_hand.any()))

    def load(self, by_product: Floats) -> Floats:
        """A @ x. By resource: the sum of a quantity over the products that use it."""
        return np.bincount(self.legs, by_product[self.users], len(self.resources)).astype(float)

    def along(self, by_resource: Floats) -> Floats:
        """A.T @ y. By product: the sum of a quantity over the resources that it uses."""
        return np.bincount(self.users, by_resource[self.legs], len(self.products)).astype(float)


def partial_refunds(refund_share: Floats) -> Floats | None:
    """As a catalog holds them."""
    return refund_share if (refund_share < 1).any() else None
