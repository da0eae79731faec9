"""The time-indexed model: a stay for each vessel, and a path through (slot, step) for each crane.

A *place* is a vessel at one position. A crane's path is stated by whether it is at or beyond each
slot, which keeps the cranes in order with two coefficients a row and is good to branch on.

In the docstrings, p is a place, b a bay at a place, c a crane, t a step and k a slot, and
there[p, t] is come[p, t] - gone[p, t]. docs/formulations/cranes.md gives the whole program.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...columns.arrays import Ints, spread
from ...columns.matrices import grouped, membership, picks, sums
from ...columns.named import named
from ...columns.scip import Scip, SolveOutcome, booleans
from ...search.deadline import Deadline
from ..terminal import Call, Calls, Spell, Terminal
from .corridors import Corridors
from .stays import Stays


class Formulation:
    """The variables and the rules for these stays, with the cranes within these corridors."""

    def __init__(self, terminal: Terminal, stays: Stays, corridors: Corridors) -> None:
        self.terminal, self.stays, self.corridors = terminal, stays, corridors
        self.cranes = len(terminal.cranes)
        self.places, self.place_of_stay = grouped(stays.vessel, stays.position)
        self.vessels, self.vessel_of_place = np.unique(self.places[0], return_inverse=True)

        # The steps in which a place may be taken, and one more by which it is left.
        self.opens = np.full(self.places.shape[1], corridors.last)
        closes, done = np.zeros_like(self.opens), np.zeros_like(self.opens)
        np.minimum.at(self.opens, self.place_of_stay, stays.start)
        np.maximum.at(closes, self.place_of_stay, stays.end)
        np.maximum.at(done, self.place_of_stay, stays.done)
        self.place_of_moment, _ = spread(self.opens, closes + 1)
        self.first_moment = np.searchsorted(self.place_of_moment, np.arange(len(closes)))

        bays = [
            (n, *bay) for n, at in enumerate(self.places.T.tolist()) for bay in terminal.bays(*at)
        ]
        self.place_of_bay, cell, self.need = np.array(bays, np.int64).reshape(-1, 3).T
        bay, step = spread(self.opens[self.place_of_bay], done[self.place_of_bay])
        crane = np.tile(np.arange(self.cranes), len(bay))
        bay, step = np.repeat(bay, self.cranes), np.repeat(step, self.cranes)
        slot = cell[bay] - crane * terminal.spacing
        able = corridors.holds(crane, step, slot) & corridors.holds(crane, step + 1, slot)
        self.bay, self.crane, self.step, self.slot = bay[able], crane[able], step[able], slot[able]
        self.place = self.place_of_bay[self.bay]
        self.place_of_assignment = np.repeat(np.arange(len(closes)), self.cranes)
        self.most_cranes = np.array(terminal.most_cranes)[self.places[0]]

        self.stay = booleans(len(stays), "stay")
        self.placed = booleans(len(closes), "placed")
        self.come, self.gone = (booleans(len(self.place_of_moment), n) for n in ("come", "gone"))
        self.assigned = booleans(len(closes) * self.cranes, "assigned")
        self.work = booleans(len(self.bay), "work")
        self.beyond = booleans(corridors.size, "beyond")
        self.right, self.left = (
            cp.Variable(corridors.size, name, nonneg=True) for name in ("right", "left")
        )

    @property
    def size(self) -> int:
        """Estimate the effort of stating the program, in variables. A stay counts for little."""
        return len(self.stays) // 4 + len(self.bay) + self.corridors.size

    @property
    def step_of_moment(self) -> Ints:
        place = self.place_of_moment
        return np.arange(len(place)) - self.first_moment[place] + self.opens[place]

    def solve(
        self, deadline: Deadline, cutoff: float, nodes: int = -1, bound_for: Ints | None = None
    ) -> tuple[Calls | None, SolveOutcome]:
        """Find the best calls below `cutoff`. Cranes also pay to reach the slots `bound_for`."""
        first = (self.beyond, self.come, self.gone, self.assigned, self.placed)
        priorities = [(variable, rank + 1) for rank, variable in enumerate(first)]
        solver = Scip(deadline, cutoff, self.terminal.granularity, priorities, nodes)
        cp.Problem(cp.Minimize(self.cost(bound_for)), self.constraints()).solve(solver=solver)
        return None if self.stay.value is None else self._calls(), solver.outcome

    def constraints(self) -> list[cp.Constraint]:
        return named(
            self.one_place_a_vessel,
            self.one_stay_a_place,
            self.come_once_started,
            self.gone_once_ended,
            self.hulls_apart,
            self.cranes_travel,
            self.cranes_on_the_rail,
            self.one_action_a_step,
            self.cranes_in_order,
            self.bays_worked,
            self.bay_worked_during_the_stay,
            self.crane_works_during_the_stay,
            self.work_continues,
            self.at_least_min_cranes,
            self.at_most_max_cranes,
            self.assigned_where_placed,
            self.working_cranes_assigned,
            self.working_within_max_cranes,
        )

    def one_place_a_vessel(self) -> Any:
        """Each vessel lies at exactly one position.

        sum of placed[p] over the places of v == 1, for each vessel v
        """
        return membership(self.vessel_of_place, len(self.vessels)) @ self.placed == 1

    def one_stay_a_place(self) -> Any:
        """A place that is taken has exactly one start and end.

        sum of stay[s] over the stays at p == placed[p], for each place p
        """
        return membership(self.place_of_stay, self.placed.size) @ self.stay == self.placed

    def come_once_started(self) -> Any:
        """A vessel has come from the step at which its stay starts.

        come[p, t] - come[p, t - 1] == sum of stay[s] over the stays at p that start at t
        """
        return self._running_sum(self.come, self.stays.start)

    def gone_once_ended(self) -> Any:
        """A vessel has gone, as far as the cranes care, from the step at which its work is done.

        gone[p, t] - gone[p, t - 1] == sum of stay[s] over the stays at p that are done at t
        """
        return self._running_sum(self.gone, self.stays.done)

    def hulls_apart(self) -> Any:
        """No two hulls share a cell. Two that overlap would share the first cell of one of them.

        sum of come[p, t] - gone[p, last step up to t at which its vessel may leave]
        over the places that cover l <= 1, for each first cell l and step t
        """
        vessel, position = self.places[:, self.place_of_moment]
        far_end = position + np.array([each.length for each in self.terminal.vessels])[vessel]
        cells = np.unique(position)
        moment, cell = spread(np.searchsorted(cells, position), np.searchsorted(cells, far_end))
        _, summed = sums(cell, self.step_of_moment[moment])
        place, steps = self.place_of_moment, zip(vessel, self.step_of_moment, strict=True)
        chance = np.array([self.terminal.may_leave[v].previous(step) for v, step in steps])
        left = picks(
            np.where(chance < self.opens[place], -1, self._moment(place, chance)), len(place)
        )
        return (summed @ picks(moment, len(vessel))) @ (self.come - left @ self.gone) <= 1

    def cranes_travel(self) -> Any:
        """A crane passes the left edge of a slot only by moving across it.

        beyond[c, t + 1, k] - beyond[c, t, k] == right[c, t, k - 1] - left[c, t, k]
        """
        pick, pick_from = self.corridors.pick, self.corridors.pick_from
        crane, step, slot = self.corridors.borders
        crossed = pick(crane, step, slot - 1) @ self.right - pick(crane, step, slot) @ self.left
        change = pick_from(crane, step + 1, slot) - pick_from(crane, step, slot)
        return change @ self.beyond == crossed

    def cranes_on_the_rail(self) -> Any:
        """A crane is always at or beyond the lowest slot that it can have reached.

        beyond[c, t, lowest[c, t]] == 1, for each crane c and step t
        """
        crane, step, slot = self.corridors.nodes
        return self.beyond[~self.corridors.holds(crane, step, slot - 1)] == 1

    def one_action_a_step(self) -> Any:
        """In a step a crane moves one cell, works or idles, and only from where it stands.

        right[c, t, k] + left[c, t, k] + sum of work[b, c, t] over the bays at k
        <= beyond[c, t, k] - beyond[c, t, k + 1]
        """
        working = self.corridors.pick(self.crane, self.step, self.slot).T @ self.work
        return self.right + self.left + working <= self._standing()

    def cranes_in_order(self) -> Any:
        """The cranes keep their order and their spacing.

        beyond[c, t, k] <= beyond[c + 1, t, k]
        """
        crane, step, slot = self.corridors.nodes
        following = np.minimum(crane + 1, self.cranes - 1)
        near = (following > crane) & (slot > self.corridors.low[following, step - step.min()])
        if not near.any():
            return None
        ahead = self.corridors.pick_from(following[near], step[near], slot[near])
        return self.beyond[near] <= ahead @ self.beyond

    def bays_worked(self) -> Any:
        """Each bay gets the crane-steps that it needs at the vessel's position.

        sum of work[b, c, t] over c and t >= need[b] * placed[p], for each bay b of each place p
        """
        needed = cp.multiply(self.need, self.placed[self.place_of_bay])
        return membership(self.bay, len(self.need)) @ self.work >= needed

    def bay_worked_during_the_stay(self) -> Any:
        """A bay is worked by one crane at a time, and only while its vessel is there.

        sum of work[b, c, t] over c <= there[p, t], for each bay b of each place p, and step t
        """
        (bay, step), summed = sums(self.bay, self.step)
        return summed @ self.work <= self._there(self.place_of_bay[bay], step)

    def crane_works_during_the_stay(self) -> Any:
        """A crane works one bay of a vessel at a time, and only while the vessel is there.

        sum of work[b, c, t] over the bays of p <= there[p, t], for each p, c and t
        """
        (place, step, _), summed = sums(self.place, self.step, self.crane)
        return summed @ self.work <= self._there(place, step)

    def work_continues(self) -> Any:
        """With `continuous_work`, some crane works a vessel in every step until it is done.

        sum of work[b, c, t] over the bays of p and the cranes >= there[p, t], for each p and t
        """
        bound = np.array(self.terminal.continuous)[self.places[0, self.place_of_moment]]
        if not bound.any():
            return None
        worked = membership(self._moment(self.place, self.step), self.come.size) @ self.work
        return worked[bound] >= (self.come - self.gone)[bound]

    def at_least_min_cranes(self) -> Any:
        """A vessel is assigned its minimum of cranes, and enough to do its work within its stay.

        sum of assigned[p, c] over c >= sum of fewest[s] * stay[s] over the stays at p, for each p
        """
        vessels = [self.terminal.vessels[vessel] for vessel in self.places[0]]
        fewest = np.array([vessel.min_cranes for vessel in vessels])[self.place_of_stay]
        fewest = cp.multiply(np.maximum(fewest, self.stays.cranes), self.stay)
        return self._crane_count() >= membership(self.place_of_stay, self.placed.size) @ fewest

    def at_most_max_cranes(self) -> Any:
        """A vessel is assigned no more than its maximum of cranes.

        sum of assigned[p, c] over c <= max_cranes[p] * placed[p], for each place p
        """
        return self._crane_count() <= cp.multiply(self.most_cranes, self.placed)

    def assigned_where_placed(self) -> Any:
        """Cranes are assigned only to a place that is taken.

        assigned[p, c] <= placed[p]
        """
        return self.assigned <= self.placed[self.place_of_assignment]

    def working_cranes_assigned(self) -> Any:
        """A crane that works a vessel is assigned to it.

        sum of work[b, c, t] over the bays of p <= assigned[p, c], for each p, c and t
        """
        (place, crane, _), summed = sums(self.place, self.crane, self.step)
        return summed @ self.work <= self.assigned[place * self.cranes + crane]

    def working_within_max_cranes(self) -> Any:
        """No more than its maximum of cranes work a vessel at once. This tightens the relaxation.

        sum of work[b, c, t] over the bays of p and the cranes <= max_cranes[p] * there[p, t]
        """
        (place, step), summed = sums(self.place, self.step)
        return summed @ self.work <= cp.multiply(self.most_cranes[place], self._there(place, step))

    def cost(self, bound_for: Ints | None = None) -> Any:
        rates = [(c.move_cost, c.work_cost, c.assignment_cost) for c in self.terminal.cranes]
        moving, working, fees = np.array(rates).T
        crane, step, slot = self.corridors.nodes
        cost = (
            self.stays.cost @ self.stay
            + moving[crane] @ (self.right + self.left)
            + working[self.crane] @ self.work
            + np.tile(fees, self.placed.size) @ self.assigned
        )
        if bound_for is None:
            return cost
        onward = moving[crane] * abs(slot - bound_for[crane]) * (step == self.corridors.last)
        return cost + onward @ self._standing()

    def _moment(self, place: Ints, step: Ints) -> Ints:
        return self.first_moment[place] + step - self.opens[place]

    def _there(self, place: Ints, step: Ints) -> Any:
        return (self.come - self.gone)[self._moment(place, step)]

    def _standing(self) -> Any:
        """Return, by crane, step and slot, 1 where the crane stands."""
        crane, step, slot = self.corridors.nodes
        return self.beyond - self.corridors.pick(crane, step, slot + 1) @ self.beyond

    def _crane_count(self) -> Any:
        return membership(self.place_of_assignment, self.placed.size) @ self.assigned

    def _running_sum(self, so_far: cp.Variable, step: Ints) -> Any:
        """Make `so_far` count, at each place, the stays whose `step` has been reached."""
        follows = (np.diff(self.place_of_moment) == 0).astype(float)
        change = sparse.eye_array(so_far.size) - sparse.diags_array(follows, offsets=-1)
        moment = self._moment(self.place_of_stay, step)
        return change @ so_far == membership(moment, so_far.size) @ self.stay

    def _calls(self) -> Calls:
        stays, worked = self.stays, np.asarray(self.work.value) > 0.5
        calls = []
        for at in np.flatnonzero(np.asarray(self.stay.value) > 0.5):
            own = worked & (self.place == self.place_of_stay[at])
            steps = np.c_[self.step, self.step + 1, self.crane, self.slot][own].tolist()
            stay = np.c_[stays.vessel, stays.position, stays.start, stays.end][at].tolist()
            calls.append(Call._make((*stay, tuple(map(Spell._make, sorted(steps))))))
        return tuple(calls)
