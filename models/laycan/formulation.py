"""The integer program, stated in CVXPY and solved by SCIP."""

import math
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..columns.arrays import Ints, floats, ints
from ..columns.integer import COEFFICIENTS_A_SECOND, MOST_COEFFICIENTS, MOST_COLUMNS
from ..columns.scip import Scip, SolveOutcome, booleans
from ..search.deadline import Deadline
from .capacity import Capacity, capacity_rows
from .columns import Columns
from .plan import Plan
from .stays import Stays

Term = tuple[Ints | int, Ints, int]
"""Rows, columns, and their coefficient."""
Equations = tuple[list[Term], int]
"""In each row, the terms add up to the number."""


def solve_integer(
    stays: Stays, deadline: Deadline, cutoff: float = math.inf, nodes: int = -1
) -> tuple[Plan | None, SolveOutcome]:
    """The best plan below `cutoff`."""
    with deadline.timing("build"):
        columns = Columns(stays)
        most = min(MOST_COEFFICIENTS, COEFFICIENTS_A_SECOND * deadline.left / 2)
        capacity = capacity_rows(columns, most) if columns.count <= MOST_COLUMNS else None
        if capacity is None:
            return None, SolveOutcome(-math.inf, finished=False)
        chosen = booleans(columns.count)
        matrix, totals = _stacked(
            columns.count,
            *one_layday_a_vessel(columns),
            *one_position_a_layday(columns),
            *each_batch_once(columns),
            *batch_after_batch(columns),
            *one_slot_a_job(columns),
        )
        rules: list[Any] = [matrix @ chosen == totals, *within_capacity(capacity, chosen)]
        problem = cp.Problem(cp.Minimize(floats(columns.costs) @ chosen + stays.floor), rules)
    solver = Scip(deadline, cutoff, nodes=nodes)
    with deadline.timing("search"):
        problem.solve(solver=solver)
    return None if chosen.value is None else columns.plan(chosen.value > 0.5), solver.verdict


def one_layday_a_vessel(columns: Columns) -> Iterator[Equations]:
    for ways in columns.vessels.values():
        yield [(0, each.laydays, 1) for each in ways], 1


def one_position_a_layday(columns: Columns) -> Iterator[Equations]:
    for each in (each for ways in columns.vessels.values() for each in ways):
        if len(each.positions) > 1:
            rows = each.way.layday
            yield [(rows, each.laydays, -1), *((rows, at, 1) for at in each.positions)], 0


def each_batch_once(columns: Columns) -> Iterator[Equations]:
    for each in (each for ways in columns.vessels.values() for each in ways):
        for kind in (kind for _, kinds in each.free_levels for kind in kinds):
            yield [(0, kind.columns, 1), (0, each.laydays, -len(kind.batches))], 0


def batch_after_batch(columns: Columns) -> Iterator[Equations]:
    """A batch starts where its level starts or another ends, until the level ends."""
    for each in (each for ways in columns.vessels.values() for each in ways):
        for level, kinds in each.free_levels:
            first = each.way.begin + level.offset
            terms: list[Term] = [(first, each.laydays, -1), (first + level.steps, each.laydays, 1)]
            terms += [(kind.numbers, kind.columns, 1) for kind in kinds]
            terms += [(kind.numbers + kind.steps, kind.columns, -1) for kind in kinds]
            yield terms, 0


def one_slot_a_job(columns: Columns) -> Iterator[Equations]:
    for slots in columns.slots:
        yield [(0, slots, 1)], 1


def within_capacity(rows: Capacity, chosen: cp.Variable) -> Iterator[Any]:
    """Quay sections, hangars, conveyors and the channel."""
    load = rows.load @ chosen
    if rows.counted.nnz:
        counts = booleans(rows.counted.nnz)
        yield rows.layers @ chosen <= rows.covered_by @ counts
        load = load + rows.counted @ counts
    if len(rows.limit):
        yield load <= rows.limit


def _stacked(width: int, *blocks: Equations) -> tuple[sparse.csr_array, Ints]:
    rows, columns, values, totals = [], [], [], []
    for terms, total in blocks:
        labels = ints(np.broadcast_to(label, len(each)) for label, each, _ in terms)
        stated, row = np.unique(labels, return_inverse=True)
        rows.append(len(totals) + row)
        columns += [each for _, each, _ in terms]
        values += [np.full(len(each), value) for _, each, value in terms]
        totals += [total] * len(stated)
    entries = floats(values), (ints(rows), ints(columns))
    return sparse.csr_array(entries, (len(totals), width)), np.array(totals)
