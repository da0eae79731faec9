import math

import cvxpy as cp
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from berthwise.models.columns.choices import Choices, Prices
from berthwise.models.columns.scip import Scip
from berthwise.models.search.deadline import Deadline


def test_a_row_without_coefficients_still_counts():
    x = cp.Variable(2, boolean=True)
    rows = sparse.csr_array(np.array([[1.0, 1.0], [0.0, 0.0]]))
    solver = Scip(Deadline(60), math.inf)
    cp.Problem(cp.Minimize(cp.sum(x)), [rows @ x == 1]).solve(solver=solver)
    assert (x.value, solver.outcome.bound, solver.outcome.finished) == (None, math.inf, True)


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
