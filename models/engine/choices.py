"""The columns of a problem, priced without being listed.

Each group (a call) takes exactly one column (a whole stay). A column pairs an entry (how the stay
begins) with one of a range of exits (how it ends), and its cost and resource use are the sums of
theirs. So thousands of entries and exits stand for millions of columns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints, ints, spread

BLOCK = 500_000
"""Columns priced at a time, which keeps memory flat."""


@dataclass(frozen=True)
class Columns:
    entry: Ints
    exit: Ints

    def __len__(self) -> int:
        return len(self.entry)

    def __getitem__(self, which: Ints | Bools) -> "Columns":
        return Columns(self.entry[which], self.exit[which])

    @property
    def keys(self) -> Ints:
        return self.entry << 32 | self.exit

    @staticmethod
    def union(*parts: "Columns | None") -> "Columns":
        keys = np.unique(ints(part.keys for part in parts if part is not None))
        return Columns(keys >> 32, keys & 0xFFFFFFFF)


@dataclass(frozen=True)
class Choices:
    """Entries are in group order, and every group has one. Every entry has an exit."""

    group: Ints
    entry_cost: Floats
    first_exit: Ints
    last_exit: Ints
    exit_cost: Floats

    @cached_property
    def group_starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @property
    def groups(self) -> int:
        return len(self.group_starts)

    def cost(self, columns: Columns) -> Floats:
        return self.entry_cost[columns.entry] + self.exit_cost[columns.exit]

    def least_per_group(self, per_entry: Floats) -> Floats:
        return np.minimum.reduceat(per_entry, self.group_starts)

    def least_exit(self, per_exit: Floats) -> Floats:
        """For each entry, the least value in its range of exits.

        Two overlapping blocks whose length is a power of two cover any range.
        """
        least = np.empty(len(self.group))
        blocks = per_exit
        for level, (entries, left, right) in enumerate(self._covers):
            if level:
                half = 1 << (level - 1)
                blocks = np.minimum(blocks[:-half], blocks[half:])
            least[entries] = np.minimum(blocks[left], blocks[right])
        return least

    @cached_property
    def _covers(self) -> list[tuple[Ints, Ints, Ints]]:
        levels = np.log2(self.last_exit - self.first_exit).astype(np.int64)
        members = [np.flatnonzero(levels == level) for level in range(levels.max() + 1)]
        return [
            (entries, self.first_exit[entries], self.last_exit[entries] - (1 << level))
            for level, entries in enumerate(members)
        ]


@dataclass(frozen=True)
class Prices:
    """What every column costs once the resources it uses are charged for."""

    choices: Choices
    entry: Floats
    exit: Floats

    @cached_property
    def per_entry(self) -> Floats:
        """The price of each entry with its best exit."""
        return self.entry + self.choices.least_exit(self.exit)

    @cached_property
    def per_group(self) -> Floats:
        return self.choices.least_per_group(self.per_entry)

    def complete(self, entries: Ints) -> Columns:
        """Give each of these entries its best exit."""
        first, last = self.choices.first_exit[entries], self.choices.last_exit[entries]
        best = [a + int(self.exit[a:b].argmin()) for a, b in zip(first, last, strict=True)]
        return Columns(entries, np.array(best, np.int64))

    def cheapest(self, count: int, ceiling: float) -> tuple[Columns, float]:
        """Up to `count` columns of least reduced cost, none above `ceiling`.

        A reduced cost is a price less the best in its group. The second value is the least
        reduced cost of any column left out.
        """
        choices = self.choices
        floor = self.per_group[choices.group]
        reduced = self.per_entry - floor
        wanted = (reduced <= ceiling) & np.isfinite(reduced)
        left_out = float(reduced[~wanted].min(initial=np.inf))
        queue = np.flatnonzero(wanted)
        queue = queue[np.argsort(reduced[queue], kind="stable")]
        reach = np.cumsum(choices.last_exit[queue] - choices.first_exit[queue])
        kept, values = Columns(ints([]), ints([])), np.empty(0)
        done = 0
        while done < len(queue):
            if len(kept) == count and reduced[queue[done]] >= values.max():
                left_out = min(left_out, float(reduced[queue[done]]))
                break
            until = max(done + 1, int(np.searchsorted(reach, reach[done] + BLOCK)))
            block, done = queue[done:until], until
            owner, exits = spread(choices.first_exit[block], choices.last_exit[block])
            entries = block[owner]
            values = np.r_[values, self.entry[entries] - floor[entries] + self.exit[exits]]
            kept = Columns(np.r_[kept.entry, entries], np.r_[kept.exit, exits])
            keep = (values <= ceiling) & np.isfinite(values)
            if keep.sum() > count:
                keep[np.argpartition(values, count)[count:]] = False
            left_out = min(left_out, float(values[~keep].min(initial=np.inf)))
            kept, values = kept[keep], values[keep]
        return kept, left_out
