"""The offers that are learnt from, as columns. Past a fixed size it is a sample of them.

An offer is kept if a hash of its id falls below a rate. Offers that led to a booking are few and
tell most, so they have a rate of their own. Each kept offer counts for 1 / its rate (Horvitz and
Thompson, 1952). A rate only ever halves, so no offer that was dropped is needed again.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b
from typing import Any, Self

import numpy as np

from app.domain.arrays import Flags, Floats, Ints
from app.domain.demand.history import History
from app.domain.inventory.base import AnyInventory
from app.domain.packing import stored
from app.domain.pricing.logged import LoggedItem, LoggedOffer
from app.forecasting.evidence import DAY_SECONDS
from app.forecasting.model.grid import lead_boundaries
from app.forecasting.offers.products import Subject, products_of

# Of the offers that led to a booking, and again of the others. Together they take about 45 MB.
MOST_ITEMS = 150_000
# Two of each season.
_SECONDS_KEPT = 2 * 365 * DAY_SECONDS
# A judgement. An offer has an outcome once this share of bookings would have followed it.
_SETTLED_SHARE = 0.95
# The most that airlines' searches take. A larger party counts as this, as searching costs nothing.
MOST_IN_A_PARTY = 9
_ALL_LEAD_DAYS = lead_boundaries(np.inf)
_KEY_BYTES = 7
_COLUMNS: dict[str, Any] = {
    "listed": float,
    "test_factor": float,
    "shown": bool,
    "choice": np.int64,
    "bought_after": float,
}


def key_of(name: str) -> int:
    """Of an offer's or a choice's id. It is spread evenly, and never 0."""
    digest = blake2b(name.encode(errors="replace"), digest_size=_KEY_BYTES).digest()
    return int.from_bytes(digest) + 1


@stored("OfferSample")
@dataclass(frozen=True)
class OfferSample:
    items: History
    """A row for each. `revenue` is its price, and `reference` the key of its offer."""
    listed: Floats
    """By item, as the next four are."""
    test_factor: Floats
    shown: Flags
    choice: Ints
    """The key of the choice that the offer named, or 0."""
    bought_after: Floats
    """Seconds. Infinite if it was not bought, or was asked for without being shown."""
    bought_rate: float = 1.0
    other_rate: float = 1.0

    @classmethod
    def of(
        cls,
        inventory: AnyInventory,
        offers: Iterable[LoggedOffer],
        booked_at: Mapping[str, float] | None = None,
    ) -> Self:
        """`booked_at` is by offer. Without it, a booking is taken to have followed at once."""
        subject_of, rows = products_of(inventory).subject_of, []
        for offer in offers:
            keys = key_of(offer.id), key_of(offer.choice) if offer.choice else 0
            wait = max((booked_at or {}).get(offer.id, 0) - offer.at, 0)
            for position, item in enumerate(offer.items):
                # What was not on sale at all is not demand that controls could have met.
                if item.reason != "closed":
                    bought_after = wait if item.shown and position in offer.bought else np.inf
                    rows.append((*item, *subject_of(item), offer.at, *keys, bought_after))
        names = *LoggedItem._fields, *Subject._fields, "at", "key", "choice", "bought_after"
        found: dict[str, Any] = {
            name: [row[place] for row in rows] for place, name in enumerate(names)
        }
        items = History.of(
            **{name: found[name] for name in (*Subject._fields, "closes_at", "quantity")},
            booked_at=found["at"],
            revenue=found["price"],
            reference=found["key"],
        )
        own: dict[str, Any] = {name: np.array(found[name], kind) for name, kind in _COLUMNS.items()}
        return cls(items, **own)

    def __len__(self) -> int:
        return len(self.items)

    @cached_property
    def bought(self) -> Flags:
        return np.isfinite(self.bought_after)

    @cached_property
    def offer(self) -> Ints:
        """By item: the number of its offer, from 0."""
        return np.unique(self.items.reference, return_inverse=True)[1]

    @cached_property
    def led_to_booking(self) -> Flags:
        """By item: whether anything in its offer was bought."""
        return np.bincount(self.offer, self.bought)[self.offer] > 0

    @cached_property
    def weights(self) -> Floats:
        """By item: the offers that its own stands for."""
        return 1 / np.where(self.led_to_booking, self.bought_rate, self.other_rate)

    @property
    def offer_count(self) -> int:
        """With those that were dropped."""
        return round((self.weights / np.bincount(self.offer)[self.offer]).sum())

    def keeps(self, key: Any, led_to_booking: Any) -> Any:
        """For one offer, or for arrays."""
        rate = self.other_rate + led_to_booking * (self.bought_rate - self.other_rate)
        return key <= rate * 256**_KEY_BYTES

    def take(self, rows: Any) -> Self:
        columns = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return replace(self, items=self.items.take(rows), **columns)

    def updated_with(self, newer: Self) -> Self:
        """An offer that both have is kept as the newer has it."""
        old = self.take(~np.isin(self.items.reference, newer.items.reference))
        columns: Any = {n: np.append(getattr(old, n), getattr(newer, n)) for n in _COLUMNS}
        return replace(self, items=old.items.followed_by(newer.items), **columns)

    def thinned(self, now: float) -> Self:
        """Within `MOST_ITEMS`, and without what is too old."""
        sample = self.take(self.items.booked_at > now - _SECONDS_KEPT)
        while True:
            sample = sample.take(sample.keeps(sample.items.reference, sample.led_to_booking))
            bought = int(sample.led_to_booking.sum())
            if bought > MOST_ITEMS:
                sample = replace(sample, bought_rate=sample.bought_rate / 2)
            elif len(sample) - bought > MOST_ITEMS:
                sample = replace(sample, other_rate=sample.other_rate / 2)
            else:
                return sample

    def is_settled(self, now: float) -> Flags:
        """By item: whether its offer is old enough to have an outcome, whatever that is."""
        delays = self.bought_after[self.bought]
        wait = np.quantile(delays, _SETTLED_SHARE) if len(delays) else 0.0
        return self.items.booked_at <= now - wait


def lead_periods(rows: History, lead_days: Floats = _ALL_LEAD_DAYS) -> Ints:
    """By row: its period of lead time, among those with these boundaries."""
    lead = (rows.closes_at - rows.booked_at) / DAY_SECONDS
    return np.searchsorted(-lead_days[1:-1], -lead, side="right")
