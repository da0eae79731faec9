"""What the registry knows of a model, and what a model gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

from ..schemas.documents import Document
from ..schemas.results.result import Activity, Outcome, Progress
from .answer import Answer, Found
from .search.deadline import Deadline
from .search.solver_params import DEFAULT_PARAMS, SolverParams


@dataclass(frozen=True)
class SolveRequest:
    """How an instance is to be solved. A solver always minimises, and tells its progress so."""

    method: str
    objective: str
    deadline: Deadline
    progress: Progress
    without: frozenset[str] = frozenset()
    """These switches of the method are off."""
    params: SolverParams = DEFAULT_PARAMS


@dataclass(frozen=True)
class Account:
    """A valid plan in the terms that every model shares."""

    activities: Sequence[Activity]
    outcomes: Sequence[Outcome]
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Attempt(Generic[Found]):
    """What a solver found, in its own form and not yet checked."""

    answer: Answer[Found]
    account: Callable[[Found, Any], Account]
    """Of what was found and its plan. It is asked for only once that has passed the checker."""
    why_impossible: Callable[[], str]
    plan_of: Callable[[Found], Any] = lambda found: found


def impossible(message: str) -> Attempt[Any]:
    """For an instance that is seen to have no plan before any search."""
    return Attempt(Answer(None, None, math.inf), lambda *_: Account((), ()), lambda: message)


@dataclass(frozen=True, kw_only=True)
class Model:
    """The first method and the first objective are the defaults."""

    instance_type: type[Document]
    plan_type: type
    methods: tuple[str, ...]
    objectives: tuple[str, ...] = ("cost",)
    solve: Callable[[Any, SolveRequest], Attempt[Any]]
    faults: Callable[[Any, Any], list[str]]
    costs: Callable[..., dict[str, float]]
    """Of an instance and a plan, and of the objective too if there are several."""
    unit: Callable[[Any, str], str | None] = lambda *_: None
    """Of an instance's objective. Nothing stands for money."""
    auto: Callable[[Any, SolverParams], str] | None = None
    """The method that `auto` stands for in an instance."""
    switches: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By method, the parts that a user may turn off."""

    def costs_of(self, instance: Any, plan: Any, objective: str) -> dict[str, float]:
        return self.costs(instance, plan, *[objective] * (len(self.objectives) > 1))
