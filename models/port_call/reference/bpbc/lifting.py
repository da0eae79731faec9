"""The pilots as the master sees them, and the lower-bound lifting inequalities (4.5.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ....columns.arrays import Ints, ints
from ..vessel_service import VesselService
from .jobs import Jobs, jobs_by_shift, shift_groups
from .pilots import top_wage


@dataclass(frozen=True)
class Staffing:
    """The master's columns for pilots.

    They are a wage bill for each shift group, a head count for each shift, and then the share of a
    job that a shift serves.
    """

    shift_groups: int
    shifts: int
    job: Ints
    shift: Ints

    @property
    def first_share(self) -> int:
        return self.shift_groups + self.shifts

    def __len__(self) -> int:
        return self.first_share + len(self.job)


def staffing_of(service: VesselService, jobs: Jobs) -> Staffing:
    served = jobs_by_shift(service, jobs)
    shift = np.repeat(np.arange(len(served)), [len(each) for each in served])
    return Staffing(len(shift_groups(service)), len(served), ints(served), shift)


def lifting_rows(service: VesselService, jobs: Jobs, staffing: Staffing) -> Any:
    """Return rows, each at most 0, that make a shift pay for all its pilots who are busy at once.

    sum of wage[s] * heads[s] over the shifts of g <= bill[g], for each shift group g
    sum of share[j, s] over the jobs j that are busy at t <= heads[s], for each shift s and step t
    """
    rows, columns, values = [], [], []

    def add(own: Any, coefficients: Any, against: int) -> None:
        rows.append(np.full(len(own) + 1, len(rows)))
        columns.append(np.append(own, against))
        values.append(np.append(coefficients, -1.0))

    for number, shifts in enumerate(shift_groups(service)):
        wages = [service.shifts[shift].cost / top_wage(service) for shift in shifts]
        add(staffing.shift_groups + np.array(shifts), wages, number)
    free = _next_start(service, jobs)
    for shift in range(staffing.shifts):
        shares = np.flatnonzero(staffing.shift == shift)
        step, until = jobs.step[staffing.job[shares]], free[staffing.job[shares]]
        steps = np.unique(step)
        for at, following in zip(steps, [*steps[1:], np.inf], strict=False):
            busy = (step <= at) & (at < until)
            # If nobody is free by the next start, its row says all that this one would.
            if (until[busy] <= following).any():
                add(
                    staffing.first_share + shares[busy],
                    np.ones(busy.sum()),
                    staffing.shift_groups + shift,
                )
    entries = np.concatenate(values), (ints(rows), ints(columns))
    return sparse.csr_array(entries, (len(rows), len(staffing)))


def _next_start(service: VesselService, jobs: Jobs) -> Ints:
    """Return the first step at which each job's pilot could start another movement, as in (72)."""
    starts, horizon = service.starts, service.horizon
    offered = np.zeros((2, horizon), dtype=np.int64)
    np.add.at(offered, (starts.movement % 2, starts.step), 1)
    soonest = np.full(len(jobs), horizon)
    for movement in range(2 * service.calls):
        own = slice(*service.first[movement : movement + 2])
        others = offered.copy()
        others[movement % 2, starts.step[own]] -= 1
        for way in (0, 1):
            steps = np.r_[np.flatnonzero(others[way]), horizon]
            ready = np.minimum(service.end[own] + service.repositioning[movement % 2, way], horizon)
            np.minimum.at(soonest, jobs.of_start[own], steps[np.searchsorted(steps, ready)])
    return soonest
