"""First come, first served: in order of request, each starts as early as the units left allow."""

import heapq
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter

import numpy as np

from ..columns.arrays import Bools, Ints, ints
from ..columns.rosters import Roster
from ..columns.spans import in_windows
from ..search.deadline import Deadline
from ..search.hints import Hints
from .crews import Crew, Times, crews_of
from .instance import Instance, Movement


def first_come_first_served(
    instance: Instance, deadline: Deadline, hints: Hints | None = None
) -> Times | None:
    """Return the times, or None if a movement misses its last window, or time runs out."""
    found = times_or_unplaced(instance, deadline, hints)
    return None if isinstance(found, Movement) else found


def times_or_unplaced(
    instance: Instance, deadline: Deadline, hints: Hints | None = None
) -> Times | Movement:
    """Return the times, or the first movement that is left without one."""
    movements, crews = instance.movements, crews_of(instance)
    rosters = {crew.name: Roster(crew.pool) for crew in crews}
    (starts, shifts), ends = np.zeros((2, len(movements)), np.int64), {}
    for at in in_turn(movements, hints):
        movement, needed = movements[at], [crew for crew in crews if crew.units[at]]
        ready = max([movement.requested, *(ends[f.movement] + f.lag for f in movement.follows)])
        openings = [ready, *(first for first, _ in movement.windows or ())]
        steps = ints([openings, *(_freed(crew, rosters[crew.name], at) for crew in needed)])
        steps = np.unique(steps[steps >= ready])
        steps = steps[in_windows(movement.windows, steps)]
        for crew in needed:
            steps = steps[can_serve(crew, rosters[crew.name], at, steps)]
        if not len(steps) or not deadline.left:
            return movement
        starts[at], ends[movement.id] = steps[0], int(steps[0]) + movement.duration
        for crew in needed:
            job, own = crew.job(at, steps[0]), None
            if crew.licensed is not None:
                # The pilot who may take the fewest movements goes, so that the others stay free.
                free = _free_by_shift(crew, rosters[crew.name], at, steps[:1])[:, 0]
                shifts[at] = np.where(free, crew.licensed.sum(axis=0), np.inf).argmin()
                own = {int(shifts[at])}
            for _ in range(crew.units[at]):
                rosters[crew.name] = rosters[crew.name].with_job(job, own)
    return Times(starts, starts, shifts)


def in_turn(movements: Sequence[Movement], hints: Hints | None = None) -> Iterator[int]:
    """Yield the movements in order of hint or request, but none before one that it follows."""
    number = {movement.id: at for at, movement in enumerate(movements)}
    order = TopologicalSorter(
        {at: [number[link.movement] for link in each.follows] for at, each in enumerate(movements)}
    )
    order.prepare()
    waiting: list[tuple[float, int]] = []
    while order.is_active():
        for at in order.get_ready():
            hint = (hints or {}).get(movements[at].id)
            heapq.heappush(waiting, (hint.start if hint else movements[at].requested, at))
        _, at = heapq.heappop(waiting)
        order.done(at)
        yield at


def can_serve(crew: Crew, roster: Roster, movement: int, starts: Ints) -> Bools:
    if not len(starts):
        return np.zeros(0, bool)
    if crew.licensed is not None:
        return _free_by_shift(crew, roster, movement, starts).sum(axis=0) > 0
    job = crew.job(movement, 0)
    free = roster.free(job.kind, starts * crew.ticks + job.start, job.end - job.start)
    return free >= crew.units[movement]


def _free_by_shift(crew: Crew, roster: Roster, movement: int, starts: Ints) -> Ints:
    """Count, by shift and start, the pilots who are free and may take this movement."""
    assert crew.licensed is not None
    job = crew.job(movement, 0)
    free = roster.free_by_shift(job.kind, starts * crew.ticks + job.start, job.end - job.start)
    return free * crew.licensed[movement, :, None]


def _freed(crew: Crew, roster: Roster, movement: int) -> list[int]:
    """Return the starts at which a unit would be just in time for this movement."""
    kind, gaps = crew.kind[movement], crew.pool.repositioning[:, crew.kind[movement]].tolist()
    ready = {job.end + gaps[job.kind] for unit in roster.units for job in unit.jobs}
    ready |= {shift.start for shift in crew.pool.shifts}
    return [crew.in_time(movement, tick) for tick in (crew.pool.first_start[kind], *ready)]
