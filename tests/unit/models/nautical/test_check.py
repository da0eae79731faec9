from dataclasses import replace

import pytest

from berthwise.models.nautical import check
from berthwise.models.nautical.plan import Plan, Timing
from berthwise.models.registry import parse_instance

TRAVEL = {
    "in": {"in": 5, "out": 3, "station": 7},
    "out": {"in": 3, "out": 5, "station": 1},
    "station": {"in": 4, "out": 2},
}
A = {
    "id": "a",
    "direction": "in",
    "tugs": 2,
    "requested": 2,
    "operations": [10, 20, 5],
    "weight": 2,
}
B = {"id": "b", "direction": "out", "tugs": 1, "requested": 40, "operations": [5, 10, 20]}
PLAN = Plan(
    (Timing("a", (4, 15, 35)), Timing("b", (43, 48, 58))),
    pilots=(("a", "b"),),
    tugs=(("a", "b"), ("a",)),
    boatmen=(("a", "b"),),
)


def instance(a=None, b=None, **changes):
    pools = {c: {"size": 2, "repositioning": TRAVEL} for c in ("pilots", "tugs", "boatmen")}
    movements = [A | (a or {}), B | (b or {})]
    return parse_instance(
        {"model": "nautical", "step_minutes": 5, "movements": movements} | pools | changes
    )


def timed(a=(4, 15, 35), b=(43, 48, 58)):
    return replace(PLAN, timings=(Timing("a", a), Timing("b", b)))


def test_a_valid_plan_and_what_it_costs():
    valid = instance({"windows": [[4, 5]]}, {"follows": [{"movement": "a", "lag": 3}]})
    assert check.faults(valid, PLAN) == []
    assert check.costs(valid, PLAN, "total-delay") == {
        "start_delay": 7,
        "waits_between_services": 2,
    }
    assert check.costs(valid, PLAN, "max-delay") == {"largest_delay": 3}
    assert check.costs(valid, PLAN, "start-delay") == {"start_delay": 5}
    assert check.figures(valid, PLAN) == {
        "start_delay_min": 25,
        "waits_between_services_min": 5,
        "total_delay_min": 30,
        "largest_delay_min": 15,
        "repositioning_min": 175,
        "pilots_repositioning_min": 40,
        "tugs_repositioning_min": 95,
        "boatmen_repositioning_min": 40,
    }


@pytest.mark.parametrize(
    ("rules", "plan", "fault"),
    [
        (instance(), replace(PLAN, timings=PLAN.timings[:1]), "b is timed 0 times"),
        (instance(), replace(PLAN, pilots=(("a", "b", "c"),)), "c is not a movement"),
        (instance({"requested": 5}), PLAN, "before its request"),
        (instance(), timed(a=(4, 13, 35)), "operation 2 before operation 1"),
        (instance(), timed(a=(4, 15, 34)), "operation 3 before operation 2"),
        (instance({"windows": [[0, 4], [5, 9]]}), PLAN, "no window that holds steps 4 to 5"),
        (instance({"windows": []}), PLAN, "no window"),
        (instance(b={"follows": [{"movement": "a", "lag": 4}]}), PLAN, "cannot start before 44"),
        (instance(), timed(a=(3, 15, 35)), "pilot 1 cannot reach a before 4"),
        (instance(), timed(b=(42, 48, 58)), "pilot 1 cannot reach b before 43"),
        (instance(), timed(b=(42, 48, 58)), "tug 1 cannot reach b before 43"),
        (instance(), timed(b=(42, 48, 58)), "boatmen 1 cannot reach b before 43"),
        (instance(), replace(PLAN, boatmen=(("b", "a"),)), "cannot reach a before 51"),
        (instance(), replace(PLAN, tugs=(("b", "a"), ("a",))), "cannot reach a before 61"),
        (instance(), replace(PLAN, tugs=(("a", "b"),)), "a has 1 of the tugs, but needs 2"),
        (instance(), replace(PLAN, tugs=(("a", "a"), ("b",))), "serves one movement twice"),
        (instance(), replace(PLAN, tugs=(("a",), ("a",), ("b",))), "only 2"),
        (instance({"pilot": False}), PLAN, "a has 1 of the pilots, but needs 0"),
        (instance(boatmen=None), PLAN, "not planned"),
    ],
)
def test_each_broken_rule_is_found(rules, plan, fault):
    assert fault in "; ".join(check.faults(rules, plan))
