"""The naming of pilots, tugs and boatmen, so that as many jobs as possible keep their units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from .....models.columns.reassignment import FixedJob, NamedUnit, Routes, reassigned, renamed
from .....models.columns.rosters import rest_starts
from .....models.fields import Direction
from .....models.port_call import check
from .....models.port_call.activities import activities
from .....models.port_call.crews import Crew, crews_of
from .....models.port_call.instance import Instance
from .....models.port_call.plan import Plan, Route
from .....models.registry import read_plan
from .....models.search.deadline import Deadline
from .....schemas.results.result import Result, Stop
from .....schemas.settings.port import Port
from ...earlier_crews import KEEPING_SECONDS, EarlierCrews, numbered
from ...fleet import tugs_of
from ...grid import Grid
from .towage import tug_classes

LAST_SHIFT = 99
"""Shifts are numbered on from plan to plan, and after this from 1 again."""

_Key = tuple[str, Direction]


@dataclass(frozen=True)
class CrewNames:
    """Gives the routes of a result to the port's own units, at no change in its times or cost."""

    port: Port
    grid: Grid
    pilots: Sequence[Sequence[str]]
    """The names in each of the instance's shifts. There are none if the port has no roster."""
    earlier: EarlierCrews

    def __call__(self, instance: Instance, result: Result) -> Result:
        plan: Plan = read_plan(result.model, result.solution)
        for crew in crews_of(instance):
            jobs = dict(self._jobs(instance, plan, crew))
            keys, fixed = list(jobs), list(jobs.values())
            routes = [
                (route.shift, list(map(keys.index, route.movements)))
                for route in plan.routes(crew.name)
            ]
            units = self._units(crew, fixed, routes)
            same = renamed(fixed, units, routes)
            plan = _with_routes(plan, crew, jobs, same)
            if result.stop is not Stop.INTERRUPTED:
                fewer = reassigned(crew.pool, fixed, units, same, Deadline(KEEPING_SECONDS))
                # A search that is cut short can leave a tug to spare.
                if not check.faults(instance, kept := _with_routes(plan, crew, jobs, fewer)):
                    plan = kept
        listed = sorted(activities(instance, plan), key=lambda activity: activity.start)
        return replace(result, solution=asdict(plan), activities=tuple(listed))

    def _jobs(self, instance: Instance, plan: Plan, crew: Crew) -> Iterator[tuple[_Key, FixedJob]]:
        calls, grid = {call.id: call for call in instance.calls}, self.grid
        for stay in plan.stays:
            call = calls[stay.call]
            for direction, movement in call.movements():
                if need := crew.need(movement, direction, call.duration(direction, stay.berth)):
                    job = need.job(direction, stay.start(direction) or 0)
                    shifts = {
                        number
                        for number, shift in enumerate(crew.pool.shifts)
                        if shift.start <= job.start < shift.end
                        and not (
                            crew.licences and crew.licences[number] in movement.barred_licences
                        )
                    }
                    power = movement.horsepower if crew.classes else 0
                    had = self.earlier.had(call.id, crew.name, *map(grid.time, job[:2]))
                    begun = job.start < grid.now
                    fixed = FixedJob(job, shifts, need.units, power, power > 0, had, begun)
                    yield (call.id, direction), fixed

    def _units(
        self, crew: Crew, jobs: list[FixedJob], routes: list[tuple[int, list[int]]]
    ) -> list[NamedUnit]:
        if crew.classes:
            classes = enumerate(tug_classes(self.port).items())
            return [NamedUnit(name, at, power) for at, (power, own) in classes for name in own]
        if crew.name == "tugs":
            return [NamedUnit(tug.id) for tug in tugs_of(self.port)]
        if crew.name == "boatmen":
            return list(map(NamedUnit, numbered(crew.name, crew.pool.shifts[0].size)))
        if self.port.pilots.roster:
            return [NamedUnit(name, at) for at, names in enumerate(self.pilots) for name in names]
        return list(_numbered_pilots(jobs, routes))


def _numbered_pilots(
    jobs: list[FixedJob], routes: list[tuple[int, list[int]]]
) -> Iterator[NamedUnit]:
    """Name pilots by shift and number. Each shift keeps its number from the earlier plan."""
    had = [
        (shift, int(match[1]), int(match[2]))
        for shift, route in routes
        for number in route
        for name in sorted(jobs[number].had)
        if (match := re.fullmatch(r"pilot (\d+)\.(\d+)", name))
    ]
    moved_on = Counter(old - shift for shift, old, _ in had)
    offset, working = (
        max(moved_on, key=moved_on.__getitem__, default=1),
        Counter(s for s, _ in routes),
    )
    cycle = max([LAST_SHIFT, *(shift + 1 for shift in working)])
    for shift, count in working.items():
        known_as = (shift + offset - 1) % cycle + 1
        for number in range(max([count, *(n for _, old, n in had if old == known_as)])):
            yield NamedUnit(f"pilot {known_as}.{number + 1}", shift)


def _with_routes(plan: Plan, crew: Crew, jobs: dict[_Key, FixedJob], routes: Routes) -> Plan:
    keys, rests = list(jobs), {route.movements: route for route in plan.routes(crew.name)}

    def route(unit: NamedUnit, numbers: list[int]) -> Route:
        own = tuple(keys[number] for number in numbers)
        if own in rests and rests[own].shift == unit.shift:
            return replace(rests[own], name=unit.name)
        starts = rest_starts(crew.pool.shifts[unit.shift], tuple(jobs[key].job for key in own))
        return Route(own, unit.shift, next(iter(starts), None), unit.name)

    return replace(plan, **{crew.name: tuple(route(*each) for each in routes)})
