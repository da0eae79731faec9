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
from .relaxation import Relaxation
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
    with deadline.timing("build"):
        relaxation = Relaxation(stays, params.laycan)
    quick, first, thorough = params.laycan.tries_a_vessel

    def anneal(tries_a_vessel: int, share: float) -> None:
        with deadline.timing("annealing"):
            tries, limit = tries_a_vessel * len(stays.ways), deadline.share(share)
            ruin_and_recreate(relaxation, incumbent, tries, limit, params.laycan)

    def prove(share: float) -> None:
        if not incumbent.settled:
            near = relaxation.within_reach(incumbent.value)
            prove_by_clusters(near, incumbent, deadline.share(share), params)

    if incumbent.plan is None:
        # A small terminal is soon settled by SCIP, which can also show that it has no plan.
        anneal(min(first, 2 * len(stays.ways)), 0.6)
    if incumbent.plan is None:
        plan, outcome = solve_integer(stays.costless(), deadline, params)
        incumbent.offer(plan and tidied(stays, plan, deadline))
        if plan is None and outcome.finished:
            incumbent.raise_bound(math.inf)
    if incumbent.plan is not None:
        anneal(quick, 0.1)
        with deadline.timing("bound"):
            relaxation.tighten(incumbent.value, deadline.share(0.2))
        # The prices' bound carries rounding errors, so it leaves the last word to the proof.
        incumbent.raise_bound(relaxation.bound - 10 * incumbent.slack)
        anneal(quick, 0.1)
        unexplained, lost = incumbent.value - incumbent.bound, incumbent.value - stays.floor
        prove(0.8 if unexplained <= params.laycan.narrow_gap * lost else 0.2)
        anneal(thorough, 0.7)
        if not incumbent.settled:
            improve_large_clusters(stays, incumbent, deadline.share(0.6), params)
        prove(1)
    return Stop.SIZE_LIMIT if deadline.left > 1 else deadline.stop
