"""Turns an imported history into spans."""

import numpy as np

from app.domain.arrays import gather, offsets, ranks, ratio
from app.domain.demand import history
from app.domain.demand.history import History
from app.domain.performance.layouts import AnyLayout
from app.domain.performance.spans import OWNER, SOLD, SPAN, Names, Sales


def exported_sales(rows: History, layout: AnyLayout, names: Names) -> Sales:
    """A stay's revenue goes to its nights in equal parts.

    A row's id is its position. Those that were cancelled last, or never, come first.
    """
    rows = rows.take(np.isin(rows.status, (history.SOLD, history.NO_SHOW)))
    rows = rows.take(np.argsort(-rows.cancelled_at, kind="stable"))
    if not len(rows):
        return Sales(np.zeros(0, OWNER), np.zeros(0, SPAN))
    count = len(rows.names)
    subjects, route_of = np.unique(rows.market * count + rows.fare_class, return_inverse=True)
    routes = [layout.route(*(rows.names[i] for i in divmod(each, count))) for each in subjects]
    legs = [(names[series], days, layout.weight(series)) for r in routes for series, days in r]
    series, days_later, weights = map(np.array, zip(*legs, strict=True))

    # One span for each row, leg and night.
    starts, leg = gather(offsets(np.array(list(map(len, routes)))), route_of)
    first_leg, row = leg[starts[:-1]], np.repeat(np.arange(len(rows)), np.diff(starts))
    nights = rows.nights[row]
    row, leg, night = row.repeat(nights), leg.repeat(nights), ranks(nights)

    spans = np.zeros(len(row), SPAN)
    spans["owner"], spans["state"] = row, SOLD
    spans["series"], spans["day"] = series[leg], rows.day[row] + days_later[leg] + night
    no_show_at = np.where(rows.status == history.NO_SHOW, rows.closes_at, np.inf)
    spans["since"] = rows.booked_at[row]
    spans["until"] = np.minimum(rows.cancelled_at, no_show_at)[row]
    shipped = np.where(weights[leg] > 0, rows.weight_kg[row], rows.volume_m3[row])
    spans["units"] = np.nan_to_num(shipped) if layout.unit == "kg" else rows.quantity[row]
    share = ratio(weights[leg], np.bincount(row, weights[leg]).astype(float)[row])
    spans["revenue"] = rows.revenue[row] * share

    owners = np.zeros(len(rows), OWNER)
    owners["id"], owners["key"] = np.arange(len(rows)), rows.booking_keys()
    owners["number"], owners["booked_at"] = rows.reference, rows.booked_at
    owners["ended_at"] = rows.cancelled_at
    owners["size"] = rows.quantity * np.bincount(row, minlength=len(rows))
    owners["series"], owners["day"] = series[first_leg], rows.day + days_later[first_leg]
    return Sales(owners, spans)
