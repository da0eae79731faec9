"""Place the vessels: the entry point of the quay stage."""

import math

from ....schemas.results.result import Progress, Stop
from ...answer import Answer, quiet, require_valid
from ...search.deadline import Deadline
from . import check, terms
from .insertion import greedy
from .problem import Plan, Problem
from .search import Search


def first_come(problem: Problem) -> Plan | None:
    """The greedy plan, at once. None if it leaves a vessel too late."""
    usable = terms.trimmed(problem)
    return greedy(usable).plan() if usable else None


def place(problem: Problem, deadline: Deadline, progress: Progress = quiet) -> Answer[Plan]:
    """The best plan found in the time, with a true bound: infinite if there is no plan."""
    if (usable := terms.trimmed(problem)) is None:
        return Answer(None, None, math.inf)
    search = Search(usable, deadline, progress)
    first_value = search.value
    search.run()
    if (plan := search.best.plan()) is not None:
        require_valid(check.faults(problem, plan))
    stop = Stop.FINISHED if search.settled else deadline.stop
    return Answer(plan, search.value, search.bound, stop, first_value)
