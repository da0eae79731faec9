import math

import cvxpy as cp
import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from berthwise.models.answer import SolverError
from berthwise.models.columns.choices import Choices, Prices
from berthwise.models.columns.highs import new_program, solved
from berthwise.models.columns.scip import Scip
from berthwise.models.search.deadline import Deadline


def test_a_row_without_coefficients_still_counts():
    x = cp.Variable(2, boolean=True)
    rows = sparse.csr_array(np.array([[1.0, 1.0], [0.0, 0.0]]))
    solver = Scip(Deadline(60), math.inf)
    cp.Problem(cp.Minimize(cp.sum(x)), [rows @ x == 1]).solve(solver=solver)
    assert (x.value, solver.outcome.bound, solver.outcome.finished) == (None, math.inf, True)


def at_least_two(cost=3.0):
    program = new_program()
    program.addVar(2, 5)
    program.changeColCost(0, cost)
    return program


def test_highs_solves_after_another_number_of_threads():
    highspy.Highs.resetGlobalScheduler(True)
    try:
        theirs = at_least_two()
        theirs.setOptionValue("threads", 2)
        theirs.run()
        assert solved(ours := at_least_two(), Deadline(60))
        assert ours.getObjectiveValue() == 6
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_an_error_of_highs_is_raised(tmp_path):
    program = at_least_two()
    program.setOptionValue("read_basis_file", str(tmp_path / "missing.bas"))
    with pytest.raises(SolverError, match="HiGHS failed"):
        solved(program, Deadline(60))


def test_an_error_of_scip_is_raised():
    x = cp.Variable(integer=True)
    with pytest.raises(SolverError, match=r"SCIP failed.*input data"):
        cp.Problem(cp.Minimize(1e30 * x), [x >= 0]).solve(solver=Scip(Deadline(60), math.inf))


@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(0, 25))
def test_the_cheapest_columns_are_those_of_a_full_listing(seed, count, ceiling):
    rng = np.random.default_rng(seed)
    group, first = np.repeat(np.arange(3), 4), rng.integers(0, 10, 12)
    last = first + rng.integers(1, 11, 12)
    entry, leave = rng.integers(0, 12, 12).astype(float), rng.integers(0, 12, 20).astype(float)
    prices = Prices(
        Choices(group, entry, first, last, leave, group, first, np.arange(20)), entry, leave
    )
    listed = {(i, j): entry[i] + leave[j] for i in range(12) for j in range(first[i], last[i])}
    best = [min(price for (i, _), price in listed.items() if group[i] == g) for g in range(3)]
    reduced = {(i, j): price - best[group[i]] for (i, j), price in listed.items()}

    columns, left_out = prices.cheapest(count, ceiling, block_size=7)

    taken = sorted(reduced.pop(pair) for pair in zip(columns.entry, columns.exit, strict=True))
    everything = sorted([*taken, *reduced.values()])
    assert list(prices.per_group) == best
    assert taken == [value for value in everything if value <= ceiling][:count]
    assert left_out == min(reduced.values(), default=math.inf)
