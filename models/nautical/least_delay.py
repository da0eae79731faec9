"""Find the least delay: solve each stretch within caps, and raise the caps that prove too low."""

import math
from dataclasses import replace

import numpy as np

from ...schemas.results.result import Progress, Stop
from ..answer import quiet
from ..columns.arrays import ints
from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .caps import first_caps, raised, worth_trying
from .crews import Times, can_staff
from .earliest import with_short_cuts
from .one_stretch import StretchAnswer, solve_stretch
from .stretches import Stretch


def least_delay(
    whole: Stretch,
    start: Times | None,
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
) -> StretchAnswer:
    """Find the best times up to the limits. `start` must be absent or within them."""
    if not whole.short_cuts:
        return _by_stretches(whole, start, deadline, progress, params)
    easier = replace(whole, instance=with_short_cuts(whole.instance), short_cuts=False)
    found = _by_stretches(easier, start, deadline.share(0.5), quiet, params)
    if found.bound == math.inf:
        return found
    if found.times and can_staff(whole.instance, found.times):
        start = found.times
        if found.stop is Stop.FINISHED:
            return found
    # A movement beyond its cap might be another's short cut, so here the caps are firm, and only
    # a search up to the limits gives a bound.
    bound, caps = found.bound, first_caps(whole, start, params.nautical.headroom)
    ideal = found.times and found.stop is Stop.FINISHED and whole.rank(found.times)
    while True:
        limits = worth_trying(whole, start)
        caps = np.minimum(caps, limits)
        capped = replace(whole, caps=caps, limits=caps)
        found = solve_stretch(
            capped, start, deadline, lambda best, _, low=bound: progress(best, low), params
        )
        start = found.times
        if (caps == limits).all():
            return replace(found, bound=max(bound, found.bound))
        if start and whole.rank(start) == ideal:
            return StretchAnswer(start, bound)
        if found.stop is not Stop.FINISHED:
            return StretchAnswer(start, bound, found.stop)
        caps = 4 * caps - 3 * whole.earliest.resumed + whole.step


def _by_stretches(
    whole: Stretch, best: Times | None, deadline: Deadline, progress: Progress, params: SolverParams
) -> StretchAnswer:
    whole = replace(whole, caps=first_caps(whole, best, params.nautical.headroom))
    bound = whole.rank(whole.earliest)[0]
    proven: dict[bytes, StretchAnswer] = {}
    while True:
        found = _one_round(whole, best, proven, deadline, progress, params)
        best, bound = found.times, max(bound, found.bound)
        if not deadline.left and (len(found.overrun) or found.stop is not Stop.FINISHED):
            return StretchAnswer(best, bound, deadline.stop)
        if bound == math.inf or not (len(found.overrun) or found.stop is Stop.TIME_LIMIT):
            return StretchAnswer(best, bound, found.stop)
        whole = replace(whole, caps=raised(whole, found.overrun))


def _one_round(
    whole: Stretch,
    best: Times | None,
    proven: dict[bytes, StretchAnswer],
    deadline: Deadline,
    progress: Progress,
    params: SolverParams,
) -> StretchAnswer:
    """Solve the stretches, smallest first, each in its share of the time."""
    times, complete = np.array(best or whole.earliest), True
    bound, stop, overrun = whole.rank(whole.earliest)[0], Stop.FINISHED, []
    parts = whole.parts()
    for number, members in enumerate(parts):
        part, key = whole.only(members), np.r_[members, whole.caps[members]].tobytes()
        start = best and best.only(members)
        bound -= part.rank(part.earliest)[0]
        rest = whole.rank(Times(*times))[0] - part.rank(Times(*times[:, members]))[0]

        def show(
            value: float | None, low: float | None, rest: float = rest, others: float = bound
        ) -> None:
            progress(None if value is None or not best else rest + value, low and others + low)

        share = len(members) / sum(map(len, parts[number:]))
        found = proven.get(key) or solve_stretch(part, start, deadline.share(share), show, params)
        if found.bound == math.inf:
            return found
        if found.stop is Stop.FINISHED and not len(found.overrun):
            proven[key] = found
        if found.times:
            times[:, members] = found.times
        complete, bound = complete and bool(found.times), bound + found.bound
        stop = stop if found.stop is Stop.FINISHED else found.stop
        overrun.append(members[found.overrun])
    return StretchAnswer(Times(*times) if complete else None, bound, stop, ints(overrun))
