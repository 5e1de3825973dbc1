"""The streams of shoppers that a definition's `learn_choices` describe, and their offers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from app.domain.arrays import Floats, Ints, gather, group_by, offsets
from app.domain.choice.learning import ChoiceToLearn
from app.domain.demand.history import row_hashes
from app.forecasting.offers.products import Product, Products, Series, series_numbers
from app.forecasting.offers.sample import OfferSample, key_of


class Instance(NamedTuple):
    """One choice of a forecast. In a network it has one date, and in other kinds all."""

    id: str
    products: list[Product]

    @property
    def day(self) -> int:
        return max(p.departure.day.toordinal() if p.departure else 0 for p in self.products)

    @property
    def closes_at(self) -> float:
        return max(p.departure.closes_at if p.departure else np.inf for p in self.products)


@dataclass
class Stream:
    """Shoppers who choose alike on every date. A network has an instance for each departure."""

    choices: list[ChoiceToLearn] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)

    @property
    def fares(self) -> dict[Series, float]:
        """The mean listed ones, the lowest first."""
        found = defaultdict(list)
        for product in (product for each in self.instances for product in each.products):
            found[product.series].append(product.fare)
        means = ((series, sum(each) / len(each)) for series, each in found.items())
        return dict(sorted(means, key=lambda pair: pair[1]))

    @property
    def spans_dates(self) -> bool:
        return len(_days(self.instances[0].products)) > 1


def streams_of(choices: Sequence[ChoiceToLearn], products: Products) -> list[Stream]:
    """Choices for the same series on different dates are one stream."""
    streams: dict[object, Stream] = defaultdict(Stream)
    rivals: Counter[object] = Counter()
    for choice in choices:
        for instance in _instances(choice, [products.by_name[name] for name in choice.products]):
            kind = choice.model, frozenset(product.series for product in instance.products)
            stream = streams[kind, rivals[kind, instance.day]]
            rivals[kind, instance.day] += 1
            stream.instances.append(instance)
            if not stream.choices or stream.choices[-1] is not choice:
                stream.choices.append(choice)
    return list(streams.values())


def _instances(choice: ChoiceToLearn, own: list[Product]) -> Iterator[Instance]:
    """A network's choice that names a series on several dates has shoppers for each."""
    if len(days := _days(own)) < 2 or len({product.series for product in own}) == len(own):
        yield Instance(choice.id, own)
        return
    for day in sorted(days):
        yield Instance(f"{choice.id}/{day}", [p for p in own if _days([p]) == {day}])


def _days(products: list[Product]) -> set[str]:
    return {product.departure.day.isoformat() for product in products if product.departure}


class Seen(NamedTuple):
    """The items of a sample that one stream's shoppers asked about."""

    rows: Ints
    slot: Ints
    """By item: the position of its series in the stream's `fares`."""
    visit: Ints
    """By item. A visit is one offer's items for one date and length of stay, numbered from 0."""
    day: Ints
    """By item: that of its visit."""

    def by_visit(self, values: Floats) -> Floats:
        """The highest of its items'."""
        found = np.full(self.visit.max(initial=-1) + 1, -np.inf)
        np.maximum.at(found, self.visit, values)
        return found


def seen_by(streams: list[Stream], sample: OfferSample) -> list[Seen]:
    """An item counts for the choice that its offer named.

    Without one, it counts for the stream whose products are most like those asked about. Streams
    that tie share the visits.
    """
    numbers: dict[Series, int] = {}
    members = [
        (numbers.setdefault(series, len(numbers)), number, slot)
        for number, stream in enumerate(streams)
        for slot, series in enumerate(stream.fares)
    ]
    of_member, owner, slots = np.array(sorted(members), np.int64).T
    series = series_numbers(sample.items, numbers)
    starts, entry = gather(offsets(np.bincount(of_member, minlength=len(numbers))), series)
    # From here on, by pair of an item and a stream that has its series.
    row, stream = np.repeat(np.arange(len(sample)), np.diff(starts)), owner[entry]

    spanning = np.array([each.spans_dates for each in streams])[stream]
    last_day = np.zeros(len(sample), np.int64)
    np.maximum.at(last_day, sample.offer[row[spanning]], sample.items.day[row[spanning]])
    day = np.where(spanning, last_day[sample.offer[row]], sample.items.day[row])
    visit = row_hashes(sample.items.reference[row], day, sample.items.nights[row], stream)
    _, own, shared = np.unique(visit, return_inverse=True, return_counts=True)
    # The most items in common, and then the fewest products beside.
    likeness = shared[own] + shared[own] / (np.bincount(owner)[stream] + 1)

    keys = [(key_of(c.id), number) for number, each in enumerate(streams) for c in each.choices]
    known, named = np.array(keys, np.int64).T
    is_own = np.isin(row_hashes(sample.choice[row], stream), row_hashes(known, named))
    allowed = np.flatnonzero(is_own | ~np.isin(sample.choice[row], known))
    order = allowed[np.lexsort((visit[allowed], -likeness[allowed], row[allowed]))]
    best = order[np.unique(row[order], return_index=True)[1]]

    by_stream = {int(stream[best[each[0]]]): best[each] for each in group_by(stream[best])}
    return [
        Seen(row[pairs], slots[entry[pairs]], np.unique(visit[pairs], False, True)[1], day[pairs])
        for pairs in (by_stream.get(number, best[:0]) for number in range(len(streams)))
    ]
