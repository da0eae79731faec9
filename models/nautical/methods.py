"""These are the methods of `nautical`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..answer import Answer, quiet
from ..search.deadline import Deadline
from ..search.hints import Hints
from ..search.solver_params import SolverParams
from .crews import Times
from .earliest import alone, common_step, hastened, last_needed, with_short_cuts
from .fcfs import first_come_first_served
from .instance import Instance
from .least_delay import least_delay
from .minimax_delay import minimax_delay
from .stretches import Stretch


def exact(
    instance: Instance,
    objective: str,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[Times]:
    greedy = fcfs(instance, objective, deadline, progress, params, hints)
    whole = _whole(instance, objective)
    if whole is None:
        return greedy
    if not deadline.left:
        return replace(greedy, stop=deadline.stop)
    progress = _only_forward(progress)
    progress(greedy.value, greedy.bound)
    start = greedy.plan and hastened(instance, greedy.plan, whole.waiting)
    search = minimax_delay if objective == "max-delay" else least_delay
    # Naming the units and the causes of delay takes about as long as the greedy plan did.
    found = search(
        whole,
        start,
        deadline.within(deadline.left - min(deadline.timings["fcfs"], deadline.left / 4)),
        progress,
        params,
    )
    times = found.times and hastened(instance, found.times, whole.waiting)
    return Answer(
        times, times and _value(whole, times, objective), found.bound, found.stop, greedy.fcfs_value
    )


def fcfs(
    instance: Instance,
    objective: str,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
    hints: Hints | None = None,
) -> Answer[Times]:
    """Take the hinted order if it is better. The bound is the loss with units never short."""
    whole = _whole(instance, objective)
    if whole is None:
        return Answer(None, None, math.inf)
    value, deadline = partial(_value, whole, objective=objective), deadline.untimed()
    with deadline.timing("fcfs"):
        times = first_come_first_served(instance, deadline)
        hinted = first_come_first_served(instance, deadline, hints) if hints else None
    best = min(filter(None, (hinted, times)), key=value, default=None)
    stop = deadline.stop_or(Stop.FINISHED)
    return Answer(best, best and value(best), value(whole.earliest), stop, times and value(times))


METHODS: dict[str, Callable[..., Answer[Times]]] = {
    "exact": exact,
    "fcfs": fcfs,
}


def proven_impossible(instance: Instance, deadline: Deadline, params: SolverParams) -> bool:
    """Any plan will do, so nothing weighs anything."""
    free = instance.only([each.model_copy(update={"weight": 0}) for each in instance.movements])
    return exact(free, "total-delay", deadline, quiet, params).bound == math.inf


def _only_forward(progress: Progress) -> Progress:
    """Each stretch and each stage begins its own bound afresh, which the user need not see."""
    highest = 0.0

    def show(best: float | None, bound: float | None) -> None:
        nonlocal highest
        highest = max(highest, bound or 0)
        progress(best, highest)

    return show


def _whole(instance: Instance, objective: str) -> Stretch | None:
    waiting = objective == "start-delay"
    if (earliest := alone(instance, waiting)) is None:
        return None
    limits = np.full(len(instance.movements), last_needed(instance))
    short_cuts = with_short_cuts(instance) != instance
    return Stretch(instance, common_step(instance), earliest, limits, limits, waiting, short_cuts)


def _value(whole: Stretch, times: Times, objective: str) -> float:
    if objective == "max-delay":
        return float((times.resumed - whole.requested).max())
    return whole.rank(times)[0]
