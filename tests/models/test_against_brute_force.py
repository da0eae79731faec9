from math import inf

import pytest
from hypothesis import given, settings

from berthwise.models.engine import search
from berthwise.models.registry import parse_instance, solve
from brute_force import instances, optimum


def assert_exact(instance):
    best, result = optimum(instance), solve(instance, 60)
    if best == inf:
        assert result.status == "infeasible"
        assert any(call.id in result.message for call in instance.calls)
    else:
        assert result.status == "optimal"
        assert result.objective == result.bound == pytest.approx(best, abs=1e-5)


@settings(max_examples=300)
@given(instances())
def test_exact_method_finds_and_proves_the_optimum(data):
    assert_exact(parse_instance(data))


@settings(max_examples=100)
@given(instances())
def test_pruning_to_a_handful_of_columns_still_proves_the_optimum(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "FIRST_PER_GROUP", 1)
        assert_exact(parse_instance(data))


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
