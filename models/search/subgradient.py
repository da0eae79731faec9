"""Find prices that give a high Lagrangian bound. See Barahona and Anbil, *The volume algorithm*."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .deadline import Deadline

Prices = NDArray[np.float64]
Relaxed = Callable[[Prices], tuple[float, Prices]]
"""Takes prices, and returns their bound and by how much each priced limit is then exceeded."""


def best_prices(
    relaxed: Relaxed, prices: Prices, target: float, rounds: int, deadline: Deadline
) -> tuple[float, Prices]:
    """Return the highest bound met and its prices. `target` is the cost of a plan."""
    bound, mean_excess = relaxed(prices)
    pace = 0.1
    for done in range(rounds):
        direction = np.where((prices > 0) | (mean_excess > 0), mean_excess, 0)
        if bound >= target or not direction.any() or not deadline.left:
            break
        stride = pace * (target - bound) / np.vdot(direction, direction)
        tried = np.maximum(0, prices + stride * direction)
        value, excess = relaxed(tried)
        if value > bound:
            bound, prices = value, tried
            pace = min(2, 1.3 * pace) if np.vdot(excess, direction) > 0 else pace
        else:
            # The pace falls to a thousandth over all the rounds, unless gains raise it again.
            pace *= 0.001 ** (1 / rounds)
        mean_excess += max(0.03, 0.2 * 0.99**done) * (excess - mean_excess)
    return bound, prices
