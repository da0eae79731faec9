"""From a `nautical` instance to a checked result."""

from dataclasses import asdict, replace
from functools import partial

from ...schemas.result import Progress, Result, Status, Stop
from ..answer import Answer, concluded, graded, require_valid
from ..clock import Clock
from ..conflict import in_brief
from ..engine.arrays import ints
from ..model import Model
from . import check
from .activities import activities
from .conflict import beyond_the_pools, explain
from .crews import Times, staffed
from .holdups import outcomes
from .instance import OBJECTIVES, Instance
from .methods import METHODS, proven_impossible


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    unit = "min" if instance.step_minutes == 1 else "steps"
    result = Result(
        instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes, unit=unit
    )
    if message := beyond_the_pools(instance):
        return replace(result, message=message)
    if instance.movements:
        answer = METHODS[method](instance, objective, clock, progress)
    else:
        answer = Answer(Times(ints([]), ints([])), 0.0, 0.0, fcfs_value=0.0)
    checked = partial(_checked, instance, objective, answer)
    proof = partial(in_brief, proven_impossible, clock)
    return concluded(result, answer, clock, checked, lambda: explain(instance, proof()))


def _checked(
    instance: Instance, objective: str, answer: Answer[Times], times: Times, result: Result
) -> Result:
    plan = staffed(instance, times)
    require_valid(check.faults(instance, plan))
    return replace(
        graded(result, answer, check.costs(instance, plan, objective)),
        activities=activities(instance, plan),
        outcomes=outcomes(instance, plan, times),
        figures=check.figures(instance, plan),
        solution=asdict(plan),
    )


MODEL = Model(Instance, tuple(METHODS), OBJECTIVES, _solve)
