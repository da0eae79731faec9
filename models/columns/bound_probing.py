"""The proof for a port without crews: ask for a plan at the bound itself, and raise the bound each
time that there is none. The bound is nearly tight there, so such a cut-off leaves few columns.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from .arrays import ints
from .bound import Bound
from .choices import Columns
from .integer import MOST_COLUMNS, Pruning, Solution, solve_integer
from .paths import on_cheap_paths
from .smoothing import COLD, FROZEN, Smoothing
from .succession import Succession

SINGLE_GRAINS = 12
NARROWINGS = 5


def probe_bound(incumbent: Incumbent, priced: Bound, crowding: float, deadline: Deadline) -> None:
    program, granularity = incumbent.program, incumbent.program.granularity
    succession = Succession(program) if Succession.applies(program) else None
    for tries in count():
        # Where costs are fine-grained, one grain at a time would never get there.
        stride = granularity * (2 ** max(0, tries - SINGLE_GRAINS) - 0.9)
        cutoff = min(incumbent.cutoff, incumbent.bound + stride)
        if incumbent.settled or not _settle(
            incumbent, priced, crowding, cutoff, succession, deadline
        ):
            return


def _settle(
    incumbent: Incumbent,
    priced: Bound,
    crowding: float,
    cutoff: float,
    succession: Succession | None,
    deadline: Deadline,
) -> bool:
    """Prune, price what is left afresh, and repeat; then search. True if that finished."""
    program = incumbent.program
    entries, groups = np.arange(len(program.choices.group)), program.choices.groups

    def offer(found: Solution) -> None:
        incumbent.offer(
            replace(found, columns=Columns(entries[found.columns.entry], found.columns.exit))
        )

    for turn in range(NARROWINGS + 1):
        room = cutoff - priced.value + incumbent.slack
        columns, left_out = priced.prices.cheapest(MOST_COLUMNS, room)
        if left_out <= room or not deadline.left:
            return False
        columns = columns[on_cheap_paths(program, priced, columns, room)]
        if succession:
            whole = Columns(entries[columns.entry], columns.exit)
            whole = succession.prune(
                whole, priced.prices.per_group, cutoff + incumbent.slack, deadline
            )
            columns = Columns(np.searchsorted(entries, whole.entry), whole.exit)
        columns, kept = Columns.union(columns), np.unique(columns.entry)
        if len(np.unique(program.choices.group[kept])) < groups:
            incumbent.raise_bound(cutoff)
            return True
        if turn == NARROWINGS or not 8 * groups < len(kept) < 0.9 * len(entries):
            pruning = Pruning(priced, ints([]), room)
            found, verdict = solve_integer(program, columns, deadline, cutoff, pruning)
            if found:
                offer(found)
            incumbent.raise_bound(verdict.bound)
            return verdict.finished
        program, entries = program.only(kept), entries[kept]
        smoothing = Smoothing(program, priced.duals, crowding, turn)
        smoothing.anneal(3 * COLD, FROZEN, 24, deadline)
        priced = smoothing.best
        if priced.value < cutoff and (dived := smoothing.dive(COLD / 3, deadline)):
            offer(Solution(dived, float(program.choices.cost(dived).sum()), np.empty(0)))
            if incumbent.settled:
                return True
    return False
