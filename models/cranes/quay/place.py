"""The quay stage places the vessels.

Annealing finds the plan, prices guide and bound it, and SCIP polishes and proves it.
"""

import math
from dataclasses import asdict
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from ....schemas.results.result import Progress
from ...answer import Answer, quiet, require_valid
from ...columns.scip import SolveOutcome
from ...search.annealing import anneal
from ...search.deadline import Deadline
from ...search.incumbent import Incumbent
from ...search.partner import MOST_UNITS_OF_COST, Partner, side_by_side
from ...search.solver_params import DEFAULT_PARAMS, QuayParams, SolverParams
from . import check, formulation, terms
from .annealing import Reinsertion, neighbours
from .insertion import greedy
from .layout import Layout
from .problem import Berthing, Plan, Problem, Vessel
from .relaxation import Relaxation
from .scope import Scope, affordable, around


def first_come(problem: Problem) -> Plan | None:
    """Return the greedy plan, or None if it leaves a vessel too late."""
    usable = terms.trimmed(problem)
    return greedy(usable).plan() if usable else None


def place(
    problem: Problem,
    deadline: Deadline,
    progress: Progress = quiet,
    params: SolverParams = DEFAULT_PARAMS,
) -> Answer[Plan]:
    """Return the best plan found in the time, with a true bound: infinite if there is no plan."""
    if (usable := terms.trimmed(problem)) is None:
        return Answer(None, None, math.inf)
    phases = _Phases(usable, deadline, progress, params.quay)
    incumbent = phases.incumbent
    first_value = None if incumbent.plan is None else incumbent.value
    partner = _partner(usable) if deadline.left >= params.quay.partner_from_seconds else None
    with side_by_side(partner, incumbent, deadline, params.partner) as phases.deadline:
        phases.run()
    if incumbent.plan is not None:
        require_valid(check.faults(problem, incumbent.plan))
    return incumbent.answer(deadline.stop, first_value)


def _partner(problem: Problem) -> Partner[Plan] | None:
    """CP-SAT declines costs that are not small multiples of one amount, and a very busy quay."""
    unit, slowdown = terms.granularity(problem), Fraction(str(problem.slowdown_percent))
    dearest = Layout(problem).overrun_cost
    if (
        dearest > MOST_UNITS_OF_COST * unit
        or slowdown.denominator > 1000
        or len(problem.vessels) > 100
    ):
        return None

    def read(found: Any) -> Plan:
        plan = tuple(Berthing(**each) for each in found)
        require_valid(check.faults(problem, plan))
        return plan

    return Partner(f"{__package__}.partner", partial(asdict, problem), lambda _: [], read)


