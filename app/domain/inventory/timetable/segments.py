"""A timetable's forecast as arrays, and which segment holds for a product on a date."""

from collections import defaultdict
from datetime import date

import numpy as np

from app.domain.arrays import Floats, Ints, offsets
from app.domain.demand.cancel_curves import CancelCurves
from app.domain.fields import WEEKDAYS
from app.domain.inventory.timetable.documents import TimetableDefinition, TimetableForecast

# As for a network: above this, a variance is a slip of the pen.
_MOST_DISPERSION = 1e6


class Segments:
    """Each array has a row for each product, which expects no demand, and then for each segment."""

    def __init__(self, definition: TimetableDefinition, forecast: TimetableForecast | None) -> None:
        self.forecast = forecast
        products, overbooking = definition.products, definition.overbooking
        index = {product.id: position for position, product in enumerate(products)}
        # A forecast may outlive some of its products.
        self._segments = [s for s in forecast.segments if s.product in index] if forecast else []
        segments, self._count = self._segments, len(products)
        self._owners = np.array([index[segment.product] for segment in segments], np.int64)
        pairs = [(segment, products[index[segment.product]]) for segment in segments]

        self.lead_days = np.array(forecast.lead_days if forecast else [1.0, 0.0])
        self.requests = np.zeros((len(products) + len(segments), len(self.lead_days) - 1))
        if segments:
            self.requests[len(products) :] = [segment.requests for segment in segments]
        odds = [p.odds(overbooking) for p in products] + [s.odds(p, overbooking) for s, p in pairs]
        self.odds = np.array(odds, float).reshape(-1, 4)
        """The probabilities of being kept and of showing, the penalty, and the refund's share."""
        self.fares = self._optional([None if p.pricing else s.fare for s, p in pairs])
        """NaN where the product's own fare holds."""
        self._std = self._optional([segment.std for segment in segments])
        curves = [p.cancel_curve for p in products] + [s.curve(p) for s, p in pairs]
        self.cancel_curves = CancelCurves.of(curves)
        self.on_hand_cancel_probability = self._on_hand_cancel_probability()

        by_day: dict[str | date | None, list[int]] = defaultdict(list)
        for number, segment in enumerate(segments):
            by_day[segment.weekday or segment.date].append(number)
        self._by_day = {day: np.array(numbers) for day, numbers in by_day.items()}

        seasons = forecast.date_factors if forecast else []
        season_of = {name: n for n, season in enumerate(seasons) for name in season.products}
        own = [-1 if each.date else season_of.get(each.product, -1) for each in segments]
        self._season = np.concatenate([np.full(self._count, -1), np.array(own, np.int64)])
        # A last season without dates stands for none, and a last factor of 1 for any other date.
        self._first_days = np.array([*(season.first_date.toordinal() for season in seasons), 0])
        self._lengths = np.array([*(len(season.factors) for season in seasons), 0])
        self._factors = np.concatenate([*(season.factors for season in seasons), [1.0]])

    def requests_on(self, rows: Ints, days: Ints) -> Floats:
        """These rows by periods, each on the date with that ordinal."""
        season = self._season[rows]
        place = days - self._first_days[season]
        is_covered = (place >= 0) & (place < self._lengths[season])
        at = np.where(is_covered, offsets(self._lengths)[:-1][season] + place, -1)
        return self.requests[rows] * self._factors[at, None]

    def rows_on(self, day: date) -> Ints:
        """By product."""
        rows, forecast = np.arange(self._count), self.forecast
        if forecast and (forecast.first_date or day) <= day <= (forecast.last_date or day):
            for key in (None, WEEKDAYS[day.weekday()], day):
                if (numbers := self._by_day.get(key)) is not None:
                    rows[self._owners[numbers]] = self._count + numbers
        return rows

    def dispersion(self, rows: Ints, days_left: Floats) -> Floats:
        """Variance over mean, of these rows' demand with so many days to go."""
        forecast = self.forecast
        usual: Floats | float = forecast.dispersion if forecast else 1.0
        if forecast and forecast.dispersion_by_period is not None:
            usual = np.interp(-days_left, -self.lead_days[:-1], forecast.dispersion_by_period)
        mean, std = self.requests[rows].sum(axis=1), self._std[rows]
        stated = np.divide(std**2, mean, out=np.ones_like(mean), where=mean > 1e-12)
        return np.where(np.isnan(std), usual, np.minimum(stated, _MOST_DISPERSION))

    def _optional(self, by_segment: list[float | None]) -> Floats:
        return np.concatenate([np.full(self._count, np.nan), np.array(by_segment, float)])

    def _on_hand_cancel_probability(self) -> Floats | None:
        """Rows by periods, if any segment has its own."""
        given = {
            row: segment.on_hand_cancel_probability
            for row, segment in enumerate(self._segments, self._count)
            if segment.on_hand_cancel_probability
        }
        if not given:
            return None
        by_period = np.repeat(1 - self.odds[:, :1], self.requests.shape[1], axis=1)
        by_period[list(given)] = list(given.values())
        return by_period
