"""The least largest delay is the lowest limit on every delay under which a plan exists."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..answer import quiet
from ..columns.full_relaxation import FullRelaxation
from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.solver_params import SolverParams
from .crews import Times
from .earliest import hastened
from .formulation import formulate
from .least_delay import least_delay
from .one_stretch import StretchAnswer
from .starts import list_starts
from .stretches import Stretch

UNSERVED = 1e-4
"""A relaxation that leaves more than this of a movement unserved has no solution."""


def minimax_delay(
    whole: Stretch, best: Times | None, deadline: Deadline, progress: Progress, params: SolverParams
) -> StretchAnswer:
    """Each trial looks for the least total delay under its limit, which also breaks the tie."""
    step, low = whole.step, _largest(whole, whole.earliest)
    if best is None:
        found = least_delay(whole, None, deadline.share(0.5), quiet, params)
        if found.times is None and found.stop is Stop.TIME_LIMIT:
            found = least_delay(whole, None, deadline, quiet, params)
        if (best := found.times) is None:
            return replace(found, bound=math.inf if found.bound == math.inf else low)
    with deadline.timing("price"):
        low = _relaxed(whole, low, _largest(whole, best), deadline.share(1 / 3), params)
    incumbent = Incumbent[Times](partial(_largest, whole), progress, bound=low)
    incumbent.offer(best)
    untried, stride, tie_broken, stop = low, 0, False, Stop.FINISHED
    while deadline.left and not incumbent.settled:
        high = int(incumbent.value)
        if untried >= high:
            if stop is Stop.SIZE_LIMIT:
                break
            untried, stride = max(int(incumbent.bound), high - step), 0
        limit = untried + min(stride, (high - untried) // step // 2) * step
        turn = deadline.within(max(deadline.left / 3, min(deadline.left, 1)))
        found = least_delay(_limited(whole, limit), None, turn, quiet, params)
        if found.times:
            incumbent.offer(hastened(whole.instance, found.times, waiting=False))
            tie_broken = found.stop is Stop.FINISHED
        else:
            untried, stride, stop = limit + step, 2 * stride + 1, found.stop
            if found.bound == math.inf:
                incumbent.raise_bound(limit + step)
    if tie_broken and incumbent.settled:
        return StretchAnswer(incumbent.plan, incumbent.bound)
    limited = _limited(whole, int(incumbent.value))
    found = least_delay(limited, incumbent.plan, deadline, quiet, params)
    stop = found.stop if incumbent.settled else deadline.stop_or(Stop.SIZE_LIMIT)
    return StretchAnswer(found.times, incumbent.bound, stop)


def _relaxed(whole: Stretch, low: int, high: int, deadline: Deadline, params: SolverParams) -> int:
    """Raise the bound to the lowest limit at which the linear relaxation has a solution."""
    limited, step = _limited(whole, high), whole.step
    for members in reversed(limited.parts() if low < high else []):
        part = limited.only(members)
        if len(members) == 1 or part.size > params.nautical.most_times or not deadline.left:
            continue
        starts = list_starts(part)
        relaxation = FullRelaxation(formulate(starts, lazily=True).without_costs(), params.columns)
        every, above = np.arange(len(starts.steps)), high
        delay = starts.steps - part.requested[starts.movement]
        while low < above and deadline.left:
            limit = low + (above - low) // step // 2 * step
            relaxation.hold(every, 0)
            relaxation.hold(every[delay > limit], 0, 0)
            unserved = relaxation.settle(deadline, math.inf)
            if unserved == math.inf:
                break
            low, above = (limit + step, above) if unserved > UNSERVED else (low, limit)
    return low


def _limited(whole: Stretch, delay: int) -> Stretch:
    limits = np.minimum(whole.limits, whole.requested + delay)
    return replace(whole, caps=limits, limits=limits)


def _largest(whole: Stretch, times: Times) -> int:
    return int((times.resumed - whole.requested).max())