class _Phases:
    def __init__(
        self, problem: Problem, deadline: Deadline, progress: Progress, params: QuayParams
    ) -> None:
        self.problem, self.deadline, self.params, self.random = problem, deadline, params, Random(0)
        self.layout = greedy(problem)
        """This is the best layout so far. Unlike a plan, it may leave a vessel too late."""
        self.alone = sum(terms.least_cost(problem, each) for each in problem.vessels)
        self.incumbent = Incumbent[Plan](
            partial(terms.value, problem), progress, terms.granularity(problem), bound=self.alone
        )
        self.incumbent.offer(self.layout.plan())
        self.relaxation: Relaxation | None = None

    @property
    def going(self) -> bool:
        return not self.incumbent.settled and self.deadline.left > 0

    def run(self) -> None:
        """Take turns at annealing and polishing. Each proof waits for more idle turns."""
        first, tries = (each * len(self.problem.vessels) for each in self.params.tries_a_vessel)
        if self.going:
            self._anneal(self.layout, first, self.deadline.share(0.25))
        idle = patience = 0
        while self.going:
            before = self.layout
            self.incumbent.catch_up()
            if self.incumbent.plan is not None and self.incumbent.value < self.layout.value:
                self.layout = Layout.of(self.problem, self.incumbent.plan)
            if self.relaxation is None and self.incumbent.plan is not None:
                self._relax()
            if self.going and idle >= patience:
                self._prove()
                idle, patience = 0, patience + 2
            if self.going:
                rival = self.layout
                start = rival if self.random.random() < 0.5 else greedy(self.problem)
                self._blend(rival, self._anneal(start, tries, self.deadline))
            if self.going:
                self._loosen(neighbours(self.layout, self.params.freed, self.random))
            tries += tries // 7
            idle = idle + 1 if self.layout is before else 0

    def _anneal(self, start: Layout, tries: int, deadline: Deadline) -> Layout:
        vessels, params, random = self.problem.vessels, self.params, self.random
        favourites = self.relaxation.favourites if self.relaxation else [()] * len(vessels)
        loss = min(self.layout.value - self.alone, params.nudge * sum(map(_cost_to_move, vessels)))
        heat = random.uniform(*params.heat) * loss / len(vessels)
        moves = Reinsertion(favourites, random.uniform(0.3, 0.7), random, params)
        cooling, goal = params.cooling, self.incumbent.bound
        found = anneal(
            moves, start, deadline, random, tries=tries, heat=heat, cooling=cooling, goal=goal
        )
        self._offer(found)
        return found

    def _relax(self) -> None:
        incumbent, value = self.incumbent, self.incumbent.value
        self.relaxation = Relaxation(self.problem, affordable(self.problem, value), self.params)
        enough = min(incumbent.cutoff, value - 0.99 * incumbent.granularity)
        self.relaxation.tighten(value, enough, self.deadline.share(1 / 3))
        incumbent.raise_bound(self.relaxation.bound)

    def _prove(self) -> None:
        """Search every plan that could be better, for about as long as has gone by so far."""
        incumbent, deadline, (gap, vessels) = self.incumbent, self.deadline, self.params.provable
        scopes, few = affordable(self.problem, math.inf), len(self.problem.vessels) <= vessels
        if self.relaxation:
            if not few and not incumbent.within(gap):
                return
            scopes = self.relaxation.scopes(incumbent.cutoff)
        seconds = min(max(0.5, deadline.elapsed * (1 if few else 0.4)), 0.5 * deadline.left + 0.1)
        outcome = self._solve(scopes, deadline.within(seconds))
        incumbent.raise_bound(math.inf if outcome.finished else outcome.bound)

    def _blend(self, one: Layout, other: Layout) -> None:
        """Let SCIP take from each of two plans what it does best."""
        if self.going:
            self._polish([
                around(vessel, [one.spot(number), other.spot(number)], 1, 0, any_block=False)
                for number, vessel in enumerate(self.problem.vessels)
            ])  # fmt: skip

    def _loosen(self, freed: list[int]) -> None:
        """Let SCIP move these vessels far, and the others a little."""
        scopes: list[Scope] = []
        for number, vessel in enumerate(self.problem.vessels):
            spot, free = self.layout.spot(number), number in freed
            cells, steps = vessel.length, spot.end - spot.start
            reach = (cells, steps) if free else (cells // 8, steps // 8)
            scopes.append(around(vessel, [spot], *reach, any_block=free))
        self._polish(scopes)

    def _polish(self, scopes: list[Scope]) -> None:
        if self.incumbent.plan is not None:
            seconds = 0.2 + 0.03 * self.deadline.elapsed
            self._solve(scopes, self.deadline.within(seconds), self.params.nodes)

    def _solve(self, scopes: list[Scope], deadline: Deadline, nodes: int = -1) -> SolveOutcome:
        cutoff = self.incumbent.cutoff
        plan, outcome = formulation.solve(
            self.problem, scopes, cutoff, deadline, self.params, nodes
        )
        if plan is not None:
            self._offer(Layout.of(self.problem, plan))
        return outcome

    def _offer(self, layout: Layout) -> None:
        if layout.value < min(self.incumbent.cutoff, self.layout.value):
            self.layout = layout
            self.incumbent.offer(layout.plan())


def _cost_to_move(vessel: Vessel) -> float:
    """Return what it costs to move a vessel by its whole stay and its whole length."""
    in_time = (vessel.late_cost + vessel.overdue_cost) * vessel.blocks[0].duration
    return in_time + vessel.position_cost * vessel.length
