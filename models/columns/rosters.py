"""The units of a pool one by one: who is free, and who does what."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from .arrays import Ints
from .pools import Duty, Job, Pool, Shift


@dataclass(frozen=True)
class Unit:
    """One pilot, tug or team, and its jobs in order."""

    shift: int
    jobs: tuple[Job, ...] = ()
    gaps: dict[tuple[int, int], list[tuple[int, int]]] = field(default_factory=dict, compare=False)
    """The spans of starts that are known to be open to a job of each kind and length."""


def rest_starts(shift: Shift, jobs: tuple[Job, ...]) -> list[int]:
    """List in order some steps at which this unit can rest, including the first and the last."""
    rest = shift.rest
    if rest is None:
        return []
    edges = {step for job in jobs for step in (job.start - rest.duration, job.end)}
    return [
        start
        for start in sorted(edges | {rest.earliest, rest.latest})
        if rest.earliest <= start <= rest.latest
        and all(job.end <= start or start + rest.duration <= job.start for job in jobs)
    ]


def fewest_units(pool: Pool, duties: list[Duty]) -> list[Unit]:
    """Chain each shift's duties into as few routes as can be: a minimum path cover."""
    units: list[Unit] = []
    in_order = sorted(duties, key=lambda duty: (duty.shift, duty.job))
    for number, members in groupby(in_order, key=lambda duty: duty.shift):
        own = list(members)
        start, end, kind = np.array([duty.job[:3] for duty in own]).T
        follows = end[:, None] + pool.repositioning[np.ix_(kind, kind)] <= start
        if rest := pool.shifts[number].rest:
            rested = np.array([duty.rested for duty in own])
            may_rest = (np.maximum(end, rest.earliest) + rest.duration)[:, None] <= start
            follows &= (rested[:, None] == rested) | (~rested[:, None] & rested & may_rest)
        successor = maximum_bipartite_matching(sparse.csr_array(follows), perm_type="column")
        for at in np.setdiff1d(np.arange(len(own)), successor):
            route = []
            while at >= 0:
                route.append(own[at].job)
                at = successor[at]
            units.append(Unit(number, tuple(route)))
    return units


@dataclass(frozen=True)
class Roster:
    """Units with the jobs given to them so far. Jobs once given do not move."""

    pool: Pool
    units: tuple[Unit, ...] = ()

    def free(self, kind: int, starts: Ints, length: int) -> Ints:
        """Count the units that could take a job of this length, at each of these starts."""
        return self.free_by_shift(kind, starts, length).sum(axis=0)

    def free_by_shift(self, kind: int, starts: Ints, length: int) -> Ints:
        """Count them for each shift, which is a row."""
        gaps = [
            (unit.shift, copies, *gap)
            for unit, copies in self._candidates(int(starts.min()), int(starts.max()))
            for gap in self._gaps(unit, kind, length)
        ]
        shift, copies, first, last = np.array(gaps, np.int64).reshape(-1, 4).T
        # Floats, because NumPy multiplies matrices of integers slowly.
        units = (shift == np.arange(len(self.pool.shifts))[:, None]) * copies.astype(float)
        return (units @ ((first[:, None] <= starts) & (starts <= last[:, None]))).astype(np.int64)

    def with_job(self, job: Job, shifts: Collection[int] | None = None) -> "Roster":
        """Give the job to a free unit of these shifts, or of any, and put that unit first.

        It is a working one if there is one, and else the cheapest.
        """
        unit = next(
            unit
            for unit, _ in self._candidates(job.start, job.start)
            if (shifts is None or unit.shift in shifts)
            and any(a <= job.start <= b for a, b in self._gaps(unit, job.kind, job.end - job.start))
        )
        others = tuple(other for other in self.units if other is not unit)
        busier = Unit(unit.shift, tuple(sorted((*unit.jobs, job))))
        return Roster(self.pool, (busier, *others))

    def duties(self) -> list[Duty]:
        duties = []
        for unit in self.units:
            rests = rest_starts(self.pool.shifts[unit.shift], unit.jobs)
            duties += [
                Duty(job, unit.shift, bool(rests) and job.end > rests[0]) for job in unit.jobs
            ]
        return duties

    def _candidates(self, first: int, last: int) -> list[tuple[Unit, int]]:
        """List the working units on duty in these steps, then each shift's idle ones, counted."""
        shifts = self.pool.shifts
        on = [n for n, shift in enumerate(shifts) if shift.start <= last and first < shift.end]
        working = [(unit, 1) for unit in self.units if unit.shift in on]
        idle = [
            (Unit(n), shifts[n].size - sum(unit.shift == n for unit, _ in working))
            for n in sorted(on, key=lambda n: (shifts[n].cost, -shifts[n].end))
        ]
        return working + [(unit, copies) for unit, copies in idle if copies > 0]

    def _gaps(self, unit: Unit, kind: int, length: int) -> list[tuple[int, int]]:
        if (kind, length) not in unit.gaps:
            spans = self._between_jobs(unit, kind, length)
            unit.gaps[kind, length] = [(first, last) for first, last in spans if first <= last]
        return unit.gaps[kind, length]

    def _between_jobs(self, unit: Unit, kind: int, length: int) -> Iterator[tuple[int, int]]:
        """Yield the first and last start in each gap, but for those that would leave no rest."""
        shift, gap = self.pool.shifts[unit.shift], self.pool.repositioning
        rests = rest_starts(shift, unit.jobs)
        for before, after in pairwise((None, *unit.jobs, None)):
            ready = before.end + gap[before.kind, kind] if before else self.pool.first_start[kind]
            first = max(shift.start, ready)
            last = min(
                shift.end - 1, after.start - gap[kind, after.kind] - length if after else shift.end
            )
            if shift.rest:
                yield first, min(last, rests[-1] - length)
                first = max(first, rests[-1] - length + 1, rests[0] + shift.rest.duration)
            yield first, last
