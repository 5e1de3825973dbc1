"""An offer as the log has it, and what came of it. Nothing in it says who the shopper was."""

from typing import NamedTuple


class LoggedItem(NamedTuple):
    product: str
    """As a `Sale` names it, so with its date for a timetable or a hotel."""
    fare_class: str
    quantity: int
    closes_at: float
    shown: bool
    listed: float
    """Of the whole request, as the price is."""
    price: float
    test_factor: float = 1.0
    """What a price test multiplied the best price by, before the range and the step applied."""
    reason: str = ""


class LoggedOffer(NamedTuple):
    id: str
    at: float
    """On the inventory's clock."""
    choice: str | None
    items: tuple[LoggedItem, ...]
    bought: tuple[int, ...] = ()
    """The positions of the items that the shopper asked to book, whatever the decision was."""
