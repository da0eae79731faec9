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
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    instance: Document
    grid: Grid
    timetable: Callable[[Result], Timetable]
    """Turns a result with a plan back into the port's times and names."""
    notes: list[str]
    instead: "Callable[[Result], Problem | None] | None" = None
    """Given a result, builds the looser problem that must be solved in its place, if one must."""
    inputs: object = None
    """What tells a repeat of this problem from a new one, if that is not its instance."""
    based_on: int | None = None
    """The version whose promises it tries to keep."""

    def solve(
        self,
        limit: float,
        method: str | None = None,
        objective: str | None = None,
        progress: Progress | None = None,
    ) -> "tuple[Problem, Result]":
        """The result, and which problem it is of: this one or the looser."""
        if self.instead is None:
            return self, solve(self.instance, limit, method, objective, progress)
        # If even a greedy plan will not do, half the time is kept for the looser problem.
        share = 0.5 if self.instead(solve(self.instance, limit, "fcfs")) else 1
        result = solve(self.instance, share * limit, method, objective, progress)
        if (looser := self.instead(result)) is None:
            return self, result
        return looser.solve(max(limit - result.seconds, limit / 4), method, objective, progress)
