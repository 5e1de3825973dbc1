"""Gathers what the figures of some dates are made from."""

from datetime import date

import numpy as np

from app.domain.errors import InvalidInput
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.performance.layouts import AnyLayout, layout_of
from app.services.performance.books import BooksCache
from app.services.performance.figures import Figures
from app.services.queries import views
from app.services.runtime.state import InventoryState
from app.store import overrides, projections
from app.store.engine.database import Database

DEFAULT_DAYS = 90
MAX_DAYS = 731
# A year of 4,000 daily legs, whose figures take about 400 MB while they are worked out.
MAX_RESOURCES = 1_500_000


def read_figures(
    database: Database,
    cache: BooksCache,
    state: InventoryState,
    first: date | None,
    last: date | None,
    series: str | None = None,
    resource: str | None = None,
) -> Figures:
    """A `resource` takes the place of the dates and the series."""
    position, now = views.present(state)
    layout = layout_of(position.inventory)
    if resource is not None:
        series, first = _place(layout, resource)
        last = first
    days = _days(layout, now, first, last)
    resources = layout.between(days)
    if series is not None:
        resources = resources.take(np.isin(resources.series, _named(layout, series)))
    if len(resources.day) > MAX_RESOURCES:
        raise InvalidInput("/to", f"These dates have more than {MAX_RESOURCES:,} resources")
    books = cache.current(state.header.id, layout)
    with database.read(slow=True) as connection:
        rows = overrides.listed(connection, state.header.id, now)
        projected = projections.between(connection, state.header.id, days)
    terms = [OverrideTerms.model_validate_json(row.terms) for row in rows]
    return Figures(layout, position, now, books, days, resources, terms, projected)


def _days(layout: AnyLayout, now: float, first: date | None, last: date | None) -> range:
    start = first.toordinal() if first else layout.today(now)
    if last is None:
        stop = min(layout.next_day(start) + DEFAULT_DAYS, max(layout.last_day(now), start) + 1)
        return range(max(start, stop - MAX_DAYS), stop)
    if (stop := last.toordinal() + 1) <= start:
        raise InvalidInput("/to", f"This is before the first date, {date.fromordinal(start)}")
    if stop - start > MAX_DAYS:
        raise InvalidInput("/to", f"A report has at most {MAX_DAYS} dates")
    return range(start, stop)


def _named(layout: AnyLayout, series: str) -> list[int]:
    """A cargo flight stands for its weight and its volume."""
    names = series, f"{series}/weight", f"{series}/volume"
    found = [layout.index[name] for name in names if name in layout.index]
    if not found:
        raise InvalidInput("/series", f"Unknown room type, leg or flight {series!r}")
    return found


def _place(layout: AnyLayout, resource: str) -> tuple[str, date]:
    for ending in ("", "/weight"):
        if layout.inventory.has_resource(resource + ending):
            series, day = layout.place(resource + ending, 0)
            return series.removesuffix(ending), date.fromordinal(day)
    raise InvalidInput("/resource", f"Unknown resource {resource!r}")
