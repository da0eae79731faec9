"""The problem that a builder hands over, which can fall back on a looser one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...models.explain.unserved import without_proof
from ...models.registry import solve
from ...models.search.hints import Hints
from ...models.search.solver_params import DEFAULT_PARAMS, SolverParams
from ...schemas.documents import Document
from ...schemas.results.result import Progress, Result, Status, Stop
from ...schemas.results.schedule import ScheduledActivity, ScheduledCall
from ...warehouse.schedules import GivenBerths
from .call import Call
from .grid import Grid

Instead = Callable[[Result], Callable[[], "Problem"] | None]
"""Takes a result, and returns the maker of a looser problem, or None if the result will do."""

EASED_WITHOUT_PROOF = (
    "The search ended before it found a plan under all the rules, so some were eased, though such "
    "a plan may exist."
)


@dataclass(frozen=True)
class Timetable:
    calls: list[ScheduledCall]
    activities: list[ScheduledActivity]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    instance: Document
    grid: Grid
    timetable: Callable[[Result], Timetable]
    """Turns a result with a plan back into the port's times and names."""
    notes: list[str]
    given_berths: GivenBerths
    instead: Instead | None = None
    inputs: object = None
    """What tells a repeat of this problem from a new one, if that is not its instance."""
    based_on: int | None = None
    """The version whose promises it tries to keep."""
    keeps_promises: Callable[[Result], bool] = lambda _: True
    """Whether a plan keeps all that is frozen or pinned, and not released."""
    unproven: Stop | None = None
    """What cut short an earlier search on which this problem rests. No plan is then optimal."""
    advises: bool = True
    """Whether a ship that would wait is told to come later."""
    hints: Hints = field(default_factory=dict)
    """The published plan, from which the search starts."""
    unkept: tuple[str, ...] = ()
    """Words for the stated rules that it leaves out, beside those that `rules.unkept` finds."""
    crew_names: Callable[[Any, Result], Result] | None = None
    """Takes the instance and a result with a plan, and gives its routes to the port's own units."""
    forecasts: Sequence[Call] = ()
    """The calls as they are planned, with the quantiles under which a plan is rehearsed."""
    rivals: "tuple[Problem, ...]" = ()
    """The same calls with slack. The plan that does best in rehearsal is taken."""

    def eased(
        self, instance: Document, note: str, refusals: Mapping[str, str] | None = None
    ) -> "Problem":
        """Return this problem with a looser instance, which refuses calls for these reasons."""
        reasons = refusals or {}

        def timetable(result: Result) -> Timetable:
            whole = self.timetable(result)
            calls = [
                replace(row, unserved_reason=reasons.get(row.vessel, row.unserved_reason))
                for row in whole.calls
            ]
            return replace(whole, calls=calls)

        notes = [*self.notes, note] if note and note not in self.notes else self.notes
        return replace(self, instance=instance, timetable=timetable, notes=notes)

    def solve(
        self,
        limit: float,
        method: str | None = None,
        objective: str | None = None,
        progress: Progress | None = None,
        params: SolverParams = DEFAULT_PARAMS,
    ) -> "tuple[Problem, Result]":
        """Return the problem that was solved, which is this one or a looser one, and its result."""
        problem, result = self._solve(limit, method, objective, progress, params)
        if problem.crew_names and result.solution is not None:
            return problem, problem.crew_names(problem.instance, result)
        return problem, result

    def _solve(
        self,
        limit: float,
        method: str | None,
        objective: str | None,
        progress: Progress | None,
        params: SolverParams,
    ) -> "tuple[Problem, Result]":
        def search(seconds: float) -> Result:
            return solve(
                self.instance, seconds, method, objective, progress, params=params, hints=self.hints
            )

        if self.instead is None:
            result = search(limit)
            return self, _unproven(result, self.unproven) if self.unproven else result
        result, spent = solve(self.instance, limit, "fcfs", objective), 0.0

        def left() -> float:
            return max(limit - spent - result.seconds, limit / 4)

        if method != "fcfs" and result.stop is not Stop.INTERRUPTED:
            # If even a greedy plan will not do, half the time is kept for the looser problem.
            allowed, spent = left() / (2 if self.instead(result) else 1), result.seconds
            result = search(allowed)
        problem = self
        if result.stop is not Stop.INTERRUPTED and (looser := self.instead(result)):
            allowed, spent = left(), spent + result.seconds
            doubt = result.status is Status.NO_SOLUTION and method != "fcfs" and result.stop
            problem, result = looser()._solve(allowed, method, objective, progress, params)
            if doubt:
                problem = problem.eased(problem.instance, EASED_WITHOUT_PROOF)
                result = _unproven(result, doubt)
        return problem, replace(result, seconds=round(spent + result.seconds, 3))


def _unproven(result: Result, stop: Stop) -> Result:
    """Take back the claims of an optimal result whose problem rests on an unfinished search."""
    if result.status is not Status.OPTIMAL:
        return result
    outcomes = without_proof(result.outcomes)
    return replace(result, status=Status.FEASIBLE, stop=stop, outcomes=outcomes)


def without_a_plan(looser: Callable[[], Problem]) -> Instead:
    """Make an `instead` that turns to the looser problem only if no plan is found."""
    return lambda result: looser if result.solution is None else None
