"""From a `berth-tug` instance to a checked result."""

from dataclasses import asdict, replace
from functools import partial

from ...schemas.result import Outcome, Progress, Result, Status, Stop
from ..answer import Answer, concluded, graded, require_valid
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities
from .conflict import explain, stranded
from .holdups import Holdups
from .instance import Instance
from .methods import METHODS, answer_of
from .naming import Booking, named
from .stays import Stays, list_stays
from .unserved import Crowding
from .wishes import at_preferred_berths


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    with clock.timing("build"):
        stays = list_stays(instance)
    result = Result(instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes)
    if message := stranded(stays):
        return replace(result, message=message)
    answer = answer_of(method, stays, clock, progress)
    checked = partial(_checked, stays, answer)
    return concluded(result, answer, clock, checked, lambda: explain(instance, clock))


def _checked(
    stays: Stays, answer: Answer[list[Booking]], bookings: list[Booking], result: Result
) -> Result:
    instance = stays.instance
    plan = at_preferred_berths(instance, named(stays, bookings))
    require_valid(check.faults(instance, plan))
    holdups, crowding = Holdups(stays, plan), Crowding(stays, bookings)
    return replace(
        graded(result, answer, check.costs(instance, plan)),
        activities=activities(instance, plan),
        outcomes=tuple(
            holdups.outcome(ship)
            if ship.id in holdups.served
            else Outcome(ship.id, served=False, unserved_reason=crowding.reason(number))
            for number, ship in enumerate(instance.ships)
        ),
        solution=asdict(plan),
    )


MODEL = Model(Instance, METHODS, ("cost",), _solve)
