"""A calendar numbers the working steps from 0, and knows the steps that they fall on."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..columns.arrays import Bools, Ints


class Calendar:
    """Every step outside the given spans is a working step."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        merged = [[0, 0]]
        for start, end in sorted(spans):
            if start <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([start, end])
        self._starts, self._ends = np.array(merged).T
        self._lost = np.cumsum(self._ends - self._starts)

    def number(self, step: ArrayLike) -> Ints:
        """Return the number of the first working step from this one."""
        span = np.searchsorted(self._starts, step, "right") - 1
        return np.maximum(step, self._ends[span]) - self._lost[span]

    def start(self, number: ArrayLike) -> Ints:
        span = np.searchsorted(self._ends - self._lost, number, "right") - 1
        return np.add(number, self._lost[span])

    def end(self, count: ArrayLike) -> Ints:
        """Return the end of the first `count` working steps, which must be one or more."""
        return self.start(np.subtract(count, 1)) + 1

    def works(self, step: Ints) -> Bools:
        return self.start(self.number(step)) == step
