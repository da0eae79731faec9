"""What a method found, and the one place where that earns its status."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ..schemas.errors import InvalidPlanError
from ..schemas.result import Result, Status, Stop
from .clock import Clock

Plan = TypeVar("Plan")


@dataclass(frozen=True)
class Answer(Generic[Plan]):
    """A method's best plan, its value, and a true bound, which is infinite if no plan exists."""

    plan: Plan | None
    value: float | None
    bound: float
    stop: Stop = Stop.FINISHED
    fcfs_value: float | None = None


def quiet(best: float | None, bound: float | None) -> None:
    """Progress that nobody is watching."""


def require_valid(faults: Sequence[str]) -> None:
    if faults:
        raise InvalidPlanError.of(list(faults))


def graded(result: Result, answer: Answer[Plan], costs: dict[str, float]) -> Result:
    """The result of a valid plan, whose `costs` the checker has worked out afresh."""
    objective = round(sum(costs.values()), 6)
    rounding = 1e-6 + 1e-9 * abs(objective)
    # Naming the units can save one, but can never beat the bound.
    if answer.value is None or not answer.bound - rounding <= objective <= answer.value + rounding:
        claim = f"the solver said {answer.value} with a bound of {answer.bound}"
        raise InvalidPlanError.of([f"it costs {objective}, but {claim}"])
    proven = objective <= answer.bound + rounding
    return replace(
        result,
        status=Status.OPTIMAL if proven else Status.FEASIBLE,
        objective=objective,
        bound=objective if proven else round(answer.bound, 6),
        fcfs_objective=answer.fcfs_value and round(answer.fcfs_value, 6),
        costs=costs,
    )


def turned(result: Result) -> Result:
    """The result of a maximised objective, from that of minimising its negative."""
    return replace(
        result,
        objective=result.objective and -result.objective,
        bound=result.bound and -result.bound,
        fcfs_objective=result.fcfs_objective and -result.fcfs_objective,
        costs={name: 0 - part for name, part in result.costs.items()},
    )


def concluded(
    result: Result,
    answer: Answer[Plan],
    clock: Clock,
    checked: Callable[[Plan, Result], Result],
    why_impossible: Callable[[], str],
) -> Result:
    """What an answer comes to. `result` is that of an instance with no plan, less its message."""
    result = replace(result, stop=answer.stop)
    if answer.plan is not None:
        with clock.timing("check"):
            return checked(answer.plan, result)
    if answer.bound == math.inf:
        return replace(result, message=why_impossible())
    exact = result.method == "exact"
    remedy = "Allow more time" if exact or not clock.left else "Use the exact method"
    return replace(
        result,
        status=Status.NO_SOLUTION,
        bound=answer.bound if math.isfinite(answer.bound) else None,
        message=f"The {result.method} method found no plan, though one may exist. {remedy}.",
    )
