"""This relaxation for berths alone follows Tanaka, Fujikuma and Araki's for one machine.

Each berth takes a path of stays, and only "each group exactly once" is priced. A path has no group
twice running, no stay that could simply start a step sooner, and no two neighbours that would be
better the other way round. Some optimal plan keeps those rules; the linear relaxation does not.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..search.deadline import Deadline
from .arrays import Floats, Ints, ints, spread
from .choices import Columns
from .program import Program

STEPS_A_PRUNING = 50
LEAST_PACE = 0.02
DEFLECTION = 0.7


class SequenceRelaxation:
    """It applies where each entry has one exit, and holds one single-slot place and no more."""

    def __init__(self, program: Program) -> None:
        choices = program.choices
        self._group, self._granularity = choices.group, program.granularity
        self._rows = len(program.capacity) + 1
        self._keys = choices.group * self._rows + program.takes.indices
        self._cost = choices.entry_cost + choices.exit_cost[choices.first_exit]
        self._length = ints([program.releases.indices[choices.first_exit] - program.takes.indices])
        self._order = np.argsort(self._keys, kind="stable")

    @staticmethod
    def applies(program: Program) -> bool:
        choices, takes, releases = program.choices, program.takes, program.releases
        return bool(
            program.is_plain
            and (choices.last_exit - choices.first_exit == 1).all()
            and program.entry_steps.nnz == takes.nnz == len(choices.group)
            and program.exit_steps.nnz == releases.nnz == len(choices.exit_cost)
            and (program.capacity[takes.indices] == 1).all()
            and (releases.indices[choices.first_exit] > takes.indices).all()
        )

    def prune(self, columns: Columns, worth: Floats, cutoff: float, deadline: Deadline) -> Columns:
        """Keep the columns that could be in a plan below the cut-off. All such must be here.

        `worth` is each group's price, which subgradient steps then raise towards the cut-off.
        """
        pace, best, best_worth = 0.5, -np.inf, worth
        while len(columns) and deadline.left and pace > LEAST_PACE:
            network, before = self._network(columns), best
            direction = np.zeros(len(worth))
            for _ in range(STEPS_A_PRUNING):
                value, visits = network.cheapest_path(worth)
                if value > best:
                    best, best_worth = value, worth
                direction = DEFLECTION * direction + (1 - visits)
                if value > cutoff or not direction.any():
                    break
                worth = (
                    worth
                    + pace
                    * (cutoff + self._granularity - value)
                    / (direction @ direction)
                    * direction
                )
            keep = network.through_each(best_worth) <= cutoff
            if (~keep).mean() < 0.03 and best - before < 0.1 * (cutoff - best):
                pace, worth = pace / 2, best_worth
            columns = columns[keep]
        return columns

    def _network(self, columns: Columns) -> "_Network":
        group, length = self._group[columns.entry], self._length[columns.entry]
        first, cost = self._keys[columns.entry] % self._rows, self._cost[columns.entry]
        last, stays = first + length, np.arange(len(columns))
        by_start = np.argsort(first, kind="stable")
        a, b = spread(*(np.searchsorted(first[by_start], last, side) for side in ("left", "right")))
        b = by_start[b]
        saving = cost[a] + cost[b] - self._cost_of(group[b], first[a], length[b])
        saving -= self._cost_of(group[a], first[a] + length[b], length[a])
        # Of two orders that cost the same, that of the groups is kept.
        beaten = (group[a] == group[b]) | (saving > 1e-9) | ((saving == 0) & (group[a] > group[b]))
        a, b = a[~beaten], b[~beaten]
        # After the stays come the idle nodes, each reached only by a step or more of idling.
        idle = np.unique(np.r_[-1, first, self._rows])
        fresh = np.flatnonzero(self._cost_of(group, first - 1, length) >= cost - 1e-9)
        waits = len(stays) + np.arange(len(idle) - 1)
        tail = np.r_[a, stays, len(stays) + np.searchsorted(idle, first[fresh]), waits]
        head = np.r_[b, len(stays) + np.searchsorted(idle, last, "right"), fresh, waits + 1]
        reached = np.r_[last, idle]
        spans = (reached[head] - reached[tail]).astype(float)
        arcs = sparse.csr_array((spans, (tail, head)), shape=(len(reached),) * 2)
        return _Network(arcs, group, cost, length, self._rows + 1)

    def _cost_of(self, group: Ints, row: Ints, length: Ints) -> Floats:
        """Return the cost of the group's stay of this length from this row, or infinity."""
        keys = group * self._rows + row
        at = np.searchsorted(self._keys, keys, sorter=self._order)
        at = self._order[np.minimum(at, len(self._order) - 1)]
        return np.where(
            (self._keys[at] == keys) & (self._length[at] == length), self._cost[at], np.inf
        )


@dataclass(frozen=True)
class _Network:
    """The berths lie end to end, as one path from the first idle node to the last."""

    spans: sparse.csr_array
    """Each arc covers so many rows, those of the stay that it leads to included."""
    group: Ints
    cost: Floats
    length: Ints
    total_span: int

    def cheapest_path(self, worth: Floats) -> tuple[float, Ints]:
        """Return the cheapest path's bound, and how often it serves each group."""
        arcs, constant = self._priced(worth)
        least, previous = dijkstra(arcs, indices=len(self.group), return_predecessors=True)
        node, back, path = len(least) - 1, previous.tolist(), []
        while (node := back[node]) >= 0:
            path += [node] * (node < len(self.group))
        return least[-1] + constant, np.bincount(self.group[path], minlength=len(worth))

    def through_each(self, worth: Floats) -> Floats:
        """Return the bound of the cheapest path through each stay."""
        arcs, constant = self._priced(worth)
        onward = dijkstra(arcs.T.tocsr(), indices=len(arcs.indptr) - 2)
        return (dijkstra(arcs, indices=len(self.group)) + onward)[: len(self.group)] + constant

    def _priced(self, worth: Floats) -> tuple[sparse.csr_array, float]:
        """Every path covers the same rows, so a toll on each row can make all arcs positive."""
        net = self.cost - worth[self.group]
        toll = max(0.0, float(-(net / self.length).min())) + 1e-3
        arcs = sparse.csr_array(self.spans * toll)
        arcs.data += np.r_[net, np.zeros(len(arcs.indptr))][arcs.indices]
        return arcs, float(worth.sum()) - toll * self.total_span
