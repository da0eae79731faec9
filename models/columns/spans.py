"""Tide windows and closures, for many steps at once."""

from collections.abc import Iterable

import numpy as np

from .arrays import Bools, Ints

FOREVER = 1 << 40
"""The end of what has none. It is past any step, with room to add steps to it."""

Spans = Iterable[tuple[int, int]]


def in_windows(windows: Spans | None, steps: Ints) -> Bools:
    """A window includes both its ends. `None` allows every step."""
    inside = np.full(len(steps), windows is None)
    for first, last in windows or ():
        inside |= (first <= steps) & (steps <= last)
    return inside


def open_until(closures: Spans, steps: Ints) -> Ints:
    """Until when a berth could be held from each step."""
    until = np.full(len(steps), FOREVER)
    for start, end in closures:
        if start < end:
            until = np.where(steps < end, np.minimum(until, np.maximum(start, steps)), until)
    return until
