"""The channels and the crews, with the movements that have been given to them so far."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from ....models.columns.pools import Job
from ....models.columns.rosters import rest_starts
from ....models.fields import DIRECTIONS, Direction
from ....models.port_call.crews import Need
from ....models.port_call.plan import Route
from .harbour import Harbour, Way

SHARED = 0.5
"""Later ships bear this share of a pilot's pay for the part of the shift that is still to come."""


@dataclass(slots=True, eq=False)
class Unit:
    """One pilot, tug or team. One that has no jobs has yet to be called out."""

    crew: int
    shift: int
    jobs: list[Job] = field(default_factory=list)


Staffing = list[tuple[Unit, Job]]
Quota = Callable[[int], int]
"""Takes the number of a shift of pilots, and returns how many of them may be called out."""


class Bookings:
    def __init__(self, harbour: Harbour) -> None:
        self._harbour = harbour
        self._working: list[dict[int, list[Unit]]] = [defaultdict(list) for _ in harbour.crews]
        self._too_close: dict[tuple[int, Direction], set[int]] = defaultdict(set)
        self._unpassable: dict[tuple[int, bool], set[int]] = defaultdict(set)

    def staffing(self, call: str, way: Way, step: int, quota: Quota | None) -> Staffing | None:
        """Return who would take a movement at this step, or None if it finds no room then."""
        if channel := way.channel:
            if step in self._too_close[id(channel), way.direction]:
                return None
            opposing = self._unpassable[id(channel), way.direction != "in"]
            meets = not opposing.isdisjoint(range(step, step + way.duration))
            if meets and (channel.one_way or way.wide):
                return None
        staffing: Staffing = []
        for crew, need in way.needs:
            job = need.job(way.direction, step, call)
            if not (team := self._team(crew, need, job, quota)):
                return None
            staffing += [(unit, job) for unit in team]
        return staffing

    def book(self, way: Way, step: int, staffing: Staffing) -> None:
        if channel := way.channel:
            near = range(step - channel.headway + 1, step + channel.headway)
            self._too_close[id(channel), way.direction].update(near)
            if channel.one_way or way.wide:
                held = range(step, step + way.duration)
                self._unpassable[id(channel), way.direction == "in"].update(held)
        for unit, job in staffing:
            if not unit.jobs:
                self._working[unit.crew][unit.shift].append(unit)
            insort(unit.jobs, job)

    def call_out_cost(self, staffing: Staffing, step: int) -> float:
        """Return the wages of those who are not at work yet, less what later ships would bear."""
        crews = self._harbour.crews
        shifts = (crews[unit.crew].pool.shifts[unit.shift] for unit, _ in staffing if not unit.jobs)
        return sum(
            shift.cost * (1 - SHARED * (shift.end - step) / (shift.end - shift.start))
            for shift in shifts
        )

    @property
    def wages(self) -> float:
        return sum(
            crew.pool.shifts[shift].cost * len(units)
            for crew, working in zip(self._harbour.crews, self._working, strict=True)
            for shift, units in working.items()
        )

    def routes(self) -> dict[str, tuple[Route, ...]]:
        """Return each crew's routes, as a plan has them."""
        return {
            crew.name: tuple(
                Route(
                    tuple((job.owner[0], DIRECTIONS[job.kind]) for job in unit.jobs),
                    shift,
                    next(iter(rest_starts(crew.pool.shifts[shift], tuple(unit.jobs))), None),
                )
                for shift, units in working.items()
                for unit in units
            )
            for crew, working in zip(self._harbour.crews, self._working, strict=True)
        }

    def _team(self, crew: int, need: Need, job: Job, quota: Quota | None) -> list[Unit] | None:
        """Choose units that are at work before any that must be called out."""
        working, shifts = self._working[crew], self._harbour.crews[crew].pool.shifts
        on_duty = self._harbour.on_duty(crew, job.start)
        free = [unit for shift in on_duty for unit in working[shift] if self._fits(unit, job)]
        if need.teams is None and len(free) >= need.units:
            return free[: need.units]
        most = len(need.teams[-1]) if need.teams else need.units
        for shift in on_duty:
            size = shifts[shift].size
            size = min(size, quota(shift)) if quota and shifts[shift].cost else size
            if (spare := size - len(working[shift])) > 0 and self._fits(Unit(crew, shift), job):
                free += [Unit(crew, shift) for _ in range(min(spare, most))]
        if need.teams is None:
            return free[: need.units] if len(free) >= need.units else None
        if self._harbour.crews[crew].licences:
            return next(([unit] for unit in free if (unit.shift,) in need.teams), None)
        for team in need.teams:
            units = [
                unit
                for shift in dict.fromkeys(team)
                for unit in [each for each in free if each.shift == shift][: team.count(shift)]
            ]
            if len(units) == len(team):
                return units
        return None

    def _fits(self, unit: Unit, job: Job) -> bool:
        jobs, gaps = unit.jobs, self._harbour.gaps[unit.crew]
        at = bisect_left(jobs, job)
        if at and jobs[at - 1].end + gaps[jobs[at - 1].kind][job.kind] > job.start:
            return False
        if at < len(jobs) and job.end + gaps[job.kind][jobs[at].kind] > jobs[at].start:
            return False
        shift = self._harbour.crews[unit.crew].pool.shifts[unit.shift]
        if shift.rest is None or max(job.end, jobs[-1].end if jobs else 0) <= shift.rest.latest:
            return True
        return bool(rest_starts(shift, (*jobs, job)))
