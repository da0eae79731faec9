"""A true bound at any size: hulls that do not overlap, each with cranes all to itself.

Its size grows with the pairs of vessels, and not with the steps or the cells.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from ..columns.matrices import membership
from ..columns.named import named
from ..columns.scip import Scip, booleans
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .lower_bounds import alone, cheapest_work, minima_anywhere
from .terminal import Terminal

MOST_STEPS = 10**5
"""Beyond this, SCIP's tolerance on a binary variable is worth a good part of a step."""


def each_alone(terminal: Terminal) -> float:
    return sum(alone(terminal, vessel) for vessel in range(len(terminal.vessels)))


def quay_bound(
    terminal: Terminal, deadline: Deadline, cutoff: float, params: SolverParams
) -> float:
    """Return a bound no higher than `cutoff`. It is infinite if there is proven to be no plan."""
    least = each_alone(terminal)
    few = 1 < len(terminal.vessels) <= params.cranes.most_hulls
    fits = few and max(terminal.closes) <= MOST_STEPS
    if not fits or least >= cutoff or not deadline.left:
        return min(least, cutoff)
    hulls, solver = Hulls(terminal), Scip(deadline, cutoff, cut_rounds=params.quay.cut_rounds)
    cp.Problem(cp.Minimize(hulls.cost()), hulls.constraints()).solve(solver=solver)
    return min(max(least, solver.outcome.bound), cutoff)


class Hulls:
    """The variables and the rules of the relaxation. In the docstrings, v and w are vessels."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal, count = terminal, len(terminal.vessels)
        self.opens, self.closes = np.array(terminal.opens), np.array(terminal.closes)
        options = [(n, *minimum) for n in range(count) for minimum in minima_anywhere(terminal, n)]
        owner, _, self.steps, self.crane_cost, _ = map(np.array, zip(*options, strict=True))
        self.owned = membership(owner, count)
        self.option = booleans(len(options))
        self.position, self.start, self.end = (cp.Variable(count) for _ in range(3))
        self.aside = cp.abs(self.position - self.of("preferred_position"))

        # A minimum has paid for the slowdown at the nearest position, and for rounding up there.
        nearest = [
            terminal.nearest(n, v.preferred_position) for n, v in enumerate(terminal.vessels)
        ]
        self.paid = np.array([sum(w for _, w in terminal.bays(*at)) for at in enumerate(nearest)])
        work = np.array([sum(bay.work for bay in vessel.bays) for vessel in terminal.vessels])
        slowdown = work * terminal.instance.slowdown_percent / 100
        self.work = work + cp.multiply(slowdown, self.aside)

        one, other = np.triu_indices(count, 1)
        meet = (self.opens[one] < self.closes[other]) & (self.opens[other] < self.closes[one])
        self.pairs = int(meet.sum())
        self.one, self.other = np.r_[one[meet], other[meet]], np.r_[other[meet], one[meet]]
        self.before, self.left = (booleans(2 * self.pairs) for _ in range(2))

    def of(self, field: str) -> Any:
        return np.array([getattr(vessel, field) for vessel in self.terminal.vessels], float)

    def constraints(self) -> list[cp.Constraint]:
        of_pairs = (self.gone_before_the_other, self.left_of_the_other, self.one_order_a_pair)
        return named(
            self.within_the_quay,
            self.within_its_times,
            self.one_option_a_vessel,
            self.stay_lasts_its_option,
            self.stay_covers_the_work,
            *(of_pairs if self.pairs else ()),
        )

    def within_the_quay(self) -> Any:
        """A vessel lies where its length and its clearance allow.

        lowest[v] <= position[v] <= highest[v]
        """
        lowest, highest = np.array([(at[0], at[-1]) for at in self.terminal.positions]).T
        return cp.hstack([lowest - self.position, self.position - highest]) <= 0

    def within_its_times(self) -> Any:
        """A stay lies within the vessel's times, and starts at step 0 if the vessel is alongside.

        earliest[v] <= start[v] <= latest[v] * (1 - alongside[v]), and end[v] <= latest[v]
        """
        last_start = self.closes * (1 - self.of("alongside"))
        excess = [self.opens - self.start, self.start - last_start, self.end - self.closes]
        return cp.hstack(excess) <= 0

    def one_option_a_vessel(self) -> Any:
        """Each vessel takes one number of cranes, which comes with its least steps and cost.

        sum of option[o] over the options of v == 1, for each vessel v
        """
        return self.owned @ self.option == 1

    def stay_lasts_its_option(self) -> Any:
        """A stay is as long as its number of cranes needs.

        end[v] - start[v] >= sum of steps[o] * option[o] over the options of v
        """
        return self.end - self.start >= self.owned @ cp.multiply(self.steps, self.option)

    def stay_covers_the_work(self) -> Any:
        """The most cranes that a vessel may have can do its work, slowdown included, in its stay.

        max_cranes[v] * (end[v] - start[v]) >= work[v] * (1 + slowdown * |position[v] - preferred|)
        """
        return cp.multiply(np.array(self.terminal.most_cranes), self.end - self.start) >= self.work

    def gone_before_the_other(self) -> Any:
        """A vessel that is before another has gone when the other berths.

        end[v] - start[w] <= (latest[v] - earliest[w]) * (1 - before[v, w])
        """
        steps = self.closes[self.one] - self.opens[self.other]
        return self.end[self.one] - self.start[self.other] <= cp.multiply(steps, 1 - self.before)

    def left_of_the_other(self) -> Any:
        """A vessel that is left of another ends where the other begins, or sooner.

        position[v] + length[v] - position[w] <= quay_length * (1 - left[v, w])
        """
        overlap = self.position[self.one] + self.of("length")[self.one] - self.position[self.other]
        return overlap <= self.terminal.instance.quay_length * (1 - self.left)

    def one_order_a_pair(self) -> Any:
        """Of two vessels whose times could meet, one is before or left of the other.

        before[v, w] + before[w, v] + left[v, w] + left[w, v] == 1
        """
        ordered = self.before + self.left
        return ordered[: self.pairs] + ordered[self.pairs :] == 1

    def cost(self) -> Any:
        return (
            self.of("position_cost") @ self.aside
            + self.of("early_cost") @ cp.pos(self.of("eta") - self.start)
            + self.of("late_cost") @ cp.pos(self.start - self.of("eta"))
            + self.of("overdue_cost") @ cp.pos(self.end - self.of("due"))
            + self.crane_cost @ self.option
            + cheapest_work(self.terminal) * cp.sum(cp.pos(self.work - self.paid))
        )
