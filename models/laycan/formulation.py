"""The rules of `laycan` as an integer program, stated in CVXPY and solved by SCIP.

In the docstrings, layday[w, f] is 1 if a vessel takes first layday f in way w, which is a set of
positions at which its batches take the same time. docs/formulations/laycan.md gives the whole
program.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..columns.arrays import Ints, floats, ints
from ..columns.named import named
from ..columns.scip import Scip, SolveOutcome, booleans
from ..search.deadline import Deadline
from ..search.solver_params import DEFAULT_PARAMS, SolverParams
from .capacity import Capacity, capacity_rows
from .clashes import clash_rows
from .columns import Columns, Detail, subject_of
from .plan import Plan
from .stays import Stays

Term = tuple[Ints | int, Ints, int]
"""A term gives the step of the row that each column is in, the columns, and their coefficient."""


class Equations(NamedTuple):
    """In the row of each step that the terms name, they add up to the total."""

    subject: str
    terms: list[Term]
    total: int

    @property
    def steps(self) -> Ints:
        """Return the step of each coefficient."""
        return ints(np.broadcast_to(step, len(columns)) for step, columns, _ in self.terms)


def solve_integer(
    stays: Stays,
    deadline: Deadline,
    params: SolverParams,
    cutoff: float = math.inf,
    nodes: int = -1,
    details: Mapping[str, Detail] | None = None,
) -> tuple[Plan | None, SolveOutcome]:
    """Find the best plan that costs less than `cutoff`.

    With `details` that leave out some orders of batches, the plan may break a rule.
    """
    with deadline.timing("build"):
        in_time = params.integer.coefficients_a_second * deadline.left / 2
        model = formulate(stays, min(params.integer.most_coefficients, in_time), params, details)
        if model is None:
            return None, SolveOutcome(-math.inf, finished=False)
        problem = cp.Problem(cp.Minimize(model.cost()), model.constraints())
    solver = Scip(deadline, cutoff, nodes=nodes, cut_rounds=params.laycan.cut_rounds * (nodes < 0))
    with deadline.timing("search"):
        problem.solve(solver=solver)
    chosen = model.chosen.value
    return None if chosen is None else model.columns.plan(chosen > 0.5), solver.outcome


def formulate(
    stays: Stays,
    most_coefficients: float,
    params: SolverParams = DEFAULT_PARAMS,
    details: Mapping[str, Detail] | None = None,
) -> "Formulation | None":
    """Make the variables and the capacity rows, or return None if they would be too large."""
    columns = Columns(stays, details)
    fits = columns.count <= params.laycan.most_columns
    capacity = capacity_rows(columns, most_coefficients) if fits else None
    if capacity is None:
        return None
    counts = booleans(capacity.counted.nnz, "reserved")
    return Formulation(columns, capacity, booleans(columns.count), counts)


@dataclass(frozen=True)
class Formulation:
    """The variables of an instance, from which its cost and its constraints are made."""

    columns: Columns
    capacity: Capacity
    chosen: cp.Variable
    counts: cp.Variable

    def cost(self) -> Any:
        return floats(self.columns.costs) @ self.chosen + self.columns.stays.floor

    def constraints(self) -> list[cp.Constraint]:
        equalities = [
            _stacked(self.chosen, equations).set_label(rule.__name__)
            for rule in EQUALITIES
            if (equations := list(rule(self.columns)))
        ]
        return equalities + named(
            self.overlaps_count_once, self.within_capacity, self.no_certain_clash
        )

    def overlaps_count_once(self) -> Any:
        """A vessel whose own reservations of a resource overlap takes only one unit of it.

        sum of the columns of one batch that reserve r at t <= reserved[v, r, t],
        for each such vessel v, each of its batches, each resource r and each step t
        """
        rows = self.capacity
        if not rows.counted.nnz:
            return None
        return rows.layers @ self.chosen <= rows.covered_by @ self.counts

    def within_capacity(self) -> Any:
        """No quay section, hangar, conveyor section or channel is used beyond its capacity.

        sum of the columns that hold r at t + sum of reserved[v, r, t] over v <= capacity[r],
        for each resource r and step t
        """
        rows = self.capacity
        if not len(rows.limit):
            return None
        load = rows.load @ self.chosen
        return (load + rows.counted @ self.counts if rows.counted.nnz else load) <= rows.limit

    def no_certain_clash(self) -> Any:
        """Two vessels do not take stays that need one hangar at once in every order of loading.

        sum of layday[w, f] over some stays of v and those of u that clash with all of them <= 1
        """
        rows = clash_rows(self.columns)
        return rows @ self.chosen <= 1 if rows.nnz else None


def one_layday_a_vessel(columns: Columns) -> Iterator[Equations]:
    """Each vessel takes exactly one way and one first layday.

    sum of layday[w, f] over the ways w of v and their first laydays f == 1, for each vessel v
    """
    for vessel, ways in columns.vessels.items():
        yield Equations(vessel, [(0, each.laydays, 1) for each in ways], 1)


def one_position_a_layday(columns: Columns) -> Iterator[Equations]:
    """A vessel takes one of the positions of its way.

    sum of position[p, f] over the positions p of w == layday[w, f], for each w and f
    """
    for each in columns.ways:
        if len(each.positions) > 1:
            steps = each.way.layday
            terms: list[Term] = [(steps, at, 1) for at in each.positions]
            yield Equations(subject_of(each.way), [(steps, each.laydays, -1), *terms], 0)


def batches_loaded_once(columns: Columns) -> Iterator[Equations]:
    """In a level whose order is to be chosen, every batch is started once.

    sum of batch[k, n] over n == (batches of kind k) * sum of layday[w, f] over f, for each w and k
    """
    for each in columns.ways:
        for kind in (kind for _, kinds in each.free_levels for kind in kinds):
            terms: list[Term] = [(0, kind.columns, 1), (0, each.laydays, -len(kind.batches))]
            yield Equations(f"{subject_of(each.way)}_batch{kind.batches[0]}", terms, 0)


def batch_after_batch(columns: Columns) -> Iterator[Equations]:
    """A batch starts where its level starts or another batch ends, until the level ends.

    (batches that start at n) + (1 if the level ends at n)
    == (batches that end at n) + (1 if the level starts at n), for each level and working step n
    """
    for each in columns.ways:
        for level, kinds in each.free_levels:
            first = each.way.begin + level.offset
            terms: list[Term] = [(first, each.laydays, -1), (first + level.steps, each.laydays, 1)]
            terms += [(kind.numbers, kind.columns, 1) for kind in kinds]
            terms += [(kind.numbers + kind.steps, kind.columns, -1) for kind in kinds]
            number = each.way.vessel.batches[level.batches[0]].level
            yield Equations(f"{subject_of(each.way)}_level{number}", terms, 0)


def one_slot_a_job(columns: Columns) -> Iterator[Equations]:
    """Each maintenance job starts exactly once.

    sum of maintenance[j, t] over t from earliest[j] to latest[j] == 1, for each job j
    """
    for number, slots in enumerate(columns.slots):
        yield Equations(f"job{number}", [(0, slots, 1)], 1)


EQUALITIES = (
    one_layday_a_vessel,
    one_position_a_layday,
    batches_loaded_once,
    batch_after_batch,
    one_slot_a_job,
)


def _stacked(chosen: cp.Variable, blocks: list[Equations]) -> Any:
    """Make one sparse constraint of all the equations of a rule."""
    rows, columns, values, totals = [], [], [], []
    for block in blocks:
        stated, row = np.unique(block.steps, return_inverse=True)
        rows.append(len(totals) + row)
        columns += [each for _, each, _ in block.terms]
        values += [np.full(len(each), value) for _, each, value in block.terms]
        totals += [block.total] * len(stated)
    entries = floats(values), (ints(rows), ints(columns))
    matrix: Any = sparse.csr_array(entries, (len(totals), chosen.size))
    return matrix @ chosen == np.array(totals)
