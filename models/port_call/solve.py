"""From a `port-call` instance to a checked result."""

import math
from dataclasses import asdict, replace

from ...schemas.errors import InvalidPlanError
from ...schemas.result import Progress, Result, Status
from ..clock import Clock
from ..model import Model
from . import check
from .activities import activities
from .conflict import explain
from .holdups import outcomes, why_no_stay
from .instance import Instance
from .methods import METHODS, Answer, proven_impossible
from .plan import Plan
from .stays import Stays, list_stays

EXPLAIN_SECONDS = 20


def _solve(
    instance: Instance, method: str, objective: str, clock: Clock, progress: Progress
) -> Result:
    with clock.timing("build"):
        stays = list_stays(instance)
    stranded = [
        f"{call.id} must be served, but {why_no_stay(call)}"
        for call in instance.calls
        if not stays.options[call.id] and call.unserved_cost is None
    ]
    if stranded:
        answer = Answer(None, None, math.inf)
    elif instance.calls:
        answer = METHODS[method](stays, clock, progress)
    else:
        answer = Answer(Plan(), 0.0, 0.0, fcfs_value=0.0)
    result = Result(instance.model, method, Status.INFEASIBLE, answer.stop, instance.step_minutes)
    if answer.plan is not None:
        with clock.timing("check"):
            return _checked(stays, answer.plan, answer, result)
    if stranded:
        remedy = "Widen its windows, allow another berth, or give it an unserved_cost."
        return replace(result, message=f"No plan exists: {'; '.join(stranded[:10])}. {remedy}")
    if answer.bound == math.inf:
        brief = clock.within(EXPLAIN_SECONDS)
        message = explain(instance, lambda part: proven_impossible(part, brief.within(3)))
        return replace(result, message=message)
    remedy = "Allow more time" if method == "exact" or not clock.left else "Use the exact method"
    message = f"The {method} method found no plan, though one may exist. {remedy}."
    return replace(result, status=Status.NO_SOLUTION, bound=answer.bound, message=message)


def _checked(stays: Stays, plan: Plan, answer: Answer, result: Result) -> Result:
    instance = stays.instance
    faults = check.faults(instance, plan)
    if faults:
        raise InvalidPlanError.of(faults)
    costs = check.costs(instance, plan)
    objective = round(sum(costs.values()), 6)
    rounding = 1e-6 + 1e-9 * abs(objective)
    # Chaining the duties anew can save a pilot, but can never beat the bound.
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
        activities=activities(instance, plan),
        outcomes=outcomes(stays, plan),
        costs=costs,
        solution=asdict(plan),
    )


MODEL = Model(Instance, tuple(METHODS), ("cost",), _solve)
