"""From a `cranes` instance to a checked result."""

import math
from dataclasses import asdict, replace

from ...schemas.result import Progress, Result, Status, Stop
from ..answer import graded, require_valid, unsolved
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities, outcomes
from .conflict import explain, stranded
from .instance import Instance
from .methods import METHODS, answer_of, by_size
from .paths import plan_of
from .terminal import Terminal


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    terminal = Terminal(instance)
    method = by_size(terminal) if method == "auto" else method
    result = Result(instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes)
    if message := stranded(terminal):
        return replace(result, message=message)
    answer = answer_of(method, terminal, clock, progress)
    result = replace(result, stop=answer.stop)
    if answer.plan is None and answer.bound == math.inf:
        return replace(result, message=explain(instance, clock))
    if answer.plan is None:
        return unsolved(result, answer, clock)
    with clock.timing("check"):
        plan = plan_of(terminal, answer.plan)
        require_valid(check.faults(instance, plan))
        return replace(
            graded(result, answer, check.costs(instance, plan)),
            activities=activities(instance, plan),
            outcomes=outcomes(instance, plan),
            solution=asdict(plan),
        )


MODEL = Model(Instance, METHODS, ("cost",), _solve)
