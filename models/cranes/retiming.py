"""SCIP solves again for the cranes' work in a window, with time as a number and not as a grid.

Every spell of work keeps its crane, its bay and its turn, but may move in time. The window's
vessels may also share their bays out afresh, and a crane may take on the bay beyond either end of
its sweep. The program's size does not depend on the length of a step.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from ..columns.matrices import sums
from ..columns.named import named
from ..columns.scip import Scip
from ..search.deadline import Deadline
from ..search.granularity import below
from ..search.incumbent import Incumbent
from ..search.neighbourhood import sweep_neighbourhoods
from ..search.solver_params import CraneParams
from .rail import Rail
from .terminal import Call, Calls, Spell, Terminal


def retime(
    terminal: Terminal, incumbent: Incumbent[Calls], deadline: Deadline, params: CraneParams
) -> None:
    """Sweep a window along the plan, for as long as that pays."""

    def move(first: int, limit: Deadline) -> None:
        calls = tuple(sorted(incumbent.plan or (), key=lambda call: call.start))
        window = Window(
            terminal, calls, range(first, first + params.retimed), params.retiming_reach
        )
        incumbent.offer(window.solve(limit.within(params.retiming_seconds), params.nodes))

    if any(call.spells for call in incumbent.plan or ()):
        last = max(0, len(terminal.vessels) - params.retimed)
        firsts = sorted({*range(0, last, max(1, params.retimed // 2)), last})
        sweep_neighbourhoods(incumbent, [partial(move, first) for first in firsts], deadline)


class Window:
    """The variables and the rules. In the docstrings, i and j are spells, and v and w vessels."""

    def __init__(
        self, terminal: Terminal, calls: Calls, freed: Collection[int], reach: float
    ) -> None:
        """Nothing moves by more than `reach` times the mean stay."""
        self.terminal, self.calls, homes = terminal, calls, Rail.at(terminal.homes)
        listed = [
            (number, *spell)
            for number, call in enumerate(calls)
            for spell in (*call.spells, *(self._extensions(call) if number in freed else ()))
            if homes.ready(spell.crane, spell.slot, 0) <= spell.start
        ]
        self.owner, self.was, self.was_end, self.crane, self.slot = np.array(listed).T
        self.new = self.was == self.was_end
        self.reach = steps = 1 + int(reach * np.mean([call.end - call.start for call in calls]))
        self.bays, self.of_bay = sums(self.owner, self.slot + self.crane * terminal.spacing)
        shared = np.isin(self.owner, [*freed]) & (self.of_bay.T @ self.of_bay.sum(axis=1) > 1)
        length = self.was_end - self.was
        ready = [homes.ready(crane, slot, 0) for *_, crane, slot in listed]
        self.start = _whole(np.maximum(ready, self.was - steps), self.was + steps)
        self.steps = _whole(length * ~shared, length + steps * shared)
        self.used = _whole(1 * ~self.new, np.ones(len(listed)))
        self.end = self.start + self.steps
        comes, leaves = np.array([self._limits(call) for call in calls]).transpose(1, 2, 0)
        self.comes, self.leaves = _whole(*comes), _whole(*leaves)

    def solve(self, deadline: Deadline, nodes: int) -> Calls | None:
        """Return a plan whose stays and work cost less. The cranes' travel is not counted."""
        terminal, calls = self.terminal, self.calls
        rates = np.array([terminal.cranes[crane].work_cost for crane in self.crane])
        eta, due = self._of("eta"), self._of("due")

        def cost(comes: Any, leaves: Any, steps: Any) -> Any:
            return (
                self._of("early_cost") @ cp.pos(eta - comes)
                + self._of("late_cost") @ cp.pos(comes - eta)
                + self._of("overdue_cost") @ cp.pos(leaves - due)
                + rates @ steps
            )

        came, left = np.array([(call.start, call.end) for call in calls]).T
        now = cost(came, left, self.was_end - self.was).value
        cutoff = below(float(now), terminal.granularity)
        solver = Scip(deadline, cutoff, terminal.granularity, [(self.used, 1)], nodes)
        total = cost(self.comes, self.leaves, self.steps)
        cp.Problem(cp.Minimize(total), self.constraints()).solve(solver=solver)
        return None if self.start.value is None else self._plan()

    def constraints(self) -> list[cp.Constraint]:
        return named(
            self.bays_get_their_work,
            self.spells_within_the_stay,
            self.spells_keep_their_turns,
            self.hulls_keep_their_turns,
            self.work_stays_unbroken,
        )

    def bays_get_their_work(self) -> Any:
        """Each bay gets the work that it needs, from spells that are used.

        sum of steps[i] over the bay's spells >= its need, and steps[i] <= M * used[i]
        """
        needs = [dict(self.terminal.bays(call.vessel, call.position)) for call in self.calls]
        need = np.array([needs[owner].get(cell, 0) for owner, cell in self.bays.T.tolist()])
        unused = self.steps - cp.multiply(self.was_end - self.was + self.reach, self.used)
        return cp.hstack([need - self.of_bay @ self.steps, unused]) <= 0

    def spells_within_the_stay(self) -> Any:
        """A vessel is worked only while it is alongside, and stays for a step at least.

        comes[v] <= start[i], end[i] <= leaves[v], and comes[v] + 1 <= leaves[v]
        """
        before, after = self.comes[self.owner] - self.start, self.end - self.leaves[self.owner]
        return cp.hstack([before, after, self.comes + 1 - self.leaves]) <= 0

    def spells_keep_their_turns(self) -> Any:
        """Two spells that clash on the rail keep their order, and time to travel between them.

        end[i] + |slot[i] - slot[j]| - start[j] <= M * (2 - used[i] - used[j]), for i before j
        """
        turn = np.argsort(np.lexsort((self.was_end, self.was)))
        cranes, slots = self.crane[:, None] - self.crane, self.slot[:, None] - self.slot
        most = self.was_end[:, None] + abs(slots) - self.was + 3 * self.reach
        clash = ((cranes == 0) | (cranes * slots < 0)) & (turn[:, None] < turn) & (most > 0)
        i, j = np.nonzero(clash)
        overlap = self.end[i] + abs(slots)[clash] - self.start[j]
        unused = 2 - self.used[i] - self.used[j]
        return overlap <= cp.multiply(most[clash], unused) if len(i) else None

    def hulls_keep_their_turns(self) -> Any:
        """Of two vessels that share a cell, the earlier has left when the later berths.

        leaves[v] <= comes[w]
        """
        pairs = [
            (v, w)
            for v, one in enumerate(self.calls)
            for w, other in enumerate(self.calls)
            if one.start < other.start and self.terminal.in_the_way(*one[:2], other)
        ]
        earlier, later = np.array(pairs, int).reshape(-1, 2).T
        return self.leaves[earlier] <= self.comes[later] if pairs else None

    def work_stays_unbroken(self) -> Any:
        """Where work must be continuous, the chain of spells that covered the stay still does.

        start[first] <= comes[v], start[j] <= end[i] for j after i, and leaves[v] <= end[last]
        """
        gaps = []
        for number, call in enumerate(self.calls):
            own = np.flatnonzero((self.owner == number) & ~self.new)
            if self.terminal.continuous[call.vessel]:
                reached, until = self.comes[number], call.start
                while until < self.was_end[own].max():
                    at = max(own[self.was[own] <= until], key=self.was_end.__getitem__)
                    gaps.append(self.start[at] - reached)
                    reached, until = self.end[at], self.was_end[at]
                if until == call.end:
                    gaps.append(self.leaves[number] - reached)
                else:
                    # It waits for a window, which only the last of its work may make it miss.
                    later = cp.max(self.end[self.owner == number]) - reached
                    gaps += [later, until - reached, self.leaves[number] - call.end]
        return cp.hstack(gaps) <= 0 if gaps else None

    def _of(self, field: str) -> Any:
        return np.array([getattr(self.terminal.vessels[c.vessel], field) for c in self.calls])

    def _extensions(self, call: Call) -> Iterator[Spell]:
        """Yield a spell of no length at each new bay beside a crane's first and last spell."""
        terminal, sweeps = self.terminal, defaultdict(list)
        cells = [cell for cell, work in terminal.bays(call.vessel, call.position) if work]
        for spell in sorted(call.spells):
            sweeps[spell.crane].append(spell)
        for crane, spells in sweeps.items():
            slots = [cell - crane * terminal.spacing for cell in cells]
            for spell, step in ((spells[0], spells[0].start), (spells[-1], spells[-1].end)):
                at = slots.index(spell.slot) if spell.slot in slots else len(slots) + 1
                for slot in slots[max(0, at - 1) : at + 2]:
                    if 0 <= slot < terminal.slots and all(slot != each.slot for each in spells):
                        yield Spell(step, step, crane, slot)

    def _limits(self, call: Call) -> tuple[tuple[int, int], tuple[int, int]]:
        """Return when it may berth and leave: in the same windows, between the same closures."""
        terminal, vessel = self.terminal, call.vessel
        closed = terminal.closed(vessel, call.position)
        first = max([terminal.opens[vessel], *(end for _, end in closed if end <= call.start)])
        last = min([terminal.closes[vessel], *(at for at, _ in closed if at >= call.end)])
        (a, b), (y, z) = (
            terminal.may_berth[vessel].around(call.start),
            terminal.may_leave[vessel].around(call.end),
        )
        latest = 0 if terminal.vessels[vessel].alongside else min(b, last)
        return (max(a, first), latest), (max(y, first), min(z, last))

    def _plan(self) -> Calls:
        start, end, comes, leaves = (
            np.rint(np.asarray(each.value)).astype(int)
            for each in (self.start, self.end, self.comes, self.leaves)
        )
        spells = np.c_[start, end, self.crane, self.slot]
        return tuple(
            call._replace(
                start=int(comes[number]),
                end=int(leaves[number]),
                spells=tuple(
                    sorted(
                        map(Spell._make, spells[(self.owner == number) & (start < end)].tolist())
                    )
                ),
            )
            for number, call in enumerate(self.calls)
        )


def _whole(least: Any, most: Any) -> cp.Variable:
    return cp.Variable(len(least), integer=True, bounds=[least, most])
