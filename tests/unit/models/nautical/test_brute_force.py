import pytest
from hypothesis import assume, given, settings

from berthwise.models.nautical.instance import OBJECTIVES
from berthwise.models.registry import parse_instance, solve
from berthwise.models.search.solver_params import NauticalParams, SolverParams
from berthwise.schemas.errors import InputError
from nautical_brute_force import instances, optima


def parsed(data):
    try:
        return parse_instance(data)
    except InputError as error:
        assume("change direction in 0 steps" not in str(error))
        raise


def total_delay(instance, result):
    waits = {o.vessel: o.inbound_wait_steps + o.outbound_wait_steps for o in result.outcomes}
    return sum(movement.weight * waits[movement.id] for movement in instance.movements)


@settings(max_examples=70)
@given(instances())
def test_exact_method_proves_each_objective_and_breaks_its_ties(data):
    instance, best = parsed(data), optima(data)
    for objective in OBJECTIVES:
        result = solve(instance, 60, objective=objective)
        if not best:
            assert result.status == "infeasible"
            assert any(movement.id in result.message for movement in instance.movements)
            return
        assert (result.status, result.stop) == ("optimal", "finished")
        found = (result.objective, total_delay(instance, result))
        assert found == pytest.approx(best[objective], abs=1e-5)


@pytest.mark.parametrize("method", ["fcfs", "exact"])
@settings(max_examples=30)
@given(instances())
def test_a_greedy_plan_or_a_size_limit_keeps_the_bound_true(method, data):
    instance, best = parsed(data), optima(data)
    params = SolverParams(nautical=NauticalParams(most_times=20))
    for objective in OBJECTIVES:
        result = solve(instance, 60, method, objective, params=params)
        if result.objective is None:
            assert result.status == "no-solution" or not best
        else:
            assert result.bound - 1e-5 <= best[objective][0] <= result.objective + 1e-5
