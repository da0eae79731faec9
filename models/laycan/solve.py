"""This module offers `laycan` to the registry."""

from ..model import Account, Attempt, Model, SolveRequest, impossible
from . import check
from .activities import activities
from .conflict import explain, stranded
from .delay_causes import outcomes
from .instance import Instance
from .methods import METHODS, answer_of
from .plan import Plan
from .stays import list_stays


def _solve(instance: Instance, request: SolveRequest) -> Attempt[Plan]:
    with request.deadline.timing("build"):
        stays = list_stays(instance, request.objective)
    if message := stranded(stays):
        return impossible(message)

    def account(_: Plan, plan: Plan) -> Account:
        figures = check.figures(instance, plan)
        return Account(activities(instance, plan), list(outcomes(stays, plan)), figures)

    answer = answer_of(
        request.method, stays, request.deadline, request.progress, request.params, request.hints
    )
    return Attempt(answer, account, lambda: explain(stays, request.deadline, request.params))


MODEL = Model(
    instance_type=Instance,
    plan_type=Plan,
    methods=METHODS,
    objectives=("money", "finish"),
    solve=_solve,
    faults=check.faults,
    costs=check.costs,
    unit=lambda _, objective: "steps" if objective == "finish" else None,
)
