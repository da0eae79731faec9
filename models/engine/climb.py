"""The proof for a port without crews: ask for a plan at the bound itself, and raise the bound each
time that there is none. The bound is nearly tight there, so such a cut-off leaves few columns.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from ..clock import Clock
from .arrays import ints
from .bound import Bound
from .choices import Columns
from .integer import MOST_COLUMNS, Pruning, Solution, solve_integer
from .paths import on_cheap_paths
from .smoothing import COLD, FROZEN, Smoothing
from .standing import Standing
from .succession import Succession

SINGLE_GRAINS = 12
NARROWINGS = 5


def climb(standing: Standing, priced: Bound, crowding: float, clock: Clock) -> None:
    program, grain = standing.program, standing.program.grain
    succession = Succession(program) if Succession.applies(program) else None
    for tries in count():
        # Where costs are fine-grained, one grain at a time would never get there.
        stride = grain * (2 ** max(0, tries - SINGLE_GRAINS) - 0.9)
        cutoff = min(standing.cutoff, standing.bound + stride)
        if standing.settled or not _settle(standing, priced, crowding, cutoff, succession, clock):
            return


def _settle(
    standing: Standing,
    priced: Bound,
    crowding: float,
    cutoff: float,
    succession: Succession | None,
    clock: Clock,
) -> bool:
    """Prune, price what is left afresh, and repeat; then search. True if that finished."""
    program = standing.program
    entries, groups = np.arange(len(program.choices.group)), program.choices.groups

    def offer(found: Solution) -> None:
        standing.offer(
            replace(found, columns=Columns(entries[found.columns.entry], found.columns.exit))
        )

    for turn in range(NARROWINGS + 1):
        room = cutoff - priced.value + standing.slack
        columns, left_out = priced.prices.cheapest(MOST_COLUMNS, room)
        if left_out <= room or not clock.left:
            return False
        columns = columns[on_cheap_paths(program, priced, columns, room)]
        if succession:
            whole = Columns(entries[columns.entry], columns.exit)
            whole = succession.prune(whole, priced.prices.per_group, cutoff + standing.slack, clock)
            columns = Columns(np.searchsorted(entries, whole.entry), whole.exit)
        columns, kept = Columns.union(columns), np.unique(columns.entry)
        if len(np.unique(program.choices.group[kept])) < groups:
            standing.raise_bound(cutoff)
            return True
        if turn == NARROWINGS or not 8 * groups < len(kept) < 0.9 * len(entries):
            pruning = Pruning(priced, ints([]), room)
            found, verdict = solve_integer(program, columns, clock, cutoff, pruning)
            if found:
                offer(found)
            standing.raise_bound(verdict.bound)
            return verdict.finished
        program, entries = program.only(kept), entries[kept]
        smoothing = Smoothing(program, priced.duals, crowding, turn)
        smoothing.anneal(3 * COLD, FROZEN, 24, clock)
        priced = smoothing.best
        if priced.value < cutoff and (dived := smoothing.dive(COLD / 3, clock)):
            offer(Solution(dived, float(program.choices.cost(dived).sum()), np.empty(0)))
            if standing.settled:
                return True
    return False
