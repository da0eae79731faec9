"""Grading turns an answer into a result. No plan goes unchecked, and no status is unearned."""

import math
from dataclasses import asdict, replace
from typing import Any

from ..schemas.errors import InvalidPlanError
from ..schemas.results.result import MAXIMISED, Result, Status
from .answer import Answer, require_valid
from .explain.unserved import without_proof
from .model import Model, SolveRequest
from .search.granularity import rounding


def checked_result(model: Model, instance: Any, request: SolveRequest) -> Result:
    if request.objective not in MAXIMISED:
        return _minimised(model, instance, request, sign=1)

    def turned(best: float | None, bound: float | None) -> None:
        request.progress(best and -best, bound and -bound)

    result = _minimised(model, instance, replace(request, progress=turned), sign=-1)
    return replace(
        result,
        objective=result.objective and -result.objective,
        bound=result.bound and -result.bound,
        fcfs_objective=result.fcfs_objective and -result.fcfs_objective,
    )


def _minimised(model: Model, instance: Any, request: SolveRequest, sign: int) -> Result:
    attempt = model.solve(instance, request)
    answer = attempt.answer
    result = Result(
        instance.model,
        request.method,
        Status.INFEASIBLE,
        answer.stop,
        instance.step_minutes,
        objective_name=request.objective,
        unit=model.unit(instance, request.objective),
    )
    if answer.plan is None and answer.bound == math.inf:
        return replace(result, message=attempt.why_impossible(), proved_by=answer.bounded_by)
    if answer.plan is None:
        return _unsolved(result, answer, request)
    with request.deadline.timing("check"):
        plan = attempt.plan_of(answer.plan)
        require_valid(model.faults(instance, plan))
        costs = model.costs_of(instance, plan, request.objective)
        result = _graded(result, answer, round(sign * sum(costs.values()), 6) or 0.0)
        account = attempt.account(answer.plan, plan)
    proven = result.status is Status.OPTIMAL
    return replace(
        result,
        costs=costs,
        activities=tuple(sorted(account.activities, key=lambda activity: activity.start)),
        outcomes=tuple(account.outcomes) if proven else without_proof(account.outcomes),
        figures=account.figures,
        solution=asdict(plan),
    )


def _graded(result: Result, answer: Answer[Any], objective: float) -> Result:
    """Give the status that `objective`, which the checker worked out afresh, has earned."""
    slack = rounding(objective)
    # Naming the units can save one, but can never beat the bound.
    if answer.value is None or not answer.bound - slack <= objective <= answer.value + slack:
        claim = f"the solver said {answer.value} with a bound of {answer.bound}"
        raise InvalidPlanError.of([f"it costs {objective}, but {claim}"])
    proven = objective <= answer.bound + slack
    return replace(
        result,
        status=Status.OPTIMAL if proven else Status.FEASIBLE,
        objective=objective,
        bound=objective if proven else round(answer.bound, 6),
        fcfs_objective=answer.fcfs_value and round(answer.fcfs_value, 6),
        found_by=answer.found_by,
        proved_by=answer.bounded_by if proven else None,
    )


def _unsolved(result: Result, answer: Answer[Any], request: SolveRequest) -> Result:
    more_time = request.method == "exact" or not request.deadline.left
    remedy = "Allow more time" if more_time else "Use the exact method"
    return replace(
        result,
        status=Status.NO_SOLUTION,
        bound=answer.bound if math.isfinite(answer.bound) else None,
        message=f"The {request.method} method found no plan, though one may exist. {remedy}.",
    )
