"""Test many steps at once against windows and closures."""

from collections.abc import Iterable

import numpy as np

from .arrays import Bools, Ints

FOREVER = 1 << 40
"""The end of a span that never ends. It is past any step, with room to add steps to it."""

Spans = Iterable[tuple[int, int]]


def in_windows(windows: Spans | None, steps: Ints) -> Bools:
    """Say which steps lie in a window, both ends included. `None` allows every step."""
    inside = np.full(len(steps), windows is None)
    for first, last in windows or ():
        inside |= (first <= steps) & (steps <= last)
    return inside


def open_until(closures: Spans, steps: Ints) -> Ints:
    """Return, for each step, the step until which a berth could be held from then."""
    until = np.full(len(steps), FOREVER)
    for start, end in closures:
        if start < end:
            until = np.where(steps < end, np.minimum(until, np.maximum(start, steps)), until)
    return until
