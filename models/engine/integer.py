"""The integer program over a chosen set of columns, stated in CVXPY and solved by SCIP."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..clock import Clock
from .arrays import Bools, Floats, Ints
from .choices import Columns
from .program import Program, Sense
from .relaxation import membership
from .scip import Scip, Verdict

SETTINGS: dict[str, Any] = {}


@dataclass(frozen=True)
class Solution:
    columns: Columns
    """One for each group, in order."""
    value: float
    side: Floats | None = None
    """Absent from a starting plan that was found outside the engine."""


def solve_integer(
    program: Program,
    columns: Columns,
    clock: Clock,
    cutoff: float = math.inf,
    allowed_side: Bools | None = None,
    settings: Mapping[str, Any] = SETTINGS,
) -> tuple[Solution | None, Verdict]:
    """The best plan below `cutoff` that uses only these columns and side variables."""
    rows = _rows_that_matter(program, columns)
    usage = sparse.csr_array(program.usage(columns, rows))
    side = _side_that_matters(program, rows, usage, allowed_side)
    binding = _can_bind(program, columns, rows, usage, side)
    rows, usage = rows[binding], usage[binding]
    coupling = program.side[rows][:, side]

    chosen = cp.Variable(len(columns), boolean=True)
    cost = program.choices.cost(columns) @ chosen
    load = usage @ chosen
    flows = []
    for integer in (True, False):
        part = np.flatnonzero(program.side_integer[side] == integer)
        if len(part):
            bounds = [np.zeros(len(part)), program.side_upper[side[part]]]
            flow = cp.Variable(len(part), integer=integer, bounds=bounds)
            cost += program.side_cost[side[part]] @ flow
            load += coupling[:, part] @ flow
            flows.append((side[part], flow))
    constraints: list[Any] = [membership(program, columns) @ chosen == 1]
    at_most = program.sense[rows] == Sense.AT_MOST
    if at_most.any():
        constraints.append(load[at_most] <= program.capacity[rows[at_most]])
    if not at_most.all():
        constraints.append(load[~at_most] == program.capacity[rows[~at_most]])

    solver = Scip(clock, cutoff, settings)
    cp.Problem(cp.Minimize(cost), constraints).solve(solver=solver)
    if chosen.value is None:
        return None, solver.verdict
    picked = columns[chosen.value > 0.5]
    values = np.zeros(len(program.side_cost))
    for variables, flow in flows:
        values[variables] = flow.value
    value = program.choices.cost(picked).sum() + program.side_cost @ np.rint(values)
    return Solution(picked[np.argsort(picked.entry)], float(value), values), solver.verdict


def _rows_that_matter(program: Program, columns: Columns) -> Ints:
    """Of plain rows only the maximal: where some load rises, and next some load falls."""
    steps = program.steps(columns)
    rises, falls = (np.zeros(len(program.capacity), bool) for _ in range(2))
    rises[steps.indices[steps.data > 0]] = True
    falls[steps.indices[steps.data < 0]] = True
    events = np.flatnonzero(rises | falls)
    keep = ~program.plain
    keep[events[:-1][rises[events[:-1]] & falls[events[1:]]]] = True
    return np.flatnonzero(keep)


def _side_that_matters(
    program: Program, rows: Ints, usage: sparse.csr_array, allowed: Bools | None
) -> Ints:
    """Leave out the side variables that cover a demand which none of these columns makes."""
    keep = np.ones(len(program.side_cost), bool) if allowed is None else allowed.copy()
    idle = (program.sense[rows] == Sense.COVERED) & (np.diff(usage.indptr) == 0)
    keep[program.side[rows[idle]].indices] = False
    return np.flatnonzero(keep)


def _can_bind(
    program: Program, columns: Columns, rows: Ints, usage: sparse.csr_array, side: Ints
) -> Ints:
    """Which rows some choice could break, given that each group takes one column."""
    coupling = sparse.csr_array(program.side[rows][:, side])
    groups = np.diff(sparse.csr_array(abs(usage) @ membership(program, columns).T).indptr)
    heaviest = np.zeros(len(rows))
    loaded = groups > 0
    heaviest[loaded] = np.maximum.reduceat(usage.data, usage.indptr[:-1][loaded])
    most = groups * heaviest + coupling.maximum(0) @ program.side_upper[side]
    touched = loaded | (np.diff(coupling.indptr) > 0)
    at_most = program.sense[rows] == Sense.AT_MOST
    return np.flatnonzero(np.where(at_most, most > program.capacity[rows], touched))
