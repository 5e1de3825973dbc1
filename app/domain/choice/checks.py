"""The rules of a forecast's `choices` that span several fields, and the limits on their size."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from app.domain.choice.documents import (
    MAX_COMPETING_PRODUCTS,
    Choice,
    ChoiceCalendar,
    DatedChoice,
    NamesProducts,
)
from app.domain.errors import InvalidInput
from app.domain.fields import WEEKDAYS, Model, escape_pointer, require_one_each, require_unique

# The search for an offer set takes time in proportion to a market's choices times its products.
MAX_COMPETING_CHOICES = 100
# That product, summed over the markets of one solve, and the same times the periods. They keep a
# solve within about a minute and a gigabyte.
MAX_WEIGHTS, MAX_WEIGHTS_BY_PERIOD = 500_000, 10_000_000
# Shares written with two decimals may not add up exactly.
_ROUNDING = 0.02 + 1e-9


class _Market(NamedTuple):
    """Choices that share products, directly or through others."""

    choices: list[int]
    products: set[str]


def require_demand(forecast: Model, field: str) -> None:
    """`field` is the list that `choices` may take the place of."""
    if forecast.model_fields_set.isdisjoint((field, "choices")):
        raise InvalidInput(f"/{field}", f"A forecast needs {field}, choices or both")


def check_choices(choices: Sequence[Choice], products: Container[str], periods: int) -> None:
    require_unique((choice.id for choice in choices), "/choices/{}/id")
    for index, choice in enumerate(choices):
        _check_choice(choice, f"/choices/{index}", products, periods, "product")
    require_solvable(count_weights(choices, range(len(choices))), periods)


def check_dated_choices(
    choices: Sequence[DatedChoice], products: Container[str], periods: int, what: str, copies: int
) -> None:
    """`what` is the word for a product, and one solve has up to `copies` of a day's choices."""
    if not choices:
        return
    for index, choice in enumerate(choices):
        if choice.weekday and choice.date:
            raise InvalidInput(
                f"/choices/{index}/weekday", "A choice has a weekday or a date, not both"
            )
        _check_choice(choice, f"/choices/{index}", products, periods, what)
    require_unique(
        ((c.id, str(c.weekday or c.date or "every day")) for c in choices), "/choices/{}/id"
    )
    calendar = ChoiceCalendar(choices)
    # Each date is looked at with all that holds on it, so the largest is refused early.
    for positions in (*map(calendar.on, WEEKDAYS), *map(calendar.on, calendar.dates)):
        require_solvable(count_weights(choices, positions) * copies, periods)


def _check_choice(
    choice: Choice, at: str, products: Container[str], periods: int, what: str
) -> None:
    if (choice.logit is None) == (choice.lowest_open is None):
        raise InvalidInput(f"{at}/logit", "A choice has either logit or lowest_open")
    require_one_each(choice.requests, periods, f"{at}/requests")
    model = f"{at}/logit/weights" if choice.logit else f"{at}/lowest_open"
    for name in choice.products:
        if name not in products:
            shown = name[:500]
            raise InvalidInput(f"{model}/{escape_pointer(shown)}", f"Unknown {what} {shown!r}")
    if choice.lowest_open and abs((total := sum(choice.lowest_open.values())) - 1) > _ROUNDING:
        raise InvalidInput(model, f"The shares add up to {total:g}, not to 1")


def count_weights(choices: Sequence[NamesProducts], positions: Iterable[int]) -> int:
    """Choices times products, summed over the markets. Refuses a market that is too large."""
    market_of: dict[str, _Market] = {}
    for position in positions:
        market = _Market([position], set(choices[position].products))
        for other in _distinct(market_of[name] for name in market.products if name in market_of):
            market.choices.extend(other.choices)
            market.products.update(other.products)
        if (
            len(market.products) > MAX_COMPETING_PRODUCTS
            or len(market.choices) > MAX_COMPETING_CHOICES
        ):
            raise InvalidInput(
                f"/choices/{position}",
                f"Choices that are linked by shared products may number {MAX_COMPETING_CHOICES}, "
                f"and name {MAX_COMPETING_PRODUCTS} products in all",
            )
        market_of.update(dict.fromkeys(market.products, market))
    return sum(len(each.choices) * len(each.products) for each in _distinct(market_of.values()))


def _distinct(markets: Iterable[_Market]) -> list[_Market]:
    return list({id(market): market for market in markets}.values())


def require_solvable(weights: int, periods: int) -> None:
    most = min(MAX_WEIGHTS, MAX_WEIGHTS_BY_PERIOD // periods)
    if weights > most:
        raise InvalidInput(
            "/choices",
            f"A solve would have {weights:,} pairs of a choice and a product that competes for "
            f"it; with {periods:,} periods it may have {most:,}",
        )
