"""Place the vessels: the entry point of the quay stage."""

import math

from ....schemas.result import Progress
from ...answer import Answer, quiet
from ...clock import Clock
from . import terms
from .insertion import greedy
from .problem import Plan, Problem


def first_come(problem: Problem) -> Plan | None:
    """The greedy plan, at once. None if it leaves a vessel too late."""
    usable = terms.trimmed(problem)
    return greedy(usable).plan() if usable else None


def place(problem: Problem, clock: Clock, progress: Progress = quiet) -> Answer[Plan]:
    """The best plan found in the time, with a true bound: infinite if there is no plan."""
    if terms.trimmed(problem) is None:
        return Answer(None, None, math.inf)
    plan = first_come(problem)
    value = None if plan is None else terms.value(problem, plan)
    progress(value, 0.0)
    return Answer(plan, value, 0.0, fcfs_value=value)
