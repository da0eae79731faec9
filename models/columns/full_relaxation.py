"""This linear relaxation holds every column at once, for the dual simplex method and diving."""

import numpy as np

from ..search.deadline import Deadline
from ..search.params import ColumnParams
from .arrays import Floats, Ints
from .bound import bound_at
from .choices import Columns
from .highs import DUAL_SIMPLEX, TOLERANCE, solved
from .program import Program
from .relaxation import Relaxation


class FullRelaxation(Relaxation):
    """Each entry must have only one exit, so that a column's number is its entry's."""

    def __init__(self, program: Program, params: ColumnParams) -> None:
        every = Columns(np.arange(len(program.choices.group)), program.choices.first_exit)
        super().__init__(program, every, bound_at(program, np.zeros(len(program.capacity))), params)
        self._lp.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        self._rng = np.random.default_rng(0)

    def solve(self, deadline: Deadline) -> bool:
        """Duals short of the optimum give a bound too."""
        optimal = self.settle(deadline, np.inf) < np.inf
        row_duals = np.array(self._lp.getSolution().row_dual)
        if len(row_duals) == self.program.choices.groups + len(self.rows):
            self._priced(row_duals)
        return optimal

    def hold(self, which: Ints, least: float, most: float = np.inf) -> None:
        """Bound the amounts of these columns."""
        bounds = (np.full(len(which), float(amount)) for amount in (least, most))
        self._lp.changeColsBounds(len(which), self._first_column + which, *bounds)

    def settle(self, deadline: Deadline, cutoff: float) -> float:
        """Return the least cost as the columns are held, or infinity if not below the cut-off."""
        groups = self.program.choices.groups
        self._lp.setOptionValue("objective_bound", cutoff)
        while (
            deadline.left
            and solved(self._lp, deadline)
            and (value := self._lp.getObjectiveValue()) < cutoff
        ):
            values = np.array(self._lp.getSolution().col_value)
            self.amounts = values[self._first_column :]
            if not len(broken := self._broken_rows(values[groups : self._first_column])):
                return value
            self._add_rows(broken)
        return np.inf

    def _broken_rows(self, side_values: Floats) -> Ints:
        """Return roughly the worst of those that are worse than their neighbours."""
        excess = self._excess(side_values)
        broken = np.flatnonzero(excess > TOLERANCE)
        level = np.r_[0, np.round(excess, 7), 0]
        peaks = broken[
            (level[broken + 1] >= level[broken]) & (level[broken + 1] > level[broken + 2])
        ]
        peaks = peaks if len(peaks) else broken
        order = np.argsort(self._rng.random(len(peaks)) / 2 - excess[peaks])
        return np.sort(peaks[order[: self.params.new_rows]])
