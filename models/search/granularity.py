"""Where all costs are multiples of one amount, the grain, a better plan is better by that much."""

import math

import numpy as np
from numpy.typing import ArrayLike

PARTS = (1, 600, 30_000)
"""A grain is a whole number of these parts of 1: cents, and hourly rates by the minute, fit."""


def rounding(value: float) -> float:
    """What the solvers' rounding errors may amount to in a cost of this size."""
    return 1e-6 + 1e-9 * abs(value)


def grain_of(costs: ArrayLike) -> float:
    """Each of these costs is a multiple of this; 0 where they have no common measure."""
    distinct = np.unique(np.asarray(costs, float))
    for parts in PARTS:
        scaled = distinct * parts
        whole, largest = np.rint(scaled), np.abs(scaled).max(initial=0)
        noise = min(1e-9, 1e-14 * largest)
        if largest < 2**53 and np.allclose(scaled, whole, rtol=1e-13, atol=noise):
            return float(np.gcd.reduce(whole.astype(np.int64))) / parts
    return 0.0


def below(value: float, granularity: float) -> float:
    """A cut-off that every plan cheaper than `value` is under."""
    if not math.isfinite(value):
        return value
    slack = rounding(value)
    return value - max(slack, min(0.9 * granularity, granularity - slack))


def rounded_up(bound: float, granularity: float, size: float = 0) -> float:
    """The least that a plan can cost, given this bound. It came from numbers up to `size`."""
    if not granularity or not math.isfinite(bound):
        return bound
    return (
        math.ceil((bound - rounding(max(abs(bound), abs(size)))) / granularity - 1e-3) * granularity
    )
