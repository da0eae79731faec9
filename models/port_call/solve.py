"""From a `port-call` instance to a checked result."""

from dataclasses import asdict, replace
from functools import partial

from ...schemas.result import Progress, Result, Status, Stop
from ..answer import Answer, concluded, graded, require_valid
from ..clock import Clock
from ..conflict import in_brief
from ..model import Model, Switches
from . import check
from .activities import activities
from .beyond import require_vessel_service
from .conflict import explain
from .holdups import outcomes, why_no_stay
from .instance import Instance
from .methods import METHODS, PAPER_METHODS, SWITCHES, proven_impossible
from .plan import Plan
from .stays import Stays, list_stays


def _solve(
    instance: Instance,
    method: str,
    objective: str,
    clock: Clock,
    progress: Progress,
    without: frozenset[str] = frozenset(),
) -> Result:
    if method in PAPER_METHODS:
        require_vessel_service(instance, method)
    with clock.timing("build"):
        stays = list_stays(instance)
    stranded = [
        f"{call.id} must be served, but {why_no_stay(call)}"
        for call in instance.calls
        if not stays.options[call.id] and call.unserved_cost is None
    ]
    result = Result(instance.model, method, Status.INFEASIBLE, Stop.FINISHED, instance.step_minutes)
    if stranded:
        remedy = "Widen its windows, allow another berth, or give it an unserved_cost."
        return replace(result, message=f"No plan exists: {'; '.join(stranded[:10])}. {remedy}")
    if instance.calls and method in PAPER_METHODS:
        answer = PAPER_METHODS[method](stays, without, clock, progress)
    elif instance.calls:
        answer = METHODS[method](stays, clock, progress)
    else:
        answer = Answer(Plan(), 0.0, 0.0, fcfs_value=0.0)
    checked = partial(_checked, stays, answer)
    proof = partial(in_brief, proven_impossible, clock)
    return concluded(result, answer, clock, checked, lambda: explain(instance, proof()))


def _checked(stays: Stays, answer: Answer[Plan], plan: Plan, result: Result) -> Result:
    instance = stays.instance
    require_valid(check.faults(instance, plan))
    return replace(
        graded(result, answer, check.costs(instance, plan)),
        activities=activities(instance, plan),
        outcomes=outcomes(stays, plan),
        solution=asdict(plan),
    )


MODEL = Model(
    Instance,
    (*METHODS, *PAPER_METHODS),
    ("cost",),
    _solve,
    switches=Switches(SWITCHES, lambda without: partial(_solve, without=without)),
)
