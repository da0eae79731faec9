"""Pilots: (15) to (24), and the inequalities (35) to (37)."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ....columns.arrays import spread
from ....columns.matrices import membership, picks
from ....columns.scip import booleans
from ..vessel_service import Duty
from .roster import HOME, Roster
from .vessels import Vessels


class Pilots:
    def __init__(self, vessels: Vessels, roster: Roster) -> None:
        self.vessels, self.service, self.roster = vessels, vessels.service, roster
        self.arc = booleans(len(roster.tail))
        self.heads = cp.Variable(len(self.service.shifts), integer=True)
        self.visited = cp.Variable(len(roster.pilot), bounds=[0, 1])
        leaves_home = np.where(roster.tail == HOME, roster.pilot[roster.head], -1)
        self.works = membership(leaves_home, len(roster.shift)) @ self.arc
        self._resting = roster.activity >= 2 * self.service.calls
        shifts, serving = len(self.service.shifts), ~self._resting
        pair = np.where(serving, roster.activity * shifts + roster.shift[roster.pilot], -1)
        pairs = np.unique(pair[serving])
        self._movement, self._shift = np.divmod(pairs, shifts)
        self._pair_of_visit = np.where(serving, np.searchsorted(pairs, pair), -1)
        self.in_shift = booleans(len(pairs))

    def cost(self) -> Any:
        return np.array([shift.cost for shift in self.service.shifts]) @ self.heads

    def rules(self) -> list[Any]:
        return [*self._one_route_each(), *self._a_pilot_on_shift(), *self._time_between()]

    def inequalities(self) -> list[Any]:
        starts_within = self._could_serve().T @ self.vessels.start
        return [self.in_shift <= starts_within, *self._pilots_in_order()]

    def duties(self) -> list[Duty]:
        roster, used = self.roster, np.asarray(self.arc.value) > 0.5
        following = dict(zip(roster.tail[used].tolist(), roster.head[used].tolist(), strict=True))
        duties = []
        for visit in roster.head[used & (roster.tail == HOME)].tolist():
            shift, movements = int(roster.shift[roster.pilot[visit]]), []
            while visit != HOME:
                movements += [] if self._resting[visit] else [int(roster.activity[visit])]
                visit = following[visit]
            duties += [(shift, tuple(movements))] if movements else []
        return duties

    def _one_route_each(self) -> list[Any]:
        roster, visits, rests = self.roster, self.visited.size, np.flatnonzero(self._resting)
        rules = [
            self.works <= 1,
            membership(roster.head, visits) @ self.arc == self.visited,
            membership(roster.tail, visits) @ self.arc == self.visited,
            membership(roster.shift, self.heads.size) @ self.works == self.heads,
        ]
        if len(rests):
            rules.append(self.visited[rests] == self.works[roster.pilot[rests]])
        return rules

    def _a_pilot_on_shift(self) -> list[Any]:
        """The paper lets a movement have a pilot from each of several shifts. We allow one."""
        return [
            membership(self._pair_of_visit, self.in_shift.size) @ self.visited == self.in_shift,
            self.vessels.start <= self._could_serve() @ self.in_shift,
            membership(self._movement, 2 * self.service.calls) @ self.in_shift == 1,
        ]

    def _could_serve(self) -> Any:
        """By start, and by pair of movement and shift: 1 for the movement's starts in the shift."""
        starts, shifts = self.service.starts, self.service.shifts
        own = picks(starts.movement, 2 * self.service.calls) @ membership(
            self._movement, 2 * self.service.calls
        )
        start, pair = own.nonzero()
        since, until = np.array([(shift.start, shift.end) for shift in shifts])[self._shift[pair]].T
        within = (since <= starts.step[start]) & (starts.step[start] < until)
        return sparse.csr_array((np.ones(within.sum()), (start[within], pair[within])), own.shape)

    def _time_between(self) -> list[Any]:
        service, roster, vessels = self.service, self.roster, self.vessels
        rests = [service.shifts[number].rest for number in roster.shift]
        # Steps past the horizon are all alike, and small numbers keep the big-M rows exact.
        spans = [
            (rest.earliest, rest.latest, rest.duration) if rest else (0, 0, 0) for rest in rests
        ]
        opens, closes, lasts = np.minimum(spans, service.horizon).T
        step = cp.hstack([vessels.step, cp.Variable(len(rests), bounds=[opens, closes])])
        earliest, latest = np.r_[vessels.earliest, opens], np.r_[vessels.latest, closes]
        duration = np.r_[service.duration, lasts]

        arcs = np.flatnonzero((roster.tail != HOME) & (roster.head != HOME))
        tail, head = roster.tail[arcs], roster.head[arcs]
        last, following = roster.activity[tail], roster.activity[head]
        gap = np.minimum(service.repositioning, service.horizon)[last % 2, following % 2]
        gap[self._resting[tail] | self._resting[head]] = 0

        def apart(rows: Any, unless: Any) -> list[Any]:
            a, b, least = last[rows], following[rows], (duration[last] + gap)[rows]
            big = np.maximum(0, latest[a] + least - earliest[b])
            return [step[b] >= step[a] + least - cp.multiply(big, unless)] if len(a) else []

        # A rest that is shorter than the repositioning does not excuse it: (23).
        rest = lasts[roster.pilot[tail]]
        around = np.flatnonzero((rest > 0) & (gap > rest))
        to_rest = membership(
            np.where(np.r_[self._resting, False][roster.head], roster.tail, -1), self.visited.size
        )
        from_rest = membership(
            np.where(np.r_[self._resting, False][roster.tail], roster.head, -1), self.visited.size
        )
        rules = apart(slice(None), 1 - self.arc[arcs]) if len(arcs) else []
        if len(around):
            rules += apart(around, 2 - (to_rest[tail[around]] + from_rest[head[around]]) @ self.arc)
        return rules

    def _pilots_in_order(self) -> list[Any]:
        """A shift's pilots are called out in turn, (36), and ordered by their lowest movement.

        No two share a movement, so that is the order of (37), without its powers of two: a pilot
        may serve a movement only if the pilot before serves a lower one.
        """
        roster = self.roster
        later = np.flatnonzero(roster.shift[1:] == roster.shift[:-1]) + 1
        if not len(later):
            return []
        first = np.searchsorted(roster.pilot, np.arange(len(roster.shift)))
        visits = np.flatnonzero(np.isin(roster.pilot, later) & ~self._resting)
        pilot = roster.pilot[visits]
        row, lower = spread(first[pilot - 1], first[pilot - 1] + visits - first[pilot])
        before = membership(row, len(visits)) @ picks(lower, self.visited.size)
        return [
            self.works[later] <= self.works[later - 1],
            self.visited[visits] <= before @ self.visited,
        ]
