"""The pilots as the master sees them, and the lower-bound lifting inequalities (4.5.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ....columns.arrays import Ints, ints
from ..vessel_service import Service
from .pilots import top_wage
from .slots import Slots, slots_by_shift, watches


@dataclass(frozen=True)
class Staffing:
    """The master's pilot columns: a wage bill for each watch, a head count for each shift, and
    then the share of a slot that a shift serves."""

    watches: int
    shifts: int
    slot: Ints
    shift: Ints

    @property
    def first_share(self) -> int:
        return self.watches + self.shifts

    def __len__(self) -> int:
        return self.first_share + len(self.slot)


def staffing_of(service: Service, slots: Slots) -> Staffing:
    served = slots_by_shift(service, slots)
    shift = np.repeat(np.arange(len(served)), [len(each) for each in served])
    return Staffing(len(watches(service)), len(served), ints(served), shift)


def lifting_rows(service: Service, slots: Slots, staffing: Staffing) -> Any:
    """Rows that are at most 0: a shift has a pilot for all who are busy at once, and pays each."""
    rows, columns, values = [], [], []

    def add(own: Any, coefficients: Any, against: int) -> None:
        rows.append(np.full(len(own) + 1, len(rows)))
        columns.append(np.append(own, against))
        values.append(np.append(coefficients, -1.0))

    for number, shifts in enumerate(watches(service)):
        wages = [service.shifts[shift].cost / top_wage(service) for shift in shifts]
        add(staffing.watches + np.array(shifts), wages, number)
    free = _next_start(service, slots)
    for shift in range(staffing.shifts):
        shares = np.flatnonzero(staffing.shift == shift)
        step, until = slots.step[staffing.slot[shares]], free[staffing.slot[shares]]
        steps = np.unique(step)
        for at, following in zip(steps, [*steps[1:], np.inf], strict=False):
            busy = (step <= at) & (at < until)
            # If nobody is free by the next start, its row says all that this one would.
            if (until[busy] <= following).any():
                add(
                    staffing.first_share + shares[busy],
                    np.ones(busy.sum()),
                    staffing.watches + shift,
                )
    entries = np.concatenate(values), (ints(rows), ints(columns))
    return sparse.csr_array(entries, (len(rows), len(staffing)))


def _next_start(service: Service, slots: Slots) -> Ints:
    """For each slot, the first step at which its pilot could start another movement: (72)."""
    starts, horizon = service.starts, service.horizon
    offered = np.zeros((2, horizon), dtype=np.int64)
    np.add.at(offered, (starts.movement % 2, starts.step), 1)
    soonest = np.full(len(slots), horizon)
    for movement in range(2 * service.calls):
        own = slice(*service.first[movement : movement + 2])
        others = offered.copy()
        others[movement % 2, starts.step[own]] -= 1
        for way in (0, 1):
            steps = np.r_[np.flatnonzero(others[way]), horizon]
            ready = np.minimum(service.end[own] + service.repositioning[movement % 2, way], horizon)
            np.minimum.at(soonest, slots.of_start[own], steps[np.searchsorted(steps, ready)])
    return soonest
