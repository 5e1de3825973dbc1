"""The `choices` of a forecast, as users write them."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Annotated, Protocol

from pydantic import Field

from app.domain.fields import WEEKDAYS, Date, Model, Name, Requests, Weekday

MAX_CHOICES = 500_000
# A decision prices every product that competes with the one asked for, in about a millisecond.
MAX_COMPETING_PRODUCTS = 250
# Only the ratios of weights matter. This leaves room to add them up.
_MAX_WEIGHT = 1e100

Weight = Annotated[float, Field(strict=True, ge=0, le=_MAX_WEIGHT)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
_LISTED = Field(min_length=1, max_length=MAX_COMPETING_PRODUCTS)


class NamesProducts(Protocol):
    """A forecast's choice, or one that is still to be learnt."""

    @property
    def id(self) -> str: ...

    @property
    def products(self) -> Collection[str]: ...


class Logit(Model):
    weights: Annotated[dict[str, Weight], _LISTED]
    """By product. A shopper picks among the open ones in proportion to these."""
    no_purchase: Weight
    """The weight of buying nothing."""


class Choice(Model):
    """A stream of shoppers, who each buy at most one of what is open."""

    id: Name
    requests: Annotated[list[Requests], Field(fail_fast=True)]
    """The shoppers expected in each period, whether or not they buy."""
    logit: Logit | None = None
    lowest_open: Annotated[dict[str, Share], _LISTED] | None = None
    """By product: the share of shoppers for whom it is the dearest that they would buy.

    They buy the cheapest open product, if it is no dearer.
    """

    @property
    def products(self) -> dict[str, float]:
        """Their weights or their shares."""
        return self.logit.weights if self.logit else self.lowest_open or {}


class DatedChoice(Choice):
    weekday: Weekday | None = None
    """With neither this nor a date, the choice holds on every day that has no other of its id."""
    date: Date | None = None
    """Replaces the weekday's choice of the same id."""


class ChoiceCalendar:
    """Which of a forecast's dated choices hold on a day, by their positions."""

    def __init__(self, choices: Sequence[DatedChoice]) -> None:
        self._by_day: dict[str | date | None, dict[str, int]] = {}
        for position, choice in enumerate(choices):
            self._by_day.setdefault(choice.date or choice.weekday, {})[choice.id] = position

    @property
    def dates(self) -> list[date]:
        """Those that have choices of their own."""
        return [day for day in self._by_day if isinstance(day, date)]

    def on(self, day: date | Weekday) -> list[int]:
        weekday = WEEKDAYS[day.weekday()] if isinstance(day, date) else day
        every_day, weekly, own = (self._by_day.get(key, {}) for key in (None, weekday, day))
        return list((every_day | weekly | own).values())
