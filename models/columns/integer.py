"""The integer program over a chosen set of columns, stated in CVXPY and solved by SCIP."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..search.deadline import Deadline
from .arrays import Bools, Floats, Ints, onward
from .bound import Bound
from .branching import splits
from .choices import Columns
from .column_variables import ColumnVariables, column_variables
from .matrices import membership
from .program import Program, Sense, usage
from .rows import can_bind, gathered, maximal
from .scip import Scip, SolveOutcome, booleans

MOST_COLUMNS = 400_000
MOST_COEFFICIENTS = 12_000_000
COEFFICIENTS_A_SECOND = 1_000_000
"""How fast a program is stated. That cannot be interrupted, so it must fit in the time left."""
SPLIT_PRIORITY = 1
FEW_HEADS = 3
CUT_ROUNDS = 5


@dataclass(frozen=True)
class Solution:
    columns: Columns
    """One for each group, in order."""
    value: float
    side: Floats | None = None
    """Absent from a starting plan that was found outside the engine."""


@dataclass(frozen=True)
class Pruning:
    priced: Bound
    cuts: Ints
    """Of the rows that are cuts, those to state."""
    reach: float
    """About how far above the bound the plans in this search lie."""


@dataclass(frozen=True)
class _Block:
    """A vector of variables, its cost, and its coefficients in the rows that are stated."""

    variable: cp.Variable
    cost: Floats
    loads: Any
    priority: int = 0
    side: Ints | None = None


def solve_integer(
    program: Program,
    columns: Columns,
    deadline: Deadline,
    cutoff: float,
    pruning: Pruning,
    nodes: int = -1,
    on_better: Callable[[float], None] | None = None,
) -> tuple[Solution | None, SolveOutcome]:
    """The best plan below `cutoff` that uses only these columns and side variables."""
    if len(np.unique(program.choices.group[columns.entry])) < program.choices.groups:
        return None, SolveOutcome(cutoff, finished=True)
    priced, pieces = pruning.priced, column_variables(program, columns)
    duals = gathered(program, columns, priced.duals)
    stated = program.sense != Sense.CUT
    stated[pruning.cuts] = True
    stated = stated & maximal(program, columns) | (duals != 0)
    coefficients = np.abs(pieces.steps @ onward(stated)).sum()
    if coefficients > min(MOST_COEFFICIENTS, COEFFICIENTS_A_SECOND * deadline.left):
        return None, SolveOutcome(-math.inf, finished=False)
    rows = np.flatnonzero(stated)
    loads = usage(pieces.steps, rows)
    side = _side_that_matters(program, rows, loads, priced.side_prices <= cutoff - priced.value)
    kept = (duals[rows] != 0) & ((np.diff(loads.indptr) > 0) | ~program.plain[rows])
    kept[can_bind(program, rows, loads, 2 * pieces.group + (pieces.entry < 0), side)] = True
    rows, loads = rows[kept], loads[kept]
    duals, capacity = duals[rows], program.capacity[rows]

    # Charging each variable its reduced cost changes no plan's cost, and starts SCIP's dual
    # simplex from our duals, which saves most of its iterations.
    chosen = booleans(len(pieces.cost))
    reduced, floor = pieces.reduced(pieces.cost + loads.T @ duals)
    blocks = [
        _Block(chosen, reduced, loads),
        *_side_blocks(program, side, rows, duals, pruning.reach),
    ]
    exact = np.isin(program.sense[rows], (Sense.EQUAL, Sense.COVERED))
    as_flow = program.is_plain and program.cut_rounds is None
    slackened = np.flatnonzero(~exact & ((duals != 0) | as_flow))
    if len(slackened):
        most = np.where(program.plain[rows], capacity - loads.minimum(0).sum(axis=1), np.inf)
        bounds = [0 * capacity[slackened], most[slackened]]
        slack = cp.Variable(len(slackened), bounds=bounds, integer=as_flow)
        blocks.append(_Block(slack, duals[slackened], membership(slackened, len(rows))))
        exact[slackened] = True
    cost = sum(block.cost @ block.variable for block in blocks) + (floor - duals @ capacity)
    constraints = [
        *_one_column_a_group(program, pieces, chosen),
        *_within_capacity(blocks, capacity, exact, as_flow),
    ]
    priorities = [(block.variable, block.priority) for block in blocks if block.priority]
    for members, chain in splits(program.choices, pieces, program.branch_on_places):
        split = booleans(chain.shape[1])
        constraints.append(members @ chosen == chain @ split)
        priorities.append((split, SPLIT_PRIORITY))

    # SCIP's cuts pay for themselves only where ours were needed: the channel, and teams of tugs.
    cut_rounds = program.cut_rounds or CUT_ROUNDS * bool((program.sense[rows] == Sense.CUT).any())
    solver = Scip(deadline, cutoff, program.granularity, priorities, nodes, cut_rounds, on_better)
    cp.Problem(cp.Minimize(cost), constraints).solve(solver=solver)
    if chosen.value is None:
        return None, solver.verdict
    picked, values = pieces.columns(chosen.value > 0.5), np.zeros(len(program.side_cost))
    for block in blocks:
        if block.side is not None:
            values[block.side] = block.variable.value
    value = program.choices.cost(picked).sum() + program.side_cost @ np.rint(values)
    return Solution(picked, float(value), values), solver.verdict


def _one_column_a_group(
    program: Program, pieces: ColumnVariables, chosen: cp.Variable
) -> Iterator[Any]:
    entering = np.where(pieces.entry < 0, -1, pieces.group)
    yield membership(entering, program.choices.groups) @ chosen == 1
    if pieces.balance.nnz:
        yield pieces.balance @ chosen == 0
    if pieces.precedence.nnz:
        yield pieces.precedence @ chosen <= 0


def _within_capacity(
    blocks: list[_Block], capacity: Floats, exact: Bools, as_flow: bool
) -> Iterator[Any]:
    """As a flow, each row is stated less the one before, so a long stay has two coefficients."""

    def load(rows: Any) -> Any:
        return sum((rows @ block.loads) @ block.variable for block in blocks)

    every: Any = sparse.eye_array(len(capacity), format="csr")
    if exact.any():
        rows = every - sparse.eye_array(len(capacity), k=-1) if as_flow else every[exact]
        yield load(rows) == rows @ capacity
    if not exact.all():
        yield load(every[~exact]) <= capacity[~exact]


def _side_that_matters(
    program: Program, rows: Ints, loads: sparse.csr_array, allowed: Bools
) -> Ints:
    """Leave out the side variables that cover a demand which none of these columns makes."""
    keep = allowed.copy()
    idle = (program.sense[rows] == Sense.COVERED) & (np.diff(loads.indptr) == 0)
    keep[program.side[rows[idle]].indices] = False
    return np.flatnonzero(keep)


def _side_blocks(
    program: Program, side: Ints, rows: Ints, duals: Floats, reach: float
) -> Iterator[_Block]:
    """Head counts are branched on first, if rounding a few of them up could close the gap."""
    heads_first = reach <= FEW_HEADS * program.side_cost.max(initial=0)
    integer, paid = program.side_integer[side], program.side_cost[side] != 0
    for part, whole, priority in (
        (side[integer & paid], True, SPLIT_PRIORITY + 1 if heads_first else 0),
        (side[integer & ~paid], True, 0),
        (side[~integer], False, 0),
    ):
        if len(part):
            bounds, loads = (
                [np.zeros(len(part)), program.side_upper[part]],
                program.side[rows][:, part],
            )
            variable = cp.Variable(len(part), integer=whole, bounds=bounds)
            yield _Block(variable, program.side_cost[part] + loads.T @ duals, loads, priority, part)
