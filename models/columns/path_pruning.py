"""Pruning can be sharper where a place holds one group at a time.

Its stays and its idle spells form a path through time, and a plan pays the reduced cost of every
stay and the dual of every idle step on it. A column whose cheapest path is too dear can go, even
if the column itself is cheap.
"""

import numpy as np

from .arrays import Bools, Floats, Ints
from .bound import Bound
from .choices import Columns
from .program import Program


def on_cheap_paths(program: Program, priced: Bound, columns: Columns, room: float) -> Bools:
    """Mark the columns that could be in a plan within `room` of the bound. All must be here."""
    reduced = priced.prices.reduced(columns)
    takes, releases = program.takes[columns.entry], program.releases[columns.exit]
    holds = (np.diff(takes.indptr) == 1) & (np.diff(releases.indptr) == 1)
    first, last = (side[holds].indices.astype(np.int64) for side in (takes, releases))
    single = (program.capacity[first] == 1) & (first < last)
    on_path = np.flatnonzero(holds)[single]
    first, last, cost = first[single], last[single], reduced[on_path]

    nodes, position = np.unique(np.r_[0, first, last, len(program.capacity)], return_inverse=True)
    first, last = np.split(position[1:-1], 2)
    # Only the rows of these stays are known to be idle when no stay of the path holds them.
    held = (
        np.cumsum(
            np.bincount(first, minlength=len(nodes)) - np.bincount(last, minlength=len(nodes))
        )[:-1]
        > 0
    )
    idle = np.add.reduceat(priced.duals, nodes[:-1]) * held
    before = _cheapest_to_each(idle, first, last, cost)
    end = len(nodes) - 1
    after = _cheapest_to_each(idle[::-1], end - last, end - first, cost)[::-1]
    total = reduced + before[-1]
    total[on_path] = before[first] + cost + after[last]
    return total <= room


def _cheapest_to_each(idle: Floats, first: Ints, last: Ints, cost: Floats) -> Floats:
    order = np.argsort(last, kind="stable")
    first, cost = first[order], cost[order]
    arriving = np.searchsorted(last[order], np.arange(len(idle) + 2)).tolist()
    least = np.zeros(len(idle) + 1)
    for node in range(1, len(least)):
        arcs = slice(arriving[node], arriving[node + 1])
        least[node] = (least[first[arcs]] + cost[arcs]).min(
            initial=least[node - 1] + idle[node - 1]
        )
    return least
