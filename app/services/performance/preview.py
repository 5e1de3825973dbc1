"""What an override would close, open or reprice, and what that would cost. Nothing is changed."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from app.domain.arrays import group_by
from app.domain.booking.sale import Sale
from app.domain.demand.records import Records
from app.domain.errors import InvalidInput
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.overrides import Override, Overrides
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.domain.performance.layouts import AnyLayout, layout_of
from app.domain.pricing.offer import Item, make_offer
from app.optimize.override_cost import Cost, Proposal, override_cost
from app.services.optimization.records import StoredRecords
from app.services.performance.figures import covered
from app.services.queries import views
from app.services.runtime.pacing import pacer
from app.services.runtime.state import InventoryState
from app.store import documents, overrides
from app.store.engine.database import Database

# Each is judged twice, which takes about two seconds for all. Later dates are left out.
_ENOUGH_REQUESTS = 30_000
_MOST_REQUESTS = 100_000
_LISTED = 200
# With more sold, the bookings are not read, and are taken to have come as the forecast expected.
_MOST_UNITS_READ = 100_000

_METHOD = (
    "What closes or opens is found by quoting one unit of each {what} with and without the "
    "override, under the controls in force. The cost is how far the override lowers the revenue of "
    "a linear programme that sells what is left to the demand still forecast. It takes that demand "
    "as certain, lets others buy what is freed, and serves first whatever the override opens. "
    "Unless the forecast has choices, a customer who is refused buys nothing else."
)

Asked = dict[str, tuple[Any, Sale]]
"""By product: a request and its sale."""


@pacer.long_work()
def preview(database: Database, state: InventoryState, terms: OverrideTerms) -> dict[str, Any]:
    # A catalog leaves caches on its inventory and its ledger, which bookings must not share.
    before, now = views.present(state.copy())
    before = replace(before, inventory=copy(before.inventory))
    inventory, header, layout = before.inventory, state.header, layout_of(before.inventory)
    terms.check(inventory, now)
    with database.read(slow=True) as connection:
        rows = overrides.listed(connection, header.id, now)
        document = documents.forecast(connection, header.id, header.forecast_version or 0)

    by_date = _covered(layout, terms, now)
    asked, resources, through = _within_reach(layout, terms, by_date)
    if through:
        terms = terms.model_copy(update={"last_date": through})
    in_force = [Override(row.id, OverrideTerms.model_validate_json(row.terms)) for row in rows]
    after = replace(before, overrides=Overrides([*in_force, Override("", terms)], inventory))

    cost = Cost(None, None) if document is None else Cost(0, 0)
    if document and resources:
        forecast = parse(inventory.forecast_model, document)
        until = terms.expires_at.timestamp() if terms.expires_at else np.inf
        is_small = sum(before.ledger.sold.values()) <= _MOST_UNITS_READ
        records = StoredRecords(database, header.id, inventory, now) if is_small else Records()
        records.level = before.controls.level if before.controls else None
        cost = override_cost(Proposal(before, after, resources, now, until, records), forecast)
    overfull = (r for r in resources if after.available(r) < 0 <= before.available(r))
    return {
        "resource_count": sum(len(series) for _, series in by_date),
        "through": through,
        **_changes(asked, before, after, now, cost),
        "oversold": list(islice(overfull, _LISTED)) if terms.takes_capacity else [],
        "revenue_at_stake": cost.at_stake and round(cost.at_stake, 2),
        "expected_cost": cost.net and round(cost.net, 2) + 0.0,
        "method": _METHOD.format(what=layout.product),
    }


def _covered(layout: AnyLayout, terms: OverrideTerms, now: float) -> list[tuple[int, Any]]:
    """Each date on which it covers open resources, with the positions of their series."""
    resources = layout.between(range(layout.today(now), layout.last_day(now) + 1))
    resources = resources.take(covered(terms, layout, resources, now) & (resources.closes_at > now))
    return [(int(resources.day[on[0]]), resources.series[on]) for on in group_by(resources.day)]


def _within_reach(
    layout: AnyLayout, terms: OverrideTerms, by_date: Sequence[tuple[int, Any]]
) -> tuple[Asked, list[str], date | None]:
    """The requests and resources of the first dates, and the last of those if there are more."""
    inventory, override = layout.inventory, Override("", terms)
    asked: Asked = {}
    resources: list[str] = []
    # A stay's last night is the one before its departure.
    days_back = terms.type == "closed_to_departure"
    for number, (day, series) in enumerate(by_date):
        if len(asked) > _ENOUGH_REQUESTS or day - by_date[0][0] >= layout.days_at_once:
            return asked, resources, date.fromordinal(by_date[number - 1][0])
        names = [layout.resource(layout.series[each], day - days_back) for each in series]
        resources += names
        for count, request in enumerate(layout.requests_for(names)):
            if count > _MOST_REQUESTS:
                detail = f"One date has over {_MOST_REQUESTS:,} stays or products; cover fewer"
                raise InvalidInput("", detail)
            if override.applies(sale := inventory.sale(request), inventory):
                asked[sale.product] = request, sale
    return asked, resources, None


def _changes(
    asked: Asked, before: Position, after: Position, now: float, cost: Cost
) -> dict[str, Any]:
    sales = [sale for _, sale in asked.values()]
    pairs = list(zip(make_offer(sales, before, now), make_offer(sales, after, now), strict=True))

    def listed(name: str, differs: Callable[[Item, Item], bool]) -> dict[str, Any]:
        found = [
            {
                "request": asked[old.sale.product][0],
                "price": old.price,
                "new_price": new.price if new.show else None,
                "reason": new.decision.reason,
                "expected_requests": round(cost.requests.get(old.sale.product, 0.0), 3),
            }
            for old, new in pairs
            if differs(old, new)
        ]
        found += [each._asdict() for each in cost.routes.get(name, ())]
        first = sorted(found, key=lambda each: -each["expected_requests"])[:_LISTED]
        for each in first:
            each["request"] = each["request"].model_dump(mode="json", exclude_unset=True)
        return {f"{name}_count": len(found), name: first}

    return (
        listed("closes", lambda old, new: old.show and not new.show)
        | listed("opens", lambda old, new: new.show and not old.show)
        | listed("reprices", lambda old, new: old.show and new.show and old.price != new.price)
    )
