"""A program's rows as CVXPY constraints, each labelled with the name of its rule.

In the docstrings, x[j] is 1 if column variable j is chosen.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints, floats
from .column_variables import ColumnVariables
from .matrices import membership, picks
from .named import named
from .program import Program


@dataclass(frozen=True)
class Block:
    """A vector of variables, with its costs and its coefficients in the rows that are stated."""

    variable: cp.Variable
    cost: Floats
    loads: Any
    priority: int = 0
    side: Ints | None = None
    """The program's numbers for these variables, if they are side variables."""


@dataclass(frozen=True)
class ColumnRules:
    """The rules that make the chosen variables one whole column for each group."""

    groups: int
    variables: ColumnVariables
    chosen: cp.Variable

    def constraints(self) -> list[cp.Constraint]:
        return named(self.one_column_a_group, self.leaves_if_it_arrives, self.leaves_within_range)

    def one_column_a_group(self) -> Any:
        """Each group takes exactly one column.

        sum of x[j] over the whole columns and the entries of g == 1, for each group g
        """
        entering = np.where(self.variables.entry < 0, -1, self.variables.group)
        return membership(entering, self.groups) @ self.chosen == 1

    def leaves_if_it_arrives(self) -> Any:
        """Where entries and exits are variables of their own, a group takes both or neither.

        sum of x[entry] - sum of x[exit] == 0, for each such group and place
        """
        return self.variables.balance @ self.chosen == 0 if self.variables.balance.nnz else None

    def leaves_within_range(self) -> Any:
        """The chosen exit lies in the range that the chosen entry allows.

        sum of x[entry] whose first exit is k or later <= sum of x[exit] from k on, and
        sum of x[entry] whose last exit is k or sooner <= sum of x[exit] up to k, for each exit k
        """
        precedence = self.variables.precedence
        return precedence @ self.chosen <= 0 if precedence.nnz else None


def total_cost(blocks: list[Block]) -> Any:
    return floats(block.cost for block in blocks) @ cp.hstack([block.variable for block in blocks])


def row_constraints(
    program: Program, rows: Ints, blocks: list[Block], equal: Bools, as_flow: bool = False
) -> Iterator[tuple[cp.Constraint, Ints]]:
    """Yield a labelled constraint for each run of rows of one rule, with the rows that it holds.

    The equalities come first, so a rule that has rows of both senses gives two constraints. As a
    flow, each row is stated less the one before it, so a long stay has only two coefficients.
    """
    # Each matrix costs CVXPY time, so a rule gets one matrix over all the variables.
    loads = sparse.hstack([block.loads for block in blocks], format="csr")
    variables = cp.hstack([block.variable for block in blocks])
    for is_equal in (True, False):
        own = np.flatnonzero(equal == is_equal)
        if not len(own):
            continue
        select = picks(own, len(rows))
        if as_flow and is_equal:
            select = select - sparse.eye_array(len(rows), k=-1)
        matrix, limit = select @ loads, select @ program.capacity[rows]
        rules = program.rules_of(rows[own])
        for first, last in pairwise([0, *(np.flatnonzero(rules[1:] != rules[:-1]) + 1), len(own)]):
            load, bound = matrix[first:last] @ variables, limit[first:last]
            constraint = load == bound if is_equal else load <= bound
            yield constraint.set_label(rules[first]), rows[own[first:last]]
