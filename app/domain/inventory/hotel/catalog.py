"""Expands a hotel's segments into a product for each arrival date, length of stay and rate."""

from collections import defaultdict
from datetime import date
from functools import cache
from itertools import chain

import numpy as np

from app.domain.arrays import Floats, Ints, gather, offsets, ranks
from app.domain.demand.arrivals import Arrivals
from app.domain.demand.cancel_curves import CancelCurves
from app.domain.demand.catalog import Catalog, partial_refunds
from app.domain.demand.rungs import FEWEST_RUNGS
from app.domain.errors import TooLarge
from app.domain.fields import WEEKDAYS
from app.domain.inventory.hotel.calendar import (
    DAY,
    DAY_SECONDS,
    Calendar,
    days,
    night_id,
    stay_prefix,
)
from app.domain.inventory.hotel.documents import HotelDefinition, HotelForecast, Segment
from app.domain.inventory.hotel.fares import Products, at_listed_rates
from app.domain.inventory.hotel.rates import RateList
from app.domain.inventory.hotel.thinning import Fitting, Kept, Stays, Thinning

MAX_STAYS = 2_000_000
"""In a catalog that is kept whole, as the simulator's demand is."""
_ByClass = dict[tuple[str, str], list[int]]
"""The numbers of a day's segments, by room type and class."""


class StayCatalog:
    """Works out each segment's products once, and shifts them to its dates."""

    def __init__(
        self,
        definition: HotelDefinition,
        forecast: HotelForecast | None,
        rates: RateList,
        own_segments: int,
    ) -> None:
        """The segments after its own only list the stays that shoppers choose among."""
        self._own = own_segments
        self.forecast, self._rates = forecast, rates
        self._definition = definition
        self._calendar = Calendar(definition.timezone, definition.day_ends_at)
        self._room_types = {t.id: index for index, t in enumerate(definition.room_types)}
        self._rate_classes = {rate.id: rate for rate in definition.rate_classes}
        self._lead_days = np.array(forecast.lead_days if forecast else [1.0, 0.0])
        self._priced = {rate.id for rate in definition.rate_classes if rate.pricing}
        # The requests of a priced class are those at its listed rates, whatever others have paid.
        self._segments = [
            s.model_copy(update={"nightly_rate": None}) if s.rate_class in self._priced else s
            for s in (forecast.segments if forecast else [])
        ]
        self._by_day: dict[str | date | None, _ByClass] = defaultdict(dict)
        for number, segment in enumerate(self._segments):
            # A forecast may outlive some of its room types and classes.
            if segment.room_type in self._room_types and segment.rate_class in self._rate_classes:
                key = segment.room_type, segment.rate_class
                self._by_day[segment.weekday or segment.date].setdefault(key, []).append(number)

    def between(self, first: date, last: date, fitting: Fitting = Fitting.WHOLE) -> Catalog:
        """The stays that arrive from `first` to `last`, and every night they can use."""
        definition, calendar = self._definition, self._calendar
        arrivals = days(first, (last - first).days + 1)
        nights = days(first, len(arrivals) + definition.max_stay_nights - 1)
        used, chosen, arrival = self._segments_on(arrivals)
        segments, listed = [self._segments[n] for n in used.tolist()], used >= self._own
        stays = _stays(segments, definition.max_stay_nights)
        room_types = np.array([self._room_types[s.room_type] for s in segments], np.int64)
        terms = np.array(list(map(self._terms, segments))).reshape(-1, 5)
        by_period = np.array([s.requests for s in segments]).reshape(-1, len(self._lead_days) - 1)
        kept = None
        if fitting is not Fitting.WHOLE:
            ways = np.array([1 + len(t.upgrades_to) for t in definition.room_types])[room_types]
            rungs = np.where([s.rate_class in self._priced for s in segments], 1 + FEWEST_RUNGS, 1)
            thinning = Thinning(stays, chosen, by_period, ways, rungs, listed, definition)
            kept = thinning.kept(fitting, room_types[chosen], arrival, terms[chosen, 0])
        use, stay, factor = kept or _every_stay(stays, chosen)

        # From here on, by product.
        source, lengths, clock = stays.segment[stay], stays.nights[stay], arrival[use]
        starts, shares = offsets(lengths), stays.shares[stay] * factor
        first_night = room_types[source] * len(nights) + clock
        rates, keep, show, penalty, refund = terms[source].T.copy()
        curves = [s.curve(self._rate_classes[s.rate_class]) for s in segments]
        by_lead = _on_hand_cancel_probability(segments, 1 - terms[:, 1])
        fares = rates * lengths
        if any(rate_class.rates for rate_class in definition.rate_classes):
            products = Products(source, clock, lengths, stays.shares[stay])
            fares = at_listed_rates(fares, products, segments, self._rates, nights)
        return Catalog(
            resources=[night_id(t, night) for t in self._room_types for night in nights],
            closes_at=np.tile([calendar.end(night) for night in nights], len(self._room_types)),
            distances=np.ones(len(nights) * len(self._room_types)),
            products=_names(segments, stays, stay, arrivals, clock),
            starts=starts,
            legs=np.repeat(first_night - starts[:-1], lengths) + np.arange(starts[-1]),
            fares=fares,
            keep_probability=keep,
            show_probability=show,
            denied_penalty=penalty,
            refund_share=partial_refunds(refund),
            arrivals=self._arrivals(arrivals, clock, by_period[source] * shares[:, None]),
            cancel_curves=CancelCurves.of(curves, source),
            on_hand_cancel_probability=None if by_lead is None else by_lead[source],
        )

    def _segments_on(self, arrivals: list[date]) -> tuple[Ints, Ints, Ints]:
        """The numbers of those in use, and for each use, its position among them and its date's."""
        numbers: list[int] = []
        counts = []
        for arrival in arrivals:
            own = [number for each in self._on(arrival).values() for number in each]
            numbers += own
            counts.append(len(own))
        used, chosen = np.unique(np.array(numbers, np.int64), return_inverse=True)
        return used, chosen, np.repeat(np.arange(len(arrivals)), counts)

    def _on(self, arrival: date) -> _ByClass:
        forecast = self.forecast
        if forecast is None or not (
            (forecast.first_arrival or date.min) <= arrival <= (forecast.last_arrival or date.max)
        ):
            return {}
        return self._by_day[WEEKDAYS[arrival.weekday()]] | self._by_day.get(arrival, {})

    def _terms(self, segment: Segment) -> tuple[float, ...]:
        """The nightly rate, and then its `Odds`."""
        rate_class = self._rate_classes[segment.rate_class]
        rate = rate_class.nightly_rate if segment.nightly_rate is None else segment.nightly_rate
        return rate, *segment.odds(rate_class, self._definition.overbooking)

    def _arrivals(self, dates: list[date], clock: Ints, requests: Floats) -> Arrivals:
        window = self._definition.booking_window_days * DAY
        ends = np.array([self._calendar.end(day) for day in dates])
        opens = np.array([self._calendar.start(day - window) for day in dates])
        edges = np.maximum(ends[:, None] - self._lead_days * DAY_SECONDS, opens[:, None])
        return Arrivals(
            edges,
            clock,
            requests * (np.diff(edges) > 0)[clock],
            self._dispersion(np.arange(1, len(dates) + 1, dtype=float))[clock],
            level_error=self.forecast.level_error if self.forecast else 0.0,
        )

    def _dispersion(self, lead_days: Floats) -> Floats:
        forecast = self.forecast
        if forecast is None or forecast.dispersion_by_period is None:
            return np.full(len(lead_days), forecast.dispersion if forecast else 1.0, float)
        return np.interp(-lead_days, -self._lead_days[:-1], forecast.dispersion_by_period)


