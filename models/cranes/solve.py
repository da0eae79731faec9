"""This module offers `cranes` to the registry."""

from functools import partial

from ..model import Account, Attempt, Model, SolveRequest, impossible
from . import check
from .activities import activities
from .conflict import explain, stranded
from .delay_causes import outcomes
from .instance import Instance
from .methods import METHODS, answer_of, method_by_size
from .paths import plan_of
from .plan import Plan
from .terminal import Calls, Terminal


def _solve(instance: Instance, request: SolveRequest) -> Attempt[Calls]:
    terminal = Terminal(instance)
    if message := stranded(terminal):
        return impossible(message)
    return Attempt(
        answer_of(
            request.method,
            terminal,
            request.deadline,
            request.progress,
            request.params,
            request.hints,
        ),
        lambda _, plan: Account(activities(instance, plan), outcomes(terminal, plan)),
        lambda: explain(instance, request.deadline, request.params),
        partial(plan_of, terminal),
    )


MODEL = Model(
    instance_type=Instance,
    plan_type=Plan,
    methods=METHODS,
    solve=_solve,
    faults=check.faults,
    costs=check.costs,
    auto=lambda instance, params: method_by_size(Terminal(instance), params),
)
