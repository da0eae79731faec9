"""These are the methods of `laycan`. All minimise, so money counts with its sign turned."""

import math
from dataclasses import replace

from ...schemas.results.result import Progress, Stop
from ..answer import Answer
from ..search.deadline import Deadline
from ..search.hints import Hints
from ..search.incumbent import Incumbent
from ..search.solver_params import SolverParams
from .decomposition import prove_by_clusters
from .fcfs import as_hinted, first_come_first_served, tidied
from .formulation import solve_integer
from .neighbourhood import improve_large_clusters
from .plan import Plan
from .ruin_and_recreate import ruin_and_recreate
from .stays import Stays

METHODS = ("exact", "fcfs")


def answer_of(
    method: str,
    stays: Stays,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[Plan]:
    """Both begin first come, first served, bounded by what the vessels would cost, each alone."""
    greedy = deadline.untimed()
    with deadline.timing("fcfs"):
        plan = first_come_first_served(stays, greedy)
        hinted = as_hinted(stays, greedy, hints) if hints else None
    baseline = None if plan is None else stays.value(plan)
    plan = min(filter(None, (hinted, plan)), key=stays.value, default=None)
    value = None if plan is None else stays.value(plan)
    if method == "fcfs" or (value is not None and value <= stays.floor):
        return Answer(plan, value, stays.floor, greedy.stop_or(Stop.FINISHED), baseline)
    if not deadline.left:
        return Answer(plan, value, stays.floor, deadline.stop, baseline)
    incumbent = Incumbent(stays.value, progress, bound=stays.floor)
    incumbent.offer(plan)
    # A little of the time is kept for tidying the plan.
    answer = incumbent.answer(_exact(stays, incumbent, deadline.share(0.97), params), baseline)
    if answer.plan is None:
        return answer
    plan = tidied(stays, answer.plan, deadline)
    value = stays.value(plan)
    return replace(answer, plan=plan, value=value, bound=min(answer.bound, value))


def _exact(
    stays: Stays, incumbent: Incumbent[Plan], deadline: Deadline, params: SolverParams
) -> Stop:
    if incumbent.plan is None:
        plan, outcome = solve_integer(stays.costless(), deadline, params)
        incumbent.offer(plan and tidied(stays, plan, deadline))
        if plan is None and outcome.finished:
            incumbent.raise_bound(math.inf)
    if incumbent.plan is not None:
        before, after = params.laycan.ruin_patience_a_vessel
        ruin_and_recreate(stays, incumbent, deadline.share(0.2), before, params.laycan)
        improve_large_clusters(stays, incumbent, deadline.share(0.4), params)
        prove_by_clusters(stays, incumbent, deadline, params)
        ruin_and_recreate(stays, incumbent, deadline, after, params.laycan)
    return Stop.SIZE_LIMIT if deadline.left > 1 else deadline.stop
