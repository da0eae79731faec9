"""The checker accepts one valid plan, and catches each rule being broken."""

import copy
from dataclasses import replace

import pytest

from berthwise.models.port_call import check
from berthwise.models.port_call.plan import Plan, Route, Stay
from berthwise.models.registry import parse_instance

GAPS = {"in": {"in": 1, "out": 1}, "out": {"in": 1, "out": 1}}


def movement(target, **more):
    return {
        "windows": [[0, 30]],
        "duration": 3,
        "target": target,
        "delay_cost": 2,
        "tugs": 1,
        "towage": 1,
        "mooring": 1,
        **more,
    }


DATA = {
    "model": "port-call",
    "step_minutes": 30,
    "berths": [{"id": "b1"}, {"id": "b2"}],
    "channel": {"headway": 2},
    "pilots": {
        "repositioning": copy.deepcopy(GAPS),
        "shifts": [
            {
                "start": 0,
                "end": 30,
                "cost": 10,
                "rest": {"earliest": 15, "latest": 20, "duration": 2},
            }
        ],
    },
    "tugs": {"size": 2, "repositioning": copy.deepcopy(GAPS)},
    "boatmen": {"size": 2, "repositioning": copy.deepcopy(GAPS)},
    "calls": [
        {
            "id": "a",
            "berths": {"b1": {"handling": 4, "cost": 5}},
            "inbound": movement(1, early_cost=7),
            "outbound": movement(7),
        },
        {
            "id": "b",
            "berths": {"b1": {"handling": 2}, "b2": {"handling": 2, "cost": 3}},
            "inbound": movement(2, previous_start=8, change_cost=4),
            "outbound": movement(11),
        },
        {"id": "c", "unserved_cost": 100, "berths": {}, "inbound": movement(0), "outbound": None},
    ],
}
A, B = (("a", "in"), ("a", "out")), (("b", "in"), ("b", "out"))
FLEET = (Route(A), Route(B))
PLAN = Plan(
    (Stay("a", "b1", 0, 7), Stay("b", "b2", 6, 11)),
    (Route(A, 0, 15), Route(B, 0, 16)),
    FLEET,
    FLEET,
)


def faults(plan=PLAN, **changes):
    data = copy.deepcopy(DATA)
    for path, value in changes.items():
        *parents, last = [int(part) if part.isdigit() else part for part in path.split("__")]
        target = data
        for part in parents:
            target = target[part]
        target[last] = value
    return check.faults(parse_instance(data), plan)


def test_a_valid_plan_passes_and_is_costed():
    assert faults() == []
    assert check.costs(parse_instance(DATA), PLAN) == {
        "berths": 8,
        "delay": 8,
        "early": 7,
        "changes": 8,
        "pilots": 20,
        "unserved": 100,
    }


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"calls__2__unserved_cost": None}, "c is unserved but must be served"),
        ({"calls__1__berths": {"b1": {"handling": 2}}}, "b may not use berth b2"),
        ({"calls__0__inbound__windows": [[1, 5]]}, "a inbound starts at 0, outside its windows"),
        ({"calls__0__outbound__windows": [[0, 6], [8, 9]]}, "a outbound starts at 7, outside"),
        ({"calls__0__outbound": None}, "a does not have one start for each"),
        ({"berths__0__opens": 4}, "a reaches b1 before it opens"),
        ({"berths__0__closes": 6}, "a is at b1 after it closes"),
        ({"berths__0__closures": [[6, 9]]}, "a is at b1 during a closure"),
        ({"calls__0__berths__b1__handling": 5}, "a leaves b1 before its handling is done"),
        ({"calls__0__berths__b1__inbound_duration": 4}, "a leaves b1 before its handling is done"),
        ({"channel__headway": 5}, "a outbound and b outbound start within the headway"),
        ({"channel__one_way": True}, "a outbound and b inbound meet in the channel"),
        ({"calls__0__wide": True, "calls__1__wide": True}, "meet in the channel"),
        ({"pilots__shifts__0__end": 11}, "b outbound starts outside its pilot's shift"),
        ({"pilots__shifts__0__start": 1}, "a inbound starts outside its pilot's shift"),
        ({"pilots__shifts__0__max_pilots": 1}, "above its max_pilots"),
        ({"pilots__shifts__0__rest__latest": 15}, "does not rest within the allowed steps"),
        ({"pilots__repositioning__in__out": 3}, "a pilot cannot reposition from b to b"),
        ({"calls__0__inbound__pilot": False}, "a inbound has 1 pilots but needs 0"),
        ({"calls__0__inbound__tugs": 2}, "a inbound has 1 tugs but needs 2"),
        ({"calls__0__inbound__towage": 4}, "a inbound needs a tug before step 0"),
        ({"tugs__size": 1}, "2 tugs, more than the port owns"),
        ({"tugs__repositioning__in__out": 3}, "a tug cannot reposition"),
        ({"boatmen__size": 1}, "2 boatmen teams, more than the port owns"),
        ({"boatmen__repositioning__in__out": 3}, "a boatmen team cannot reposition"),
        ({"calls__1__after": "a"}, "b starts before a, which it is after, has left"),
        ({"calls__2__after": "b", "calls__2__shift": True}, "c does not shift straight from b"),
    ],
)
def test_a_stricter_instance_breaks_the_plan(changes, said):
    assert said in "; ".join(faults(**changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"berths__0__opens": 3, "berths__0__closes": 7, "berths__0__closures": [[0, 3], [7, 9]]},
        {"channel__headway": 4, "calls__0__wide": True},
        {"pilots__shifts__0__end": 12, "pilots__shifts__0__max_pilots": 2},
        {"pilots__repositioning__in__out": 2},
    ],
)
def test_a_rule_that_is_just_met_passes(changes):
    assert faults(**changes) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"stays": (*PLAN.stays, PLAN.stays[0])}, "a has 2 stays"),
        ({"stays": (*PLAN.stays, Stay("z", "b1", 0, 1))}, "z is not a call"),
        (
            {"stays": (Stay("a", "b1", 0, 10), Stay("b", "b1", 6, 12))},
            "a, b exceed the slots of b1",
        ),
        ({"pilots": PLAN.pilots[:1]}, "b inbound has 0 pilots but needs 1"),
        ({"pilots": (Route(A, 0, None), PLAN.pilots[1])}, "does not rest"),
        ({"pilots": (Route(A, 3, 15), PLAN.pilots[1])}, "there is no shift 3"),
        (
            {"stays": (PLAN.stays[0], Stay("b", "b2", 6, 14))},
            "b outbound overlaps its pilot's rest",
        ),
        ({"boatmen": FLEET[:1]}, "b outbound has 0 boatmen teams but needs 1"),
    ],
)
def test_a_damaged_plan_fails(changes, said):
    assert said in "; ".join(faults(replace(PLAN, **changes)))


def test_one_tug_cannot_count_twice():
    twice = Route((A[0], *A))
    assert faults(replace(PLAN, tugs=(twice, FLEET[1])), calls__0__inbound__tugs=2)
