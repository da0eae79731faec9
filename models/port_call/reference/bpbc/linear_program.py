"""A linear program that stays alive in HiGHS, so that each solve starts from the last basis."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ....columns.arrays import Floats
from ....columns.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, new_program, packed, solved
from ....search.deadline import Deadline


class Stopped(Exception):
    """Time ran out, or the numbers are beyond HiGHS. What was proven before still stands."""


@dataclass(frozen=True)
class Optimum:
    value: float
    amounts: Floats
    duals: Floats


class LinearProgram:
    """This program minimises over columns that are at least 0. It must always have a solution."""

    BASIC = highspy.HighsBasisStatus.kBasic

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.highs = new_program()
        self.highs.setOptionValue("presolve", "off")
        self._still_feasible = False

    def add_rows(self, lower: Floats, upper: Floats, matrix: Any) -> None:
        self.highs.addRows(len(lower), lower, upper, *packed(sparse.csr_array(matrix)))
        self._still_feasible = False

    def add_columns(self, cost: Floats, matrix: Any) -> None:
        count, block = len(cost), sparse.csc_array(matrix)
        self.highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), *packed(block))

    def drop_rows(self, rows: Any) -> None:
        self.highs.deleteRows(len(rows), rows)

    def drop_columns(self, columns: Any) -> None:
        self.highs.deleteCols(len(columns), columns)
        self._still_feasible = False

    def bound_rows(self, rows: Any, lower: Floats, upper: Floats) -> None:
        self.highs.changeRowsBounds(len(rows), rows, lower, upper)
        self._still_feasible = False

    def bound_columns(self, columns: Any, upper: Floats) -> None:
        self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
        self._still_feasible = False

    def set_costs(self, cost: Floats) -> None:
        """Change the costs of the first columns."""
        self.highs.changeColsCost(len(cost), np.arange(len(cost)), cost)

    def solve(self) -> Optimum:
        highs = self.highs
        for strategy in (PRIMAL_SIMPLEX if self._still_feasible else DUAL_SIMPLEX, DUAL_SIMPLEX):
            if not self.deadline.left:
                break
            highs.setOptionValue("simplex_strategy", strategy)
            if solved(highs, self.deadline):
                self._still_feasible, found = True, highs.getSolution()
                amounts, duals = np.array(found.col_value), np.array(found.row_dual)
                return Optimum(highs.getObjectiveValue(), amounts, duals)
            highs.clearSolver()
        raise Stopped
