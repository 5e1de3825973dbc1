"""The `learn_choices` of a definition: choices whose numbers are to be learnt from offers."""

from collections.abc import Container, Sequence
from typing import Annotated, Literal

from pydantic import Field

from app.domain.choice.checks import count_weights, require_solvable
from app.domain.choice.documents import MAX_COMPETING_PRODUCTS
from app.domain.choice.suitability import ResourcesOf, check_policy
from app.domain.errors import InvalidInput
from app.domain.fields import Model, Name, require_unique
from app.domain.inventory.definition import Definition

# Each takes some hundredths of a second in every solve.
MAX_LEARNT_CHOICES = 2000
# With the date that a network may add, it must still be a name.
_Id = Annotated[Name, Field(max_length=200 - len("/2027-03-01"))]


class ChoiceToLearn(Model):
    """A stream of shoppers, whose number and tastes are learnt from offers and their outcomes."""

    id: _Id
    model: Literal["logit", "lowest_open"]
    products: Annotated[list[Name], Field(min_length=1, max_length=MAX_COMPETING_PRODUCTS)]
    """Those that its shoppers consider. A hotel names `room type/rate class` pairs."""
    optimism: Annotated[float, Field(strict=True, ge=0, le=3)] = 1
    """For `lowest_open`: each fare is planned to sell this many standard errors above its estimate.

    So a fare that little is known of gets its turn as the cheapest open one. At 0 it may never.
    """


ChoicesToLearn = Annotated[
    list[ChoiceToLearn], Field(max_length=MAX_LEARNT_CHOICES, fail_fast=True)
]


def check_learn_choices(
    choices: Sequence[ChoiceToLearn],
    definition: Definition,
    products: Container[str],
    resources_of: ResourcesOf,
    copies: int = 1,
) -> None:
    """One solve has this many `copies` of each."""
    require_unique((choice.id for choice in choices), "/learn_choices/{}/id")
    for index, choice in enumerate(choices):
        pointer = f"/learn_choices/{index}/products/{{}}"
        require_unique(choice.products, pointer)
        for position, name in enumerate(choice.products):
            if name not in products:
                what = "room type/rate class" if definition.kind == "hotel" else "product"
                raise InvalidInput(pointer.format(position), f"Unknown {what} {name!r}")
    try:
        require_solvable(count_weights(choices, range(len(choices))) * copies, periods=1)
        if definition.forecast_source == "history":
            check_policy(definition.policy, choices, resources_of)
    except InvalidInput as error:
        fault = error.faults[0]
        raise InvalidInput(fault.pointer.replace("/", "/learn_", 1), fault.detail) from None
