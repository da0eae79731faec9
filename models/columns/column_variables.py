"""The yes-or-no variables that stand for a set of columns in the integer program.

Where a group has many columns at one place, its entries and its exits there become variables of
their own, tied by precedence rows. That admits every pairing of them, with the same relaxation
and a tenth of the variables.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..search.params import IntegerParams
from ..search.solver_params import DEFAULT_PARAMS
from .arrays import Bools, Floats, Ints, floats, ints
from .choices import Columns
from .matrices import Coefficients
from .program import Program


@dataclass(frozen=True)
class ColumnVariables:
    group: Ints
    entry: Ints
    exit: Ints
    """A variable is a whole column, or only an entry or an exit, and then the other is -1."""
    cost: Floats
    steps: sparse.csr_array
    balance: sparse.csr_array
    """These rows must be 0: a split place has as many exits as entries."""
    precedence: sparse.csr_array
    """These rows must be at most 0: the exit is within the entry's range."""

    @property
    def owner(self) -> Ints:
        """Number the variables so that a plan has at most one of each number."""
        return 2 * self.group + (self.entry < 0)

    def reduced(self, prices: Floats) -> tuple[Floats, float]:
        """Move all that can be moved out of these prices, by the rows that are equalities.

        Returns what is left, and what every plan pays besides.
        """
        prices = prices.copy()
        for row in range(len(self.balance.indptr) - 1):
            own = self.balance.indices[self.balance.indptr[row] : self.balance.indptr[row + 1]]
            exits = self.entry[own] < 0
            prices[own] += prices[own[exits]].min() * np.where(exits, -1, 1)
        entering = self.entry >= 0
        least = np.full(self.group.max() + 1, np.inf)
        np.minimum.at(least, self.group[entering], prices[entering])
        return prices - entering * least[self.group], float(least[np.isfinite(least)].sum())

    def columns(self, chosen: Bools) -> Columns:
        return Columns(*(np.sort(part[chosen & (part >= 0)]) for part in (self.entry, self.exit)))


def column_variables(
    program: Program, columns: Columns, params: IntegerParams = DEFAULT_PARAMS.integer
) -> ColumnVariables:
    """Make the variables for these columns, which must be sorted."""
    choices = program.choices
    options = choices.group[columns.entry] << 32 | choices.entry_place[columns.entry] + 1
    parts: list[tuple[Ints, Ints, Ints]] = []
    handovers, balance, precedence = Coefficients(), Coefficients(), Coefficients()
    count = splits = rows = 0
    for own in np.split(np.arange(len(columns)), np.flatnonzero(np.diff(options)) + 1):
        entry, exit = columns.entry[own], columns.exit[own]
        group, entries, exits = choices.group[entry[0]], np.unique(entry), np.unique(exit)
        if len(own) > params.split_from * (len(entries) + len(exits)):
            entry, exit = np.r_[entries, -np.ones_like(exits)], np.r_[-np.ones_like(entries), exits]
            index, sign = count + np.arange(len(entry)), np.where(entry >= 0, 1, -1)
            balance.add(splits, index, sign)
            # What an entry holds until its exit changes hands at the earliest exit.
            for row, amount in program.handed_over(exits[0]):
                handovers.add(index, row, -amount * sign)
            order = _precedence(choices.first_exit[entries], choices.last_exit[entries], exits)
            row, variable = np.nonzero(order)
            precedence.add(rows + row, count + variable, order[row, variable])
            splits, rows = splits + 1, rows + len(order)
        parts.append((np.full(len(entry), group), entry, exit))
        count += len(entry)
    group, entry, exit = (ints(part[n] for part in parts) for n in range(3))
    has_entry, has_exit = floats([entry >= 0]), floats([exit >= 0])
    steps = sparse.csr_array(
        sparse.diags_array(has_entry) @ program.entry_steps[entry]
        + sparse.diags_array(has_exit) @ program.exit_steps[exit]
        + handovers.matrix(count, len(program.capacity))
    )
    steps.sum_duplicates()
    cost = has_entry * choices.entry_cost[entry] + has_exit * choices.exit_cost[exit]
    return ColumnVariables(
        group,
        entry,
        exit,
        cost,
        steps,
        balance.matrix(splits, count),
        precedence.matrix(rows, count),
    )


def _precedence(first: Ints, last: Ints, exits: Ints) -> Floats:
    """Return rows over the entries and then the exits, which keep each exit within range."""
    late = np.unique(first[first > exits[0]])[:, None]
    soon = np.unique(last[last <= exits[-1]])[:, None]
    return np.block(
        [[first >= late, -1.0 * (exits >= late)], [last <= soon, -1.0 * (exits < soon)]]
    )
