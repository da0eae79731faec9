from itertools import permutations
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.registry import parse_instance, solve
from berthwise.models.search.params import (
    ColumnParams,
    IntegerParams,
    SmoothingParams,
    WideningParams,
)
from berthwise.models.search.solver_params import SolverParams
from port_call_brute_force import instances, optimum


def assert_exact(instance, **params):
    best, result = optimum(instance), solve(instance, 60, params=SolverParams(**params))
    if best == inf:
        assert result.status == "infeasible"
        assert any(call.id in result.message for call in instance.calls)
    else:
        assert result.status == "optimal"
        assert result.objective == result.bound == pytest.approx(best, abs=1e-5)


@settings(max_examples=200)
@given(instances())
def test_exact_method_finds_and_proves_the_optimum(data):
    assert_exact(parse_instance(data))


@settings(max_examples=100)
@given(instances())
def test_pruning_to_a_handful_of_columns_still_proves_the_optimum(data):
    assert_exact(parse_instance(data), widening=WideningParams(first_columns_a_group=1))


@pytest.mark.parametrize("method", ["fcfs", "sequential"])
@settings(max_examples=100)
@given(data=instances())
def test_heuristics_claim_no_more_than_is_true(method, data):
    instance = parse_instance(data)
    best, result = optimum(instance), solve(instance, 60, method)
    if result.status == "infeasible":
        assert best == inf
    else:
        assert result.bound <= best + 1e-5
    if result.objective is not None:
        assert result.objective >= best - 1e-5
        assert result.status == "feasible" or result.objective == pytest.approx(best, abs=1e-5)


@settings(max_examples=25)
@given(instances())
def test_the_paths_for_large_problems_prove_the_same_optimum(data):
    assert_exact(
        parse_instance(data),
        columns=ColumnParams(smooth_from=0, large_from=(0, 0)),
        widening=WideningParams(patience=1),
        integer=IntegerParams(split_from=0),
    )


@settings(max_examples=100)
@given(instances())
def test_entries_and_exits_as_separate_variables_give_the_same_optimum(data):
    assert_exact(parse_instance(data), integer=IntegerParams(split_from=0))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_berths_alone_against_every_order(seed):
    rng = np.random.default_rng(seed)
    arrivals, weights = rng.integers(0, 5, 6).tolist(), rng.integers(1, 3, 6).tolist()
    handling = (2 * rng.integers(1, 4, (6, 2))).tolist()

    def cost(order, berth):
        free = total = 0
        for vessel in order:
            free = max(free, arrivals[vessel]) + handling[vessel][berth]
            total += weights[vessel] * (free - arrivals[vessel])
        return total

    def call(n):
        move = {"windows": [[arrivals[n], 45]], "duration": 0, "target": arrivals[n]}
        return {
            "id": f"v{n}",
            "berths": {f"b{berth}": {"handling": handling[n][berth]} for berth in (0, 1)},
            "inbound": move | {"delay_cost": 0},
            "outbound": move | {"delay_cost": weights[n]},
        }

    best = min(
        cost(order[:cut], 0) + cost(order[cut:], 1)
        for order in permutations(range(6))
        for cut in range(7)
    )
    data = {
        "model": "port-call",
        "step_minutes": 60,
        "berths": [{"id": "b0"}, {"id": "b1"}],
        "calls": [call(n) for n in range(6)],
    }
    # Without the dives' help, the pruning must leave an optimal plan for SCIP to find.
    params = SolverParams(columns=ColumnParams(smooth_from=0), smoothing=SmoothingParams(dives=0))
    result = solve(parse_instance(data), 60, params=params)
    assert (result.status, result.objective) == ("optimal", best)
