"""An invented hotel's export, for trying Yieldgate without data of one's own.

Cheap guests book early and dear ones late. The hotel sells first come, first served, so on its
busy nights it turns the dear ones away. Unlike most real exports, this one lists those too.
"""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from typing import NamedTuple, TextIO

_ROOMS = 30
# A year to learn from and a year to test on.
_DAYS_OF_HISTORY = 730
_DAYS_ON_SALE = 60
# Demand by the weekday of arrival, from Monday on.
_WEEKDAYS = (0.7, 0.7, 0.7, 0.8, 1.9, 1.5, 0.5)
# Demand peaks in the middle of July, this much above its mean.
_PEAK_DAY, _SEASON = 196, 0.35
# One, two and three nights.
_STAYS = (0.45, 0.4, 0.15)
_CANCELLING = 0.1
_HEADER = "Reference,Booked,Arrival,Nights,Rate class,Revenue (EUR),Status,Cancelled on"


class _RateClass(NamedTuple):
    name: str
    nightly_rate: int
    requests_a_day: int
    lead_days: range


_CLASSES = (
    _RateClass("saver", 80, 10, range(14, _DAYS_ON_SALE)),
    _RateClass("flexible", 150, 6, range(14)),
)


class _Request(NamedTuple):
    booked: date
    arrival: date
    nights: int
    rate_class: _RateClass
    cancelled: date | None


def write_sample(file: TextIO, as_of: date) -> None:
    """The requests made before `as_of`. The same date always gives the same file."""
    requests = [each for each in _requests(as_of) if each.booked < as_of]
    requests.sort(key=lambda each: each.booked)
    sold: Counter[date] = Counter()
    print(_HEADER, file=file)
    for number, (booked, arrival, nights, rate_class, cancelled) in enumerate(requests, 1):
        stay = [arrival + timedelta(night) for night in range(nights)]
        if any(sold[night] == _ROOMS for night in stay):
            outcome = "denied,"
        elif cancelled and cancelled < as_of:
            outcome = f"cancelled,{cancelled}"
        else:
            outcome = "confirmed,"
            sold.update(stay)
        price = f"{rate_class.name},{nights * rate_class.nightly_rate}"
        print(f"R{number:05},{booked},{arrival},{nights},{price},{outcome}", file=file)


def _requests(as_of: date) -> Iterator[_Request]:
    random = Random(0)
    for day in range(-_DAYS_OF_HISTORY, _DAYS_ON_SALE):
        arrival = as_of + timedelta(day)
        angle = 2 * math.pi * (arrival.timetuple().tm_yday - _PEAK_DAY) / 365
        level = _WEEKDAYS[arrival.weekday()] * (1 + _SEASON * math.cos(angle))
        for rate_class in _CLASSES:
            # A Poisson process: the gaps between its requests are exponential.
            elapsed = random.expovariate(1)
            while elapsed < level * rate_class.requests_a_day:
                booked = arrival - timedelta(random.choice(rate_class.lead_days))
                (nights,) = random.choices(range(1, len(_STAYS) + 1), _STAYS)
                cancelled = booked + (arrival - booked) * random.random()
                cancels = random.random() < _CANCELLING
                yield _Request(booked, arrival, nights, rate_class, cancelled if cancels else None)
                elapsed += random.expovariate(1)
