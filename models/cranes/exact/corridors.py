"""A corridor is the slots that a crane may hold at each step. They are its network's nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...columns.arrays import Bools, Ints, spread
from ...columns.matrices import picks
from ..terminal import Spell, Terminal


@dataclass(frozen=True)
class Corridors:
    """`low` and `high` are cranes by steps, from step `first` on. Both slots are allowed."""

    first: int
    low: Ints
    high: Ints

    @classmethod
    def fanning_out(
        cls, terminal: Terminal, crane_slots: Ints, first: int, last: int
    ) -> "Corridors":
        gone = np.arange(last - first + 1)
        low, high = crane_slots[:, None] - gone, crane_slots[:, None] + gone
        return cls(first, low.clip(0), high.clip(max=terminal.slots - 1))

    def allowing(self, spells: list[Spell]) -> "Corridors":
        """Narrow them so that these spells, within the span or not, can still be worked."""
        low, high = self.low.copy(), self.high.copy()
        steps = self.first + np.arange(low.shape[1])
        for start, end, crane, slot in spells:
            away = np.maximum(start - steps, steps - end).clip(0)
            low[crane:] = np.maximum(low[crane:], slot - away)
            high[: crane + 1] = np.minimum(high[: crane + 1], slot + away)
        return Corridors(self.first, low, high)

    @property
    def last(self) -> int:
        return self.first + self.low.shape[1] - 1

    @property
    def size(self) -> int:
        return int((self.high - self.low + 1).sum())

    @cached_property
    def nodes(self) -> tuple[Ints, Ints, Ints]:
        """These are the crane, the step and the slot of each node."""
        return self._listed(self.low, self.high)

    @property
    def borders(self) -> tuple[Ints, Ints, Ints]:
        """These are the slots whose left edge a crane is next to, as a step starts or ends."""
        low, high = self.low, self.high + 1
        return self._listed(
            np.minimum(low[:, :-1], low[:, 1:]), np.maximum(high[:, :-1], high[:, 1:])
        )

    def _listed(self, low: Ints, high: Ints) -> tuple[Ints, Ints, Ints]:
        owner, slot = spread(low.ravel(), high.ravel() + 1)
        crane, step = np.divmod(owner, low.shape[1])
        return crane, step + self.first, slot

    def holds(self, crane: Ints, step: Ints, slot: Ints) -> Bools:
        at = crane, step - self.first
        return (self.low[at] <= slot) & (slot <= self.high[at])

    def pick(self, crane: Ints, step: Ints, slot: Ints) -> sparse.csr_array:
        """Return a row for each triple, which picks its node if it has one."""
        widths = self.high - self.low + 1
        firsts = (np.cumsum(widths) - widths.ravel()).reshape(widths.shape) - self.low
        node = np.where(self.holds(crane, step, slot), firsts[crane, step - self.first] + slot, -1)
        return picks(node, self.size)

    def pick_from(self, crane: Ints, step: Ints, slot: Ints) -> sparse.csr_array:
        """Pick likewise, but a slot to the left of the corridor picks the corridor's first."""
        return self.pick(crane, step, np.maximum(slot, self.low[crane, step - self.first]))
