"""What every model returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

MAXIMISED = frozenset({"money"})
"""The objectives of which more is better. Their bound lies above their value."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_SOLUTION = "no-solution"


class Stop(StrEnum):
    """Why the solver stopped, which says nothing of how good the plan is."""

    FINISHED = "finished"
    TIME_LIMIT = "time-limit"
    SIZE_LIMIT = "size-limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Activity:
    """One resource, used over the steps `[start, end)`.

    A pilot's rest has no vessel, and a stay past the horizon has no end.
    """

    vessel: str | None
    kind: str
    resource_kind: str
    resource: str
    start: int
    end: int | None
    quay_position_m: float | None = None
    quay_end_m: float | None = None
    """Where the hull ends, or where a crane that moves arrives."""
    batch: int | None = None
    """Of loading and conveying: its place in the vessel's batches, from 1."""


@dataclass(frozen=True)
class Outcome:
    """How one call fared: how long it waits to come in and to leave, or why it is unserved."""

    vessel: str
    served: bool
    inbound_wait_steps: int = 0
    outbound_wait_steps: int = 0
    held_by: tuple[str, ...] = ()
    unserved_reason: str | None = None
    demurrage: float | None = None
    despatch: float | None = None


@dataclass(frozen=True)
class Result:
    model: str
    method: str
    status: Status
    stop: Stop
    step_minutes: int
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    fcfs_objective: float | None = None
    activities: tuple[Activity, ...] = ()
    outcomes: tuple[Outcome, ...] = ()
    costs: dict[str, float] = field(default_factory=dict)
    timings: dict[str, float] = field(default_factory=dict)
    message: str | None = None
    solution: dict[str, Any] | None = None
    """The plan in the model's own form, as its checker read it."""
    objective_name: str = "cost"
    unit: str | None = None
    """Of the objective and its parts in `costs`, such as "min". Nothing stands for money."""
    figures: dict[str, float] = field(default_factory=dict)
    """Other measures of the plan. Each name ends in its unit."""

    @property
    def gap(self) -> float | None:
        """The share of the objective that a better plan could gain, at most."""
        if self.objective is None or self.bound is None:
            return None
        if self.objective == self.bound:
            return 0.0
        return abs(self.objective - self.bound) / max(abs(self.objective), abs(self.bound))


Progress = Callable[[float | None, float | None], None]
"""Told the best value and the bound whenever either improves."""
