"""The result that every model returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

MAXIMISED = frozenset({"money"})
"""The objectives that are maximised. Their bound lies above their value."""
NOT_PLACED = "it was not placed before the search ended, and a plan that serves it may exist"
"""The reason of every call that is unserved without a proof that it must be."""


class Status(StrEnum):
    """Says whether a plan was found, and whether it is proven best or proven impossible."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_SOLUTION = "no-solution"


class Stop(StrEnum):
    """Says why the solver stopped, which implies nothing about how good the plan is."""

    FINISHED = "finished"
    TIME_LIMIT = "time-limit"
    SIZE_LIMIT = "size-limit"
    INTERRUPTED = "interrupted"


class Search(StrEnum):
    """Names one of the searches that run side by side."""

    MAIN = "main"
    """Berthwise's own, whose programs CVXPY states and SCIP solves."""
    TWIN = "twin"
    """A second search of Berthwise's own, on another core."""
    CP_SAT = "cp-sat"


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
    """The position at which the hull ends, or at which a moving crane arrives."""
    batch: int | None = None
    """For loading and conveying, the number of the vessel's batch, counted from 1."""


@dataclass(frozen=True)
class Outcome:
    """Says how long one call waits to come in and to leave, or why it is unserved."""

    vessel: str
    served: bool
    inbound_wait_steps: int = 0
    outbound_wait_steps: int = 0
    held_by: tuple[str, ...] = ()
    unserved_reason: str | None = None
    demurrage: float | None = None
    despatch: float | None = None
    crowded_out: bool = False
    """It is unserved in favour of other calls, which only an optimal plan shows to be right."""


@dataclass(frozen=True)
class Result:
    """A checked plan and how good it is, or in `message` the reason that there is no plan.

    No valid plan is better than `bound`. `fcfs_objective` is the objective of first come, first
    served. Times in `activities` and `outcomes` count steps of `step_minutes`.
    """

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
    """The unit of the objective and of `costs`, such as "min". None means that it is money."""
    figures: dict[str, float] = field(default_factory=dict)
    """Other measures of the plan. Each name ends in its unit."""
    found_by: Search | None = None
    proved_by: Search | None = None
    """The search whose bound shows the plan to be optimal, or shows that there is none."""

    @property
    def gap(self) -> float | None:
        """The largest share of the objective that a better plan could gain."""
        if self.objective is None or self.bound is None:
            return None
        if self.objective == self.bound:
            return 0.0
        return abs(self.objective - self.bound) / max(abs(self.objective), abs(self.bound))


Progress = Callable[[float | None, float | None], None]
"""A callback that receives the best value and the bound whenever either improves."""
