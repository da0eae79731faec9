"""The naming of pilots, tugs and boatmen, so that as many jobs as possible keep their units."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from .....models.columns.pools import ALWAYS, Job, Pool, Shift
from .....models.columns.reassignment import FixedJob, NamedUnit, Routes, reassigned, renamed
from .....models.fields import DIRECTIONS, CrewName
from .....models.nautical import check
from .....models.nautical.activities import activities
from .....models.nautical.instance import Instance, Service
from .....models.nautical.plan import Plan
from .....models.registry import read_plan
from .....models.search.deadline import Deadline
from .....reporting.wording import naming
from .....schemas.results.result import Result, Stop
from .....schemas.results.schedule import ScheduledActivity
from .....schemas.settings.port import Port
from ...earlier_crews import KEEPING_SECONDS, EarlierCrews, numbered
from ...fleet import tugs_of
from ...grid import Grid


@dataclass(frozen=True)
class CrewNames:
    """Gives the routes of a result to the port's own units, at no change in its times."""

    port: Port
    grid: Grid
    pilots: Sequence[Sequence[str]]
    """The names in each of the instance's shifts. There are none if the port has no roster."""
    earlier: EarlierCrews
    horsepower: Mapping[str, int]
    """What each call's tugs should have together. The model counts tugs, so they may fall short."""

    def __call__(self, instance: Instance, result: Result) -> Result:
        plan: Plan = read_plan(result.model, result.solution)
        names: dict[CrewName, list[str]] = {}
        for crew, service in instance.services():
            jobs = dict(self._jobs(instance, plan, crew, service))
            keys, fixed, units = list(jobs), list(jobs.values()), self._units(crew, service)
            shifts = plan.pilot_shifts if service.shifts else [0] * len(plan.routes(crew))
            routes = [list(map(keys.index, route)) for route in plan.routes(crew)]
            chosen = renamed(fixed, units, list(zip(shifts, routes, strict=True)))
            if result.stop is not Stop.INTERRUPTED:
                sizes = (Shift(0, ALWAYS, each.size) for each in service.shifts or [service])
                pool = Pool(np.array(service.repositioning.table()), tuple(sizes))
                fewer = reassigned(pool, fixed, units, chosen, Deadline(KEEPING_SECONDS))
                # Jobs of no length can be put in an order that the repositioning does not allow.
                if not check.faults(instance, kept := _with_routes(plan, crew, keys, fewer)):
                    plan, chosen = kept, fewer
            names[crew] = [unit.name for unit, _ in chosen]
        listed = sorted(activities(instance, plan, names), key=lambda activity: activity.start)
        figures = check.figures(instance, plan)
        return replace(result, solution=asdict(plan), activities=tuple(listed), figures=figures)

    def weak_tows(self, planned: Sequence[ScheduledActivity]) -> list[str]:
        """Return a note on the tows whose tugs are short of horsepower, if there are any."""
        power = {tug.id: tug.horsepower for tug in tugs_of(self.port)}
        teams: dict[tuple[str, object], int] = defaultdict(int)
        for each in planned:
            if each.kind == "towage" and each.vessel and each.vessel in self.horsepower:
                teams[each.vessel, each.starts_at] += power[each.resource]
        weak = (
            f"{vessel} ({has} of {self.horsepower[vessel]})"
            for (vessel, _), has in teams.items()
            if has < self.horsepower[vessel]
        )
        return naming("The tugs of these tows are short of horsepower", weak)

    def _jobs(
        self, instance: Instance, plan: Plan, crew: CrewName, service: Service
    ) -> Iterator[tuple[str, FixedJob]]:
        timings = {timing.movement: timing.starts for timing in plan.timings}
        for move in (each for each in instance.movements if each.units(crew)):
            starts, (first, last) = timings[move.id], move.held(crew)
            span = starts[first], starts[last] + move.operations[last]
            resumed = starts[2] - sum(move.operations[:2])
            shifts = {
                number
                for number, shift in enumerate(service.shifts)
                if shift.start <= starts[0] <= resumed < shift.end
                and shift.licence not in move.barred_licences
            }
            yield (
                move.id,
                FixedJob(
                    Job(*span, DIRECTIONS.index(move.direction)),
                    shifts if service.shifts else {0},
                    move.units(crew),
                    self.horsepower.get(move.name, 0) if crew == "tugs" else 0,
                    had=self.earlier.had(move.name, crew, *map(self.grid.time, span)),
                    begun=span[0] == 0,
                ),
            )

    def _units(self, crew: CrewName, service: Service) -> list[NamedUnit]:
        if service.shifts:
            return [NamedUnit(name, at) for at, names in enumerate(self.pilots) for name in names]
        if crew == "tugs":
            return [NamedUnit(t.id, 0, t.horsepower) for t in tugs_of(self.port, service.size)]
        return list(map(NamedUnit, numbered(crew, service.size)))


def _with_routes(plan: Plan, crew: CrewName, movements: list[str], routes: Routes) -> Plan:
    if crew == "pilots" and plan.pilot_shifts:
        plan = replace(plan, pilot_shifts=tuple(unit.shift for unit, _ in routes))
    named = tuple(tuple(movements[number] for number in route) for _, route in routes)
    return replace(plan, **{crew: named})
