"""Pilots who have shifts and licences."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

from berthwise.models.nautical import check
from berthwise.models.nautical.instance import OBJECTIVES
from berthwise.models.nautical.plan import Plan, Timing
from berthwise.models.registry import parse_instance, solve
from berthwise.schemas.errors import InputError
from nautical_brute_force import optima, rostered_instances

TRAVEL = {last: {"in": 1, "out": 1} for last in ("in", "out")} | {"station": {"in": 0, "out": 0}}
MOVE = {"direction": "in", "tugs": 0, "requested": 0, "operations": [2, 2, 2]}
PLAN = Plan(
    (Timing("a", (0, 5, 7)), Timing("b", (0, 2, 4))), pilots=(("a",), ("b",)), pilot_shifts=(0, 1)
)


def instance(junior=None, senior=None, barred=(), **changes):
    shifts = [{"size": 1, "licence": "third"} | (junior or {}), {"size": 1} | (senior or {})]
    movements = [MOVE | {"id": name, "barred_licences": barred} for name in "ab"]
    pilots = {"size": 2, "repositioning": TRAVEL, "shifts": shifts}
    data = {"model": "nautical", "step_minutes": 1, "movements": movements, "pilots": pilots}
    return parse_instance(data | changes)


@pytest.mark.parametrize(
    ("changes", "shifts", "said"),
    [
        ({"barred": ["third"]}, (0, 1), "a is beyond its pilot's licence 'third'"),
        ({"senior": {"start": 1}}, (0, 1), "b starts or waits outside its pilot's shift"),
        ({"junior": {"end": 3}}, (0, 1), "a starts or waits outside its pilot's shift"),
        ({}, (1, 1), "shift 1 has 2 pilots, above its size"),
        ({}, (0, 2), "the pilots do not each have one of the instance's shifts"),
        ({}, (), "the pilots do not each have one of the instance's shifts"),
    ],
)
def test_the_checker_catches_each_rule_being_broken(changes, shifts, said):
    assert check.faults(instance(junior={"end": 4}), PLAN) == []
    assert check.faults(instance(**changes), replace(PLAN, pilot_shifts=shifts)) == [said]


def test_waits_and_impossible_movements_name_the_licence():
    outcomes = solve(instance(barred=["third"]), 60).outcomes
    waits = sorted((each.inbound_wait_steps, each.held_by) for each in outcomes)
    assert waits == [(0, ()), (7, ("pilot licence",))]
    nobody = instance(senior={"licence": "third"}, barred=["third"])
    assert "a needs 1 pilot whose licence covers it" in solve(nobody, 60).message
    assert "the pilots' licences" in solve(instance(None, {"end": 5}, ["third"]), 60).message


def test_shifts_and_licences_that_would_be_passed_over_are_refused():
    with pytest.raises(InputError, match="Did you mean 'third'"):
        instance(barred=["thrid"])
    with pytest.raises(InputError, match="size is 2, and shifts has 3 pilots"):
        instance(junior={"size": 2})
    with pytest.raises(InputError, match="only pilots can have"):
        instance(tugs={"size": 1, "repositioning": TRAVEL, "shifts": [{"size": 1}]})


@settings(max_examples=40)
@given(rostered_instances())
def test_the_exact_method_agrees_with_brute_force(data):
    try:
        parsed, best = parse_instance(data), optima(data)
    except InputError as error:
        assume("change direction in 0 steps" not in str(error))
        raise
    for objective in OBJECTIVES if best else OBJECTIVES[:1]:
        result = solve(parsed, 60, objective=objective)
        expected = ("optimal", pytest.approx(best[objective][0])) if best else ("infeasible", None)
        assert (result.status, result.objective) == expected
