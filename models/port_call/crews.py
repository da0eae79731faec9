"""Pilots, tugs and boatmen as a program's pools, and the jobs that a movement gives them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...schemas.errors import InputError
from ..columns.pools import ALWAYS, Duty, Job, Pool, Rest, Shift
from ..columns.rosters import fewest_units, rest_starts
from ..fields import DIRECTIONS, CrewName, Direction, Repositioning
from .instance import Call, Instance, Movement, TugClass
from .plan import Plan, Route, Stay

MOST_TEAMS = 1000

Team = tuple[int, ...]
"""For each unit that serves a movement, the number of its shift or class."""


class Need(NamedTuple):
    """A movement needs so many units for `length` steps, from `offset` steps after it starts."""

    units: int
    offset: int
    length: int
    teams: tuple[Team, ...] | None = None
    """Where the units differ, it takes one of these teams, of which none is below `units`."""

    def job(self, direction: Direction, start: int, call: str | None = None) -> Job:
        begins, owner = start + self.offset, () if call is None else (call, direction)
        return Job(begins, begins + self.length, DIRECTIONS.index(direction), owner)


@dataclass(frozen=True)
class Crew:
    name: CrewName
    pool: Pool
    licences: tuple[str | None, ...] = ()
    classes: tuple[TugClass, ...] = ()
    """Each of the pool's shifts has a licence or is a class of tugs, unless all are alike."""

    @property
    def differs(self) -> bool:
        return bool(self.licences or self.classes)

    def need(self, movement: Movement, direction: Direction, duration: int) -> Need | None:
        if self.name == "pilots":
            teams = _licensed(self.licences, movement.barred_licences) if self.licences else None
            return Need(1, 0, duration, teams) if movement.pilot else None
        units, length = 1, movement.mooring
        if self.name == "tugs":
            units, length = max(movement.tugs, int(movement.horsepower > 0)), movement.towage
        if not (units and length):
            return None
        teams = _strong_enough(self.classes, units, movement.horsepower) if self.classes else None
        return Need(units, duration - length if direction == "in" else 0, length, teams)

    def job(self, call: Call, stay: Stay, direction: Direction) -> Job:
        """Return the job of a movement that needs this crew."""
        movement = call.movement(direction)
        need = movement and self.need(movement, direction, call.duration(direction, stay.berth))
        assert need is not None
        return need.job(direction, stay.start(direction) or 0)


@cache
def _licensed(licences: tuple[str | None, ...], barred: tuple[str, ...]) -> tuple[Team, ...]:
    return tuple((number,) for number, licence in enumerate(licences) if licence not in barred)


@cache
def _strong_enough(classes: tuple[TugClass, ...], tugs: int, horsepower: int) -> tuple[Team, ...]:
    """List the teams with no tug to spare, the smallest and then the weakest first."""

    def power(team: Team) -> int:
        return sum(classes[number].horsepower for number in team)

    strongest_first = sorted(range(len(classes)), key=lambda number: -power((number,)))
    teams: list[Team] = []
    unfinished: list[tuple[Team, int]] = [((), 0)]
    while unfinished:
        team, first = unfinished.pop()
        if len(team) >= tugs and power(team) >= horsepower:
            teams.append(team)
            if len(teams) > MOST_TEAMS:
                raise InputError(
                    f"More than {MOST_TEAMS} teams of the {len(classes)} classes give {tugs} tugs "
                    f"and {horsepower} horsepower. Put tugs of like power in one class."
                )
            continue
        others = (
            n for n in strongest_first[first:] for _ in range(classes[n].size - team.count(n))
        )
        if len(whole := (*team, *others)) >= tugs and power(whole) >= horsepower:
            unfinished += [
                ((*team, number), place)
                for place, number in enumerate(strongest_first[first:], first)
                if team.count(number) < classes[number].size
            ]
    return tuple(sorted(teams, key=lambda team: (len(team), power(team))))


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
        licences = tuple(shift.licence for shift in pilots.shifts)
        crews.append(Crew("pilots", pool(pilots.repositioning, shifts), licences * any(licences)))
    if tugs := instance.tugs:
        shifts = [Shift(0, ALWAYS, each.size) for each in tugs.classes or [tugs]]
        crews.append(Crew("tugs", pool(tugs.repositioning, shifts), classes=tugs.classes))
    if teams := instance.boatmen:
        crews.append(Crew("boatmen", pool(teams.repositioning, [Shift(0, ALWAYS, teams.size)])))
    return crews


def staffed(instance: Instance, stays: list[Stay], duties: Sequence[list[Duty] | None]) -> Plan:
    """Make the plan with these stays, in which each crew's duties are chained into routes.

    A crew with one shift and no rest needs no duties given: they are its jobs. Where a crew's
    units differ, each duty's job must name its owner.
    """
    calls = {call.id: call for call in instance.calls}
    routes: dict[str, tuple[Route, ...]] = {}
    for crew, own in zip(crews_of(instance), duties, strict=True):
        waiting: dict[Job, list[tuple[str, Direction]]] = defaultdict(list)
        for stay in stays:
            call = calls[stay.call]
            for direction, movement in call.movements():
                if need := crew.need(movement, direction, call.duration(direction, stay.berth)):
                    owner = call.id if crew.differs else None
                    job = need.job(direction, stay.start(direction) or 0, owner)
                    units = len(need.teams[-1]) if need.teams else need.units
                    waiting[job].extend((call.id, direction) for _ in range(units))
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
