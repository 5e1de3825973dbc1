"""Makes a part's rule smaller: without its border, and for a far date with coarser prices.

Every row of a table is kept. Dropping the later ones would cost nothing while the worker runs, but
several percent of revenue on a date that is not solved again.
"""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from app.domain.arrays import gather, offsets
from app.domain.controls.base import Rule
from app.domain.controls.rules import BidTables, CabinTables, NestedLimits, PoolTables
from app.domain.controls.rules.limits import Limits

# Cells in a row. benchmarks.md measures what that costs, with the stages of a far date.
_WIDEST = 64


def trimmed(rule: Rule, own: Container[str], is_far: bool) -> Rule:
    if isinstance(rule, BidTables):
        return _tables(rule, own, is_far)
    if isinstance(rule, CabinTables):
        tables = [each for each in rule.tables if each.cabins[0] in own]
        return replace(rule, tables=tables, others=_tables(rule.others, own, is_far))
    if isinstance(rule, Limits):
        return _limits(rule, own)
    return rule


def _tables(rule: BidTables, own: Container[str], is_far: bool) -> BidTables:
    # A pool belongs where its members do.
    members = rule.members if isinstance(rule, PoolTables) else {}
    firsts = (members.get(name, [name])[0] for name in rule.resources)
    kept = [index for index, resource in enumerate(firsts) if resource in own]
    if len(kept) == len(rule.resources) and not is_far:
        return rule
    steps = np.maximum(-(-rule.widths[kept] // _WIDEST), 1) if is_far else np.ones(len(kept), int)
    tables = []
    for index, step in zip(kept, steps.tolist(), strict=True):
        table = rule.prices[rule.starts[index] : rule.starts[index + 1]]
        if step > 1:
            # Each new cell has the price of the middle one of those that it stands for.
            width = int(rule.widths[index])
            middles = np.minimum(np.arange(0, width, step) + step // 2, width - 1)
            table = table.reshape(-1, width)[:, middles]
        tables.append(table.ravel())
    return replace(
        rule,
        resources=[rule.resources[index] for index in kept],
        closes_at=rule.closes_at[kept],
        starts=offsets(np.array([len(table) for table in tables], np.int64)),
        widths=-(-rule.widths[kept] // steps),
        grains=rule.grains[kept] * steps,
        overbooking_limits=rule.overbooking_limits[kept],
        prices=np.concatenate([rule.prices[:0], *tables]),
    )


def _limits(rule: Limits, own: Container[str]) -> Limits:
    """The border keeps its duals, which a connection's worth depends on, and limits nothing."""
    is_own = np.array([resource in own for resource in rule.resources], bool)
    entries = gather(rule.starts, np.flatnonzero(is_own))[1]
    rule = replace(
        rule,
        starts=offsets(np.diff(rule.starts) * is_own),
        members=rule.members[entries],
        allocations=rule.allocations[entries],
        draws=rule.draws[entries],
        is_part=True,
    )
    return replace(rule, worth=rule.worth[entries]) if isinstance(rule, NestedLimits) else rule
