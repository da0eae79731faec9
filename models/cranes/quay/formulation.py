"""The quay problem for SCIP: of any two vessels, one is gone in time or one lies to the left."""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from ...columns.matrices import membership
from ...columns.named import named
from ...columns.scip import Scip, SolveOutcome, booleans
from ...search.deadline import Deadline
from ...search.solver_params import QuayParams
from . import check, terms
from .problem import Berthing, Plan, Problem
from .scope import Scope


def solve(
    problem: Problem,
    scopes: list[Scope],
    ceiling: float,
    deadline: Deadline,
    params: QuayParams,
    nodes: int = -1,
) -> tuple[Plan | None, SolveOutcome]:
    """Find the best plan within the scopes that costs less than `ceiling`."""
    model = Formulation(problem, scopes)
    priorities = [(each, 1) for each in (model.chosen, *model.orders)]
    solver = Scip(
        deadline, ceiling, terms.granularity(problem), priorities, nodes, params.cut_rounds
    )
    cp.Problem(cp.Minimize(model.cost()), model.constraints()).solve(solver=solver)
    plan = None if model.chosen.value is None else model.plan()
    if plan and check.faults(problem, plan):
        # Where steps run to millions, SCIP's tolerance can be worth a whole one.
        return None, SolveOutcome(-math.inf, finished=False)
    return plan, solver.outcome


