"""The time-indexed model: a stay for each vessel, and a path through (slot, step) for each crane.

A *place* is a vessel at one position. A crane's path is stated by whether it is at or beyond each
slot, which keeps the cranes in order with two coefficients a row and is good to branch on.
"""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...columns.arrays import Ints, spread
from ...columns.matrices import grouped, membership, picks, sums
from ...columns.scip import Scip, SolveOutcome, booleans
from ...search.deadline import Deadline
from ..terminal import Call, Calls, Spell, Terminal
from .corridors import Corridors
from .stays import Stays


class Formulation:
    def __init__(self, terminal: Terminal, stays: Stays, corridors: Corridors) -> None:
        self.terminal, self.stays, self.corridors = terminal, stays, corridors
        self.cranes = len(terminal.cranes)
        self.places, self.place_of_stay = grouped(stays.vessel, stays.position)
        self.vessels, self.vessel_of_place = np.unique(self.places[0], return_inverse=True)

        # The steps in which a place may be taken, and one more by which it is left.
        self.opens = np.full(self.places.shape[1], corridors.last)
        closes = np.zeros_like(self.opens)
        np.minimum.at(self.opens, self.place_of_stay, stays.start)
        np.maximum.at(closes, self.place_of_stay, stays.end)
        self.place_of_moment, _ = spread(self.opens, closes + 1)
        self.first_moment = np.searchsorted(self.place_of_moment, np.arange(len(closes)))

        bays = [
            (n, *bay) for n, at in enumerate(self.places.T.tolist()) for bay in terminal.bays(*at)
        ]
        self.place_of_bay, cell, self.need = np.array(bays, np.int64).reshape(-1, 3).T
        bay, step = spread(self.opens[self.place_of_bay], closes[self.place_of_bay])
        crane = np.tile(np.arange(self.cranes), len(bay))
        bay, step = np.repeat(bay, self.cranes), np.repeat(step, self.cranes)
        slot = cell[bay] - crane * terminal.spacing
        able = corridors.holds(crane, step, slot) & corridors.holds(crane, step + 1, slot)
        self.bay, self.crane, self.step, self.slot = bay[able], crane[able], step[able], slot[able]
        self.place = self.place_of_bay[self.bay]

        self.stay = booleans(len(stays))
        self.placed = booleans(len(closes))
        self.come, self.gone = (booleans(len(self.place_of_moment)) for _ in "ab")
        self.assigned = booleans(len(closes) * self.cranes)
        self.work = booleans(len(self.bay))
        self.beyond = booleans(corridors.size)
        self.right, self.left = (cp.Variable(corridors.size, nonneg=True) for _ in "ab")

    @property
    def size(self) -> int:
        return len(self.stays) // 4 + len(self.bay) + self.corridors.size

    def solve(
        self, deadline: Deadline, cutoff: float, nodes: int = -1, bound_for: Ints | None = None
    ) -> tuple[Calls | None, SolveOutcome]:
        """The best calls below `cutoff`. Cranes also pay to reach the slots `bound_for`."""
        rules = [
            *self._one_stay_a_vessel(),
            *self._hulls_apart(),
            *self._cranes_travel(),
            *self._cranes_in_order(),
            *self._bays_worked(),
            *self._work_continues(),
            *self._cranes_assigned(),
        ]
        first = (self.beyond, self.come, self.gone, self.assigned, self.placed)
        priorities = [(variable, rank + 1) for rank, variable in enumerate(first)]
        solver = Scip(deadline, cutoff, self.terminal.granularity, priorities, nodes)
        cp.Problem(cp.Minimize(self._cost(bound_for)), rules).solve(solver=solver)
        return None if self.stay.value is None else self._calls(), solver.verdict

    def _moment(self, place: Ints, step: Ints) -> Ints:
        return self.first_moment[place] + step - self.opens[place]

    def _there(self, place: Ints, step: Ints) -> Any:
        return (self.come - self.gone)[self._moment(place, step)]

    def _one_stay_a_vessel(self) -> Iterator[Any]:
        yield membership(self.vessel_of_place, len(self.vessels)) @ self.placed == 1
        yield membership(self.place_of_stay, self.placed.size) @ self.stay == self.placed
        follows = (np.diff(self.place_of_moment) == 0).astype(float)
        change = sparse.eye_array(self.come.size) - sparse.diags_array(follows, offsets=-1)
        for so_far, step in ((self.come, self.stays.start), (self.gone, self.stays.end)):
            moment = self._moment(self.place_of_stay, step)
            yield change @ so_far == membership(moment, so_far.size) @ self.stay

    def _hulls_apart(self) -> Iterator[Any]:
        """Two hulls that overlap share the first cell of one of them."""
        place = self.place_of_moment
        step = np.arange(len(place)) - self.first_moment[place] + self.opens[place]
        vessel, position = self.places[:, place]
        far_end = position + np.array([each.length for each in self.terminal.vessels])[vessel]
        cells = np.unique(position)
        moment, cell = spread(np.searchsorted(cells, position), np.searchsorted(cells, far_end))
        _, summed = sums(cell, step[moment])
        yield (summed @ picks(moment, len(place))) @ (self.come - self.gone) <= 1

    def _cranes_travel(self) -> Iterator[Any]:
        pick, pick_from = self.corridors.pick, self.corridors.pick_from
        crane, step, slot = self.corridors.borders
        crossed = pick(crane, step, slot - 1) @ self.right - pick(crane, step, slot) @ self.left
        yield (
            pick_from(crane, step + 1, slot) - pick_from(crane, step, slot)
        ) @ self.beyond == crossed
        crane, step, slot = self.corridors.nodes
        yield self.beyond[~self.corridors.holds(crane, step, slot - 1)] == 1
        working = pick(self.crane, self.step, self.slot).T @ self.work
        incumbent = self.beyond - pick(crane, step, slot + 1) @ self.beyond
        yield self.right + self.left + working <= incumbent

    def _cranes_in_order(self) -> Iterator[Any]:
        crane, step, slot = self.corridors.nodes
        following = np.minimum(crane + 1, self.cranes - 1)
        near = (following > crane) & (slot > self.corridors.low[following, step - step.min()])
        if near.any():
            ahead = self.corridors.pick_from(following[near], step[near], slot[near])
            yield self.beyond[near] <= ahead @ self.beyond

    def _bays_worked(self) -> Iterator[Any]:
        needed = cp.multiply(self.need, self.placed[self.place_of_bay])
        yield membership(self.bay, len(self.need)) @ self.work >= needed
        (bay, step), summed = sums(self.bay, self.step)
        yield summed @ self.work <= self._there(self.place_of_bay[bay], step)
        (place, step, _), summed = sums(self.place, self.step, self.crane)
        yield summed @ self.work <= self._there(place, step)

    def _work_continues(self) -> Iterator[Any]:
        if self.terminal.instance.continuous_work:
            worked = membership(self._moment(self.place, self.step), self.come.size) @ self.work
            yield worked >= self.come - self.gone

    def _cranes_assigned(self) -> Iterator[Any]:
        vessels = [self.terminal.vessels[vessel] for vessel in self.places[0]]
        place = np.repeat(np.arange(self.placed.size), self.cranes)
        count = membership(place, self.placed.size) @ self.assigned
        most = np.array(self.terminal.most_cranes)[self.places[0]]
        fewest = np.array([vessel.min_cranes for vessel in vessels])[self.place_of_stay]
        fewest = cp.multiply(np.maximum(fewest, self.stays.cranes), self.stay)
        yield count >= membership(self.place_of_stay, self.placed.size) @ fewest
        yield count <= cp.multiply(most, self.placed)
        yield self.assigned <= self.placed[place]
        (place, crane, _), summed = sums(self.place, self.crane, self.step)
        yield summed @ self.work <= self.assigned[place * self.cranes + crane]
        (place, step), summed = sums(self.place, self.step)
        yield summed @ self.work <= cp.multiply(most[place], self._there(place, step))

    def _cost(self, bound_for: Ints | None) -> Any:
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
        incumbent = self.beyond - self.corridors.pick(crane, step, slot + 1) @ self.beyond
        return cost + onward @ incumbent

    def _calls(self) -> Calls:
        stays, worked = self.stays, np.asarray(self.work.value) > 0.5
        calls = []
        for at in np.flatnonzero(np.asarray(self.stay.value) > 0.5):
            own = worked & (self.place == self.place_of_stay[at])
            steps = np.c_[self.step, self.step + 1, self.crane, self.slot][own].tolist()
            stay = np.c_[stays.vessel, stays.position, stays.start, stays.end][at].tolist()
            calls.append(Call._make((*stay, tuple(map(Spell._make, sorted(steps))))))
        return tuple(calls)
