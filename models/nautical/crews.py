"""Pilots, tugs and boatmen as a program's pools, and the jobs that movements give them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..columns.arrays import Bools, Ints
from ..columns.pools import ALWAYS, Job, Pool, Shift
from ..fields import DIRECTIONS, CrewName
from .instance import Instance, Movement, Service
from .plan import Plan, Route, Timing


class Times(NamedTuple):
    """When each movement starts, and when it would have started to end as it does with no wait.

    The two differ only inbound, where all the waiting can be put before the second operation.
    """

    start: Ints
    resumed: Ints
    shift: Ints
    """In a plan whose pilots have shifts, the shift of each movement's pilot."""

    def only(self, members: Ints) -> "Times":
        return Times(self.start[members], self.resumed[members], self.shift[members])


@dataclass(frozen=True)
class Crew:
    """A pool, and for each movement the units that it holds and when, counted from its start.

    The pool's time is in ticks. A tick is a step, unless jobs and repositioning can both take no
    time: then each such job has a tick of the step to itself, so that routes still move forward.
    """

    name: CrewName
    service: Service
    pool: Pool
    ticks: int
    units: Ints
    kind: Ints
    begins: Ints
    ends: Ints
    licensed: Bools | None = None
    """For pilots who have shifts, this says by movement and shift whether they may take it."""

    @property
    def size(self) -> int:
        return self.service.size

    def in_time(self, movement: int, ready: int) -> int:
        """Return the first start for which a unit that is ready at this tick is not late."""
        return -int((self.begins[movement] - ready) // self.ticks)

    def spans(self, times: Times) -> tuple[Ints, Ints]:
        boards = times.start if self.name == "pilots" else times.resumed
        return boards * self.ticks + self.begins, times.resumed * self.ticks + self.ends

    def job(self, movement: int, start: int) -> Job:
        """Return the job of a movement that does not wait between operations."""
        begins, ends = (int(start * self.ticks + at[movement]) for at in (self.begins, self.ends))
        return Job(begins, ends, int(self.kind[movement]))

    def shift_of(self, times: Times) -> Ints:
        return times.shift * (self.licensed is not None)

    def routes(self, times: Times) -> list[list[int]] | None:
        """Find the routes with the least repositioning, and then the fewest, or else None."""
        routes = []
        for number, shift in enumerate(self.pool.shifts):
            own = self._routes(times, self.units * (self.shift_of(times) == number), shift.size)
            if own is None:
                return None
            routes += own
        return routes

    def _routes(self, times: Times, units: Ints, size: int) -> list[list[int]] | None:
        """Each job and each unit at the station is assigned what comes next: a job, or home."""
        movement = np.repeat(np.arange(len(units)), units)
        begins, ends = (at[movement] for at in self.spans(times))
        kind, jobs, travel = self.kind[movement], len(movement), self.service.repositioning
        size = min(size, jobs)
        gaps = np.array(travel.table())
        setting_out = np.array([travel.from_station(way) for way in DIRECTIONS]) + 1 / (size + 1)
        in_time = ends[:, None] + self.pool.repositioning[np.ix_(kind, kind)] <= begins
        reached = np.array(self.pool.first_start)[kind] <= begins
        cost = np.zeros((jobs + size, jobs + size))
        cost[:jobs, :jobs] = np.where(in_time, gaps[np.ix_(kind, kind)], np.inf)
        cost[jobs:, :jobs] = np.where(reached, setting_out[kind], np.inf)
        cost[:jobs, jobs:] = np.array([travel.to_station(way) for way in DIRECTIONS])[kind, None]
        try:
            following = linear_sum_assignment(cost)[1].tolist()
        except ValueError:
            return None
        routes = []
        for at in sorted((at for at in following[jobs:] if at < jobs), key=lambda at: begins[at]):
            routes.append([])
            while at < jobs:
                routes[-1].append(int(movement[at]))
                at = following[at]
        return routes


def crews_of(instance: Instance) -> list[Crew]:
    return [_crew(name, service, instance.movements) for name, service in instance.services()]


def _crew(name: CrewName, service: Service, movements: tuple[Movement, ...]) -> Crew:
    def each(values: list[int]) -> Ints:
        return np.array(values, np.int64)

    travel = service.repositioning
    gaps = np.array(travel.table())
    units = each([movement.units(name) for movement in movements])
    kind = each([DIRECTIONS.index(movement.direction) for movement in movements])
    begins = each([sum(movement.operations[: movement.held(name)[0]]) for movement in movements])
    work = each([movement.work(name) for movement in movements])
    instant = np.flatnonzero((work == 0) & (units > 0))
    if gaps[np.ix_(kind[instant], kind[instant])].all():
        instant = instant[:0]
    ticks = 2 * len(instant) + 1
    begins, ends = begins * ticks + len(instant), (begins + work) * ticks
    # Within a step, the direction from which the other is no distance goes first.
    instant = instant[np.argsort(kind[instant] == (gaps[0, 1] == 0), kind="stable")]
    begins[instant] = ends[instant] + np.arange(len(instant))
    ends[instant] = begins[instant] + 1
    shifts = tuple(Shift(s.start * ticks, s.end * ticks, s.size) for s in service.shifts)
    licensed = [[s.licence not in m.barred_licences for s in service.shifts] for m in movements]
    pool = Pool(
        np.maximum(gaps * ticks - len(instant), 0),
        shifts or (Shift(0, ALWAYS, service.size),),
        tuple(travel.from_station(way) * ticks for way in DIRECTIONS),
    )
    table = np.array(licensed, bool).reshape(-1, len(shifts)) if shifts else None
    return Crew(name, service, pool, ticks, units, kind, begins, ends, table)


def can_staff(instance: Instance, times: Times) -> bool:
    return all(crew.routes(times) is not None for crew in crews_of(instance))


def staffed(instance: Instance, times: Times) -> Plan:
    """Make the plan with these times. A crew that cannot keep them has no routes, a fault."""
    movements = instance.movements
    routes: dict[str, tuple[Route, ...]] = {
        crew.name: tuple(tuple(movements[at].id for at in own) for own in crew.routes(times) or ())
        for crew in crews_of(instance)
    }
    timings = tuple(
        Timing(each.id, (start, resumed + each.operations[0], resumed + sum(each.operations[:2])))
        for each, start, resumed in zip(
            movements, times.start.tolist(), times.resumed.tolist(), strict=True
        )
    )
    shift = dict(zip((each.id for each in movements), times.shift.tolist(), strict=True))
    shifts = tuple(shift[route[0]] for route in routes["pilots"]) if instance.pilot_shifts else ()
    return Plan(timings, pilot_shifts=shifts, **routes)
