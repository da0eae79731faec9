"""The least delay: solve each stretch within caps, and raise the caps that prove too low."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...schemas.result import Progress, Stop
from ..answer import quiet
from ..clock import Clock
from ..engine.arrays import Ints, ints
from ..engine.integer import Solution
from ..engine.relaxation import Relaxation
from ..engine.search import price_prune_prove
from .crews import Times, can_staff
from .earliest import with_short_cuts
from .formulation import formulate
from .starts import list_starts
from .stretches import Stretch

MOST_TIMES = 150_000
"""Listed for one stretch. More would take too much memory, and could not be solved."""
HEADROOM = 1.5
"""A first cap allows this many times the longest holdup nearby in the starting plan."""


@dataclass(frozen=True)
class Found:
    """The best times, and a bound on what counts first, which is infinite if there are none.

    A search that is `FINISHED` has proven its times best, ties included.
    """

    times: Times | None
    bound: float
    stop: Stop = Stop.FINISHED
    overrun: Ints = field(default_factory=lambda: ints([]))
    """The movements whose caps are too low for a proof."""


def least_delay(whole: Stretch, start: Times | None, clock: Clock, progress: Progress) -> Found:
    """The best times up to the limits, if `start` is absent or within them."""
    if not whole.short_cuts:
        return _by_stretches(whole, start, clock, progress)
    easier = replace(whole, instance=with_short_cuts(whole.instance), short_cuts=False)
    found = _by_stretches(easier, start, clock.within(clock.left / 2), quiet)
    if found.bound == math.inf:
        return found
    if found.times and can_staff(whole.instance, found.times):
        start = found.times
        if found.stop is Stop.FINISHED:
            return found
    # A movement beyond its cap might be another's short cut, so here the caps are firm, and only
    # a search up to the limits gives a bound.
    bound, caps = found.bound, _first_caps(whole, start)
    while True:
        limits = _worth_trying(whole, start)
        caps = np.minimum(caps, limits)
        capped = replace(whole, caps=caps, limits=caps)
        found = _solve(capped, start, clock, lambda best, _, low=bound: progress(best, low))
        start = found.times
        if (caps == limits).all():
            return replace(found, bound=max(bound, found.bound))
        if found.stop is not Stop.FINISHED or (
            start and not whole.waiting and whole.rank(start)[0] <= bound
        ):
            return Found(start, bound, found.stop)
        caps = 4 * caps - 3 * whole.earliest.resumed + whole.step


def _by_stretches(whole: Stretch, best: Times | None, clock: Clock, progress: Progress) -> Found:
    whole = replace(whole, caps=_first_caps(whole, best))
    bound = whole.rank(whole.earliest)[0]
    proven: dict[bytes, Found] = {}
    while True:
        found = _one_round(whole, best, proven, clock, progress)
        best, bound = found.times, max(bound, found.bound)
        if not clock.left and (len(found.overrun) or found.stop is not Stop.FINISHED):
            return Found(best, bound, clock.stop)
        if bound == math.inf or not (len(found.overrun) or found.stop is Stop.TIME_LIMIT):
            return Found(best, bound, found.stop)
        whole = replace(whole, caps=_raised(whole, found.overrun))


def _one_round(
    whole: Stretch, best: Times | None, proven: dict[bytes, Found], clock: Clock, progress: Progress
) -> Found:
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
        found = proven.get(key) or _solve(part, start, clock.within(share * clock.left), show)
        if found.bound == math.inf:
            return found
        if found.stop is Stop.FINISHED and not len(found.overrun):
            proven[key] = found
        if found.times:
            times[:, members] = found.times
        complete, bound = complete and bool(found.times), bound + found.bound
        stop = stop if found.stop is Stop.FINISHED else found.stop
        overrun.append(members[found.overrun])
    return Found(Times(*times) if complete else None, bound, stop, ints(overrun))


def _solve(part: Stretch, start: Times | None, clock: Clock, progress: Progress) -> Found:
    least = part.rank(part.earliest)[0]
    if start and part.rank(start) == part.rank(part.earliest):
        return Found(start, least)
    if len(part.caps) == 1 and not part.short_cuts:
        return Found(part.earliest, least)
    if not clock.left or part.size > MOST_TIMES:
        return Found(start, least, Stop.SIZE_LIMIT if clock.left else clock.stop)
    with clock.timing("build"):
        starts = list_starts(part)
        program, columns = formulate(starts), start and starts.columns(start)
    with clock.timing("price"):
        relaxation = Relaxation.in_full(program)
        solved = relaxation.solve_in_full(clock.within(0.6 * clock.left))
    if solved and len(overrun := starts.overrun(relaxation.support)):
        low = math.floor(relaxation.best.value)
        return Found(start, max(least, starts.first_cost(low)), overrun=overrun)

    def show(*costs: float | None) -> None:
        progress(*(cost and starts.first_cost(cost) for cost in costs))

    first = columns and Solution(columns, float(program.choices.cost(columns).sum()))
    standing = price_prune_prove(program, first, clock, show, relaxation)
    found = Found(start, max(least, starts.first_cost(standing.bound)), standing.stop)
    if standing.best is None:
        return found
    if len(overrun := starts.overrun(standing.best.columns)):
        return replace(found, overrun=overrun)
    return replace(found, times=starts.times(standing.best.columns))


def _first_caps(whole: Stretch, start: Times | None) -> Ints:
    earliest = whole.earliest.resumed
    duration = ints([[movement.duration for movement in whole.instance.movements]])
    if start is None:
        return np.minimum(earliest + duration, whole.limits)
    holdup = start.resumed - earliest
    reach = start.resumed + holdup + 2 * duration
    near = (earliest[:, None] <= reach) & (earliest <= reach[:, None])
    allowed = np.ceil(HEADROOM * (near * holdup).max(axis=1)).astype(np.int64)
    return np.minimum(earliest + allowed, whole.limits)


def _raised(whole: Stretch, overrun: Ints) -> Ints:
    """Twice the room for these movements, and as much for those that could be in their way."""
    earliest, caps = whole.earliest.resumed, whole.caps.copy()
    for at in overrun:
        duration = whole.instance.movements[at].duration
        room = max(2 * (whole.caps[at] - earliest[at]), duration // 2) + whole.step
        near = np.abs(earliest - earliest[at]) <= room + duration
        caps[near] = np.maximum(caps[near], earliest[near] + room)
    return np.minimum(caps, whole.limits)


def _worth_trying(whole: Stretch, best: Times | None) -> Ints:
    """Limits that no plan as good as `best` passes."""
    if best is None or whole.waiting:
        return whole.limits
    spare = whole.rank(best)[0] - whole.rank(whole.earliest)[0]
    room = np.divide(
        spare, whole.weights, np.full(len(whole.caps), 2.0**50), where=whole.weights > 0
    )
    return np.minimum(
        whole.earliest.resumed + np.ceil(np.minimum(room, 2.0**50)).astype(np.int64), whole.limits
    )
