"""The least largest delay: the lowest limit on every delay under which a plan exists."""

import math
from dataclasses import replace

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..answer import quiet
from ..columns.full_relaxation import FullRelaxation
from ..search.deadline import Deadline
from .crews import Times
from .earliest import hastened
from .formulation import formulate
from .one_stretch import MOST_TIMES, Found
from .search import least_delay
from .starts import list_starts
from .stretches import Stretch

UNSERVED = 1e-4
"""A relaxation that leaves more than this of a movement unserved has no solution."""


def least_largest(
    whole: Stretch, best: Times | None, deadline: Deadline, progress: Progress
) -> Found:
    """Each trial looks for the least total delay under its limit, which also breaks the tie."""
    step, low = whole.step, _largest(whole, whole.earliest)
    if best is None:
        found = least_delay(whole, None, deadline.within(deadline.left / 2), quiet)
        if found.times is None and found.stop is Stop.TIME_LIMIT:
            found = least_delay(whole, None, deadline, quiet)
        if (best := found.times) is None:
            return replace(found, bound=math.inf if found.bound == math.inf else low)
    with deadline.timing("price"):
        low = _relaxed(whole, low, _largest(whole, best), deadline.within(deadline.left / 3))
    untried, stride, tie_broken, stop = low, 0, False, Stop.FINISHED
    while deadline.left and low < (high := _largest(whole, best)):
        progress(high, low)
        if untried >= high:
            if stop is Stop.SIZE_LIMIT:
                break
            untried, stride = max(low, high - step), 0
        limit = untried + min(stride, (high - untried) // step // 2) * step
        brief = deadline.within(max(deadline.left / 3, min(deadline.left, 1)))
        found = least_delay(_limited(whole, limit), None, brief, quiet)
        if found.times:
            best = hastened(whole.instance, found.times, waiting=False)
            tie_broken = found.stop is Stop.FINISHED
        else:
            untried, stride, stop = limit + step, 2 * stride + 1, found.stop
            low = limit + step if found.bound == math.inf else low
    high = _largest(whole, best)
    progress(high, low)
    if tie_broken and low == high:
        return Found(best, low)
    found = least_delay(_limited(whole, high), best, deadline, quiet)
    unfinished = deadline.stop_or(Stop.SIZE_LIMIT)
    return Found(found.times, low, found.stop if low == high else unfinished)


def _relaxed(whole: Stretch, low: int, high: int, deadline: Deadline) -> int:
    """Raise the bound to the lowest limit at which the linear relaxation has a solution."""
    limited, step = _limited(whole, high), whole.step
    for members in reversed(limited.parts() if low < high else []):
        part = limited.only(members)
        if len(members) == 1 or part.size > MOST_TIMES or not deadline.left:
            continue
        starts = list_starts(part)
        relaxation = FullRelaxation(formulate(starts, lazily=True).without_costs())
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
