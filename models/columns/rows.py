"""The rows that a given set of columns could break. The others need not be stated."""

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints
from .choices import Columns
from .matrices import membership
from .program import Program, Sense


def maximal(program: Program, columns: Columns) -> Bools:
    """Mark the rows to state. A plain row counts only if a load rises there and one falls next."""
    rises, falls = _changes(program, columns)
    events = np.flatnonzero(rises | falls)
    keep = ~program.plain
    keep[events[:-1][rises[events[:-1]] & falls[events[1:]]]] = True
    return keep


def gathered(program: Program, columns: Columns, duals: Floats) -> Floats:
    """Plain rows between two changes of load are alike, so the first takes all their duals."""
    rises, falls = _changes(program, columns)
    begins = rises | falls | ~program.plain
    begins[1:] |= ~program.plain[:-1] | (np.diff(program.capacity) != 0)
    begins[:1] = True
    merged = np.zeros(len(duals))
    merged[begins] = np.add.reduceat(duals, np.flatnonzero(begins)) if len(duals) else 0
    return merged


def _changes(program: Program, columns: Columns) -> tuple[Bools, Bools]:
    rises, falls = (np.zeros(len(program.capacity), bool) for _ in range(2))
    for steps in (
        program.entry_steps[np.unique(columns.entry)],
        program.exit_steps[np.unique(columns.exit)],
    ):
        rises[steps.indices[steps.data > 0]] = True
        falls[steps.indices[steps.data < 0]] = True
    return rises, falls


def can_bind(
    program: Program, rows: Ints, usage: sparse.csr_array, owner: Ints, side: Ints
) -> Ints:
    """Find the rows that could be broken, if each owner takes at most one of its variables."""
    coupling = sparse.csr_array(program.side[rows][:, side])
    present = sparse.csr_array(usage.maximum(0) @ membership(owner, int(owner.max()) + 1).T)
    heaviest = np.zeros(len(rows))
    loaded = np.diff(usage.indptr) > 0
    heaviest[loaded] = np.maximum.reduceat(usage.data, usage.indptr[:-1][loaded])
    most = np.diff(present.indptr) * heaviest + coupling.maximum(0) @ program.side_upper[side]
    touched = loaded | (np.diff(coupling.indptr) > 0)
    exact = np.isin(program.sense[rows], (Sense.EQUAL, Sense.COVERED))
    return np.flatnonzero(np.where(exact, touched, most > program.capacity[rows]))
