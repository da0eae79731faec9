"""This module finds how soon each movement could go, and which times a best plan can have."""

import math
from itertools import pairwise

import numpy as np

from ..columns.pools import ALWAYS
from .crews import Crew, Times, crews_of
from .fcfs import in_turn
from .instance import Instance, Movement, Service

_Before = list[list[tuple[Crew, int | None, int]]]
"""This says what each unit of each movement comes from, which is a movement or the station, and
the tick at which it comes on duty.
"""


def alone(instance: Instance, waiting: bool) -> Times | None:
    """Return the times with units never short, or None if a movement still misses its windows.

    With `waiting`, an inbound vessel may start before its tugs and boatmen allow it to go on.
    """
    crews = crews_of(with_short_cuts(instance))
    before: _Before = [
        [(crew, None, 0) for crew in crews if crew.units[at]]
        for at in range(len(instance.movements))
    ]
    return _soonest(instance, before, list(in_turn(instance.movements)), waiting)


def hastened(instance: Instance, times: Times, waiting: bool) -> Times:
    """Keep the routes, and make everything as early as they allow."""
    before: _Before = [[] for _ in instance.movements]
    for crew in crews_of(instance):
        routes = crew.routes(times)
        if routes is None:
            return times
        for route in routes:
            on_duty = crew.pool.shifts[crew.shift_of(times)[route[0]]].start
            for previous, at in zip([None, *route], route, strict=False):
                before[at].append((crew, previous, on_duty))
    sooner = _soonest(instance, before, np.argsort(times.resumed).tolist(), waiting)
    return sooner._replace(shift=times.shift) if sooner else times


def _soonest(instance: Instance, before: _Before, order: list[int], waiting: bool) -> Times | None:
    """Put each movement off as far as the others force, until nothing moves."""
    movements, links = instance.movements, [[] for _ in instance.movements]
    for earlier, later, steps in instance.links():
        links[later].append((earlier, steps))
    start, resumed = ([each.requested for each in movements] for _ in range(2))
    while True:
        was = list(resumed)
        for at in order:
            movement = movements[at]
            boards = max([movement.requested, *(resumed[n] + steps for n, steps in links[at])])
            goes_on = boards
            for crew, previous, on_duty in before[at]:
                step = crew.in_time(at, max(on_duty, _ready(crew, previous, at, resumed)))
                goes_on = max(goes_on, step)
                boards = max(boards, step) if crew.name == "pilots" else boards
            openings = [first for first, last in windows_of(movement) if goes_on <= last]
            if not openings:
                return None
            resumed[at] = max(goes_on, min(openings))
            waits = waiting and movement.direction == "in"
            start[at] = max(boards, min(openings)) if waits else resumed[at]
        if resumed == was:
            return Times(*np.array([start, resumed, [0] * len(start)], np.int64))


def _ready(crew: Crew, previous: int | None, at: int, resumed: list[int]) -> int:
    if previous is None:
        return crew.pool.first_start[crew.kind[at]]
    job = crew.job(previous, resumed[previous])
    return job.end + crew.pool.repositioning[job.kind, crew.kind[at]]


def windows_of(movement: Movement) -> tuple[tuple[int, int], ...]:
    return ((0, ALWAYS),) if movement.windows is None else movement.windows


def with_short_cuts(instance: Instance) -> Instance:
    """Return the instance in which no way takes longer than it would by the shortest job.

    It is no harder, and in it a plan stays valid when a movement is taken out.
    """
    changed: dict[str, Service] = {}
    for crew, service in instance.services():
        travel = service.repositioning
        times = travel.model_dump(by_alias=True)
        for way, other in pairwise(("in", "out", "in")):
            jobs = (
                m.work(crew) for m in instance.movements if m.units(crew) and m.direction == other
            )
            onward = min(jobs, default=math.inf) + times[other][way]
            for origin in (way, "station"):
                times[origin][way] = min(times[origin][way], times[origin][other] + onward)
        changed[crew] = service.model_copy(update={"repositioning": travel.model_validate(times)})
    return instance.model_copy(update=changed)


def common_step(instance: Instance) -> int:
    """A plan in which nothing can start sooner has only sums of these times."""
    times = _travel_times(instance) + [shift.start for shift in instance.pilot_shifts]
    for each in instance.movements:
        times += [each.requested, *each.operations, *(link.lag for link in each.follows)]
        times += [first for first, _ in windows_of(each)]
    return math.gcd(*times) or 1


def last_needed(instance: Instance) -> int:
    """Nothing is resumed later in a plan in which nothing can start sooner."""
    movements, travel = instance.movements, max(_travel_times(instance), default=0)
    opens = max(max([m.requested, *(first for first, _ in windows_of(m))]) for m in movements)
    opens = max([opens, *(shift.start for shift in instance.pilot_shifts)])
    lags = sum(max([0, *(link.lag for link in each.follows)]) for each in movements)
    return opens + travel + lags + sum(each.duration + travel for each in movements)


def _travel_times(instance: Instance) -> list[int]:
    travels = [service.repositioning for _, service in instance.services()]
    rows = [row for each in travels for row in (each.inbound, each.outbound, each.station)]
    return [time for row in rows for time in (row.inbound, row.outbound)]
