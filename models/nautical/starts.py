"""The times that each movement may take, as the engine's choices."""

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Ints, ints
from ..engine.choices import Choices, Columns, Menu
from .crews import Times
from .earliest import windows_of
from .stretches import Stretch


@dataclass(frozen=True)
class Starts:
    """An entry is a start, and the exit of the same number resumes at that time: see `Times`.

    A movement's last time may be `beyond` its cap. That stands for every later time, costs what the
    first of them would, and needs no unit. So the best choice gives a true bound, and is a best
    plan if nothing in it is beyond.
    """

    stretch: Stretch
    choices: Choices
    steps: Ints
    beyond: Bools
    late_cost: float
    """Of a step of late start, where those count first: more than all that breaks ties."""

    def times(self, columns: Columns) -> Times:
        return Times(self.steps[columns.entry], self.steps[columns.exit])

    def columns(self, times: Times) -> Columns:
        """The times must be listed."""
        keys = self.choices.group << 44 | self.steps
        return Columns(*np.searchsorted(keys, np.arange(len(times.start)) << 44 | np.array(times)))

    def overrun(self, columns: Columns) -> Ints:
        """The movements that these columns put beyond their caps."""
        return np.unique(self.choices.group[columns.exit[self.beyond[columns.exit]]])

    def first_cost(self, cost: float) -> float:
        """Of a choice that costs this much or more, the least that what counts first can be."""
        return float(np.floor(cost / self.late_cost + 0.25)) if self.late_cost else cost


def list_starts(stretch: Stretch) -> Starts:
    movements, menu = stretch.instance.movements, Menu()
    listed = [_steps(stretch, at) for at in range(len(movements))]
    ties = stretch.weights @ (ints(steps[-1:] for steps in listed) - stretch.requested)
    late_cost = stretch.waiting * float(np.ceil(2 * ties) + 1)
    for at, (movement, steps) in enumerate(zip(movements, listed, strict=True)):
        delay, first = (steps - movement.requested).astype(float), np.arange(len(steps))
        if stretch.waiting and movement.direction == "in":
            reach = steps
            for opens, closes in windows_of(movement):
                reach = np.where(steps >= opens, np.maximum(reach, closes), reach)
            first = np.maximum(first, np.searchsorted(steps, stretch.earliest.resumed[at]))
            exits, last = steps, np.searchsorted(steps, reach, "right")
        else:
            exits, last = np.full_like(steps, -1), first + 1
        menu.add(at, 0, (steps, late_cost * delay), (exits, movement.weight * delay), (first, last))
    choices, steps = menu.choices(), ints(listed)
    return Starts(stretch, choices, steps, steps > stretch.caps[choices.group], late_cost)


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
