"""Several channels, windows by berth, pilots' licences and tugs' horsepower."""

import copy
from dataclasses import replace
from math import inf

import pytest
from hypothesis import given, settings

from berthwise.models.port_call import check
from berthwise.models.port_call.plan import Plan, Route, Stay
from berthwise.models.registry import parse_instance, solve
from berthwise.schemas.errors import InputError
from port_call_brute_force import graded_instances, optimum

GAPS = {"in": {"in": 1, "out": 1}, "out": {"in": 1, "out": 1}}
SHIFT = {"start": 0, "end": 30, "cost": 1, "max_pilots": 1}
MOVE = {"windows": [[0, 20]], "duration": 2, "target": 0, "delay_cost": 10, "tugs": 1, "towage": 2}


def call(name, berth):
    return {"id": name, "berths": {berth: {"handling": 0}}, "inbound": {**MOVE}, "outbound": None}


DATA = {
    "model": "port-call",
    "step_minutes": 30,
    "berths": [{"id": "b1"}, {"id": "b2", "channel": "east"}],
    "channel": {"headway": 3},
    "channels": [{"id": "east", "headway": 4}],
    "pilots": {"repositioning": GAPS, "shifts": [SHIFT | {"licence": "third"}, SHIFT]},
    "tugs": {
        "size": 3,
        "classes": [{"size": 2, "horsepower": 3000}, {"size": 1, "horsepower": 5000}],
        "repositioning": GAPS,
    },
    "calls": [call("a", "b1"), call("b", "b2")],
}
A, B = (("a", "in"),), (("b", "in"),)
PLAN = Plan(
    (Stay("a", "b1", 0, None), Stay("b", "b2", 0, None)),
    pilots=(Route(A, 0), Route(B, 1)),
    tugs=(Route(A, 0), Route(B, 1)),
)
OPPOSITE = {"calls__1__inbound": None, "calls__1__outbound": MOVE, "berths__0__channel": "east"}


def instance(**changes):
    data = copy.deepcopy(DATA)
    for path, value in changes.items():
        *parents, last = [int(part) if part.isdigit() else part for part in path.split("__")]
        target = data
        for part in parents:
            target = target[part]
        target[last] = value
    return parse_instance(data)


def both(**needs):
    return {f"calls__{n}__inbound__{key}": value for n in (0, 1) for key, value in needs.items()}


@pytest.mark.parametrize(
    ("changes", "routes", "said"),
    [
        ({"berths__0__channel": "east"}, {}, "a inbound and b inbound start within the headway"),
        ({"calls__1__inbound__berth_windows": {"b2": [[1, 9]]}}, {}, "its windows for b2"),
        (both(barred_licences=["third"]), {}, "a inbound is beyond its pilot's licence 'third'"),
        (both(horsepower=4000), {}, "a inbound has 3000 horsepower but needs 4000"),
        (both(horsepower=3000), {"tugs": (*PLAN.tugs, Route(B, 0))}, "has a tug to spare"),
        ({}, {"tugs": (Route(A, 1), Route(B, 1))}, "class 1 has 2 tugs, above its size"),
        ({}, {"tugs": (Route(A, 2), Route(B, 1))}, "there is no class 2 of tugs"),
    ],
)
def test_the_checker_catches_each_rule_being_broken(changes, routes, said):
    assert check.faults(instance(), PLAN) == []
    (fault,) = check.faults(instance(**changes), replace(PLAN, **routes))
    assert said in fault


def test_a_vessel_is_wide_or_not_by_the_channel_of_its_berth():
    routes = (Route(A, 0), Route((("b", "out"),), 1))
    plan = Plan((PLAN.stays[0], Stay("b", "b2", None, 0)), routes, routes)
    wide = OPPOSITE | {"calls__0__wide": True, "calls__1__berths__b2__wide": True}
    assert check.faults(instance(**wide), plan) == ["a inbound and b outbound meet in the channel"]
    assert check.faults(instance(**wide, calls__0__berths__b1__wide=False), plan) == []
    assert check.faults(instance(**wide | {"berths__0__channel": None}), plan) == []


@pytest.mark.parametrize("method", ["exact", "fcfs"])
@pytest.mark.parametrize(
    ("changes", "cause", "steps"),
    [
        ({"berths__0__channel": "east"}, "traffic in east", 4),
        (both(barred_licences=["third"]), "pilot licence", 3),
        (both(horsepower=7000), "horsepower", 3),
        (
            {
                "calls__1__inbound__berth_windows": {"b2": [[5, 9]]},
                "calls__1__inbound__window_rules_by_berth": {"b2": {"fog": [[5, 9]]}},
            },
            "fog",
            5,
        ),
    ],
)
def test_each_rule_is_named_for_the_wait_that_it_causes(method, changes, cause, steps):
    outcomes = solve(instance(**changes), 60, method).outcomes
    assert sorted((o.inbound_wait_steps, o.held_by) for o in outcomes) == [
        (0, ()),
        (steps, (cause,)),
    ]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (both(horsepower=12000), "it needs 12000 horsepower, and all tugs have 11000"),
        (
            both(barred_licences=["third"]) | {"pilots__shifts__1__start": 25},
            "no pilot whose licence covers it is on duty whenever it may come in",
        ),
        (both(barred_licences=["third"], windows=[[0, 1]]), "the pilots' licences"),
        (both(horsepower=7000, windows=[[0, 1]]), "the tugs' horsepower"),
    ],
)
def test_an_impossible_instance_names_the_rule(changes, said):
    assert said in solve(instance(**changes), 60).message


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"berths__0__channel": "eats"}, "Did you mean 'east'"),
        (both(barred_licences=["thrid"]), "Did you mean 'third'"),
        (both(horsepower=1) | {"tugs__classes": []}, "tugs has no classes"),
        ({"tugs__size": 4}, "size is 4, and classes has 3 tugs"),
        (both(berth_windows={"b3": []}), "names 'b3', which is not in berths"),
    ],
)
def test_a_name_or_a_need_that_would_be_passed_over_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        instance(**changes)


@pytest.mark.parametrize("method", ["bpbc", "compact"])
def test_the_papers_methods_decline_each_field(method):
    changes = both(barred_licences=["third"], horsepower=1) | {
        "calls__0__berths__b1__wide": False,
        "calls__0__inbound__berth_windows": {"b1": [[0, 5]]},
    }
    with pytest.raises(InputError) as refusal:
        solve(instance(**changes), 60, method)
    for field in (
        "channels",
        "channel",
        "licence",
        "barred_licences",
        "horsepower",
        "berth_windows",
        "wide",
    ):
        assert f" {field} (" in str(refusal.value)


@settings(max_examples=120)
@given(graded_instances())
def test_the_methods_agree_with_brute_force(data):
    parsed = parse_instance(data)
    best, exact, greedy = optimum(parsed), solve(parsed, 60), solve(parsed, 60, "fcfs")
    if best == inf:
        assert (exact.status, greedy.objective) == ("infeasible", None)
    else:
        assert (exact.status, exact.objective) == ("optimal", pytest.approx(best, abs=1e-5))
        assert greedy.bound - 1e-5 <= best
        assert greedy.objective is None or best <= greedy.objective + 1e-5
