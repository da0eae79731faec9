"""These types say what the registry knows of a model, and what a model gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

from ..schemas.documents import Document
from ..schemas.results.result import Activity, Outcome, Progress
from .answer import Answer, Found
from .search.deadline import Deadline
from .search.hints import Hints
from .search.solver_params import DEFAULT_PARAMS, SolverParams


@dataclass(frozen=True)
class SolveRequest:
    """A request says how to solve an instance. A solver always minimises, and reports so."""

    method: str
    objective: str
    deadline: Deadline
    progress: Progress
    without: frozenset[str] = frozenset()
    """These switches of the method are off."""
    params: SolverParams = DEFAULT_PARAMS
    hints: Hints = field(default_factory=dict)
    """These describe a plan to start from. A `port-call` instance holds that plan itself."""


@dataclass(frozen=True)
class Account:
    """An account tells a valid plan in the terms that every model shares."""

    activities: Sequence[Activity]
    outcomes: Sequence[Outcome]
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Attempt(Generic[Found]):
    """An attempt holds what a solver found, in its own form and not yet checked."""

    answer: Answer[Found]
    account: Callable[[Found, Any], Account]
    """This takes what was found and its plan, once that has passed the checker."""
    why_impossible: Callable[[], str]
    plan_of: Callable[[Found], Any] = lambda found: found


def impossible(message: str) -> Attempt[Any]:
    """Return the attempt for an instance that is seen to have no plan before any search."""
    return Attempt(Answer(None, None, math.inf), lambda *_: Account((), ()), lambda: message)


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model offers these to the registry. Its first method and objective are the defaults."""

    instance_type: type[Document]
    plan_type: type
    methods: tuple[str, ...]
    objectives: tuple[str, ...] = ("cost",)
    solve: Callable[[Any, SolveRequest], Attempt[Any]]
    faults: Callable[[Any, Any], list[str]]
    costs: Callable[..., dict[str, float]]
    """This takes an instance and a plan, and the objective too if there are several."""
    unit: Callable[[Any, str], str | None] = lambda *_: None
    """This names the unit of an instance's objective. None means that the objective is money."""
    auto: Callable[[Any, SolverParams], str] | None = None
    """This names the method that `auto` stands for in an instance."""
    switches: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """This lists, by method, the parts that a user may turn off."""

    def costs_of(self, instance: Any, plan: Any, objective: str) -> dict[str, float]:
        return self.costs(instance, plan, *[objective] * (len(self.objectives) > 1))
