"""From a `berth-tug` instance to a checked result."""

from dataclasses import asdict, replace

from ...schemas.result import Outcome, Progress, Result, Status
from ..answer import graded, require_valid, unsolved
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities
from .instance import Instance
from .methods import METHODS
from .stays import list_stays


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    with clock.timing("build"):
        stays = list_stays(instance)
    answer = METHODS[method](stays, clock, progress)
    result = Result(instance.model, method, Status.INFEASIBLE, answer.stop, instance.step_minutes)
    if (plan := answer.plan) is None:
        return unsolved(result, answer, clock)
    require_valid(check.faults(instance, plan))
    served = {stay.ship for stay in plan.stays}
    return replace(
        graded(result, answer, check.costs(instance, plan)),
        activities=activities(instance, plan),
        outcomes=tuple(Outcome(ship.id, ship.id in served) for ship in instance.ships),
        solution=asdict(plan),
    )


MODEL = Model(Instance, tuple(METHODS), ("cost",), _solve)
