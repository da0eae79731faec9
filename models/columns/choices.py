"""The columns of a problem, priced without being listed.

Each group (a call) takes exactly one column (a whole stay). A column pairs an entry (how the stay
begins) with one of a range of exits (how it ends), and its cost and resource use are the sums of
theirs. So thousands of entries and exits stand for millions of columns.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints, floats, ints, spread

BLOCK = 500_000
"""This many columns are priced at a time, which keeps memory flat."""


@dataclass(frozen=True)
class Columns:
    """Some columns, each given by the numbers of its entry and its exit."""

    entry: Ints
    exit: Ints

    def __len__(self) -> int:
        return len(self.entry)

    def __getitem__(self, which: Ints | Bools | list[int]) -> "Columns":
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
    """The entries and exits of all groups. Entries are in group order, and each has an exit."""

    group: Ints
    entry_cost: Floats
    first_exit: Ints
    last_exit: Ints
    exit_cost: Floats
    entry_place: Ints
    entry_step: Ints
    exit_step: Ints
    """Places and steps serve branching and neighbourhoods. A group that is left out has -1."""

    @cached_property
    def group_starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @property
    def groups(self) -> int:
        return len(self.group_starts)

    def entries_of(self, group: int) -> slice:
        last = self.group_starts[group + 1] if group + 1 < self.groups else len(self.group)
        return slice(self.group_starts[group], last)

    def cost(self, columns: Columns) -> Floats:
        return self.entry_cost[columns.entry] + self.exit_cost[columns.exit]

    def least_per_group(self, per_entry: Floats) -> Floats:
        return np.minimum.reduceat(per_entry, self.group_starts)

    def least_exit(self, per_exit: Floats) -> Floats:
        """Return, for each entry, the least value in its range of exits.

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


class ColumnBuilder:
    """Collects the entries and exits of each group in turn, and makes `Choices` of them."""

    def __init__(self) -> None:
        self._parts: list[tuple[np.ndarray, ...]] = []
        self._entries = self._exits = 0

    def add(
        self,
        group: int,
        place: int,
        entries: tuple[Ints, Floats],
        exits: tuple[Ints, Floats],
        ranges: tuple[Ints, Ints],
    ) -> tuple[int, int]:
        """Add entries and exits, each as steps and costs, and the range of exits of each entry.

        Returns the numbers of the first entry and the first exit.
        """
        first, ones = (self._entries, self._exits), np.ones_like(entries[0])
        linked = (ranges[0] + self._exits, ranges[1] + self._exits)
        self._parts.append(
            (group * ones, entries[1], *linked, exits[1], place * ones, entries[0], exits[0])
        )
        self._entries += len(entries[0])
        self._exits += len(exits[0])
        return first

    def add_nothing(self, group: int, cost: float) -> Columns:
        """Add the column that leaves a group out."""
        never, zero = np.array([-1]), np.array([0])
        entry, exit = self.add(
            group, -1, (never, np.array([cost])), (never, np.zeros(1)), (zero, zero + 1)
        )
        return Columns(zero + entry, zero + exit)

    def choices(self) -> Choices:
        joins = (ints, floats, ints, ints, floats, ints, ints, ints)
        arrays: list[Any] = [join(part[n] for part in self._parts) for n, join in enumerate(joins)]
        return Choices(*arrays)


@dataclass(frozen=True)
class Prices:
    """What every column costs once the resources it uses are charged for."""

    choices: Choices
    entry: Floats
    exit: Floats
    barred: tuple[Floats, Floats] | None = None
    """A column is barred if the counts of its entry and its exit here add up to 1 or more."""

    @cached_property
    def _surcharged(self) -> tuple[Floats, Floats, float]:
        """Return entry and exit prices that lift barred columns above a limit, and that limit."""
        if self.barred is None:
            return self.entry, self.exit, np.inf
        limit = float(np.abs(self.entry).max() + np.abs(self.exit).max() + 1)
        entry, exit = (3 * limit * count for count in self.barred)
        return self.entry + entry, self.exit + exit, limit

    @cached_property
    def per_entry(self) -> Floats:
        """Return the price of each entry with its best exit."""
        entry, exit, limit = self._surcharged
        least = entry + self.choices.least_exit(exit)
        return least if self.barred is None else np.where(least < limit, least, np.inf)

    @cached_property
    def per_group(self) -> Floats:
        return self.choices.least_per_group(self.per_entry)

    def reduced(self, columns: Columns) -> Floats:
        """Return each column's price, less the best in its group."""
        floor = self.per_group[self.choices.group[columns.entry]]
        return self.entry[columns.entry] + self.exit[columns.exit] - floor

    def complete(self, entries: Ints) -> Columns:
        """Give each of these entries its best exit."""
        first, last = self.choices.first_exit[entries], self.choices.last_exit[entries]
        exit, best = self._surcharged[1], first.copy()
        for at in np.flatnonzero(last - first > 1):
            best[at] += exit[first[at] : last[at]].argmin()
        return Columns(entries, best)

    def cheapest(
        self, count: int, ceiling: float, groups: Ints | None = None, block_size: int = BLOCK
    ) -> tuple[Columns, float]:
        """Return up to `count` columns of least reduced cost, none above `ceiling`.

        The second value is the least reduced cost of any column left out.
        """
        choices = self.choices
        entry, exit, limit = self._surcharged
        floor = np.minimum(self.per_group, 1e300)[choices.group]
        reduced = self.per_entry - floor
        wanted = (reduced <= ceiling) & np.isfinite(reduced)
        if groups is not None:
            wanted &= np.isin(choices.group, groups)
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
            until = max(done + 1, int(np.searchsorted(reach, reach[done] + block_size)))
            block, done = queue[done:until], until
            owner, exits = spread(choices.first_exit[block], choices.last_exit[block])
            entries = block[owner]
            price = entry[entries] + exit[exits]
            values = np.r_[values, np.where(price < limit, price - floor[entries], np.inf)]
            kept = Columns(np.r_[kept.entry, entries], np.r_[kept.exit, exits])
            keep = (values <= ceiling) & np.isfinite(values)
            if keep.sum() > count:
                keep[np.argpartition(values, count)[count:]] = False
            left_out = min(left_out, float(values[~keep].min(initial=np.inf)))
            kept, values = kept[keep], values[keep]
        return kept, left_out
