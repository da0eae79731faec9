"""Find prices that give a high Lagrangian bound. See Barahona and Anbil, *The volume algorithm*."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .deadline import Deadline

Prices = NDArray[np.float64]
Relaxed = Callable[[Prices], tuple[float, Prices]]
"""Takes prices, and returns their bound and by how much each priced limit is then exceeded."""


class PriceAscent:
    """Raises the prices where demand has lately exceeded supply, and lowers the others.

    It keeps its pace and its memory of the demand from one climb to the next.
    """

    def __init__(self, weights: Prices | float = 1) -> None:
        """A price moves the faster, the greater its weight."""
        self._weights, self._pace = weights, 0.05
        self._excess: Prices | None = None

    def climb(
        self, relaxed: Relaxed, prices: Prices, target: float, rounds: int, deadline: Deadline
    ) -> tuple[float, Prices]:
        """Return the highest bound met and its prices. `target` is the cost of a plan."""
        bound, tried = -math.inf, prices
        for _ in range(rounds):
            value, excess = relaxed(tried)
            mean = excess if self._excess is None else self._excess + 0.03 * (excess - self._excess)
            self._excess = mean
            self._pace = min(max(self._pace * (1.1 if value > bound else 0.98), 0.001), 1)
            if value > bound:
                bound, prices = value, tried
            if bound >= target or not deadline.left:
                break
            mean = np.where((prices > 0) | (mean > 0), mean, 0)
            direction, shortfall = self._weights * mean, max(target - bound, 0.01 * abs(target))
            stride = self._pace * shortfall / max(float(np.vdot(direction, mean)), 1)
            tried = np.maximum(0, prices + stride * direction)
        return bound, prices
