"""This module offers `nautical` to the registry."""

from functools import partial

from ..answer import Answer
from ..columns.arrays import ints
from ..model import Account, Attempt, Model, SolveRequest, impossible
from . import check
from .activities import activities
from .conflict import explain, stranded
from .crews import Times, staffed
from .delay_causes import outcomes
from .instance import OBJECTIVES, Instance
from .methods import METHODS
from .plan import Plan


def _solve(instance: Instance, request: SolveRequest) -> Attempt[Times]:
    if message := stranded(instance):
        return impossible(message)
    deadline = request.deadline
    if instance.movements:
        answer = METHODS[request.method](
            instance, request.objective, deadline, request.progress, request.params, request.hints
        )
    else:
        answer = Answer(Times(ints([]), ints([]), ints([])), 0.0, 0.0, fcfs_value=0.0)

    def account(times: Times, plan: Plan) -> Account:
        figures = check.figures(instance, plan)
        return Account(activities(instance, plan), outcomes(instance, plan, times), figures)

    return Attempt(
        answer,
        account,
        lambda: explain(instance, deadline, request.params),
        partial(staffed, instance),
    )


MODEL = Model(
    instance_type=Instance,
    plan_type=Plan,
    methods=tuple(METHODS),
    objectives=OBJECTIVES,
    solve=_solve,
    faults=check.faults,
    costs=check.costs,
    unit=lambda instance, _: "min" if instance.step_minutes == 1 else "steps",
)
