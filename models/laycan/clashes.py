"""The stays of two vessels that need one hangar at once, whatever the orders of their batches."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from ..columns.arrays import Bools, Ints, ints
from .columns import Columns
from .stays import Way

MOST_PAIRS = 250_000
"""Two vessels with more pairs of stays than this get no rows."""
MOST_ROWS = 40
"""Any other two get up to this many."""

Limits = dict[str, list[tuple[Ints, Ints]]]
"""By hangar, each batch's latest start and earliest end in each of the vessel's stays."""


def clash_rows(columns: Columns) -> sparse.csr_array:
    """Return rows of first laydays, of each of which a plan takes at most one."""
    vessels = [
        (ints(each.laydays for each in ways), _limits([each.way for each in ways]))
        for ways in columns.vessels.values()
    ]
    vessels.sort(key=lambda vessel: len(vessel[0]))
    rows = [
        np.r_[one[own], other[others]]
        for (one, one_limits), (other, other_limits) in combinations(vessels, 2)
        if len(one) * len(other) <= MOST_PAIRS
        for own, others in _blocks(_clashing(one_limits, other_limits))
    ]
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(starts[-1]), ints(rows), starts), (len(rows), columns.count))


def _limits(ways: list[Way]) -> Limits:
    limits, batches = defaultdict(list), defaultdict(list)
    for way in ways:
        for level in way.levels:
            first = way.begin + level.offset
            for batch in level.batches:
                start = way.reserved_from(first + level.steps - way.steps[batch])
                batches[batch].append((start, way.calendar.end(first + way.steps[batch])))
    for batch, spans in batches.items():
        limits[ways[0].vessel.batches[batch].hangar].append(tuple(np.hstack(spans)))
    return limits


def _clashing(one: Limits, other: Limits) -> Bools:
    """Say for each pair of stays whether it has two batches of which neither can go first."""
    clashing = np.zeros((1, 1), bool)
    for hangar in one.keys() & other.keys():
        for start, end in one[hangar]:
            for other_start, other_end in other[hangar]:
                clashing = clashing | (end[:, None] > other_start) & (other_end > start[:, None])
    return clashing


def _blocks(clashing: Bools) -> Iterator[tuple[Bools, Bools]]:
    """Yield stays of one vessel and of the other, such that all those pairs clash."""
    distinct = {row.tobytes(): row for row in clashing if row.any()}
    if distinct:
        others = np.array([*distinct.values()])[:: -(-len(distinct) // MOST_ROWS)]
        spared = others.astype(np.float32) @ (~clashing).T.astype(np.float32)
        yield from zip(spared == 0, others, strict=True)
