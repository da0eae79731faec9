"""The problem that a builder hands over, which can fall back on a looser one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...models.registry import solve
from ...schemas.documents import Document
from ...schemas.results.result import Progress, Result, Status, Stop
from ...schemas.results.schedule import ScheduledActivity, ScheduledCall
from ...warehouse.schedules import GivenBerths
from .grid import Grid

Instead = Callable[[Result], Callable[[], "Problem"] | None]
"""Takes a result, and returns the maker of a looser problem, or None if the result will do."""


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

    def solve(
        self,
        limit: float,
        method: str | None = None,
        objective: str | None = None,
        progress: Progress | None = None,
    ) -> "tuple[Problem, Result]":
        """Return the problem that was solved, which is this one or a looser one, and its result."""
        if self.instead is None:
            result = solve(self.instance, limit, method, objective, progress)
            if self.unproven and result.status is Status.OPTIMAL:
                result = replace(result, status=Status.FEASIBLE, stop=self.unproven)
            return self, result
        result, spent = solve(self.instance, limit, "fcfs", objective), 0.0

        def left() -> float:
            return max(limit - spent - result.seconds, limit / 4)

        if method != "fcfs" and result.stop is not Stop.INTERRUPTED:
            # If even a greedy plan will not do, half the time is kept for the looser problem.
            allowed, spent = left() / (2 if self.instead(result) else 1), result.seconds
            result = solve(self.instance, allowed, method, objective, progress)
        problem = self
        if result.stop is not Stop.INTERRUPTED and (looser := self.instead(result)):
            allowed, spent = left(), spent + result.seconds
            problem, result = looser().solve(allowed, method, objective, progress)
        return problem, replace(result, seconds=round(spent + result.seconds, 3))


def without_a_plan(looser: Callable[[], Problem]) -> Instead:
    """Make an `instead` that turns to the looser problem only if no plan is found."""
    return lambda result: looser if result.solution is None else None
