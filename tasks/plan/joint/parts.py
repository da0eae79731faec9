"""A part of the port's plan, and the searches that the parts share one time limit for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import monotonic
from typing import Any

from ....models.registry import model_named, read_plan
from ....models.search.solver_params import ReorderingParams, SolverParams
from ....schemas.errors import NoPlanError
from ....schemas.results.result import MAXIMISED, Result, Stop
from ..problem import Problem, Timetable

AT_ONCE = 1e-9
"""With this time limit a model makes its greedy plans, from its hints too, and no search."""
PLAIN = ReorderingParams()


@dataclass(frozen=True)
class Part:
    """A plan of one terminal, or of the movements."""

    name: str
    problem: Problem
    result: Result
    instance: Any
    """The problem's instance at the port's true prices, with none that only steer a search."""

    @cached_property
    def plan(self) -> Any:
        return read_plan(self.result.model, self.result.solution)

    @cached_property
    def timetable(self) -> Timetable:
        return self.problem.timetable(self.result)

    @property
    def sign(self) -> int:
        return -1 if self.result.objective_name in MAXIMISED else 1

    @cached_property
    def costs(self) -> dict[str, float]:
        """What the port pays. What it earns is negative."""
        model, objective = model_named(self.result.model), self.result.objective_name
        own = model.costs_of(self.instance, self.plan, objective)
        return {name: self.sign * value for name, value in own.items()}

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


@dataclass
class Searches:
    """Solves each part with its own model, and keeps count of the time and of why each stopped."""

    limit: float
    greedy: bool
    params: SolverParams
    stop: Stop = Stop.FINISHED
    seconds: dict[str, float] = field(default_factory=dict)
    began: float = field(default_factory=monotonic)

    @property
    def left(self) -> float:
        """The share of the time limit that is left for searching."""
        if self.greedy or self.stop is Stop.INTERRUPTED:
            return 0
        return max(0, 1 - (monotonic() - self.began) / self.limit)

    def attempt(
        self, name: str, problem: Problem, share: float, starts: ReorderingParams = PLAIN
    ) -> tuple[Problem, Result]:
        """Search for a share of the time limit. With a share of 0, nothing is searched.

        `starts` says how much of that time goes to a good start for the movements.
        """
        searches = bool(share) and not self.greedy and self.stop is not Stop.INTERRUPTED
        limit = share * self.limit if searches else AT_ONCE
        solved, result = problem.solve(limit, params=replace(self.params, reordering=starts))
        self.seconds[name] = round(self.seconds.get(name, 0) + result.seconds, 3)
        if result.stop is Stop.INTERRUPTED or (searches and self.stop is Stop.FINISHED):
            self.stop = result.stop
        return solved, result

    def part(
        self, name: str, problem: Problem, share: float, starts: ReorderingParams = PLAIN
    ) -> Part:
        """Solve a `steered` problem, or raise `NoPlanError`."""
        solved, result = self.attempt(name, problem, share, starts)
        if result.solution is None:
            raise NoPlanError(f"{name}: {result.message} Nothing was stored.", result)
        return Part(name, solved, result, solved.inputs)


def changed(problem: Problem, change: Callable[[Problem], Problem]) -> Problem:
    """Make one change to a problem, and to each looser one that it may turn to."""

    def instead(result: Result) -> Callable[[], Problem] | None:
        looser = problem.instead and problem.instead(result)
        return looser and (lambda: changed(looser(), change))

    return replace(change(problem), instead=problem.instead and instead)


def steered(problem: Problem, priced: Callable[[Any], Any] = lambda same: same) -> Problem:
    """Put other prices on a problem's instance. Its `inputs` keep the instance as it was."""
    return changed(
        problem, lambda each: replace(each, instance=priced(each.instance), inputs=each.instance)
    )
