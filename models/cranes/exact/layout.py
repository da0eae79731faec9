"""A layout gives each vessel a position. Its bound assumes that cranes are always at hand."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

from ...search.deadline import Deadline
from ..lower_bounds import Minimum, minima
from ..terminal import Terminal

Neighbours = tuple[tuple[int, ...], ...]
"""This lists for each vessel the others whose hulls share a cell with its own."""


class Layouts:
    """What many layouts have in common is worked out once."""

    def __init__(self, terminal: Terminal, deadline: Deadline) -> None:
        self.terminal, self.deadline = terminal, deadline
        self.minimum = cache(self._minimum)
        self.timing = lru_cache(2**20)(self._timing)

    def _minimum(self, vessel: int, position: int) -> Minimum:
        """Return the fewest cranes, the fewest steps, and the least cost of cranes and position."""
        ship, found = self.terminal.vessels[vessel], minima(self.terminal, vessel, position)
        cranes, steps, cost, crane_steps = map(min, zip(*found, strict=True))
        aside = ship.position_cost * abs(position - ship.preferred_position)
        return Minimum(cranes, steps, cost + aside, crane_steps)

    def neighbours(self, positions: Sequence[int]) -> Neighbours:
        hulls = [
            (at, at + v.length) for at, v in zip(positions, self.terminal.vessels, strict=True)
        ]
        return tuple(
            tuple(
                m for m, (left, right) in enumerate(hulls) if m != n and left < end and at < right
            )
            for n, (at, end) in enumerate(hulls)
        )

    def bound(self, positions: Sequence[int]) -> float:
        least = [self.minimum(*each) for each in enumerate(positions)]
        steps, opens = tuple(minimum.steps for minimum in least), tuple(self.terminal.opens)
        timing = self.timing(self.neighbours(positions), steps, opens)
        return timing + sum(minimum.cost for minimum in least)

    def _timing(
        self, neighbours: Neighbours, steps: tuple[int, ...], free: tuple[int, ...]
    ) -> float:
        """Return the least cost of being early, late and overdue, if each berths from `free`.

        A vessel whose `free` is -1 is left out. Each of the others is tried as the next to berth.
        """
        if max(free) < 0 or not self.deadline.left:
            return 0.0
        terminal, least = self.terminal, math.inf
        for number, first in enumerate(free):
            vessel = terminal.vessels[number]
            last = 0 if vessel.alongside else terminal.closes[number] - steps[number]
            for start in range(first, min(last, max(first, vessel.eta)) + 1) if first >= 0 else ():
                end, after = start + steps[number], list(free)
                own = terminal.stay_cost(number, vessel.preferred_position, start, end)
                if own < least:
                    after[number] = -1
                    for other in neighbours[number]:
                        after[other] = max(free[other], end) if free[other] >= 0 else -1
                    least = min(least, own + self.timing(neighbours, steps, tuple(after)))
        return least
