"""What a solve records about each of its dates."""

import zlib
from dataclasses import replace

import numpy as np
import orjson
import structlog

from app.domain import packing
from app.domain.arrays import group_by
from app.domain.booking.decision import bid_price
from app.domain.inventory.position import Position
from app.domain.performance.layouts import layout_of
from app.domain.performance.records import PriceRecord, Projection, lead_slot
from app.optimize.parts.cuts import Cut
from app.optimize.plan import Solved
from app.optimize.projection import expectation
from app.services.performance.prices import lowest_recommended
from app.store.projections import Dated

log = structlog.get_logger()


def dated_records(solved: Solved, position: Position, cut: Cut | None = None) -> list[Dated]:
    """Of the open resources, or of a part's own. The controls are published whatever fails here."""
    try:
        return _dated_records(solved, replace(position, controls=solved.controls), cut)
    except Exception:
        log.exception("projection_failed")
        return []


def _dated_records(solved: Solved, position: Position, cut: Cut | None) -> list[Dated]:
    inventory, layout, now = (
        position.inventory,
        layout_of(position.inventory),
        solved.controls.as_of,
    )
    coming = expectation(solved, bool(layout.distances))
    own = {r for r in (cut.own if cut else coming.resources) if inventory.is_open(r, now)}
    is_open = np.array([resource in own for resource in coming.resources], bool)
    names = [resource for resource in coming.resources if resource in own]
    show_rate, demand, to_sell, rate, ahead = (each[is_open].astype("f4") for each in coming[1:])
    sold = np.array([position.ledger.sold[name] for name in names]) / inventory.unit_scale
    expected = (sold * show_rate + to_sell).astype("f4")
    hurdle = np.array([bid_price(name, position, now) for name in names], "f4")
    price = np.array(lowest_recommended(layout, names, position, now), "f4")

    places, today, found = [layout.place(name, now) for name in names], layout.today(now), []
    for on in group_by(np.array([day for _, day in places])):
        series, day = orjson.dumps([places[each][0] for each in on]).decode(), places[on[0]][1]
        columns = (each[on] for each in (show_rate, expected, demand, to_sell, rate))
        projection = Projection(now, series, *columns, ahead[on].astype("f2"))  # type: ignore[call-arg]
        prices = PriceRecord(now, series, hurdle[on], price[on], expected[on])
        packed = packing.pack(projection), zlib.compress(packing.pack(prices), 1)
        found.append(Dated(day, cut.key if cut else "", lead_slot(day - today), *packed))
    return found
