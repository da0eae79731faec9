"""The checker of `cranes`, with each rule broken in turn."""

from dataclasses import replace

import pytest

from berthwise.models.cranes.check import costs, faults
from berthwise.models.cranes.plan import Leg, Path, Plan, Stay
from crane_terminals import crane, terminal, vessel

FIRST, SECOND = Stay("a", 1, 1, 5, ("c1",)), Stay("b", 6, 2, 4, ("c1", "c2"))
LEFT = (Leg(0, 1, 1), Leg(1, 2, 1, "a"), Leg(2, 4, 3), Leg(4, 5, 3, "a"))
RIGHT = (Leg(2, 4, 7, "b"),)


def port(first=None, **changes):
    vessels = [
        vessel("a", 1, {0: 1, 2: 1}, due=3) | (first or {}),
        vessel("b", 8, {1: 1}, eta=4, min_cranes=2),
    ]
    return terminal([crane("c1", 0), crane("c2", 7)], vessels, **{"slowdown_percent": 5} | changes)


def plan(stays=(FIRST, SECOND), left=LEFT, right=RIGHT):
    return Plan(stays, (Path("c1", left), Path("c2", right)))


def first(**changes):
    return plan((replace(FIRST, **changes), SECOND))


def test_a_valid_plan_and_its_costs():
    assert faults(port(), plan()) == []
    assert costs(port(), plan()) == {
        **{"position": 10, "early": 14, "late": 11, "overdue": 26},
        **{"moves": 3, "work": 8, "assignments": 9},
    }


@pytest.mark.parametrize(
    ("instance", "broken", "fault"),
    [
        (port(), plan((FIRST,)), "b has 0 stays"),
        (port(), plan((FIRST, FIRST, SECOND)), "a has 2 stays"),
        (port(), Plan((FIRST, SECOND), (Path("c1", LEFT),)), "c2 has 0 paths"),
        (port(), plan(right=(Leg(2, 4, 7, "z"),)), "z is not a vessel"),
        (port(), first(cranes=("c1", "c9")), "c9 is not a crane"),
        (port(), plan(right=(*RIGHT, Leg(3, 4, 8))), "out of order"),
        (port(), plan(right=(*RIGHT, Leg(20, 21, 8))), "outside the horizon"),
        (port(), plan(right=(*RIGHT, Leg(4, 9, 12))), "leaves the quay"),
        (port(), plan(right=(*RIGHT, Leg(4, 5, 9))), "not a cell a step"),
        (port(), plan(right=(Leg(2, 4, 8, "b"),)), "but stands at 7"),
        (port(), plan(right=(*RIGHT, Leg(4, 7, 4), Leg(7, 10, 7))), "too close at step 7"),
        (port({"clearance": 2}), plan(), "a at cell 1 is not clear"),
        (port(quay_length=9), plan(), "b at cell 6 is not clear"),
        (port({"alongside": True}), plan(), "a is alongside at cell 1 from step 0"),
        (port({"earliest": 2}), plan(), "not within [2, 20)"),
        (port({"latest": 4}), plan(), "not within [0, 4)"),
        (port({"windows_in": [(0, 0), (2, 9)]}), plan(), "a berths at step 1, outside"),
        (port({"windows_out": [(0, 4), (6, 9)]}), plan(), "a leaves at step 5, outside"),
        (port({"stretches": [(0, 4), (4, 12)]}), plan(), "not within one of its stretches"),
        (port(closures=[{"cells": (4, 5), "steps": (4, 9)}]), plan(), "a lies in cells that are"),
        (port({"continuous_work": True}), plan(), "no crane works a in step 2"),
        (port({"continuous_work": True, "windows_out": [(5, 5)]}), plan(), "works a in step 2"),
        (port({"length": 6}), plan(), "a and b overlap at step 2"),
        (port(), first(end=4), "outside its stay"),
        (port({"bays": [{"offset": 0, "work": 1}]}), plan(), "where it has no bay"),
        (port(), plan(right=(Leg(2, 3, 7, "b"),)), "b gets 1 of 2 crane-steps"),
        (port(slowdown_percent=50.5), plan(), "b gets 2 of 3 crane-steps"),
        (port(continuous_work=True), plan(), "no crane works a in step 2"),
        (port(), first(cranes=("c2",)), "c1 works a, but is not assigned"),
        (port(), first(cranes=("c1", "c1")), "the same crane twice"),
        (port({"min_cranes": 2}), plan(), "assigned 1 cranes, not 2 to 2"),
        (port({"max_cranes": 1}), first(cranes=("c1", "c2")), "assigned 2 cranes, not 1 to 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_rule_is_found(instance, broken, fault):
    assert any(fault in found for found in faults(instance, broken))


def test_continuous_work_may_end_only_while_the_vessel_may_not_leave():
    def found(*windows):
        ship = vessel("a", 0, {0: 2}, windows_out=windows)
        waiting = Plan((Stay("a", 0, 0, 6, ("c1",)),), (Path("c1", (Leg(0, 2, 0, "a"),)),))
        return faults(terminal([crane("c1", 0)], [ship], continuous_work=True), waiting)

    assert found((0, 1), (6, 9)) == []
    assert found((5, 9)) == ["no crane works a in step 2"]
