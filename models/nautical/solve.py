"""From a `nautical` instance to a checked result."""

from dataclasses import asdict, replace

from ...schemas.result import Progress, Result, Status, Stop
from ..answer import Answer, graded, require_valid, unsolved
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities
from .conflict import beyond_the_pools
from .crews import staffed
from .fcfs import first_come_first_served
from .holdups import outcomes
from .instance import OBJECTIVES, Instance


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    unit = "min" if instance.step_minutes == 1 else "steps"
    result = Result(
        instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes, unit=unit
    )
    if message := beyond_the_pools(instance):
        return replace(result, message=message)
    times = first_come_first_served(instance, clock)
    if times is None:
        return unsolved(result, Answer(None, None, 0), clock)
    plan = staffed(instance, times)
    require_valid(check.faults(instance, plan))
    costs = check.costs(instance, plan, objective)
    value = sum(costs.values())
    return replace(
        graded(result, Answer(times, value, 0, fcfs_value=value), costs),
        activities=activities(instance, plan),
        outcomes=outcomes(instance, plan, times),
        figures=check.figures(instance, plan),
        solution=asdict(plan),
    )


MODEL = Model(Instance, ("exact", "fcfs"), OBJECTIVES, _solve)