def _stays(segments: list[Segment], longest: int) -> Stays:
    lengths = np.array([len(segment.stay_nights) for segment in segments], np.int64)
    shares = np.fromiter(chain.from_iterable(segment.stay_nights for segment in segments), float)
    shares /= np.repeat([sum(segment.stay_nights) for segment in segments], lengths)
    owners, nights = np.repeat(np.arange(len(segments)), lengths), ranks(lengths) + 1
    sold = (shares > 0) & (nights <= longest)
    starts = offsets(np.bincount(owners[sold], minlength=len(segments)))
    return Stays(starts, owners[sold], nights[sold], shares[sold])


def _on_hand_cancel_probability(segments: list[Segment], of_new: Floats) -> Floats | None:
    """Segments by periods, if any segment has its own."""
    if not any(segment.on_hand_cancel_probability for segment in segments):
        return None
    return np.array(
        [
            segment.on_hand_cancel_probability or [probability] * len(segment.requests)
            for segment, probability in zip(segments, of_new.tolist(), strict=True)
        ]
    )


def _names(
    segments: list[Segment], stays: Stays, stay: Ints, dates: list[date], clock: Ints
) -> list[str]:
    prefix, (used, stay) = cache(stay_prefix), np.unique(stay, return_inverse=True)
    prefixes = [
        prefix(segments[segment].room_type, segments[segment].rate_class, nights)
        for segment, nights in zip(
            stays.segment[used].tolist(), stays.nights[used].tolist(), strict=True
        )
    ]
    endings = np.array([day.isoformat() for day in dates], object)
    names: list[str] = (np.array(prefixes, object)[stay] + endings[clock]).tolist()
    return names


def _every_stay(stays: Stays, chosen: Ints) -> Kept:
    counts = np.diff(stays.starts)[chosen]
    if counts.sum() > MAX_STAYS:
        raise TooLarge(f"The forecast describes more than {MAX_STAYS:,} different stays")
    stay = gather(stays.starts, chosen)[1]
    return Kept(np.repeat(np.arange(len(chosen)), counts), stay, np.ones(len(stay)))
