"""The resources whose availability a change may have moved. Too many may be named, never too few.

A product or a stay can have moved only if it uses one of them.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta
from typing import NotRequired, TypedDict
from weakref import WeakKeyDictionary

from app.domain.controls.base import Controls
from app.domain.controls.in_parts import ControlsInParts
from app.domain.controls.rules import JointTable
from app.domain.inventory.base import AnyInventory
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.position import Position

MOST_NAMED = 2000
"""As many as an override can name. That is a year of five room types, in about 30 kB."""
# Bookings are many, so each of their changes stays under a few kilobytes.
_MOST_FOR_A_BOOKING = 100
# These are checked against an override in some tens of milliseconds, under the inventory's lock.
_MOST_CHECKED = 10_000
# About 10 MB for an inventory.
_MOST_REMEMBERED = 20_000
_DAY = timedelta(days=1)

_remembered: WeakKeyDictionary[AnyInventory, dict[str, list[str]]] = WeakKeyDictionary()


class Reach(TypedDict):
    resources: list[str]
    all: NotRequired[bool]
    """Any resource from `first_date` to `last_date` may have moved, whether named or not."""
    first_date: NotRequired[date | None]
    last_date: NotRequired[date | None]


ANY: Reach = {"resources": [], "all": True}


def everything(
    inventory: AnyInventory,
    now: float,
    first: date | None = None,
    last: date | None = None,
    most: int = MOST_NAMED,
) -> Reach:
    named = _between(Position(inventory), now, first, last, most)
    return {"resources": list(named or ()), "all": True, "first_date": first, "last_date": last}


def exactly(resources: list[str]) -> Reach:
    return {"resources": resources} if len(resources) <= MOST_NAMED else ANY


def of_sales(resources: list[str], position: Position, now: float) -> Reach:
    """Where the units sold of these resources have changed."""
    return _spread(resources, position, now, _MOST_FOR_A_BOOKING)


def of_override(terms: OverrideTerms, position: Position, now: float) -> Reach:
    """Where an override has come into force or has ended."""
    inventory, first, last = position.inventory, terms.first_date, terms.last_date
    # A stay does not use the night of the day on which it ends.
    is_on_departure = terms.type == "closed_to_departure"
    first = first - _DAY if first and is_on_departure else first
    if terms.resources and not is_on_departure:
        candidates = list(filter(inventory.has_resource, terms.resources))
    elif (listed := _between(position, now, first, last, _MOST_CHECKED)) is not None:
        candidates = list(listed)
    else:
        return _around(first, last, position, now, MOST_NAMED)
    covered = [
        each
        for each in candidates
        if terms.covers(inventory.night_after(each) if is_on_departure else each, inventory)
    ]
    return _spread(covered, position, now, MOST_NAMED)


def _spread(resources: list[str], position: Position, now: float, most: int) -> Reach:
    inventory, controls = position.inventory, position.controls
    if inventory.row_groups or inventory.upgrades.targets:
        resources = _with_linked(resources, inventory)
    is_joint = controls and (controls.offers or controls.rule.solves_on_request)
    if not resources or (len(resources) <= MOST_NAMED and not is_joint):
        return {"resources": resources}
    days = list(map(inventory.date_of, resources)) if inventory.runs_every_day else []
    reach = _around(min(days, default=None), max(days, default=None), position, now, most)
    if len(named := list(dict.fromkeys(resources + reach["resources"]))) <= MOST_NAMED:
        reach["resources"] = named
    return reach


def _around(
    first: date | None, last: date | None, position: Position, now: float, most: int
) -> Reach:
    """These dates, and those whose decisions look at them."""
    margin = _days_linked(position.controls, position.inventory)
    if margin is None:
        return everything(position.inventory, now, most=most)
    first, last = first and first - margin * _DAY, last and last + margin * _DAY
    return everything(position.inventory, now, first, last, most)


def _days_linked(controls: Controls | None, inventory: AnyInventory) -> int | None:
    """How far from its own dates a decision looks. None if there is no bound."""
    span = 0
    if controls and (controls.offers or controls.rule.solves_on_request):
        # The products of an offer set all begin on one date.
        span = inventory.days_spanned
        if isinstance(controls, ControlsInParts):
            # A date is solved with a border of the dates that it is sold with.
            return 2 * span if controls.index.is_by_date else None
        if controls.rule.solves_on_request or isinstance(controls.rule, JointTable):
            return None
    # A network's products may join any dates.
    return span if inventory.runs_every_day else None


def _between(
    position: Position, now: float, first: date | None, last: date | None, most: int
) -> Sequence[str] | None:
    """None if there are more than `most`, which a large timetable tells without listing them."""
    inventory = position.inventory
    if not inventory.runs_every_day:
        found = inventory.resources(now)
        return found if len(found) <= most else None
    families, window = inventory.families, inventory.definition.booking_window_days
    if first and last and len(families) * (count := (last - first).days + 1) <= most:
        names = (f"{family}/{first + n * _DAY}" for n in range(count) for family in families)
        return list(filter(inventory.has_resource, names))
    if len(families) * window > most:
        return None
    found = position.resources(now, first, last)
    return found if len(found) <= most else None


def _with_linked(resources: Iterable[str], inventory: AnyInventory) -> list[str]:
    known = _remembered.setdefault(inventory, {})
    if len(known) > _MOST_REMEMBERED:
        known.clear()
    found: list[str] = []
    for resource in resources:
        found += known.get(resource) or known.setdefault(resource, _linked(resource, inventory))
    return list(dict.fromkeys(found))


def _linked(resource: str, inventory: AnyInventory) -> list[str]:
    """It, and all that upgrades and convertible rows join it to, directly or through others."""
    found = [resource]
    for each in found:
        group = inventory.row_groups.get(each)
        cabins: Collection[str] = group.seats_per_row if group else ()
        joined = dict.fromkeys([*inventory.upgrades.linked_to(each), *cabins])
        found += [other for other in joined if other not in found]
    return [resource, *filter(inventory.has_resource, found[1:])]