class Formulation:
    """The variables and the rules. In the docstrings, v and w are vessels, and k is a block."""

    def __init__(self, problem: Problem, scopes: list[Scope]) -> None:
        self.problem, count = problem, len(scopes)
        self.blocks = [block for scope in scopes for block in scope.blocks]
        self.owner = np.repeat(np.arange(count), [len(scope.blocks) for scope in scopes])
        self.mine = membership(self.owner, count)
        self.low, self.high = np.transpose([scope.positions for scope in scopes])
        self.first, self.last = np.transpose([scope.starts for scope in scopes])
        stays = [
            [
                terms.duration(problem, vessel, block, position)
                for block in scope.blocks
                for position in (
                    *scope.positions,
                    np.clip(vessel.preferred_position, *scope.positions),
                )
            ]
            for vessel, scope in zip(problem.vessels, scopes, strict=True)
        ]
        self.first_end = self.first + [min(each) for each in stays]
        self.last_end = np.minimum(self.last + [max(each) for each in stays], self.each("latest"))
        self.fewest = np.array([min(block.cranes for block in scope.blocks) for scope in scopes])
        self.chosen = booleans(len(self.blocks))
        self.position = cp.Variable(count, integer=True, bounds=[self.low, self.high])
        self.start = cp.Variable(count, integer=True, bounds=[self.first, self.last])
        self.end = cp.Variable(count, integer=True)
        self.first_crane = cp.Variable(count, integer=True, bounds=[0, problem.cranes])
        self.cranes = self.mine @ cp.multiply([block.cranes for block in self.blocks], self.chosen)
        self.distance, self.early, self.overdue = (
            cp.Variable(count, nonneg=True) for _ in range(3)
        )
        self.durations = np.array([block.duration for block in self.blocks])
        self.usual_stay = self.mine @ cp.multiply(self.durations, self.chosen)

        overlap = self.last_end[:, None] + problem.gap - self.first
        meet = np.minimum(overlap, overlap.T) > 0
        np.fill_diagonal(meet, False)
        self.one, self.other = np.nonzero(meet)
        """Both orders of each pair of vessels whose times could meet."""
        self.overlap = overlap[meet]
        self.before, self.left = (booleans(len(self.one)) for _ in range(2))
        self.orders = [self.before, self.left] if meet.any() else []

    def each(self, field: str) -> np.ndarray:
        return np.array([getattr(vessel, field) for vessel in self.problem.vessels])

    def constraints(self) -> list[cp.Constraint]:
        of_pairs = (
            self.one_order_a_pair,
            self.only_possible_orders,
            self.gone_before_the_other,
            self.left_of_the_other,
            self.cranes_left_of_the_other,
        )
        return named(
            self.one_block_a_vessel,
            self.block_on_the_rail,
            self.within_its_times,
            self.stay_lasts_its_block,
            self.slowdown_lengthens_the_stay,
            *(of_pairs if self.orders else ()),
            self.deviations_counted,
        )

    def one_block_a_vessel(self) -> Any:
        """Each vessel takes one block, which is a number of cranes with a duration.

        sum of chosen[k] over the blocks of v == 1, for each vessel v
        """
        return cp.Zero(self.mine @ self.chosen - 1)

    def block_on_the_rail(self) -> Any:
        """A vessel's consecutive cranes all exist.

        first_crane[v] + cranes[v] <= the number of cranes
        """
        return self.first_crane + self.cranes <= self.problem.cranes

    def within_its_times(self) -> Any:
        """A stay ends within the times that the vessel's scope allows.

        first_end[v] <= end[v] <= last_end[v]
        """
        return cp.hstack([self.first_end - self.end, self.end - self.last_end]) <= 0

    def stay_lasts_its_block(self) -> Any:
        """A stay lasts as long as its block takes, or longer if there is a slowdown.

        end[v] - start[v] >= sum of duration[k] * chosen[k], with equality if there is none
        """
        stay = self.end - self.start
        return stay >= self.usual_stay if self.problem.slowdown_percent else stay == self.usual_stay

    def slowdown_lengthens_the_stay(self) -> Any:
        """Each cell away from the preferred position lengthens the chosen block's duration.

        end[v] - start[v] - sum of duration[j] * chosen[j]
        >= duration[k] * slowdown * (distance[v] - furthest[v] * (1 - chosen[k])), for each k of v
        """
        if not self.problem.slowdown_percent:
            return None
        preferred, owner = self.each("preferred_position"), self.owner
        furthest = np.maximum(self.high - preferred, preferred - self.low)[owner]
        counted = self.distance[owner] - cp.multiply(furthest, 1 - self.chosen)
        longer = cp.multiply(self.durations * self.problem.slowdown_percent / 100, counted)
        return (self.end - self.start - self.usual_stay)[owner] >= longer

    def one_order_a_pair(self) -> Any:
        """Of two vessels whose times could meet, one is before or left of the other.

        before[v, w] + before[w, v] + left[v, w] + left[w, v] == 1
        """
        _, pair = np.unique(np.sort([self.one, self.other], axis=0), axis=1, return_inverse=True)
        return cp.Zero(membership(pair, len(pair) // 2) @ (self.before + self.left) - 1)

    def only_possible_orders(self) -> Any:
        """An order that the scopes or the number of cranes rule out is not taken.

        before[v, w] <= could_be_before[v, w], and left[v, w] <= could_be_left[v, w]
        """
        one, other = self.one, self.other
        could_be_before = self.first_end[one] + self.problem.gap <= self.last[other]
        could_be_left = (self.low + self.each("length"))[one] <= self.high[other]
        could_be_left &= self.fewest[one] + self.fewest[other] <= self.problem.cranes
        return cp.hstack(self.orders) <= np.r_[could_be_before, could_be_left]

    def gone_before_the_other(self) -> Any:
        """A vessel that is before another has gone a gap before the other berths.

        end[v] + gap - start[w] <= M * (1 - before[v, w]), where M is as small as the scopes allow
        """
        overlap = self.end[self.one] + self.problem.gap - self.start[self.other]
        return overlap <= cp.multiply(self.overlap, 1 - self.before)

    def left_of_the_other(self) -> Any:
        """A vessel that is left of another ends where the other begins, or sooner.

        position[v] + length[v] - position[w] <= M * (1 - left[v, w])
        """
        one, other, length = self.one, self.other, self.each("length")
        reach = np.maximum(0, (self.high + length)[one] - self.low[other])
        overlap = (self.position + length)[one] - self.position[other]
        return overlap <= cp.multiply(reach, 1 - self.left)

    def cranes_left_of_the_other(self) -> Any:
        """A vessel that is left of another has cranes that are left of the other's.

        first_crane[v] + cranes[v] - first_crane[w] <= (the number of cranes) * (1 - left[v, w])
        """
        overlap = (self.first_crane + self.cranes)[self.one] - self.first_crane[self.other]
        return overlap <= self.problem.cranes * (1 - self.left)

    def deviations_counted(self) -> Any:
        """The variables that carry costs are at least the deviations that they stand for.

        distance[v] >= |position[v] - preferred[v]|, early[v] >= eta[v] - start[v], and
        overdue[v] >= end[v] - due[v]
        """
        off = self.position - self.each("preferred_position")
        deviations = [off, -off, self.each("eta") - self.start, self.end - self.each("due")]
        counted = [self.distance, self.distance, self.early, self.overdue]
        return cp.hstack(counted) >= cp.hstack(deviations)

    def cost(self) -> cp.Expression:
        return (
            np.array([block.cost for block in self.blocks]) @ self.chosen
            + self.each("position_cost") @ self.distance
            + self.each("early_cost") @ self.early
            + self.each("late_cost") @ (self.start - self.each("eta") + self.early)
            + self.each("overdue_cost") @ self.overdue
        )

    def plan(self) -> Plan:
        chosen, *columns = (
            np.rint(np.asarray(each.value)).astype(int).tolist()
            for each in (self.chosen, self.position, self.start, self.first_crane)
        )
        blocks = [block for block, taken in zip(self.blocks, chosen, strict=True) if taken]
        return tuple(
            Berthing(
                vessel.id,
                position,
                start,
                start + terms.duration(self.problem, vessel, block, position),
                first_crane,
                block.cranes,
            )
            for vessel, block, position, start, first_crane in zip(
                self.problem.vessels, blocks, *columns, strict=True
            )
        )
