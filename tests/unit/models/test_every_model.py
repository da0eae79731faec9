"""What holds of all the models alike, each on its example."""

import json
import signal
from dataclasses import replace

import pytest

from berthwise.models import registry
from berthwise.models.answer import Answer, quiet
from berthwise.models.grading import checked_result
from berthwise.models.model import SolveRequest
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.granularity import below, granularity_of, rounded_up
from berthwise.reporting.wording import first_few
from berthwise.schemas.errors import InvalidPlanError
from ports import ROOT

OPTIMA = {
    "port-call-integrated": 758,
    "nautical-rotterdam": 475,
    "berth-tug-congested": 38653,
    "laycan-jorf-lasfar": -14923.5,
    "cranes-2": 371,
}
EVERY = pytest.mark.parametrize("name", OPTIMA)


def example(name):
    return registry.read_instance(ROOT / f"examples/instances/{name}.json")


def interrupted(instance):
    pressed = []

    def press(best, _):
        if best is not None and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    return registry.solve(instance, 600, progress=press)


def test_every_model_has_an_example_here():
    assert {example(name).model for name in OPTIMA} == set(registry._MODULES)


@EVERY
def test_ctrl_c_returns_a_true_plan_that_can_be_checked_again_from_json(name):
    result = interrupted(instance := example(name))
    assert (result.status, result.stop) == ("feasible", "interrupted")
    low, high = sorted((result.bound, result.objective))
    assert low <= OPTIMA[name] <= high
    stored = json.loads(json.dumps(result.solution))
    assert registry.recheck(instance, stored, result.objective_name) == ([], result.objective)
    starts = [activity.start for activity in result.activities]
    assert starts == sorted(starts)


@pytest.mark.parametrize("name", [name for name in OPTIMA if name != "cranes-2"])
def test_the_greedy_plan_is_finished_however_short_the_time(name):
    """In `cranes-2` the greedy plan passes a vessel's `latest`. That model has its own test."""
    hurried, greedy = (
        registry.solve(example(name), 1e-9),
        registry.solve(example(name), 600, "fcfs"),
    )
    assert (hurried.status, hurried.stop) == ("feasible", "time-limit")
    assert hurried.objective == hurried.fcfs_objective == greedy.objective
    assert hurried.solution == greedy.solution


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda answer: replace(answer, value=answer.value - 1), "but the solver said"),
        (lambda answer: replace(answer, bound=answer.value + 1), "with a bound of"),
        (lambda answer: Answer(replace(answer.plan, stays=()), 0, 0), "one stay for each vessel"),
    ],
)
def test_a_plan_or_a_claim_that_is_false_is_withheld(change, said):
    model = registry.model_named("laycan")

    def careless(instance, request):
        attempt = model.solve(instance, request)
        return replace(attempt, answer=change(attempt.answer))

    request = SolveRequest("fcfs", "money", Deadline(60), quiet)
    with pytest.raises(InvalidPlanError, match=said):
        checked_result(replace(model, solve=careless), example("laycan-jorf-lasfar"), request)


@pytest.mark.parametrize(
    ("costs", "granularity"),
    [
        ([], 0),
        ([0, 10, -15], 5),
        ([0.1 * 3, 0.1 * 3 - 0.3, 1.2], 0.3),
        ([100 / 60, 2.5], 5 / 6),
        ([0.0003, 1], 0.0001),
        ([1, 1 / 7], 0),
        ([1, 1e-10], 0),
    ],
)
def test_the_granularity_divides_every_cost(costs, granularity):
    assert granularity_of(costs) == pytest.approx(granularity, abs=1e-12)


def test_rounding_errors_neither_raise_a_bound_nor_hide_a_better_plan():
    assert [rounded_up(bound, 5) for bound in (99.9, 100 + 1e-7, 100.1)] == [100, 100, 105]
    assert 95 < below(100, 5) < 96
    assert 100 - 1e-5 < below(100, 0) < 100


def test_a_list_that_is_cut_short_counts_the_rest():
    assert first_few("abc", most=2) == "a, b, and 1 more"
    assert first_few("ab", most=2) == "a, b"
