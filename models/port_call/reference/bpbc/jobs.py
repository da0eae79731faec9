"""The nodes of the pilots' network: starts that are alike to a pilot share one."""

from dataclasses import dataclass

import numpy as np

from ....columns.arrays import Ints
from ..vessel_service import VesselService, can_pilot

ANY = -1


@dataclass(frozen=True)
class Jobs:
    """The jobs are listed in an order in which every pilot moves forward."""

    step: Ints
    end: Ints
    direction: Ints
    movement: Ints
    """This is `ANY`, unless the job is a named movement's own."""
    of_start: Ints
    """This is the job of each start that was given."""

    def __len__(self) -> int:
        return len(self.step)


def jobs_of(service: VesselService, starts: Ints, named: Ints) -> Jobs:
    movement = service.starts.movement[starts]
    # Of two movements that take no time, the one that the other can follow at once comes first.
    leading = int(service.repositioning[0, 1] > 0)
    keys = np.c_[
        service.starts.step[starts],
        service.end[starts],
        movement % 2 ^ leading,
        np.where(np.isin(movement, named), movement, ANY),
    ]
    unique, of_start = np.unique(keys, axis=0, return_inverse=True)
    step, end, rank, own = unique.T
    return Jobs(step, end, rank ^ leading, own, of_start.ravel())


def jobs_by_shift(service: VesselService, jobs: Jobs) -> list[Ints]:
    return [np.flatnonzero(can_pilot(shift, jobs.step, jobs.end)) for shift in service.shifts]


def shift_groups(service: VesselService) -> list[list[int]]:
    """Group the shifts that overlap. No two groups compete for a start, so each has its cuts."""
    runs: list[list[int]] = []
    until = 0
    for number, shift in sorted(enumerate(service.shifts), key=lambda each: each[1].start):
        if shift.start >= until:
            runs.append([])
        runs[-1].append(number)
        until = max(until, shift.end)
    return runs
