from dataclasses import replace

import pytest

from berthwise.models.laycan import check
from berthwise.models.laycan.plan import Loading, Plan, Stay
from bulk_terminals import batch, position, terminal, vessel

A = {"id": "a", "laytime": 2}
B = {"id": "b", "status": "new", "laydays": 3, "laytime": 9, "working_hours_only": True}
CARGO_A = (batch(2, "H"), batch(0.5, "I", level=1))
CARGO_B = (batch(2, "J"), batch(1, "J"))
STAY_A = Stay("a", "P", 2, (Loading(0, 2, 4), Loading(1, 4, 5)))
STAY_B = Stay("b", "Q", 2, (Loading(1, 4, 5), Loading(0, 8, 10)))
PLAN = Plan((STAY_A, STAY_B), (5,))
JOB = {"position": "P", "duration": 2, "earliest": 4, "latest": 6}


def instance(a=None, b=None, **changes):
    return terminal(
        vessel("a", *CARGO_A) | A | (a or {}),
        vessel("b", *CARGO_B) | B | (b or {}),
        **{"non_working": [(5, 8)], "maintenance": [JOB]} | changes,
    )


def section(conveyors, *hangars):
    return {"conveyor_sections": [{"id": "c", "conveyors": conveyors, "hangars": hangars}]}


def test_a_valid_plan_and_its_worth():
    assert check.faults(instance(**section(1, "J")), PLAN) == []
    # a finishes at 5 and is due at 2. b would finish at 5 from its first layday, and is due at 12.
    assert check.settlements(instance(), PLAN) == {"a": (30, 0), "b": (0, 35)}
    assert check.costs(instance(), PLAN) == {"despatch": 35, "demurrage": -30}
    assert check.costs(instance(a={"weight": 3}), PLAN, "finish") == {"finish": 20}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"a": {"positions": ["Q"]}}, "not allowed at P"),
        ({"a": {"length": 201}}, "does not fit"),
        ({"a": {"draught": 12.1}}, "does not fit"),
        ({"a": {"arrival": 3}}, "before it arrives"),
        ({"a": {"max_wait": 1}}, "after its longest wait"),
        ({"non_working": [(2, 3), (5, 8)]}, "not a working step"),
        ({"decision_grid": [{"start": 0, "every": 1}, {"start": 1, "every": 2}]}, "decision grid"),
        ({"a": {"windows_in": [(0, 1), (3, 9)]}}, "berths at 2, outside its windows"),
        ({"a": {"windows_out": [(0, 4), (7, 9)]}}, "first chance to leave is at 7"),
        ({"a": {"windows_out": [(0, 4)]}}, "after its last window"),
        ({"positions": [position("P", closures=[(4, 6)]), position("Q")]}, "closed from 4 to 6"),
        ({"horizon": 9}, "past the horizon"),
        ({"a": {"tide_dependent": True}, "high_tide": [(0, 4), (5, 9)]}, "outside high tide"),
        ({"non_working": [(5, 7)]}, "should load from 7 to 9"),
        ({"a": {"batches": (batch(2, "H", 2), CARGO_A[1])}}, "follows a higher level"),
        ({"b": {"batches": (CARGO_B[0], batch(1, "J", 0, 3))}}, "before it is available"),
        ({"a": {"batches": (batch(2, "J"), CARGO_A[1])}}, "hangar J takes 1, but at 2"),
        (section(1, "H", "J"), "conveyor section c takes 1, but at 2"),
        ({"channel_capacity": 1}, "channel takes 1, but at 2"),
        ({"positions": [position("P"), position("Q", quay_sections=["P"])]}, "quay section P"),
        ({"maintenance": [JOB | {"position": "Q"}]}, "quay section Q takes 1, but at 5"),
        ({"maintenance": [JOB | {"earliest": 6}]}, "outside its window"),
        ({"maintenance": [JOB, JOB]}, "one start for each maintenance job"),
        (
            section(1, "J") | {"maintenance": [JOB | {"position": None, "conveyor_section": "c"}]},
            "conveyor section c takes 1, but at 6",
        ),
    ],
)
def test_each_rule_is_checked(changes, said):
    assert said in "; ".join(check.faults(instance(**changes), PLAN))


@pytest.mark.parametrize(
    ("stays", "said"),
    [
        ((STAY_A,), "one stay for each vessel"),
        ((STAY_A, STAY_B, STAY_B), "one stay for each vessel"),
        ((replace(STAY_A, loadings=STAY_A.loadings[:1]), STAY_B), "each of its batches once"),
    ],
)
def test_a_plan_must_be_whole(stays, said):
    assert said in check.faults(instance(), replace(PLAN, stays=stays))[0]


def test_a_berthed_vessel_holds_its_position_while_it_waits():
    early = [JOB | {"earliest": 0}]
    assert check.faults(instance(maintenance=early), replace(PLAN, maintenance=(0,))) == []
    berthed = instance({"status": "berthed", "positions": ["P"]}, maintenance=early)
    assert "quay section P" in check.faults(berthed, replace(PLAN, maintenance=(0,)))[0]


def test_a_vessel_that_waits_to_leave_holds_its_position():
    waiting, late = replace(PLAN, stays=(replace(STAY_A, overstay=1), STAY_B)), [(6, 9)]
    assert "first chance to leave is at 5" in check.faults(instance(), waiting)[0]
    assert "quay section P" in check.faults(instance({"windows_out": late}), waiting)[0]
    assert check.faults(instance({"windows_out": late}), replace(waiting, maintenance=(6,))) == []


def test_priority_is_a_part_of_its_own():
    urgent = instance({"priority": 3})
    assert check.costs(urgent, PLAN) == {"despatch": 35, "demurrage": -30, "priority": -60}
    assert check.costs(urgent, PLAN, "finish") == {"finish": 10, "priority": 10}
