"""The compact model's rules for pilots: the paper's (15) to (24), and (35) to (37)."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ....columns.arrays import Ints, spread
from ....columns.matrices import membership, picks
from ....columns.named import named
from ....columns.scip import booleans
from ..vessel_service import Duty
from .roster import HOME, Roster
from .vessels import Vessels


class Pilots:
    """The variables and rules of pilots. In the docstrings, i and j are movements or rests."""

    def __init__(self, vessels: Vessels, roster: Roster) -> None:
        self.vessels, self.service, self.roster = vessels, vessels.service, roster
        self.arc = booleans(len(roster.tail), "arc")
        self.heads = cp.Variable(len(self.service.shifts), "heads", integer=True)
        self.visited = cp.Variable(len(roster.pilot), "visited", bounds=[0, 1])
        leaves_home = np.where(roster.tail == HOME, roster.pilot[roster.head], -1)
        self.works = membership(leaves_home, len(roster.shift)) @ self.arc
        self._resting = roster.activity >= 2 * self.service.calls
        shifts, serving = len(self.service.shifts), ~self._resting
        pair = np.where(serving, roster.activity * shifts + roster.shift[roster.pilot], -1)
        pairs = np.unique(pair[serving])
        self._movement, self._shift = np.divmod(pairs, shifts)
        self._pair_of_visit = np.where(serving, np.searchsorted(pairs, pair), -1)
        self.in_shift = booleans(len(pairs), "in_shift")
        self._inner_arcs = np.flatnonzero((roster.tail != HOME) & (roster.head != HOME))
        self._later_pilots = np.flatnonzero(roster.shift[1:] == roster.shift[:-1]) + 1

        rests = [self.service.shifts[number].rest for number in roster.shift]
        spans = [(r.earliest, r.latest, r.duration) if r else (0, 0, 0) for r in rests]
        # Steps past the horizon are all alike, and small numbers keep the big-M rows exact.
        capped = np.minimum(spans, self.service.horizon)
        self._first_rest, self._last_rest, self._rest_length = capped.T
        self.rest_step = cp.Variable(len(rests), "rest", bounds=[self._first_rest, self._last_rest])

    def cost(self) -> Any:
        return np.array([shift.cost for shift in self.service.shifts]) @ self.heads

    def constraints(self, strengthened: bool) -> list[cp.Constraint]:
        """Return the rules, and if `strengthened` the paper's valid inequalities too."""
        inequalities = (
            self.shift_only_with_a_start,
            self.pilots_called_in_turn,
            self.pilots_ordered_by_movement,
        )
        return named(
            self.one_route_a_pilot,
            self.one_arc_into_a_visit,
            self.one_arc_out_of_a_visit,
            self.heads_counted,
            self.working_pilots_rest,
            self.visited_in_its_shift,
            self.starts_within_its_shift,
            self.one_shift_a_movement,
            self.time_between_activities,
            self.time_around_a_rest,
            *(inequalities if strengthened else ()),
        )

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

    def one_route_a_pilot(self) -> Any:
        """A pilot leaves home at most once.

        works[p] <= 1, where works[p] is the sum of arc[p, home, i] over the activities i
        """
        return self.works <= 1

    def one_arc_into_a_visit(self) -> Any:
        """A pilot reaches each activity of the route by one arc.

        sum of arc[p, i, j] over i == visited[p, j]
        """
        return membership(self.roster.head, self.visited.size) @ self.arc == self.visited

    def one_arc_out_of_a_visit(self) -> Any:
        """A pilot leaves each activity of the route by one arc.

        sum of arc[p, i, j] over j == visited[p, i]
        """
        return membership(self.roster.tail, self.visited.size) @ self.arc == self.visited

    def heads_counted(self) -> Any:
        """A shift pays for the pilots who work in it.

        sum of works[p] over the pilots of s == heads[s], for each shift s
        """
        return membership(self.roster.shift, self.heads.size) @ self.works == self.heads

    def working_pilots_rest(self) -> Any:
        """A pilot who works takes the shift's rest, if it has one.

        visited[p, rest] == works[p]
        """
        rests = np.flatnonzero(self._resting)
        return self.visited[rests] == self.works[self.roster.pilot[rests]] if len(rests) else None

    def visited_in_its_shift(self) -> Any:
        """A movement is in a shift if one of that shift's pilots serves it.

        sum of visited[p, m] over the pilots of s == in_shift[m, s]
        """
        return membership(self._pair_of_visit, self.in_shift.size) @ self.visited == self.in_shift

    def starts_within_its_shift(self) -> Any:
        """A movement starts within the shift that serves it.

        start[m, t] <= sum of in_shift[m, s] over the shifts that include step t
        """
        return self.vessels.start <= self._could_serve() @ self.in_shift

    def one_shift_a_movement(self) -> Any:
        """One shift serves each movement. The paper allows it a pilot from each of several.

        sum of in_shift[m, s] over s == 1, for each movement m
        """
        return membership(self._movement, 2 * self.service.calls) @ self.in_shift == 1

    def time_between_activities(self) -> Any:
        """A pilot's next activity starts once the last is over and the pilot has repositioned.

        step[j] >= step[i] + duration[i] + repositioning[i, j] - M * (1 - arc[p, i, j])
        """
        arcs = self._inner_arcs
        return self._apart(arcs, 1 - self.arc[arcs]) if len(arcs) else None

    def time_around_a_rest(self) -> Any:
        """A rest that is shorter than the repositioning does not excuse the repositioning.

        step[j] >= step[i] + duration[i] + repositioning[i, j]
                   - M * (2 - arc[p, i, rest] - arc[p, rest, j])
        """
        roster, arcs = self.roster, self._inner_arcs
        rest = self._rest_length[roster.pilot[roster.tail[arcs]]]
        arcs = arcs[(rest > 0) & (self._repositioning(arcs) > rest)]
        if not len(arcs):
            return None
        is_rest, visits = np.r_[self._resting, False], self.visited.size
        to_rest = membership(np.where(is_rest[roster.head], roster.tail, -1), visits)
        from_rest = membership(np.where(is_rest[roster.tail], roster.head, -1), visits)
        by_way_of_rest = to_rest[roster.tail[arcs]] + from_rest[roster.head[arcs]]
        return self._apart(arcs, 2 - by_way_of_rest @ self.arc)

    def shift_only_with_a_start(self) -> Any:
        """A shift serves only a movement that starts within it.

        in_shift[m, s] <= sum of start[m, t] over the steps of s
        """
        return self.in_shift <= self._could_serve().T @ self.vessels.start

    def pilots_called_in_turn(self) -> Any:
        """A shift's pilots are called out in turn.

        works[p] <= works[p - 1], for each pilot p but the first of a shift
        """
        later = self._later_pilots
        return self.works[later] <= self.works[later - 1] if len(later) else None

    def pilots_ordered_by_movement(self) -> Any:
        """A pilot serves a movement only if the pilot before serves one with a lower number.

        visited[p, m] <= sum of visited[p - 1, n] over the movements n < m

        No two pilots share a movement, so this is the order of (37) without its powers of two.
        """
        roster = self.roster
        if not len(self._later_pilots):
            return None
        first = np.searchsorted(roster.pilot, np.arange(len(roster.shift)))
        visits = np.flatnonzero(np.isin(roster.pilot, self._later_pilots) & ~self._resting)
        pilot = roster.pilot[visits]
        row, lower = spread(first[pilot - 1], first[pilot - 1] + visits - first[pilot])
        before = membership(row, len(visits)) @ picks(lower, self.visited.size)
        return self.visited[visits] <= before @ self.visited

    def _could_serve(self) -> Any:
        """Return 1 where a start (row) is of a pair's (column's) movement and within its shift."""
        starts, shifts = self.service.starts, self.service.shifts
        own = picks(starts.movement, 2 * self.service.calls) @ membership(
            self._movement, 2 * self.service.calls
        )
        start, pair = own.nonzero()
        since, until = np.array([(shift.start, shift.end) for shift in shifts])[self._shift[pair]].T
        within = (since <= starts.step[start]) & (starts.step[start] < until)
        return sparse.csr_array((np.ones(within.sum()), (start[within], pair[within])), own.shape)

    def _repositioning(self, arcs: Ints) -> Ints:
        """Return the steps of repositioning on these arcs. There are none to or from a rest."""
        service, roster = self.service, self.roster
        tail, head = roster.tail[arcs], roster.head[arcs]
        table = np.minimum(service.repositioning, service.horizon)
        steps = table[roster.activity[tail] % 2, roster.activity[head] % 2]
        return np.where(self._resting[tail] | self._resting[head], 0, steps)

    def _apart(self, arcs: Ints, unless: Any) -> Any:
        """Keep the activities at the ends of each arc apart, wherever `unless` is 0."""
        roster, vessels = self.roster, self.vessels
        last, following = roster.activity[roster.tail[arcs]], roster.activity[roster.head[arcs]]
        step = cp.hstack([vessels.step, self.rest_step])
        earliest = np.r_[vessels.earliest, self._first_rest]
        latest = np.r_[vessels.latest, self._last_rest]
        least = np.r_[self.service.duration, self._rest_length][last] + self._repositioning(arcs)
        big = np.maximum(0, latest[last] + least - earliest[following])
        return step[following] >= step[last] + least - cp.multiply(big, unless)
