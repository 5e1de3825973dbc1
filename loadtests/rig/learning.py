"""One flight, sold departure after departure by a service that learns from its own offers.

Revenue varies far too much to show a loss of 1%. So each offer is charged what it gives away
against the best offer in its state, by the exact value function of the true demand. The mean sum
of these over a departure is the optimum less the expected revenue.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.domain.arrays import Floats
from app.domain.choice.assortment import subsets
from app.domain.demand.history import History
from app.domain.fields import to_time
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.position import Position
from app.domain.inventory.timetable.documents import TimetableRequest
from app.domain.pricing.logged import LoggedOffer
from app.domain.pricing.offer import logged, make_offer
from app.forecasting.evidence import DAY_SECONDS, Evidence
from app.forecasting.kinds import forecast_from
from app.forecasting.logged import Logged, history_of
from app.forecasting.offers.learning import learn
from app.forecasting.offers.sample import OfferSample
from app.optimize.registry import optimize
from loadtests.rig.processes import Server

FIRST_DEPARTURE = date(2030, 1, 7)
# The flight is weekly, and on sale from midnight six days before it leaves at 23:00.
WINDOW_DAYS = 6
_SECONDS_ON_SALE = WINDOW_DAYS * DAY_SECONDS + 23 * 3600
# Of the exact recursion. Even with 100 shoppers, two in one step are rare.
_STEPS = 2000
LISTED, LOWEST_PRICE, HIGHEST_PRICE = 100, 50, 400


@dataclass(frozen=True)
class Case:
    """The true demand. The learner is told only the definition."""

    seats: int
    shoppers: float
    fares: tuple[float, ...]
    """The lowest first."""
    would_pay: tuple[float, ...] = ()
    """By fare, for shoppers who buy the lowest open one."""
    weights: tuple[float, ...] = ()
    """By fare, for logit shoppers. Buying nothing has a weight of 1."""
    half_at: float | None = None
    """For one product with a range of prices. Then all `shoppers` buy at its lowest price."""
    lateness: float = 1.0
    """The share of shoppers who have come is the share of time passed, to this power."""

    def chances(self, prices: Floats) -> Floats:
        """Offers by products: the probability of a sale. What is not shown has a price of 0."""
        shown = prices > 0
        if self.half_at:
            return shown * 2 ** (-(prices - LOWEST_PRICE) / LISTED / (self.half_at - 1))
        if self.weights:
            return shown * self.weights / (1 + shown @ np.array(self.weights))[:, None]
        return (shown & (shown.cumsum(axis=1) == 1)) * np.array(self.would_pay)

    def bought(self, prices: Floats, luck: float) -> list[int]:
        """The position of the product, if any. `luck` is uniform from 0 to 1."""
        return np.flatnonzero(self.chances(prices[None]).cumsum() > luck)[:1].tolist()

    def gains(self, prices: Floats, cost: Floats) -> Floats:
        """Offers by costs of a seat: what one shopper is expected to add."""
        chances = self.chances(prices)
        return (chances * prices).sum(axis=1)[:, None] - np.outer(chances.sum(axis=1), cost)

    @cached_property
    def offers(self) -> Floats:
        if self.half_at:
            return np.append(0.0, np.arange(LOWEST_PRICE, HIGHEST_PRICE + 1))[:, None]
        return subsets(len(self.fares)) * self.fares

    @cached_property
    def values(self) -> Floats:
        """Steps of equal demand by seats left: the most that can still be expected."""
        values = np.zeros((_STEPS + 1, self.seats + 1))
        for step in reversed(range(_STEPS)):
            best = self.gains(self.offers, np.diff(values[step + 1])).max(axis=0)
            values[step, 1:] = values[step + 1, 1:] + self.shoppers / _STEPS * best
        return values

    def given_away(self, prices: Floats, share_come: float, left: int) -> float:
        if not left:
            return 0.0
        cost = np.diff(self.values[int(share_come * _STEPS) + 1, left - 1 : left + 1])
        return float(self.gains(self.offers, cost).max() - self.gains(prices[None], cost).item())

    def definition(self, learns_choice: bool = True, **pricing: Any) -> dict[str, Any]:
        terms = {"pricing": {"min": LOWEST_PRICE, "max": HIGHEST_PRICE, **pricing}}
        products = [
            {"id": f"F/{rank}", "legs": ["F"], "fare": fare, **(terms if self.half_at else {})}
            for rank, fare in enumerate(self.fares)
        ]
        model = "logit" if self.weights else "lowest_open"
        choice = {"id": "web", "model": model, "products": [each["id"] for each in products]}
        leg = {"id": "F", "timezone": "UTC", "departs": "23:00", "weekdays": ["mon"]}
        return {
            "kind": "timetable",
            "currency": "EUR",
            "booking_window_days": WINDOW_DAYS,
            "forecast_source": "history",
            "legs": [leg | {"capacity": self.seats}],
            "products": products,
            "learn_choices": [choice] if learns_choice and not self.half_at else [],
        }


def choice_case(seed: int, model: str) -> Case:
    """Three to six fares, about 30 shoppers, and from far too few seats to more than enough."""
    rng = np.random.default_rng([seed, model == "logit"])
    count, widest = rng.integers(3, 7), rng.uniform(2, 6)
    fares = tuple((100 * widest ** np.linspace(0, 1, count)).round().tolist())
    common = Case(int(rng.integers(8, 31)), rng.uniform(25, 35), fares, lateness=rng.uniform(1, 2))
    if model == "logit":
        weights = np.exp(rng.normal(0, 0.5, count) - rng.uniform(0, 2.5) * np.log(fares))
        return replace(common, weights=tuple(weights / weights.sum() * rng.lognormal(0.8, 0.8)))
    shares = rng.dirichlet(3 * np.exp(-rng.uniform(-0.5, 2) * np.linspace(0, 1, count)))
    return replace(common, would_pay=tuple(shares[::-1].cumsum()[::-1]))


class _Shopper(NamedTuple):
    at: float
    share_come: float
    """Of the shoppers to expect for this departure."""
    luck: float
    day: date


def _shoppers(case: Case, day: date, rng: np.random.Generator) -> list[_Shopper]:
    return [
        _Shopper(_opening(day) + _SECONDS_ON_SALE * share ** (1 / case.lateness), share, luck, day)
        for share, luck in sorted(rng.random((rng.poisson(case.shoppers), 2)).tolist())
    ]


def _opening(day: date) -> float:
    return datetime.combine(day - timedelta(WINDOW_DAYS), datetime.min.time(), UTC).timestamp()


class Departure(NamedTuple):
    share: float
    """Of the optimum."""
    forecast: Any
    sold: list[int]
    """By fare."""


def sell(
    case: Case, definition: dict[str, Any], seed: int, departures: int, from_offers: bool = True
) -> Iterator[Departure]:
    """With a solve before each departure, or `from_offers` false, on a forecast from sales."""
    inventory, rng = build_inventory(definition), np.random.default_rng(seed)
    position, log, sample = Position(inventory), list[Logged](), OfferSample.of(inventory, [])
    for number in range(departures):
        day = FIRST_DEPARTURE + timedelta(weeks=number)
        opens = _opening(day)
        evidence = Evidence.of(History.empty(), history_of(inventory, log), opens)
        if from_offers:
            forecast = learn(inventory, evidence, sample, (day, day)).forecast
        else:
            forecast = forecast_from(inventory, evidence, (day, day))
        position.controls = optimize(position, forecast, opens).controls

        requests = [TimetableRequest(product=p["id"], date=day) for p in definition["products"]]
        sales, sold = list(map(inventory.sale, requests)), [0] * len(requests)
        offers, given_away = list[LoggedOffer](), 0.0
        for now, share_come, luck, _ in _shoppers(case, day, rng):
            items = make_offer(sales, position, now)
            prices = np.array([item.price * item.show for item in items])
            given_away += case.given_away(prices, share_come, case.seats - sum(sold))
            bought = case.bought(prices, luck)
            offers.append(LoggedOffer(f"{number}/{now}", now, None, logged(items), tuple(bought)))
            for index in bought:
                position.ledger.add(sales[index])
                sold[index] += 1
                request = requests[index].model_dump(mode="json")
                log.append(Logged(request, now, sales[index].closes_at, prices[index]))
        sample = sample.updated_with(OfferSample.of(inventory, offers))
        yield Departure(1 - given_away / case.values[0, -1], forecast, sold)


def sell_daily(server: Server, case: Case, seed: int, departures: int) -> list[float]:
    """Over HTTP, with a flight and a solve each day. By departure: the share of the optimum."""
    name, rng, definition = f"learning-{seed}", np.random.default_rng(seed), case.definition()
    del definition["legs"][0]["weekdays"]
    days = [FIRST_DEPARTURE + timedelta(number) for number in range(departures)]
    next_solve = _opening(days[0])
    server.create(name, definition | {"simulated_time": to_time(next_solve).isoformat()})

    def post(route: str, body: dict[str, Any], at: float) -> Any:
        body = body | {"at": to_time(at).isoformat()}
        path = f"/v1/inventories/{name}/{route}"
        return server.admin.post(path, json=body).raise_for_status().json()

    left, given_away = dict.fromkeys(days, case.seats), dict.fromkeys(days, 0.0)
    shoppers = sorted(shopper for each in days for shopper in _shoppers(case, each, rng))
    for at, share_come, luck, day in shoppers:
        while next_solve <= at:
            job = server.solve(name, at=to_time(next_solve).isoformat())
            assert job["status"] == "succeeded", job
            next_solve += DAY_SECONDS
        requests = [{"product": each["id"], "date": str(day)} for each in definition["products"]]
        offer = post("offers", {"requests": requests}, at)
        prices = np.array([item["price"] * item["show"] for item in offer["items"]])
        given_away[day] += case.given_away(prices, share_come, left[day])
        for index in case.bought(prices, luck):
            booked = post("bookings", requests[index] | {"offer_id": offer["offer_id"]}, at)
            left[day] -= booked["decision"] == "accept"
    return [1 - each / case.values[0, -1] for each in given_away.values()]
