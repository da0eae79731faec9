"""The quay problem for SCIP: of any two vessels, one is gone in time or one lies to the left."""

import math

import cvxpy as cp
import numpy as np

from ...columns.matrices import membership
from ...columns.scip import Scip, SolveOutcome, booleans
from ...search.deadline import Deadline
from . import check, terms
from .problem import Berthing, Plan, Problem
from .scope import Scope

CUT_ROUNDS = 5


def solve(
    problem: Problem, scopes: list[Scope], ceiling: float, deadline: Deadline, nodes: int = -1
) -> tuple[Plan | None, SolveOutcome]:
    """The best plan within the scopes that costs less than `ceiling`."""
    model = _Formulation(problem, scopes)
    rules = [
        *model.one_block_each(),
        *model.work_takes_its_time(),
        *model.vessels_keep_apart(),
        *model.costs_are_counted(),
    ]
    priorities = [(each, 1) for each in (model.chosen, *model.orders)]
    solver = Scip(
        deadline, ceiling, terms.granularity(problem), priorities, nodes, cut_rounds=CUT_ROUNDS
    )
    cp.Problem(cp.Minimize(model.cost()), rules).solve(solver=solver)
    plan = None if model.chosen.value is None else model.plan()
    if plan and check.faults(problem, plan):
        # Where steps run to millions, SCIP's tolerance can be worth a whole one.
        return None, SolveOutcome(-math.inf, finished=False)
    return plan, solver.verdict


class _Formulation:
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
        self.orders: list[cp.Variable] = []

    def each(self, field: str) -> np.ndarray:
        return np.array([getattr(vessel, field) for vessel in self.problem.vessels])

    def one_block_each(self) -> list[cp.Constraint]:
        return [
            cp.Zero(self.mine @ self.chosen - 1),
            self.first_crane + self.cranes <= self.problem.cranes,
        ]

    def work_takes_its_time(self) -> list[cp.Constraint]:
        durations, stay = np.array([block.duration for block in self.blocks]), self.end - self.start
        usual = self.mine @ cp.multiply(durations, self.chosen)
        rules = [self.end >= self.first_end, self.end <= self.last_end]
        if not self.problem.slowdown_percent:
            return [*rules, stay == usual]
        preferred, owner = self.each("preferred_position"), self.owner
        furthest = np.maximum(self.high - preferred, preferred - self.low)[owner]
        counted = self.distance[owner] - cp.multiply(furthest, 1 - self.chosen)
        longer = cp.multiply(durations * self.problem.slowdown_percent / 100, counted)
        return [*rules, stay >= usual, (stay - usual)[owner] >= longer]

    def vessels_keep_apart(self) -> list[cp.Constraint]:
        gap, length, cranes = self.problem.gap, self.each("length"), self.problem.cranes
        overlap = self.last_end[:, None] + gap - self.first
        meet = np.minimum(overlap, overlap.T) > 0
        np.fill_diagonal(meet, False)
        if not meet.any():
            return []
        one, other = np.nonzero(meet)
        before, left = (booleans(len(one)) for _ in range(2))
        self.orders += [before, left]
        _, pair = np.unique(np.sort([one, other], axis=0), axis=1, return_inverse=True)
        could_be_before = self.first_end[one] + gap <= self.last[other]
        could_be_left = (self.low + length)[one] <= self.high[other]
        could_be_left &= self.fewest[one] + self.fewest[other] <= cranes
        reach = np.maximum(0, (self.high + length)[one] - self.low[other])
        return [
            cp.Zero(membership(pair, len(one) // 2) @ (before + left) - 1),
            before <= could_be_before,
            left <= could_be_left,
            self.end[one] + gap - self.start[other] <= cp.multiply(overlap[meet], 1 - before),
            (self.position + length)[one] - self.position[other] <= cp.multiply(reach, 1 - left),
            (self.first_crane + self.cranes)[one] - self.first_crane[other] <= cranes * (1 - left),
        ]

    def costs_are_counted(self) -> list[cp.Constraint]:
        off = self.position - self.each("preferred_position")
        return [
            self.distance >= off,
            self.distance >= -off,
            self.early >= self.each("eta") - self.start,
            self.overdue >= self.end - self.each("due"),
        ]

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
