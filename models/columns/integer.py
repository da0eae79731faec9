"""The integer program over a chosen set of columns, stated in CVXPY and solved by SCIP."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..search.deadline import Deadline
from ..search.params import IntegerParams
from ..search.solver_params import DEFAULT_PARAMS
from .arrays import Bools, Floats, Ints, onward
from .bound import Bound
from .branching import splits
from .choices import Columns
from .column_variables import column_variables
from .constraints import Block, ColumnRules, row_constraints, total_cost
from .matrices import membership
from .program import Program, Sense, usage
from .rows import can_bind, gathered, maximal
from .scip import Scip, SolveOutcome, booleans

SPLIT_PRIORITY = 1


@dataclass(frozen=True)
class Solution:
    """A plan as the columns that it takes, with its cost."""

    columns: Columns
    """There is one for each group, in order."""
    value: float
    side: Floats | None = None
    plan: Any = None
    """A plan that another method found has no values for the side variables, but may be given."""


@dataclass(frozen=True)
class Pruning:
    """What the relaxation knows that makes the integer program smaller or quicker."""

    priced: Bound
    cuts: Ints
    """Of the rows that are cuts, only these are stated."""
    reach: float
    """The plans in this search lie about this far above the bound."""


def solve_integer(
    program: Program,
    columns: Columns,
    deadline: Deadline,
    cutoff: float,
    pruning: Pruning,
    params: IntegerParams,
    nodes: int = -1,
    on_better: Callable[[float], None] | None = None,
) -> tuple[Solution | None, SolveOutcome]:
    """Find the best plan below `cutoff` that uses only these columns."""
    if len(np.unique(program.choices.group[columns.entry])) < program.choices.groups:
        return None, SolveOutcome(cutoff, finished=True)
    priced, variables = pruning.priced, column_variables(program, columns, params)
    duals = gathered(program, columns, priced.duals)
    stated = program.sense != Sense.CUT
    stated[pruning.cuts] = True
    stated = stated & maximal(program, columns) | (duals != 0)
    coefficients = np.abs(variables.steps @ onward(stated)).sum()
    if coefficients > min(params.most_coefficients, params.coefficients_a_second * deadline.left):
        return None, SolveOutcome(-math.inf, finished=False)
    rows = np.flatnonzero(stated)
    loads = usage(variables.steps, rows)
    side = _side_that_matters(program, rows, loads, priced.side_prices <= cutoff - priced.value)
    kept = (duals[rows] != 0) & ((np.diff(loads.indptr) > 0) | ~program.plain[rows])
    kept[can_bind(program, rows, loads, variables.owner, side)] = True
    rows, loads = rows[kept], loads[kept]
    duals, capacity = duals[rows], program.capacity[rows]

    # Charging each variable its reduced cost changes no plan's cost, and starts SCIP's dual
    # simplex from our duals, which saves most of its iterations.
    chosen = booleans(len(variables.cost))
    reduced, floor = variables.reduced(variables.cost + loads.T @ duals)
    blocks = [
        Block(chosen, reduced, loads),
        *side_blocks(program, side, rows, duals, pruning.reach, params),
    ]
    exact = np.isin(program.sense[rows], (Sense.EQUAL, Sense.COVERED))
    as_flow = program.is_plain and program.cut_rounds is None
    slackened = np.flatnonzero(~exact & ((duals != 0) | as_flow))
    if len(slackened):
        most = np.where(program.plain[rows], capacity - loads.minimum(0).sum(axis=1), np.inf)
        bounds = [0 * capacity[slackened], most[slackened]]
        slack = cp.Variable(len(slackened), bounds=bounds, integer=as_flow)
        blocks.append(Block(slack, duals[slackened], membership(slackened, len(rows))))
        exact[slackened] = True
    cost = total_cost(blocks) + (floor - duals @ capacity)
    constraints = [
        *ColumnRules(program.choices.groups, variables, chosen).constraints(),
        *(constraint for constraint, _ in row_constraints(program, rows, blocks, exact, as_flow)),
    ]
    priorities = [(block.variable, block.priority) for block in blocks if block.priority]
    for members, chain in splits(
        program.choices, variables, params.time_splits, program.branch_on_places
    ):
        split = booleans(chain.shape[1])
        constraints.append(splits_count_their_columns(members, chain, chosen, split))
        priorities.append((split, SPLIT_PRIORITY))

    # SCIP's cuts pay for themselves only where ours were needed: the channel, and teams of tugs.
    has_cuts = bool((program.sense[rows] == Sense.CUT).any())
    cut_rounds = program.cut_rounds or params.cut_rounds * has_cuts
    solver = Scip(deadline, cutoff, program.granularity, priorities, nodes, cut_rounds, on_better)
    cp.Problem(cp.Minimize(cost), constraints).solve(solver=solver)
    if chosen.value is None:
        return None, solver.outcome
    picked, values = variables.columns(chosen.value > 0.5), np.zeros(len(program.side_cost))
    for block in blocks:
        if block.side is not None:
            values[block.side] = block.variable.value
    value = program.choices.cost(picked).sum() + program.side_cost @ np.rint(values)
    return Solution(picked, float(value), values), solver.outcome


def splits_count_their_columns(members: Any, chain: Any, chosen: Any, split: Any) -> cp.Constraint:
    """A variable that exists only to be branched on counts the columns on its side of a split.

    split[k] == sum of x[j] over the columns of one group at place k, or in or out by step k
    """
    return (members @ chosen == chain @ split).set_label(splits_count_their_columns.__name__)


def _side_that_matters(
    program: Program, rows: Ints, loads: sparse.csr_array, allowed: Bools
) -> Ints:
    """Leave out the side variables that cover a demand which none of these columns makes."""
    keep = allowed.copy()
    idle = (program.sense[rows] == Sense.COVERED) & (np.diff(loads.indptr) == 0)
    keep[program.side[rows[idle]].indices] = False
    return np.flatnonzero(keep)


def side_blocks(
    program: Program,
    side: Ints,
    rows: Ints,
    duals: Floats,
    reach: float,
    params: IntegerParams = DEFAULT_PARAMS.integer,
) -> Iterator[Block]:
    """Yield the side variables as head counts, other integers and continuous flows.

    Head counts are branched on first, if rounding a few of them up could close the gap.
    """
    heads_first = reach <= params.few_heads * program.side_cost.max(initial=0)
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
            yield Block(variable, program.side_cost[part] + loads.T @ duals, loads, priority, part)
