"""What a builder hands over, and the solving of it."""

from collections.abc import Callable
from dataclasses import dataclass

from ...models.registry import solve
from ...schemas.documents import Document
from ...schemas.result import Progress, Result
from ...schemas.schedule import ScheduledActivity, ScheduledCall
from .grid import Grid


@dataclass(frozen=True)
class Timetable:
    calls: list[ScheduledCall]
    activities: list[ScheduledActivity]


@dataclass(frozen=True)
class Problem:
    instance: Document
    grid: Grid
    timetable: Callable[[Result], Timetable]
    """Turns a result with a plan back into the port's times and names."""
    notes: list[str]
    fallback: "Callable[[], Problem] | None" = None
    """Builds a looser problem, for when this one has no plan."""

    def solve(
        self,
        limit: float,
        method: str | None = None,
        objective: str | None = None,
        progress: Progress | None = None,
    ) -> "tuple[Problem, Result]":
        """The result, and which problem it is of: this one or the looser."""
        problem = self
        if self.fallback and solve(self.instance, limit, "fcfs").objective is None:
            # Only half the time, so that the looser problem can still be solved.
            result = solve(self.instance, limit / 2, method, objective, progress)
            if result.objective is not None:
                return self, result
            problem, limit = self.fallback(), max(limit - result.seconds, limit / 2)
        return problem, solve(problem.instance, limit, method, objective, progress)
