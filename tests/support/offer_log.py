"""Invented offers and their bookings, and what is learnt from them."""

from datetime import date, timedelta

import numpy as np
import orjson

from app.domain.demand.history import History
from app.domain.inventory.kinds import build_inventory
from app.domain.parsing import parse
from app.domain.pricing.logged import LoggedItem, LoggedOffer
from app.forecasting.evidence import Evidence
from app.forecasting.logged import Logged, history_of
from app.forecasting.offers.learning import learn
from app.forecasting.offers.sample import OfferSample
from tests.support.timetables import leg, timetable

DAY = 86400
DAYS = [date(2030, 1, 7) + timedelta(days) for days in range(28)]


def flight(products, **fields):
    return timetable([leg(capacity=1000)], products, forecast_source="history", **fields)


def priced(**pricing):
    """One product, Y, that is listed at 100."""
    return {"Y": ("L", 100, {"pricing": {"min": 50, "max": 400, **pricing}})}


def to_learn(model, *products, name="web", **fields):
    return {"id": name, "model": model, "products": list(products), **fields}


class OfferLog:
    def __init__(self, definition, seed=0):
        self.inventory, self.rng = build_inventory(definition), np.random.default_rng(seed)
        self.offers, self.bookings, self.booked_at, self.now = [], [], {}, 0
        self._sales = {}

    def sale(self, request):
        if (key := repr(request)) not in self._sales:
            self._sales[key] = self.inventory.sale(parse(self.inventory.request_model, request))
        return self._sales[key]

    def offer(self, requests, prices, chances, lead_days=None, choice=None, delay=0):
        """A price is a multiple of the listed one, or 0 for an item that is not shown."""
        sales = list(map(self.sale, requests))
        lead_days = self.rng.uniform(0, 5) if lead_days is None else lead_days
        at, name = sales[0].closes_at - lead_days * DAY, str(len(self.offers))
        items = tuple(
            LoggedItem(s.product, s.fare_class, 1, s.closes_at, p > 0, s.revenue, s.revenue * p)
            for s, p in zip(sales, prices, strict=True)
        )
        bought = np.flatnonzero(np.cumsum(chances) > self.rng.random())[:1].tolist()
        self.offers.append(LoggedOffer(name, at, choice, items, tuple(bought)))
        self.now = max(self.now, at)
        for index in bought:
            self.booked_at[name] = at + delay
            self.book(requests[index], prices[index], lead_days - delay / DAY)

    def book(self, request, price=1, lead_days=None):
        sale = self.sale(request)
        at = sale.closes_at - DAY * (self.rng.uniform(0, 5) if lead_days is None else lead_days)
        self.bookings.append(Logged(request, at, sale.closes_at, sale.revenue * price))
        self.now = max(self.now, at)

    def sample(self):
        return OfferSample.of(self.inventory, self.offers, self.booked_at)

    def learn(self, sample=None, now=None):
        """The forecast and the estimates. The service would accept the forecast as an upload."""
        logged = history_of(self.inventory, self.bookings)
        evidence = Evidence.of(History.empty(), logged, now or self.now + 1)
        forecast, estimates = learn(self.inventory, evidence, sample or self.sample())
        self.inventory.check_forecast(forecast)
        return forecast, orjson.loads(orjson.dumps(estimates))


def per_date(entries, **fields):
    """The mean requests of the dated entries of a forecast that have these fields."""
    own = [e for e in entries if e.date and all(getattr(e, n) == v for n, v in fields.items())]
    return sum(sum(entry.requests) for entry in own) / len({entry.date for entry in own})
