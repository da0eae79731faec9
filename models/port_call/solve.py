"""This module offers `port-call` to the registry."""

from ..answer import Answer
from ..model import Account, Attempt, Model, SolveRequest, impossible
from . import check
from .activities import activities
from .conflict import explain, stranded
from .delay_causes import outcomes
from .instance import Instance
from .methods import METHODS, PAPER_METHODS, SWITCHES, exact
from .plan import Plan
from .reference.supported_features import require_vessel_service
from .stays import list_stays


def _solve(instance: Instance, request: SolveRequest) -> Attempt[Plan]:
    method, deadline, progress = request.method, request.deadline, request.progress
    if method in PAPER_METHODS:
        require_vessel_service(instance, method)
    with deadline.timing("build"):
        stays = list_stays(instance)
    if message := stranded(stays):
        return impossible(message)
    if not instance.calls:
        answer = Answer(Plan(), 0.0, 0.0, fcfs_value=0.0)
    elif method in PAPER_METHODS:
        answer = PAPER_METHODS[method](stays, request.without, deadline, progress)
    elif method == "exact":
        answer = exact(stays, deadline, progress, request.params, request.hints)
    else:
        answer = METHODS[method](stays, deadline, progress, request.params)
    return Attempt(
        answer,
        lambda _, plan: Account(activities(instance, plan), outcomes(stays, plan)),
        lambda: explain(instance, deadline, request.params),
    )


MODEL = Model(
    instance_type=Instance,
    plan_type=Plan,
    methods=(*METHODS, *PAPER_METHODS),
    solve=_solve,
    faults=check.faults,
    costs=check.costs,
    switches=SWITCHES,
)
