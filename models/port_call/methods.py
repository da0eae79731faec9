"""These are the methods of `port-call`."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..answer import Answer, quiet
from ..columns.choices import Prices
from ..columns.integer import Solution
from ..columns.price_prune_prove import price_prune_prove
from ..search.deadline import Deadline
from ..search.hints import Hints
from ..search.solver_params import SolverParams
from .fcfs import first_come_first_served, solution_of
from .formulation import Formulation, formulate
from .instance import Call, Instance
from .partner.link import partner_for
from .plan import Plan, Stay
from .reference.bpbc.method import bpbc
from .reference.bpbc.switches import Acceleration
from .reference.compact.method import INEQUALITIES, compact
from .reordering import reordered
from .stays import Stays, list_stays
from .warm_start import best_nearby, hints_from, mended, warm_starts


def exact(
    stays: Stays,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[Plan]:
    greedy, start = _greedy(stays, deadline)
    progress(greedy.value, greedy.bound)
    if not deadline.left:
        return replace(greedy, stop=deadline.stop)
    with deadline.timing("fcfs"):
        starts = [*filter(None, [start]), *warm_starts(stays, hints or {}, deadline)]
    with deadline.timing("build"):
        formulation = formulate(stays)
    start = _best_start(formulation, hints or {}, starts, deadline, params)
    partner = partner_for(formulation, params.partner)
    found = price_prune_prove(
        formulation.program, start, deadline, progress, params, partner=partner
    )
    plan = found.plan and formulation.plan(found.plan)
    return Answer(
        plan, found.value, found.bound, found.stop, greedy.value, found.found_by, found.bounded_by
    )


def _best_start(
    formulation: Formulation,
    hints: Hints,
    greedy: list[Solution],
    deadline: Deadline,
    params: SolverParams,
) -> Solution | None:
    """Take the earlier plan or one near it, or else anneal the greedy order. Then polish that."""
    stays, own, kept = formulation.stays, params.reordering, None
    if hints:
        with deadline.timing("hints"):
            kept = mended(formulation, hints, greedy, deadline.share(0.5), params)
        kept = kept or best_nearby(stays, hints, None, deadline.share(0.5), params)
    if own.share and (kept is None or any(each.value < kept.value for each in greedy)):
        with deadline.timing("annealing"):
            kept = reordered(stays, deadline.share(own.share), own)
    best = min(filter(None, (kept, *greedy)), key=lambda each: each.value, default=None)
    if best is None or not own.polish:
        return best
    plan = formulation.plan(best)
    share = deadline.share(own.polish)
    return best_nearby(stays, hints_from(stays.instance, plan), plan, share, params) or best


def fcfs(
    stays: Stays, deadline: Deadline, progress: Progress, params: SolverParams
) -> Answer[Plan]:
    return _greedy(stays, deadline)[0]


def sequential(
    stays: Stays, deadline: Deadline, progress: Progress, params: SolverParams
) -> Answer[Plan]:
    """Plan berths and channel first, and then pilots, tugs and boatmen for those times."""
    instance = stays.instance
    uncrewed = instance.model_copy(update=dict.fromkeys(("pilots", "tugs", "boatmen")))
    first = exact(list_stays(uncrewed), deadline.share(0.8), quiet, params)
    if first.plan is None:
        return first
    served = {stay.call: stay for stay in first.plan.stays}
    calls = tuple(_pinned(call, served.get(call.id)) for call in instance.calls)
    second = exact(
        list_stays(instance.model_copy(update={"calls": calls})), deadline, quiet, params
    )
    stop = second.stop if first.stop is Stop.FINISHED else first.stop
    return Answer(second.plan, second.value, first.bound, stop)


METHODS: dict[str, Callable[[Stays, Deadline, Progress, SolverParams], Answer[Plan]]] = {
    "exact": exact,
    "fcfs": fcfs,
    "sequential": sequential,
}


def by_bpbc(
    stays: Stays, without: frozenset[str], deadline: Deadline, progress: Progress
) -> Answer[Plan]:
    """The search sees nothing of first come, first served, which stands in if time runs out."""
    greedy, _ = _greedy(stays, deadline)
    found = bpbc(stays.instance, without, deadline, progress)
    may_stand_in = found.stop is not Stop.FINISHED and Acceleration.HEURISTICS not in without
    if (
        may_stand_in
        and greedy.value is not None
        and (found.value is None or greedy.value < found.value)
    ):
        return replace(greedy, bound=found.bound, stop=found.stop)
    return replace(found, fcfs_value=greedy.fcfs_value)


def by_compact(
    stays: Stays, without: frozenset[str], deadline: Deadline, progress: Progress
) -> Answer[Plan]:
    return compact(stays.instance, _greedy(stays, deadline)[0], without, deadline, progress)


PAPER_METHODS = {"bpbc": by_bpbc, "compact": by_compact}
"""These take only the vessel service problem, and the switches that are off."""
SWITCHES = {"bpbc": tuple(map(str, Acceleration)), "compact": (INEQUALITIES,)}


def proven_impossible(instance: Instance, deadline: Deadline, params: SolverParams) -> bool:
    stays = list_stays(instance)
    greedy, _ = _greedy(stays, deadline)
    if greedy.plan is not None:
        return False
    program = formulate(stays).program.without_costs()
    return price_prune_prove(program, None, deadline, quiet, params).bound == math.inf


def _greedy(stays: Stays, deadline: Deadline) -> tuple[Answer[Plan], Solution | None]:
    """Plan first come, first served. The bound is what the calls would cost, each alone."""
    choices = stays.choices
    deadline = deadline.untimed()
    with deadline.timing("fcfs"):
        found = first_come_first_served(stays, deadline)
    alone = float(np.sum(Prices(choices, choices.entry_cost, choices.exit_cost).per_group))
    stop = deadline.stop_or(Stop.FINISHED)
    if found is None:
        return Answer(None, None, alone, stop), None
    start = solution_of(stays, *found)
    return Answer(
        start.plan, start.value, alone, stop, start.value if deadline.left else None
    ), start


def _pinned(call: Call, stay: Stay | None) -> Call:
    if stay is None:
        return call.model_copy(update={"berths": {}})
    movements = {
        f"{direction}bound": movement.model_copy(
            update={"windows": ((stay.start(direction),) * 2,)}
        )
        for direction, movement in call.movements()
    }
    return call.model_copy(update={"berths": {stay.berth: call.berths[stay.berth]}, **movements})
