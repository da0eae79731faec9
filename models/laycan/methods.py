"""The ways of solving `laycan`. All of them minimise, so money counts with its sign turned."""

import math
from dataclasses import replace

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from .fcfs import first_come_first_served, tidied
from .formulation import solve_integer
from .groups import proven
from .neighbourhood import improved
from .plan import Plan
from .ruin_and_recreate import reshuffled
from .stays import Stays

METHODS = ("exact", "fcfs")
FIRST_TRIES, LAST_TRIES = 5, 100
"""For each vessel: how many reshuffles in a row may fail, before the proof and after it."""
SHARE_FOR_RESHUFFLING = 0.2
SHARE_FOR_IMPROVING = 0.4
SHARE_FOR_TIDYING = 0.03


def answer_of(method: str, stays: Stays, deadline: Deadline, progress: Progress) -> Answer[Plan]:
    """Both begin first come, first served, bounded by what the vessels would cost, each alone."""
    with deadline.timing("fcfs"):
        plan = first_come_first_served(stays, deadline)
    value = None if plan is None else stays.value(plan)
    start = Answer(plan, value, stays.floor, deadline.stop_or(Stop.FINISHED), value)
    if method == "fcfs" or not deadline.left or (value is not None and value <= stays.floor):
        return start
    progress(value, start.bound)
    answer = _exact(
        stays, start, deadline.within(deadline.left * (1 - SHARE_FOR_TIDYING)), progress
    )
    if answer.plan is None:
        return answer
    plan = tidied(stays, answer.plan, deadline)
    value = stays.value(plan)
    return replace(answer, plan=plan, value=value, bound=min(answer.bound, value))


def _exact(
    stays: Stays, start: Answer[Plan], deadline: Deadline, progress: Progress
) -> Answer[Plan]:
    plan, value, bound = start.plan, math.inf, start.bound
    if plan is None:
        plan, verdict = solve_integer(stays.costless(), deadline)
        plan, bound = (
            plan and tidied(stays, plan, deadline),
            math.inf if verdict.finished else bound,
        )
    if plan is not None:
        short = deadline.within(deadline.left * SHARE_FOR_RESHUFFLING)
        plan = reshuffled(stays, plan, short, progress, bound, FIRST_TRIES * len(plan.stays))
        plan = improved(stays, plan, deadline.within(deadline.left * SHARE_FOR_IMPROVING), progress)
        plan, bound = proven(stays, plan, deadline, progress)
        plan = reshuffled(stays, plan, deadline, progress, bound, LAST_TRIES * len(plan.stays))
        value = stays.value(plan)
    stop = Stop.SIZE_LIMIT if deadline.left > 1 else deadline.stop
    stop = Stop.FINISHED if bound >= value else stop
    return Answer(plan, None if plan is None else value, bound, stop, start.fcfs_value)
