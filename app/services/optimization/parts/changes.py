"""Whether a part has to be solved again."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any
from zlib import crc32

import numpy as np

from app.domain import packing
from app.domain.arrays import Floats
from app.domain.demand.catalog import Catalog
from app.domain.demand.level import Level
from app.domain.inventory.base import FOREVER
from app.domain.inventory.position import Position
from app.services.optimization.parts.stored import Record

# Judgements, each well below what a forecast can be sure of. A part is due once this share of its
# time to departure has passed, of a resource's capacity has sold, or of the level has changed.
_AGE_SHARE = _SOLD_SHARE = _LEVEL_SHARE = 0.02
# A forecast from history moves a little with every request. Less than this is no change.
_FORECAST_SHARE, _FORECAST_REQUESTS = 0.03, 1.0


def has_aged(record: Record, now: float, next_job_at: float) -> bool:
    """Or an override has expired, or will before the next job with no successor ready."""
    if record.next_departure == FOREVER:
        return False
    if record.valid_until <= now or (record.valid_until < next_job_at and not record.has_successor):
        return True
    # A simulated clock can be turned back.
    return not 0 <= now - record.as_of < _AGE_SHARE * (record.next_departure - record.as_of)


def has_sold(record: Record, sold: Mapping[str, int], position: Position, any_sale: bool) -> bool:
    """`sold` has the part's resources that have sold anything."""
    if sold == record.sold or record.next_departure == FOREVER:
        return False
    inventory = position.inventory
    schedule = inventory.definition.reoptimize
    if any_sale or schedule.after_bookings is not None:
        return True
    share = min(_SOLD_SHARE, (schedule.after_sold_percent or 100) / 100)
    return any(
        moved >= share * position.capacity(resource)
        for resource in filter(inventory.has_resource, sold.keys() | record.sold.keys())
        if (moved := abs(sold.get(resource, 0) - record.sold.get(resource, 0)))
    )


def has_learnt(record: Record, level: Level | None, learnt: int) -> bool:
    moved = abs(factor_of(level) - record.level) > _LEVEL_SHARE * record.level
    return record.next_departure != FOREVER and (moved or learnt != record.learnt)


def factor_of(level: Level | None) -> float:
    return level.factor if level else 1.0


def checksum_of(memory: dict[str, Any]) -> int:
    return crc32(packing.pack(memory))


def digest_of(catalog: Catalog, position: Position) -> str:
    """Of all that the documents tell a part's solve. `position` has only the part's overrides."""
    inventory, resources = position.inventory, catalog.resources
    terms = inventory.definition.model_dump(include={"policy", "overbooking"})
    # A timetable's dispersion falls as departure nears, which is a matter of age.
    steady = replace(catalog.arrivals, dispersion=np.zeros(0))
    described = {
        "catalog": replace(catalog, arrivals=steady),
        "capacities": np.array([inventory.capacity(resource) for resource in resources]),
        "terms": repr(terms),
        "days": inventory.definition.reoptimize.full_detail_days,
        "rows": repr([asdict(group) for group in inventory.groups_among(resources)]),
        "upgrades": repr(list(map(inventory.upgrades.of, resources)))
        if inventory.upgrades.targets
        else "",
        "overrides": position.overrides.ids if position.overrides else [],
    }
    return hashlib.sha1(packing.pack(described), usedforsecurity=False).hexdigest()


def demand_of(catalog: Catalog, since: float) -> Floats:
    """As a `Record` has it."""
    requests = catalog.arrivals.ahead(since).sum(axis=1)
    if choices := catalog.choices:
        shoppers = choices.shoppers.ahead(since).sum(axis=1)[choices.streams]
        requests = requests + np.bincount(choices.rows, shoppers * choices.shares, len(requests))
    scales = [1, catalog.fares, catalog.arrivals.dispersion]
    if catalog.prices:
        scales.append(np.nan_to_num(catalog.prices.markups))
    return np.array([catalog.load(requests * scale) for scale in scales])


def is_unchanged(
    record: Record, catalog: Catalog, digest: str, position: Position, versions: list[int]
) -> bool:
    from_history = position.inventory.definition.forecast_source == "history"
    if digest != record.digest and not (from_history and versions[:2] == record.versions[:2]):
        return False
    demand, before = demand_of(catalog, record.as_of), record.demand
    if demand.shape != before.shape:
        return False
    a_request = before / np.maximum(before[0], 1e-9)
    slack = _FORECAST_REQUESTS * a_request if from_history else 0
    return bool((np.abs(demand - before) <= np.maximum(_FORECAST_SHARE * before, slack)).all())
