"""Many states of the terminal at one step lie side by side in the columns of one table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...columns.arrays import Floats, Ints

WAITING, ALONGSIDE, GONE = range(3)
IDLE = -1


class Rows:
    """These say where each fact about a state is in the table."""

    def __init__(self, cranes: int, vessels: int, bays: int) -> None:
        sizes = (cranes, cranes, cranes, vessels, vessels, bays, cranes, vessels)
        spans = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        self.count = sum(sizes)
        self.slot = spans[0]
        """This is where work, its own or a neighbour's, last forced each crane to be."""
        self.low, self.high = spans[1:3]
        """It could have reached these slots since. It pays for the move when it is needed."""
        self.status, self.assigned, self.work_left = spans[3:6]
        """`assigned` has a bit for each crane."""
        self.lasting = slice(0, spans[5].stop)
        self.bay, self.worked = spans[6:]
        """These hold each crane's bay, and how each vessel was worked, in the last step only."""


@dataclass(frozen=True)
class States:
    table: Any
    cost: Floats
    """This is the cost so far. Of plans that go on from here, none costs less than `bound`."""
    bound: Floats
    parent: Ints

    def __len__(self) -> int:
        return len(self.cost)

    def only(self, kept: Any) -> "States":
        at = np.flatnonzero(kept) if kept.dtype == bool else kept
        return States(self.table.take(at, axis=1), self.cost[at], self.bound[at], self.parent[at])

    @staticmethod
    def joined(parts: list["States"]) -> "States":
        fields = zip(*((p.table, p.cost, p.bound, p.parent) for p in parts), strict=True)
        return States(*(np.concatenate(field, axis=-1) for field in fields))

    def distinct(self, rows: Rows) -> "States":
        """Keep the cheapest of each set of states that have the same future."""
        if not len(self):
            return self
        words, room = [np.zeros(len(self), np.int64)], 63
        for row in self.table[rows.lasting]:
            least = int(row.min())
            if (bits := (int(row.max()) - least).bit_length()) > room:
                words, room = [*words, np.zeros(len(self), np.int64)], 63
            words[-1], room = words[-1] << bits | row - least, room - bits
        order = np.lexsort((self.cost, *words))
        differs = np.any([np.diff(word[order]) != 0 for word in words], axis=0)
        return self.only(order[np.r_[True, differs]])
