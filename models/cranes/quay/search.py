"""Annealing finds the plan, prices guide and bound it, and SCIP polishes and proves it."""

import math
from random import Random

from ....schemas.results.result import Progress
from ...columns.scip import SolveOutcome
from ...search.deadline import Deadline
from ...search.granularity import below, rounded_up
from . import formulation, terms
from .annealing import Annealing, neighbours
from .insertion import greedy
from .layout import Layout
from .problem import Problem, Vessel
from .relaxation import Relaxation
from .scope import Scope, affordable, around

FIRST_ROUNDS, ROUNDS = 15, 100
"""For each vessel: in the run that gives the prices a target, and in the one after it."""
HEAT = (0.7, 2.2)
"""A run starts this hot, in multiples of what the mean vessel loses to the others."""
NUDGE = 1 / 15
"""On a crowded quay that is too hot, so it counts as no more than the cost of moving the vessel
by this share of its stay and its length.
"""
FREED, NODES = 6, 300
"""The vessels that SCIP may move far in a neighbourhood, and the nodes that it may spend on one."""
PROVABLE_GAP, PROVABLE_VESSELS = 0.12, 20
"""With a wider gap and more vessels, a proof is unlikely, and time goes to the plan."""


class Search:
    def __init__(self, problem: Problem, deadline: Deadline, progress: Progress) -> None:
        self.problem, self.deadline, self.progress = problem, deadline, progress
        self.granularity, self.random = terms.granularity(problem), Random(0)
        self.best = greedy(problem)
        self.value = None if self.best.plan() is None else self.best.value
        """Nothing while the best layout leaves a vessel too late."""
        self.floor = self.bound = sum(terms.least_cost(problem, each) for each in problem.vessels)
        self.relaxation: Relaxation | None = None
        progress(self.value, self.bound)

    @property
    def settled(self) -> bool:
        return self.bound == math.inf or self.bound > self._better

    @property
    def _open(self) -> bool:
        return not self.settled and self.deadline.left > 0

    @property
    def _better(self) -> float:
        """A plan is better than the best if it costs less than this."""
        return math.inf if self.value is None else below(self.value, self.granularity)

    def run(self) -> None:
        count, deadline = len(self.problem.vessels), self.deadline
        if self._open:
            self._anneal(self.best, FIRST_ROUNDS * count, deadline.within(deadline.left / 4))
        rounds, fruitless, patience = ROUNDS * count, 0, 0
        while self._open:
            before = self.best
            if self.relaxation is None and self.value is not None:
                self._relax(self.value)
            if self._open and fruitless >= patience:
                self._prove()
                fruitless, patience = 0, patience + 2
            if self._open:
                rival = self.best
                start = rival if self.random.random() < 0.5 else greedy(self.problem)
                self._blend(rival, self._anneal(start, rounds, deadline))
            if self._open:
                self._loosen(neighbours(self.best, FREED, self.random))
            rounds += rounds // 7
            fruitless = fruitless + 1 if self.best is before else 0

    def _anneal(self, start: Layout, rounds: int, deadline: Deadline) -> Layout:
        count = len(self.problem.vessels)
        favourites = self.relaxation.favourites if self.relaxation else [()] * count
        loss = min(self.best.value - self.floor, sum(map(_nudge, self.problem.vessels)))
        heat = self.random.uniform(*HEAT) * loss / count
        found = Annealing(favourites, self.random).run(start, rounds, heat, self.bound, deadline)
        self._offer(found)
        return found

    def _relax(self, value: float) -> None:
        self.relaxation = Relaxation(self.problem, affordable(self.problem, value))
        enough = min(self._better, value - 0.99 * self.granularity)
        self.relaxation.tighten(value, enough, self.deadline.within(self.deadline.left / 3))
        self._raise(self.relaxation.bound)

    def _prove(self) -> None:
        """Search every plan that could be better, for about as long as has gone by so far."""
        scopes, few = affordable(self.problem, math.inf), len(self.best.placed) <= PROVABLE_VESSELS
        if self.value is not None and self.relaxation:
            if not few and self.value - self.bound > PROVABLE_GAP * self.value:
                return
            scopes = self.relaxation.scopes(self._better)
        seconds = min(
            max(0.5, self.deadline.elapsed * (1 if few else 0.4)), 0.5 * self.deadline.left + 0.1
        )
        verdict = self._solve(scopes, self.deadline.within(seconds))
        self._raise(math.inf if verdict.finished else verdict.bound)

    def _blend(self, one: Layout, other: Layout) -> None:
        """Let SCIP take from each of two plans what it does best."""
        if self._open:
            self._polish([
                around(vessel, [one.spot(number), other.spot(number)], 1, 0, any_block=False)
                for number, vessel in enumerate(self.problem.vessels)
            ])  # fmt: skip

    def _loosen(self, freed: list[int]) -> None:
        """Let SCIP move these vessels far, and the others a little."""
        scopes: list[Scope] = []
        for number, vessel in enumerate(self.problem.vessels):
            spot, free = self.best.spot(number), number in freed
            cells, steps = vessel.length, spot.end - spot.start
            reach = (cells, steps) if free else (cells // 8, steps // 8)
            scopes.append(around(vessel, [spot], *reach, any_block=free))
        self._polish(scopes)

    def _polish(self, scopes: list[Scope]) -> None:
        if self.value is not None:
            self._solve(scopes, self.deadline.within(0.2 + 0.03 * self.deadline.elapsed), NODES)

    def _solve(self, scopes: list[Scope], deadline: Deadline, nodes: int = -1) -> SolveOutcome:
        plan, verdict = formulation.solve(self.problem, scopes, self._better, deadline, nodes)
        if plan is not None:
            self._offer(Layout.of(self.problem, plan))
        return verdict

    def _offer(self, layout: Layout) -> None:
        if layout.value < min(self._better, self.best.value):
            self.best = layout
            if (plan := layout.plan()) is not None:
                self.value = terms.value(self.problem, plan)
                self.progress(self.value, self.bound)

    def _raise(self, bound: float) -> None:
        bound = rounded_up(bound, self.granularity)
        if bound > self.bound:
            self.bound = bound if self.value is None else min(bound, self.value)
            self.progress(self.value, self.bound if math.isfinite(self.bound) else None)


def _nudge(vessel: Vessel) -> float:
    in_time = (vessel.late_cost + vessel.overdue_cost) * vessel.blocks[0].duration
    return NUDGE * (in_time + vessel.position_cost * vessel.length)
