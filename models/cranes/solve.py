"""From a `cranes` instance to a checked result."""

from dataclasses import asdict, replace

from ...schemas.result import Progress, Result, Status, Stop
from ..answer import concluded, graded, require_valid
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities, outcomes
from .conflict import explain, stranded
from .instance import Instance
from .methods import METHODS, answer_of, by_size
from .paths import Calls, plan_of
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

    def checked(found: Calls, result: Result) -> Result:
        plan = plan_of(terminal, found)
        require_valid(check.faults(instance, plan))
        return replace(
            graded(result, answer, check.costs(instance, plan)),
            activities=activities(instance, plan),
            outcomes=outcomes(instance, plan),
            solution=asdict(plan),
        )

    return concluded(result, answer, clock, checked, lambda: explain(instance, clock))


MODEL = Model(Instance, METHODS, ("cost",), _solve)
