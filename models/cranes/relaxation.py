"""A true bound at any size: hulls that do not overlap, each with cranes all to itself.

Its size grows with the pairs of vessels, and not with the steps or the cells.
"""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from ..columns.matrices import membership
from ..columns.scip import Scip, booleans
from ..search.deadline import Deadline
from .lower_bounds import alone, cheapest_work, least_floors
from .terminal import Terminal

MOST_VESSELS = 80
MOST_STEPS = 10**5
"""Beyond this, SCIP's tolerance on a binary variable is worth a good part of a step."""


def each_alone(terminal: Terminal) -> float:
    return sum(alone(terminal, vessel) for vessel in range(len(terminal.vessels)))


def quay_bound(terminal: Terminal, deadline: Deadline, cutoff: float) -> float:
    """At most `cutoff`, which is the cost of a plan. Infinite if it proves that there is none."""
    least = each_alone(terminal)
    fits = 1 < len(terminal.vessels) <= MOST_VESSELS and max(terminal.closes) <= MOST_STEPS
    if not fits or least >= cutoff or not deadline.left:
        return min(least, cutoff)
    hulls, solver = _Hulls(terminal), Scip(deadline, cutoff, cut_rounds=5)
    rules = [*hulls.within_limits(), *hulls.long_enough(), *hulls.apart()]
    cp.Problem(cp.Minimize(hulls.cost()), rules).solve(solver=solver)
    return min(max(least, solver.verdict.bound), cutoff)


class _Hulls:
    def __init__(self, terminal: Terminal) -> None:
        self.terminal, count = terminal, len(terminal.vessels)
        self.opens, self.closes = np.array(terminal.opens), np.array(terminal.closes)
        options = [(n, *floor) for n in range(count) for floor in least_floors(terminal, n)]
        owner, _, self.steps, self.crane_cost = map(np.array, zip(*options, strict=True))
        self.owned = membership(owner, count)
        self.option = booleans(len(options))
        self.position, self.start, self.end = (cp.Variable(count) for _ in range(3))
        self.aside = cp.abs(self.position - self.of("preferred_position"))

        # A floor has paid for the slowdown at the nearest position, and for rounding up there.
        nearest = [
            terminal.nearest(n, v.preferred_position) for n, v in enumerate(terminal.vessels)
        ]
        self.paid = np.array([sum(w for _, w in terminal.bays(*at)) for at in enumerate(nearest)])
        work = np.array([sum(bay.work for bay in vessel.bays) for vessel in terminal.vessels])
        slowdown = work * terminal.instance.slowdown_percent / 100
        self.work = work + cp.multiply(slowdown, self.aside)

    def of(self, field: str) -> Any:
        return np.array([getattr(vessel, field) for vessel in self.terminal.vessels], float)

    def within_limits(self) -> Iterator[Any]:
        yield self.position >= np.array([allowed[0] for allowed in self.terminal.positions])
        yield self.position <= np.array([allowed[-1] for allowed in self.terminal.positions])
        yield self.start >= self.opens
        yield self.start <= self.closes * (1 - self.of("alongside"))
        yield self.end <= self.closes

    def long_enough(self) -> Iterator[Any]:
        yield self.owned @ self.option == 1
        yield self.end - self.start >= self.owned @ cp.multiply(self.steps, self.option)
        yield cp.multiply(np.array(self.terminal.most_cranes), self.end - self.start) >= self.work

    def apart(self) -> Iterator[Any]:
        one, other = np.triu_indices(len(self.opens), 1)
        meet = (self.opens[one] < self.closes[other]) & (self.opens[other] < self.closes[one])
        if not (pairs := int(meet.sum())):
            return
        one, other = np.r_[one[meet], other[meet]], np.r_[other[meet], one[meet]]
        before, left = (booleans(2 * pairs) for _ in range(2))
        steps, cells = self.closes[one] - self.opens[other], self.terminal.instance.quay_length
        yield self.end[one] - self.start[other] <= cp.multiply(steps, 1 - before)
        yield self.position[one] + self.of("length")[one] - self.position[other] <= cells * (
            1 - left
        )
        yield (before + left)[:pairs] + (before + left)[pairs:] == 1

    def cost(self) -> Any:
        return (
            self.of("position_cost") @ self.aside
            + self.of("early_cost") @ cp.pos(self.of("eta") - self.start)
            + self.of("late_cost") @ cp.pos(self.start - self.of("eta"))
            + self.of("overdue_cost") @ cp.pos(self.end - self.of("due"))
            + self.crane_cost @ self.option
            + cheapest_work(self.terminal) * cp.sum(cp.pos(self.work - self.paid))
        )
