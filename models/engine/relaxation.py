"""Price: the linear relaxation, by generating columns and rows as they are needed."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ..clock import Clock
from .arrays import Floats, Ints, ints
from .choices import Columns, Prices
from .program import Program, Sense

TOLERANCE = 1e-6
NEW_PER_GROUP = 8


@dataclass(frozen=True)
class Bound:
    """A Lagrangian bound, which is true for any duals, optimal or not.

    Every plan costs `value` plus the reduced costs of its columns and side variables, plus the
    dual value of the capacity it leaves unused. None of those terms is negative.
    """

    value: float
    duals: Floats
    prices: Prices
    side_prices: Floats


def bound_at(program: Program, duals: Floats) -> Bound:
    prices = program.prices(duals)
    side_prices = program.side_cost + program.side.T @ duals
    value = (
        prices.per_group.sum()
        + np.minimum(side_prices, 0) @ program.side_upper
        - duals @ program.capacity
    )
    return Bound(float(value), duals, prices, side_prices)


class Relaxation:
    """One linear program, kept alive so that each solve starts from the last basis."""

    def __init__(self, program: Program, start: Columns | None) -> None:
        self.program = program
        self.best = bound_at(program, np.zeros(len(program.capacity)))
        self.columns = Columns(ints([]), ints([]))
        self.amounts: Floats = np.empty(0)
        self._rows = ints([])
        self._lp = highspy.Highs()
        self._lp.silent()
        self._lp.setOptionValue("threads", 1)
        groups = program.choices.groups
        self._lp.addRows(groups, np.ones(groups), np.ones(groups), 0, [], [], [])
        # A stand-in for each group, dearer than any plan, keeps the program feasible.
        dear = np.full(groups, 2 * abs(program.ceiling) + 2 * abs(self.best.value) + 1)
        self._append(dear, np.full(groups, np.inf), sparse.eye_array(groups))
        self._append(
            program.side_cost,
            program.side_upper,
            sparse.csc_array((groups, len(program.side_cost))),
        )
        self._first_column = groups + len(program.side_cost)
        self._add_rows(np.flatnonzero(program.sense == Sense.EQUAL))
        self._add_columns(Columns.union(start, self._improving(self.best.prices, dear)))

    @property
    def support(self) -> Columns:
        """The columns that the last solution uses."""
        return self.columns[np.flatnonzero(self.amounts > TOLERANCE)]

    def solve(self, clock: Clock) -> bool:
        """Raise the bound until it is the relaxation's optimum (true) or time runs out."""
        program, groups = self.program, self.program.choices.groups
        while clock.left and self.best.value <= program.ceiling + 1:
            self._lp.setOptionValue("time_limit", self._lp.getRunTime() + clock.left)
            self._lp.run()
            if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return False
            solution = self._lp.getSolution()
            values, row_duals = np.array(solution.col_value), np.array(solution.row_dual)
            self.amounts = values[self._first_column :]
            duals = np.zeros(len(program.capacity))
            duals[self._rows] = -row_duals[groups:]
            duals[(duals < 0) & (program.sense != Sense.EQUAL)] = 0
            bound = bound_at(program, duals)
            if bound.value > self.best.value - TOLERANCE:
                self.best = bound
            broken = self._broken_rows(values[groups : self._first_column])
            fresh = self._improving(bound.prices, row_duals[:groups])
            fresh = fresh[~np.isin(fresh.keys, self.columns.keys)]
            if not len(broken) and not len(fresh):
                return True
            self._add_rows(broken)
            self._add_columns(fresh)
        return False

    def _broken_rows(self, side_values: Floats) -> Ints:
        program, used = self.program, np.flatnonzero(self.amounts > TOLERANCE)
        load = program.load(self.columns[used], self.amounts[used]) + program.side @ side_values
        broken = load > program.capacity + TOLERANCE
        broken[self._rows] = False
        return np.flatnonzero(broken)

    def _improving(self, prices: Prices, worth: Floats) -> Columns:
        """For each group, the few columns priced furthest below what the group is worth."""
        choices = self.program.choices
        ends = np.r_[choices.group_starts[1:], len(choices.group)]
        entries = []
        for group in np.flatnonzero(prices.per_group < worth - TOLERANCE):
            first = choices.group_starts[group]
            own = prices.per_entry[first : ends[group]]
            best = np.argpartition(own, min(NEW_PER_GROUP, len(own)) - 1)[:NEW_PER_GROUP]
            entries.append(first + best[own[best] < worth[group] - TOLERANCE])
        return prices.complete(ints(entries))

    def _add_rows(self, rows: Ints) -> None:
        if not len(rows):
            return
        program = self.program
        stand_ins = sparse.csr_array((len(rows), program.choices.groups))
        blocks = [stand_ins, program.side[rows], program.usage(self.columns, rows)]
        matrix = sparse.csr_array(sparse.hstack(blocks))
        upper = program.capacity[rows]
        lower = np.where(program.sense[rows] == Sense.EQUAL, upper, -np.inf)
        self._lp.addRows(len(rows), lower, upper, *_packed(matrix))
        self._rows = np.r_[self._rows, rows]

    def _add_columns(self, columns: Columns) -> None:
        if not len(columns):
            return
        program, count = self.program, len(columns)
        order = np.argsort(self._rows)
        usage = program.usage(columns, self._rows[order]).tocsr()[np.argsort(order)]
        matrix = sparse.vstack([membership(program, columns), usage])
        self._append(program.choices.cost(columns), np.full(count, np.inf), matrix)
        known = self.columns
        self.columns = Columns(np.r_[known.entry, columns.entry], np.r_[known.exit, columns.exit])

    def _append(self, cost: Floats, upper: Floats, matrix: object) -> None:
        block, count = sparse.csc_array(matrix), len(cost)
        self._lp.addCols(count, cost, np.zeros(count), upper, *_packed(block))


def _packed(matrix: sparse.csr_array | sparse.csc_array) -> tuple[int, Any, Any, Any]:
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data


def membership(program: Program, columns: Columns) -> sparse.csr_array:
    """Groups by columns: 1 where the column is one of the group's."""
    where = (program.choices.group[columns.entry], np.arange(len(columns)))
    return sparse.csr_array((np.ones(len(columns)), where), (program.choices.groups, len(columns)))
