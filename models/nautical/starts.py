"""The times that each movement may take, as a program's columns."""

from dataclasses import dataclass, replace

import numpy as np

from ..columns.arrays import Bools, Floats, Ints, floats, ints
from ..columns.choices import Choices, Columns
from .crews import Times
from .earliest import windows_of
from .stretches import Stretch


@dataclass(frozen=True)
class Starts:
    """A movement has one group of columns, or, if it may wait, one to start and one to resume.

    A group's last time may be `beyond` the cap. That stands for every later time, costs what the
    first of them would, and needs no unit. So the best choice gives a true bound, and is a best
    plan if nothing in it is beyond.
    """

    stretch: Stretch
    choices: Choices
    starting: Ints
    resuming: Ints
    """Each movement's two groups, which are one and the same if it does not wait."""
    late_cost: float
    """Where late starts count first, a step of one costs this, more than all that breaks ties."""

    @property
    def steps(self) -> Ints:
        return self.choices.entry_step

    @property
    def movement(self) -> Ints:
        return np.searchsorted(self.resuming, self.choices.group)

    @property
    def beyond(self) -> Bools:
        return self.steps > self.stretch.caps[self.movement]

    def of_group(self, group: int) -> Ints:
        own = self.choices.entries_of(group)
        return np.arange(own.start, own.stop)

    def only(self, kept: Bools) -> "Starts":
        """Keep only these columns, of which each group has one or more."""
        choices = self.choices
        fewer = _choices(choices.group[kept], self.steps[kept], choices.entry_cost[kept])
        return replace(self, choices=fewer)

    def times(self, columns: Columns) -> Times:
        steps = self.steps[columns.entry]
        return Times(steps[self.starting], steps[self.resuming], 0 * self.starting)

    def columns(self, times: Times) -> Columns:
        """Return the columns of these times, which must be among those listed."""
        steps = np.empty(self.choices.groups, np.int64)
        steps[self.starting], steps[self.resuming] = times.start, times.resumed
        chosen = np.flatnonzero(self.steps == steps[self.choices.group])
        return Columns(chosen, chosen)

    def overrun(self, columns: Columns) -> Ints:
        """Return the movements that these columns put beyond their caps."""
        return np.unique(self.movement[columns.entry[self.beyond[columns.entry]]])

    def first_cost(self, cost: float) -> float:
        """Return the least first objective of a choice that costs this much or more."""
        return float(np.floor(cost / self.late_cost + 0.25)) if self.late_cost else cost


def list_starts(stretch: Stretch) -> Starts:
    movements = stretch.instance.movements
    listed = [_steps(stretch, at) for at in range(len(movements))]
    ties = stretch.weights @ (ints(steps[-1:] for steps in listed) - stretch.requested)
    late_cost = stretch.waiting * float(np.ceil(2 * ties) + 1)
    waits = np.array([stretch.waiting and movement.direction == "in" for movement in movements])
    resuming = np.cumsum(1 + waits) - 1
    groups: list[tuple[Ints, np.ndarray]] = []
    for at, (movement, steps) in enumerate(zip(movements, listed, strict=True)):
        if waits[at]:
            groups.append((steps, late_cost * (steps - movement.requested)))
        steps = steps[steps >= stretch.earliest.resumed[at]]
        cost = movement.weight + (0 if waits[at] else late_cost)
        groups.append((steps, cost * (steps - movement.requested)))
    steps, costs = zip(*groups, strict=True)
    group = np.repeat(np.arange(len(groups)), [len(own) for own in steps])
    choices = _choices(group, ints(steps), floats(costs))
    return Starts(stretch, choices, resuming - waits, resuming, late_cost)


def _choices(group: Ints, steps: Ints, cost: Floats) -> Choices:
    """Each column is one entry, with an exit of its own that adds nothing."""
    number = np.arange(len(steps))
    return Choices(group, cost, number, number + 1, 0 * cost, 0 * number, steps, steps)


def _steps(stretch: Stretch, at: int) -> Ints:
    step, cap, start = stretch.step, int(stretch.caps[at]), int(stretch.earliest.start[at])
    windows = [
        (max(first, start), min(last, int(stretch.limits[at])))
        for first, last in windows_of(stretch.instance.movements[at])
    ]
    past = (cap // step + 1) * step
    later = sorted(max(first, past) for first, last in windows if max(first, past) <= last)
    within = (np.arange(first, min(last, cap) + 1, step) for first, last in windows)
    return np.unique(ints([*within, later[:1]]))
