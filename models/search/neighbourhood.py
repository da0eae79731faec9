"""The neighbourhood search improves the best plan by changing a small part of it at a time."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

from .deadline import Deadline
from .incumbent import Incumbent
from .params import NeighbourhoodParams

Move = Callable[[Deadline], None]
"""A move tries one neighbourhood of the incumbent's plan, and offers the incumbent its find."""


def search_neighbourhoods(
    incumbent: Incumbent[Any], move: Move, deadline: Deadline, patience: float, gap: float = 0
) -> None:
    """Repeat the move until `patience` in a row gain nothing, or the plan is within `gap`."""
    idle = 0
    while incumbent.plan is not None and idle < patience and deadline.left:
        if incumbent.within(gap):
            return
        before = incumbent.value
        move(deadline)
        incumbent.catch_up()
        idle = 0 if incumbent.value < before else idle + 1


def sweep_neighbourhoods(
    incumbent: Incumbent[Any], moves: Sequence[Move], deadline: Deadline
) -> None:
    """Make these moves in turn, round and round, until none of them gains anything."""
    turns = cycle(moves)
    search_neighbourhoods(incumbent, lambda limit: next(turns)(limit), deadline, len(moves))


class AdaptiveSize:
    """A neighbourhood grows while it is easy to solve, and shrinks when it is not."""

    def __init__(self, params: NeighbourhoodParams, largest: int) -> None:
        self._params, self._largest, self._size = params, largest, float(params.first_size)

    @property
    def size(self) -> int:
        return round(self._size)

    def adapt(self, easy: bool) -> None:
        params = self._params
        size = self._size * (params.growth if easy else params.shrinkage)
        self._size = min(max(size, params.least_size), self._largest)
