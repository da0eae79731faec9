"""Where all costs are multiples of one amount, the granularity, a better plan gains that much."""

import math

import numpy as np
from numpy.typing import ArrayLike

PARTS = (1, 600, 30_000)
"""A granularity is a whole number of these parts of 1, so cents and rates by the minute fit."""


def rounding(value: float) -> float:
    """Return what the solvers' rounding errors may amount to in a cost of this size."""
    return 1e-6 + 1e-9 * abs(value)


def granularity_of(costs: ArrayLike) -> float:
    """Return the greatest amount of which each cost is a multiple, or 0 if there is none."""
    distinct = np.unique(np.asarray(costs, float))
    for parts in PARTS:
        scaled = distinct * parts
        whole, largest = np.rint(scaled), np.abs(scaled).max(initial=0)
        noise = min(1e-9, 1e-14 * largest)
        if largest < 2**53 and np.allclose(scaled, whole, rtol=1e-13, atol=noise):
            return float(np.gcd.reduce(whole.astype(np.int64))) / parts
    return 0.0


def below(value: float, granularity: float) -> float:
    """Return a cut-off that every plan cheaper than `value` is under."""
    if not math.isfinite(value):
        return value
    slack = rounding(value)
    return value - max(slack, min(0.9 * granularity, granularity - slack))


def rounded_up(bound: float, granularity: float, size: float = 0) -> float:
    """Return the least that a plan can cost, given a bound made from numbers up to `size`."""
    if not granularity or not math.isfinite(bound):
        return bound
    return (
        math.ceil((bound - rounding(max(abs(bound), abs(size)))) / granularity - 1e-3) * granularity
    )
