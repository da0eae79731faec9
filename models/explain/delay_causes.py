"""Explain why a ship waits, by asking what barred each step at which it could have started."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Bools, Ints
from ..columns.spans import Spans, in_windows
from ..fields import Direction

MOST_STEPS = 10_000
"""A longer wait is examined at about this many steps, evenly spread."""

Barriers = Iterable[tuple[str, Bools]]
"""The name of each possible cause, with the lost steps that it bars. The first takes the blame."""


@dataclass(frozen=True)
class Wait:
    """A movement that was ready at one step and starts at another."""

    direction: Direction
    ready: int
    start: int
    barriers: Callable[[Ints], Barriers]
    """Given the lost steps in rising order, it says what bars them in the rest of the plan."""
    overdue: int = 0
    """The steps already lost when the plan begins, which count but are not explained."""


def served_outcome(name: str, waits: Iterable[Wait]) -> Outcome:
    """Add up a served ship's waits, and name their causes."""
    steps, held_by = {"in": 0, "out": 0}, []
    for wait in waits:
        length = max(0, wait.start - wait.ready)
        steps[wait.direction] += wait.overdue + length
        if length:
            lost = np.arange(wait.start - 1, wait.ready - 1, -1 - length // MOST_STEPS)[::-1]
            held_by += _causes(wait.barriers(lost))
    return Outcome(name, True, steps["in"], steps["out"], tuple(dict.fromkeys(held_by)))


def window_barriers(
    windows: Spans | None, rules: Mapping[str, Spans], lost: Ints
) -> Iterator[tuple[str, Bools]]:
    """Yield each rule's name with the lost steps that it bars.

    Windows without any named rule are taken to be the tide's.
    """
    outside = ~in_windows(windows, lost)
    for name, allowed in rules.items():
        yield name, outside & ~in_windows(allowed, lost)
    yield "time window" if rules else "tide", outside


def berth_barriers(closures: Spans, taken: Bools, arrivals: Ints, handling: int) -> Barriers:
    """Tell a berth that is closed from one that is `taken`, for each lost step's arrival.

    A closure is to blame if the stay would run into it. So is one that comes later, but before the
    planned arrival, unless another ship is in the way: the ship could not have left in time.
    """

    def closed_before(ends: Ints | int) -> Bools:
        closed = np.zeros(len(arrivals), bool)
        for start, end in closures:
            closed |= np.maximum(start, arrivals) < np.minimum(end, ends)
        return closed

    yield "berth closure", closed_before(arrivals + max(1, handling))
    yield "berth", taken
    yield "berth closure", closed_before(int(arrivals[-1]) + 1)


def _causes(barriers: Barriers) -> list[str]:
    """Blame each lost step on the first thing that bars it. If nothing does, the ship gave way."""
    found, explained = [], np.False_
    for name, barred in barriers:
        if (barred & ~explained).any():
            found.append(name)
        explained = explained | barred
    return found or ["other calls"]
