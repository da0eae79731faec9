"""The cost to go is the least that the rest of a plan can cost, from a state of one layout."""

from typing import Any

import numpy as np

from ...columns.arrays import Floats
from ..lower_bounds import cheapest_work
from .layout import Layouts
from .states import ALONGSIDE, GONE, WAITING, Rows

NEVER = 10_000
"""This is more steps than any horizon that is searched."""


class CostToGo:
    def __init__(self, layouts: Layouts, positions: tuple[int, ...]) -> None:
        self.layouts, self.terminal = layouts, (terminal := layouts.terminal)
        self.neighbours = layouts.neighbours(positions)
        self.minima = [layouts.minimum(*each) for each in enumerate(positions)]
        bays = [(n, *bay) for n, at in enumerate(positions) for bay in terminal.bays(n, at)]
        self.owner, self.cell, self.need = np.array(bays, np.int16).reshape(-1, 3).T
        self.bays_of = [np.flatnonzero(self.owner == n) for n in range(len(positions))]
        self.rows = Rows(len(terminal.cranes), len(positions), len(bays))
        self.aside = (np.arange(len(terminal.cranes)) * terminal.spacing).astype(np.int16)
        self.slot = self.cell - self.aside[:, None]
        self.able = (self.slot >= 0) & (self.slot < terminal.slots)
        teams = range(2 ** len(terminal.cranes))
        self.team_size = np.array([team.bit_count() for team in teams])
        self.fees_to_come = [
            np.array([self._fees(team, max(vessel.min_cranes, minimum.cranes)) for team in teams])
            for vessel, minimum in zip(terminal.vessels, self.minima, strict=True)
        ]
        """These are listed by vessel and by the cranes that have worked it."""

    def _fees(self, team: int, fewest: int) -> float:
        others = [crane for crane in self.terminal.by_fee if not team >> crane & 1]
        missing = max(0, fewest - team.bit_count())
        return sum(self.terminal.cranes[crane].assignment_cost for crane in others[:missing])

    def rest(self, table: Any, step: int) -> Floats:
        status, assigned = table[self.rows.status], table[self.rows.assigned]
        least = self._timing(table, step) + self._travel(table)
        least += cheapest_work(self.terminal) * table[self.rows.work_left].sum(axis=0)
        for number, fees in enumerate(self.fees_to_come):
            least += fees[assigned[number]] * (status[number] != GONE)
        return least

    def _timing(self, table: Any, step: int) -> Floats:
        """A vessel that waits is bounded both on its own and in the queue for the quay."""
        terminal, status = self.terminal, table[self.rows.status]
        reach = [self._reach(table, number) + step for number in range(len(status))]
        ends = [
            self._end(table, n, reach[n], step) * (status[n] == ALONGSIDE)
            for n in range(len(status))
        ]
        alongside, waiting, frees = np.zeros(table.shape[1]), np.zeros(table.shape[1]), []
        for number, vessel in enumerate(terminal.vessels):
            free = np.full(table.shape[1], max(step, terminal.opens[number]))
            for other in self.neighbours[number]:
                free = np.maximum(free, ends[other])
            if terminal.continuous[number]:
                free = np.maximum(free, reach[number].min(axis=0))
            waits, end = status[number] == WAITING, ends[number]
            if waits.any():
                end = np.where(waits, self._end(table, number, reach[number], free), end)
            cost = vessel.overdue_cost * (end - vessel.due).clip(0) * (status[number] != GONE)
            cost[end > terminal.closes[number]] = np.inf
            alongside += np.where(waits, 0, cost)
            waiting += np.where(waits, cost + vessel.late_cost * (free - vessel.eta).clip(0), 0)
            frees.append(np.where(waits, free.clip(max=terminal.closes[number]), -1))
        key = np.ravel_multi_index([free + 1 for free in frees], [z + 2 for z in terminal.closes])
        _, first, which = np.unique(key, return_index=True, return_inverse=True)
        steps = tuple(minimum.steps for minimum in self.minima)
        queues = np.array(frees)[:, first].T.tolist()
        queued = np.array([self.layouts.timing(self.neighbours, steps, tuple(q)) for q in queues])
        return alongside + np.maximum(waiting, queued[which])

    def _reach(self, table: Any, vessel: int) -> Any:
        """Count the steps until a crane that may still work the vessel can be at each bay."""
        bays, team = self.bays_of[vessel], table[self.rows.assigned][vessel]
        full = self.team_size[team] >= self.terminal.most_cranes[vessel]
        reach = np.full((len(bays), table.shape[1]), NEVER, np.int16)
        for crane, slots in enumerate(self.slot[:, bays, None]):
            low, high = table[self.rows.low][crane], table[self.rows.high][crane]
            away = np.maximum(np.maximum(low - slots, slots - high), 0)
            barred = (full & (team >> crane & 1 == 0)) | ~self.able[crane, bays, None]
            reach = np.minimum(reach, np.maximum(away, barred * np.int16(NEVER)))
        return reach

    def _end(self, table: Any, vessel: int, reach: Any, start: Any) -> Any:
        """Each bay takes its work once reached, and all of them take the work of all the cranes."""
        left = table[self.rows.work_left][self.bays_of[vessel]]
        needed, begins = left > 0, np.maximum(reach, start)
        cells, most = self.cell[self.bays_of[vessel]], max(1, self.terminal.most_cranes[vessel])
        travel = (needed.sum(axis=0) - most).clip(0) * np.diff(cells).min(initial=NEVER)
        shared = -(-(left.sum(axis=0) + travel) // most)
        first = np.where(needed, begins, NEVER).min(axis=0, initial=NEVER)
        by_bay = ((begins + left) * needed).max(axis=0, initial=0)
        return np.maximum(np.maximum(by_bay, (first + shared) * (shared > 0)), start + 1)

    def _travel(self, table: Any) -> Any:
        """Measure the shortest stretches of rail that join each unfinished bay to some crane."""
        cranes = table[self.rows.slot] + self.aside[:, None]
        joined = np.zeros(table.shape[1], np.int32)
        loose, last = joined + NEVER, joined - NEVER
        for bay in np.argsort(self.cell):
            needed, gap = table[self.rows.work_left][bay] > 0, self.cell[bay] - last
            away = abs(cranes - self.cell[bay]).min(axis=0)
            longer = np.minimum(joined, loose + gap)
            joined = np.where(needed, np.minimum(joined + gap, longer + away), joined)
            loose, last = np.where(needed, longer, loose), np.where(needed, self.cell[bay], last)
        return joined * float(min(crane.move_cost for crane in self.terminal.cranes))
