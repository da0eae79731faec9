"""The linear relaxation gives prices. Its columns and rows are generated as they are needed."""

import numpy as np
from scipy import sparse

from ..search.deadline import Deadline
from ..search.params import ColumnParams
from .arrays import Floats, Ints, ints
from .bound import Bound, bound_at
from .choices import Columns, Prices
from .highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, TOLERANCE, new_program, packed, solved
from .matrices import membership
from .program import Program, Sense, usage
from .rows import can_bind, maximal


class Relaxation:
    """One linear program is kept alive so that each solve starts from the last basis."""

    def __init__(self, program: Program, start: Columns, best: Bound, params: ColumnParams) -> None:
        self.program, self.params = program, params
        self.best = best
        self.columns = Columns(ints([]), ints([]))
        self.amounts: Floats = np.empty(0)
        self.rows = ints([])
        self._steps = program.steps(self.columns)
        self._close = max(TOLERANCE, program.granularity / 100)
        self._lp = new_program()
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
        self._add_columns(Columns.union(start, self._improving(self.best.prices, dear)))

    @property
    def support(self) -> Columns:
        """These are the columns that the last solution uses."""
        return self.columns[np.flatnonzero(self.amounts > TOLERANCE)]

    def solve(self, deadline: Deadline) -> bool:
        """Raise the bound until it is the relaxation's optimum (true) or time runs out."""
        program, groups = self.program, self.program.choices.groups
        while deadline.left and self.best.value <= program.ceiling + 1:
            if not solved(self._lp, deadline):
                return False
            solution = self._lp.getSolution()
            values, row_duals = np.array(solution.col_value), np.array(solution.row_dual)
            self.amounts, bound = values[self._first_column :], self._priced(row_duals)
            fresh = self._improving(bound.prices, row_duals[:groups])
            fresh = fresh[~np.isin(fresh.keys, self.columns.keys)]
            if len(fresh) and self._lp.getObjectiveValue() > self.best.value + self._close:
                self._add_columns(fresh)
            elif len(broken := self._broken_rows(values[groups : self._first_column])):
                self._lp.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
                self._add_rows(broken)
            else:
                return True
        return False

    def _priced(self, row_duals: Floats) -> Bound:
        program = self.program
        duals = np.zeros(len(program.capacity))
        duals[self.rows] = -row_duals[program.choices.groups :]
        duals[(duals < 0) & (program.sense != Sense.EQUAL)] = 0
        bound = bound_at(program, duals)
        if bound.value > self.best.value - TOLERANCE:
            self.best = bound
        return bound

    def _excess(self, side_values: Floats) -> Floats:
        """Return by how much the last solution overloads each row that is not yet stated."""
        program, used = self.program, np.flatnonzero(self.amounts > TOLERANCE)
        load = program.load(self.columns[used], self.amounts[used]) + program.side @ side_values
        load[self.rows] = -np.inf
        return load - program.capacity

    def _broken_rows(self, side_values: Floats) -> Ints:
        return np.flatnonzero(self._excess(side_values) > TOLERANCE)

    def _improving(self, prices: Prices, worth: Floats) -> Columns:
        """Return each group's few columns that are priced furthest below what it is worth."""
        choices, count = self.program.choices, self.params.new_columns_a_group
        entries = []
        for group in np.flatnonzero(prices.per_group < worth - TOLERANCE).tolist():
            span = choices.entries_of(group)
            own = prices.per_entry[span]
            best = np.argpartition(own, min(count, len(own)) - 1)[:count]
            entries.append(span.start + best[own[best] < worth[group] - TOLERANCE])
        return prices.complete(ints(entries))

    def _add_rows(self, rows: Ints) -> None:
        if not len(rows):
            return
        program = self.program
        stand_ins = sparse.csr_array((len(rows), program.choices.groups))
        blocks = [stand_ins, program.side[rows], usage(self._steps, rows)]
        matrix = sparse.csr_array(sparse.hstack(blocks))
        upper = program.capacity[rows]
        lower = np.where(program.sense[rows] == Sense.EQUAL, upper, -np.inf)
        self._lp.addRows(len(rows), lower, upper, *packed(matrix))
        self.rows = np.r_[self.rows, rows]

    def _add_columns(self, columns: Columns) -> None:
        if not len(columns):
            return
        program, count = self.program, len(columns)
        order = np.argsort(self.rows)
        loads = usage(program.steps(columns), self.rows[order])[np.argsort(order)]
        groups = membership(program.choices.group[columns.entry], program.choices.groups)
        matrix = sparse.vstack([groups, loads])
        self._append(program.choices.cost(columns), np.full(count, np.inf), matrix)
        known = self.columns
        self.columns = Columns(np.r_[known.entry, columns.entry], np.r_[known.exit, columns.exit])
        self._steps = program.steps(self.columns)
        wanted = maximal(program, self.columns) & (program.sense < Sense.LAZY)
        wanted[self.rows] = False
        rows = np.flatnonzero(wanted)
        loads = usage(self._steps, rows)
        idle = (program.sense[rows] == Sense.COVERED) & (np.diff(loads.indptr) == 0)
        owner = program.choices.group[self.columns.entry]
        binding = can_bind(program, rows, loads, owner, np.arange(len(program.side_cost)))
        self._add_rows(rows[binding[~idle[binding]]])
        # The last solution still stands, which suits the primal method.
        self._lp.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)

    def _append(self, cost: Floats, upper: Floats, matrix: object) -> None:
        block, count = sparse.csc_array(matrix), len(cost)
        self._lp.addCols(count, cost, np.zeros(count), upper, *packed(block))
