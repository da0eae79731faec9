"""A sweep builds every plan of one layout, step by step, that could end below a cut-off.

Three kinds of plan are left out, since each has one as cheap that is kept: a vessel stays on
when it is done and may leave, a crane moves before it is needed, or a finished bay is worked for no
reason.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...search.deadline import Deadline
from ..terminal import Call, Calls, Spell
from .cost_to_go import NEVER, CostToGo
from .layout import Layouts
from .states import ALONGSIDE, GONE, IDLE, WAITING, States

BATCH = 20_000
UNWORKED, USEFULLY, TO_CONTINUE = range(3)


class Swept(NamedTuple):
    calls: Calls | None
    bound: float
    """This bounds the plans dropped for want of room or time. It is infinite if none was."""


class Sweep:
    def __init__(self, layouts: Layouts, positions: tuple[int, ...]) -> None:
        self.terminal, self.positions = layouts.terminal, positions
        self.cost_to_go = CostToGo(layouts, positions)
        self.rows = self.cost_to_go.rows
        self.closed = [self.terminal.closed(*each) for each in enumerate(positions)]

    def below(self, cutoff: float, width: int, deadline: Deadline) -> Swept:
        """Keep at most `width` states a step, the most promising."""
        states, history, best, dropped = self._first(), [], None, math.inf
        choices = [partial(self._berth, n) for n in range(len(self.positions))]
        choices += [partial(self._work, n) for n in range(len(self.terminal.cranes))]
        while len(states):
            step, parts = len(history), [states.only(np.arange(0))]
            for batch in self._branched(self._begun(states), step, choices):
                if not deadline.left:
                    return Swept(best, min(dropped, float(states.bound.min())))
                ended = self._ended(batch, step + 1)
                parts.append(ended.only(ended.bound < cutoff))
                if sum(map(len, parts)) > 3 * width + BATCH:
                    parts, dropped = self._narrowed(parts, width, dropped)
            (states,), dropped = self._narrowed(parts, width, dropped)
            status = states.table[self.rows.status].copy()
            history.append((states.parent, status, states.table[self.rows.bay].copy()))
            if (done := np.flatnonzero((status == GONE).all(axis=0))).size:
                cheapest = int(done[states.cost[done].argmin()])
                best, cutoff = self._calls(history, cheapest), float(states.cost[cheapest])
            going = states.bound < cutoff
            states = States(states.table, states.cost, states.bound, np.arange(len(states)))
            states = states.only(going)
        return Swept(best, dropped)

    def _narrowed(
        self, parts: list[States], width: int, dropped: float
    ) -> tuple[list[States], float]:
        states = States.joined(parts).distinct(self.rows)
        if len(states) <= width:
            return [states], dropped
        order = np.lexsort((-states.cost, states.bound))
        return [states.only(order[:width])], min(dropped, float(states.bound[order[width]]))

    def _first(self) -> States:
        terminal, rows, table = self.terminal, self.rows, np.zeros((self.rows.count, 1), np.int16)
        table[rows.slot, 0] = table[rows.low, 0] = table[rows.high, 0] = terminal.homes
        table[rows.work_left, 0] = self.cost_to_go.need
        hulls = zip(terminal.vessels, self.positions, strict=True)
        cost = float(sum(v.position_cost * abs(at - v.preferred_position) for v, at in hulls))
        return States(table, np.array([cost]), np.array([cost]), np.zeros(1, np.int64))

    def _begun(self, states: States) -> States:
        states.table[self.rows.bay], states.table[self.rows.worked] = IDLE, UNWORKED
        return states

    def _branched(
        self, states: States, step: int, choices: list[Callable[[States, int], States]]
    ) -> Iterator[States]:
        """Make each choice in turn, a batch at a time so that memory stays small."""
        for first in range(0, len(states), BATCH):
            batch = states.only(np.arange(first, min(first + BATCH, len(states))))
            if choices:
                yield from self._branched(choices[0](batch, step), step, choices[1:])
            else:
                yield batch

    def _berth(self, number: int, states: States, step: int) -> States:
        vessel, status = self.terminal.vessels[number], states.table[self.rows.status]
        if step < self.terminal.opens[number] or step not in self.terminal.may_berth[number]:
            return states
        free = (status[list(self.cost_to_go.neighbours[number])] != ALONGSIDE).all(axis=0)
        come = states.only(free & (status[number] == WAITING))
        come.table[self.rows.status][number] = ALONGSIDE
        come.cost[:] += vessel.early_cost * max(0, vessel.eta - step)
        come.cost[:] += vessel.late_cost * max(0, step - vessel.eta)
        return come if vessel.alongside and not step else States.joined([states, come])

    def _work(self, crane: int, states: States, step: int) -> States:
        """The crane idles or works a bay. Those to its left have chosen already."""
        terminal, rows, cost_to_go, table = self.terminal, self.rows, self.cost_to_go, states.table
        low, parts = table[rows.low][crane], [states]
        for other, bays in enumerate(table[rows.bay][:crane]):
            low = np.where(
                bays == IDLE, low, np.maximum(low, np.r_[cost_to_go.slot[other], 0][bays])
            )
        for bay in np.flatnonzero(cost_to_go.able[crane]):
            number, slot = cost_to_go.owner[bay], cost_to_go.slot[crane, bay]
            can = (table[rows.status][number] == ALONGSIDE) & (low <= slot)
            if not (can := can & (slot <= table[rows.high][crane])).any():
                continue
            team, worked = table[rows.assigned][number] | 1 << crane, table[rows.worked][number]
            to_continue = (worked == UNWORKED) & self._needs_a_crane(table, number)
            can &= np.where(table[rows.work_left][bay] > 0, worked != TO_CONTINUE, to_continue)
            can &= cost_to_go.team_size[team] <= terminal.most_cranes[number]
            parts.append(self._at_work(states.only(can), crane, int(bay)))
        return States.joined(parts)

    def _needs_a_crane(self, table: Any, number: int) -> Any:
        """Under continuous work, only a vessel that is done and waits to leave goes without."""
        if not self.terminal.continuous[number] or not self.terminal.hindered[number]:
            return self.terminal.continuous[number]
        unfinished = table[self.rows.work_left][self.cost_to_go.bays_of[number]].any(axis=0)
        return unfinished | (table[self.rows.assigned][number] == 0)

    def _at_work(self, states: States, crane: int, bay: int) -> States:
        rows, table, cost, cranes = self.rows, states.table, states.cost, self.terminal.cranes
        number, slot = self.cost_to_go.owner[bay], self.cost_to_go.slot[crane, bay]
        team, left = table[rows.assigned][number], table[rows.work_left][bay]
        cost += cranes[crane].work_cost + cranes[crane].assignment_cost * (team >> crane & 1 == 0)
        table[rows.bay][crane], table[rows.worked][number] = (
            bay,
            np.where(left, USEFULLY, TO_CONTINUE),
        )
        team |= 1 << crane
        left -= left > 0
        for other, at in enumerate(table[rows.slot]):
            pushed = at.clip(slot if other >= crane else 0, slot if other <= crane else NEVER)
            cost += float(cranes[other].move_cost) * abs(pushed - at)
            at[:] = pushed
        return states

    def _ended(self, states: States, step: int) -> States:
        """Vessels whose work is done leave, and the cranes' reach grows by the step."""
        rows, cost_to_go = self.rows, self.cost_to_go
        barred = np.zeros(len(states), bool)
        for number, closed in enumerate(self.closed):
            there = states.table[rows.status][number] == ALONGSIDE
            if any(shuts < step <= opens for shuts, opens in closed):
                barred |= there
            elif self.terminal.continuous[number]:
                paused = there & (states.table[rows.worked][number] == UNWORKED)
                barred |= paused & self._needs_a_crane(states.table, number)
        states = states.only(~barred) if barred.any() else states
        table, status = states.table, states.table[rows.status]
        for number, vessel in enumerate(self.terminal.vessels):
            if step not in self.terminal.may_leave[number]:
                continue
            unfinished = table[rows.work_left][cost_to_go.bays_of[number]].any(axis=0)
            leaves, team = (status[number] == ALONGSIDE) & ~unfinished, table[rows.assigned][number]
            overdue = vessel.overdue_cost * max(0, step - vessel.due)
            states.cost[leaves] += overdue + cost_to_go.fees_to_come[number][team[leaves]]
            status[number, leaves], team[leaves] = GONE, 0
        self._widen(table)
        if len(states := states.distinct(rows)):
            states.bound[:] = states.cost + cost_to_go.rest(states.table, step)
        return states

    def _widen(self, table: Any) -> None:
        """Reach beyond the bays still to be worked is of no use, and would tell states apart."""
        rows, cost_to_go = self.rows, self.cost_to_go
        low, high, cells = table[rows.low], table[rows.high], cost_to_go.cell[:, None]
        low -= 1
        high += 1
        for crane, bays in enumerate(table[rows.bay]):
            np.maximum(low[crane:], np.r_[cost_to_go.slot[crane], 0][bays], out=low[crane:])
            limit = np.r_[cost_to_go.slot[crane], self.terminal.slots - 1][bays]
            np.minimum(high[: crane + 1], limit, out=high[: crane + 1])
        open_ = table[rows.status][cost_to_go.owner] != GONE
        first = np.where(open_, cells, NEVER).min(axis=0, initial=NEVER)
        last = np.where(open_, cells, 0).max(axis=0, initial=0)
        np.maximum(low, first - cost_to_go.aside[:, None], out=low)
        np.minimum(high, last - cost_to_go.aside[:, None], out=high)

    def _calls(self, history: list[tuple[Any, Any, Any]], state: int) -> Calls:
        statuses, spells = [], [[] for _ in self.positions]
        for step, (parent, status, bays) in reversed(list(enumerate(history))):
            statuses.append(status[:, state])
            for crane, bay in enumerate(bays[:, state].tolist()):
                if bay != IDLE:
                    spell = Spell(step, step + 1, crane, int(self.cost_to_go.slot[crane, bay]))
                    spells[self.cost_to_go.owner[bay]].insert(0, spell)
            state = parent[state]
        starts = (np.array(statuses) == WAITING).sum(axis=0).tolist()
        ends = ((np.array(statuses) != GONE).sum(axis=0) + 1).tolist()
        stays = zip(
            range(len(spells)), self.positions, starts, ends, map(tuple, spells), strict=True
        )
        return tuple(map(Call._make, stays))
