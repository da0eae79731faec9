"""Bound probing asks for a plan at the bound itself, and raises the bound when there is none.

It suits a port without crews. The bound is nearly tight there, so few columns pass the cut-off.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from ..search.deadline import Deadline
from ..search.incumbent import Incumbent
from ..search.solver_params import SolverParams
from .arrays import ints
from .bound import Bound
from .choices import Columns
from .integer import Pruning, Solution, solve_integer
from .path_pruning import on_cheap_paths
from .program import Program
from .sequence_relaxation import SequenceRelaxation
from .smoothing import Smoothing


def probe_bound(
    program: Program,
    incumbent: Incumbent[Solution],
    priced: Bound,
    crowding: float,
    deadline: Deadline,
    params: SolverParams,
) -> None:
    sequences = SequenceRelaxation(program) if SequenceRelaxation.applies(program) else None
    for tries in count():
        incumbent.catch_up()
        # Where the granularity is fine, one step at a time would never get there.
        stride = program.granularity * (2 ** max(0, tries - params.columns.single_steps) - 0.9)
        cutoff = min(incumbent.cutoff, incumbent.bound + stride)
        if incumbent.settled or not _probe(
            program, incumbent, priced, crowding, cutoff, sequences, deadline, params
        ):
            return


def _probe(
    program: Program,
    incumbent: Incumbent[Solution],
    priced: Bound,
    crowding: float,
    cutoff: float,
    sequences: SequenceRelaxation | None,
    deadline: Deadline,
    params: SolverParams,
) -> bool:
    """Prune, price what is left afresh, and repeat; then search. Return whether that finished."""
    narrowings, cold = params.columns.narrowings, params.smoothing.cold
    entries, groups = np.arange(len(program.choices.group)), program.choices.groups

    def offer(found: Solution) -> None:
        incumbent.offer(
            replace(found, columns=Columns(entries[found.columns.entry], found.columns.exit))
        )

    for turn in range(narrowings + 1):
        room = cutoff - priced.value + incumbent.slack
        columns, left_out = priced.prices.cheapest(params.widening.most_columns, room)
        if left_out <= room or not deadline.left:
            return False
        columns = columns[on_cheap_paths(program, priced, columns, room)]
        if sequences and len(columns) <= params.columns.most_sequence_columns:
            whole = Columns(entries[columns.entry], columns.exit)
            whole = sequences.prune(
                whole, priced.prices.per_group, cutoff + incumbent.slack, deadline
            )
            columns = Columns(np.searchsorted(entries, whole.entry), whole.exit)
        columns, kept = Columns.union(columns), np.unique(columns.entry)
        if len(np.unique(program.choices.group[kept])) < groups:
            incumbent.raise_bound(cutoff)
            return True
        if turn == narrowings or not 8 * groups < len(kept) < 0.9 * len(entries):
            pruning = Pruning(priced, ints([]), room)
            # Variables to branch on would spoil the berths' flows, and slow each node manyfold.
            program = replace(program, branch_on_places=False)
            integer = replace(params.integer, time_splits=0)
            found, outcome = solve_integer(program, columns, deadline, cutoff, pruning, integer)
            if found:
                offer(found)
            incumbent.raise_bound(outcome.bound)
            return outcome.finished
        program, entries = program.only(kept), entries[kept]
        smoothing = Smoothing(program, priced.duals, crowding, params.smoothing, turn)
        smoothing.cool(3 * cold, params.smoothing.frozen, 24, deadline)
        priced = smoothing.best
        worth_a_dive = params.smoothing.dives and priced.value < cutoff
        if worth_a_dive and (dived := smoothing.dive(cold / 3, deadline)):
            offer(Solution(dived, float(program.choices.cost(dived).sum()), np.empty(0)))
            if incumbent.settled:
                return True
    return False
