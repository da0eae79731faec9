"""From a `cranes` instance to a checked result."""

from dataclasses import asdict, replace

from ...schemas.result import Progress, Result, Status, Stop
from ..answer import Answer, graded, require_valid, unsolved
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities, outcomes
from .fcfs import first_come_first_served
from .instance import Instance
from .paths import plan_of
from .routing import empty, route_all
from .terminal import Terminal


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    terminal = Terminal(instance)
    result = Result(instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes)
    orders = first_come_first_served(terminal, clock) if all(terminal.positions) else None
    stages = [empty(terminal), *(route_all(terminal, empty(terminal), orders or []) or [])]
    if orders is None or stages[-1].overrun:
        return unsolved(result, Answer(None, None, 0.0), clock)
    answer = Answer(stages[-1].calls, stages[-1].cost, 0.0, fcfs_value=stages[-1].cost)
    plan = plan_of(terminal, stages[-1].calls)
    require_valid(check.faults(instance, plan))
    return replace(
        graded(result, answer, check.costs(instance, plan)),
        activities=activities(instance, plan),
        outcomes=outcomes(instance, plan),
        solution=asdict(plan),
    )


MODEL = Model(Instance, ("fcfs",), ("cost",), _solve)
