"""Pilots, tugs and boatmen as a program's pools, and the jobs that a movement gives them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..columns.pools import ALWAYS, Duty, Job, Pool, Rest, Shift
from ..columns.rosters import fewest_units, rest_starts
from ..fields import DIRECTIONS, CrewName, Direction, Repositioning
from .instance import Call, Instance, Movement
from .plan import Plan, Route, Stay


class Need(NamedTuple):
    """A movement needs so many units for `length` steps, from `offset` steps after it starts."""

    units: int
    offset: int
    length: int

    def job(self, direction: Direction, start: int) -> Job:
        begins = start + self.offset
        return Job(begins, begins + self.length, DIRECTIONS.index(direction))


@dataclass(frozen=True)
class Crew:
    name: CrewName
    pool: Pool

    def need(self, movement: Movement, direction: Direction, duration: int) -> Need | None:
        if self.name == "pilots":
            return Need(1, 0, duration) if movement.pilot else None
        tugs = self.name == "tugs"
        units, length = (movement.tugs, movement.towage) if tugs else (1, movement.mooring)
        if not (units and length):
            return None
        return Need(units, duration - length if direction == "in" else 0, length)

    def job(self, call: Call, stay: Stay, direction: Direction) -> Job:
        """Return the job of a movement that needs this crew."""
        movement = call.movement(direction)
        need = movement and self.need(movement, direction, call.duration(direction, stay.berth))
        assert need is not None
        return need.job(direction, stay.start(direction) or 0)


def crews_of(instance: Instance) -> list[Crew]:
    def pool(repositioning: Repositioning, shifts: list[Shift]) -> Pool:
        return Pool(np.array(repositioning.table()), tuple(shifts))

    crews = []
    if pilots := instance.pilots:
        enough = 2 * len(instance.calls)
        shifts = [
            Shift(
                shift.start,
                shift.end,
                enough if shift.max_pilots is None else min(enough, shift.max_pilots),
                shift.cost,
                shift.rest and Rest(shift.rest.earliest, shift.rest.latest, shift.rest.duration),
            )
            for shift in pilots.shifts
        ]
        crews.append(Crew("pilots", pool(pilots.repositioning, shifts)))
    if tugs := instance.tugs:
        crews.append(Crew("tugs", pool(tugs.repositioning, [Shift(0, ALWAYS, tugs.size)])))
    if teams := instance.boatmen:
        crews.append(Crew("boatmen", pool(teams.repositioning, [Shift(0, ALWAYS, teams.size)])))
    return crews


def staffed(instance: Instance, stays: list[Stay], duties: Sequence[list[Duty] | None]) -> Plan:
    """Make the plan with these stays, in which each crew's duties are chained into routes.

    A crew with one shift and no rest needs no duties given: they are its jobs.
    """
    calls = {call.id: call for call in instance.calls}
    routes: dict[str, tuple[Route, ...]] = {}
    for crew, own in zip(crews_of(instance), duties, strict=True):
        waiting: dict[Job, list[tuple[str, Direction]]] = defaultdict(list)
        for stay in stays:
            call = calls[stay.call]
            for direction, movement in call.movements():
                if need := crew.need(movement, direction, call.duration(direction, stay.berth)):
                    job = need.job(direction, stay.start(direction) or 0)
                    for _ in range(need.units):
                        waiting[job].append((call.id, direction))
        if own is None:
            own = [Duty(job, 0, False) for job, movements in waiting.items() for _ in movements]
        routes[crew.name] = tuple(
            Route(
                tuple(waiting[job].pop() for job in unit.jobs),
                unit.shift,
                next(iter(rest_starts(crew.pool.shifts[unit.shift], unit.jobs)), None),
            )
            for unit in fewest_units(crew.pool, own)
        )
    return Plan(tuple(stays), **routes)
