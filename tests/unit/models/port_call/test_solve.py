import json
import os
import signal

import pytest

from berthwise.models.registry import parse_instance, read_instance, solve
from berthwise.models.search.solver_params import with_workers
from berthwise.schemas.errors import InputError
from ports import ROOT, SHARED

GAPS = {"in": {"in": 1, "out": 1}, "out": {"in": 1, "out": 1}}


def call(name, berth="b1", first=0, last=20, handling=4, rate=1, inbound=(), **more):
    return {
        "id": name,
        "berths": {berth: {"handling": handling}},
        "inbound": {
            "windows": [[first, last]],
            "duration": 2,
            "target": first,
            "delay_cost": rate,
            **dict(inbound),
        },
        "outbound": {
            "windows": [[0, 40]],
            "duration": 2,
            "target": 40,
            "delay_cost": 0,
            "pilot": False,
        },
        **more,
    }


def instance(*calls, **more):
    berths = [{"id": name} for name in ("b1", "b2", "b3")]
    return parse_instance(
        {"model": "port-call", "step_minutes": 30, "berths": berths, "calls": calls, **more}
    )


def test_a_short_dear_call_overtakes_a_long_cheap_one():
    port = instance(call("long", handling=10), call("dear", first=1, handling=2, rate=10))
    best = solve(port, 60)
    assert (best.status, best.objective, best.fcfs_objective) == ("optimal", 3, 90)
    greedy = solve(port, 60, "fcfs")
    assert (greedy.status, greedy.objective, greedy.bound, greedy.gap) == ("feasible", 90, 0, 1)


def test_no_calls_is_an_empty_optimal_plan():
    result = solve(instance(), 60)
    assert (result.status, result.objective, result.activities) == ("optimal", 0, ())


def test_a_call_with_no_berth_does_not_vanish():
    homeless = call("homeless") | {"berths": {}}
    result = solve(instance(call("a"), homeless), 60)
    assert result.status == "infeasible"
    assert "homeless must be served, but it may use no berth" in result.message
    result = solve(instance(call("a"), homeless | {"unserved_cost": 9}), 60)
    assert (result.objective, result.outcomes[1].unserved_reason) == (9, "it may use no berth")


def test_an_impossible_instance_names_only_the_calls_and_rule_in_conflict():
    calls = [
        call("x", "b3", first=9),
        call("p", last=1),
        call("q", "b2", last=1),
        call("y", "b3", first=15),
    ]
    result = solve(
        instance(*calls, channel={"headway": 2}, boatmen={"size": 9, "repositioning": GAPS}), 60
    )
    assert result.status == "infeasible"
    assert (
        "p, q cannot all be served within the channel's headway and passing rules,"
        in result.message
    )


def test_a_failing_heuristic_is_not_a_proof():
    port = instance(call("first", handling=10), call("tight", first=1, last=1))
    assert solve(port, 60, "fcfs").status == "no-solution"
    assert solve(port, 60).status == "optimal"


@pytest.mark.parametrize(
    ("second", "resources", "cause"),
    [
        ({"berth": "b1"}, {}, "berth"),
        ({"inbound": {"windows": [[5, 9]]}}, {}, "tide"),
        ({}, {"channel": {"headway": 2}}, "channel"),
        (
            {},
            {"pilots": {"repositioning": GAPS, "shifts": [{"start": 0, "end": 40, "cost": 50}]}},
            "pilot",
        ),
        ({}, {"tugs": {"size": 3, "repositioning": GAPS}}, "tug"),
        ({}, {"boatmen": {"size": 1, "repositioning": GAPS}}, "boatmen"),
        ({"after": "first"}, {}, "previous call"),
    ],
)
def test_a_delayed_call_says_what_held_it(second, resources, cause):
    needs = {"tugs": 2, "towage": 2, "mooring": 1}
    second = {"berth": "b2", **second, "inbound": needs | second.get("inbound", {})}
    first, held = solve(
        instance(call("first", rate=9, inbound=needs), call("second", **second), **resources), 60
    ).outcomes
    assert (first.held_by, held.held_by) == ((), (cause,))
    assert held.inbound_wait_steps > 0


def test_running_out_of_time_gives_a_checked_plan_and_a_true_bound():
    result = solve(read_instance(ROOT / "examples/instances/port-call-one-way.json"), 0.001)
    assert (result.status, result.stop) == ("feasible", "time-limit")
    assert result.bound <= 1068 <= result.objective


def test_ctrl_c_gives_the_best_plan_so_far():
    shown = []

    def interrupt_once_it_improves(best, bound):
        shown.append(best)
        if best < shown[0] and shown[-2] == shown[0]:
            os.kill(os.getpid(), signal.SIGINT)

    port = read_instance(ROOT / "examples/instances/port-call-one-way.json")
    # A partner could prove this port before the signal comes.
    result = solve(port, 600, progress=interrupt_once_it_improves, params=with_workers(1))
    assert (result.status, result.stop) == ("feasible", "interrupted")
    assert result.bound <= 1068 <= result.objective < result.fcfs_objective


def test_the_integrated_example_is_proven_and_names_every_unit():
    result = solve(read_instance(ROOT / "examples/instances/port-call-integrated.json"), 600)
    assert (result.status, result.objective) == ("optimal", 758)
    resources = {activity.resource for activity in result.activities}
    assert {"pilot 1.1", "tug 1", "boatmen 1"} <= resources
    pilots = {each.resource for each in result.activities if each.kind == "pilotage"}
    assert sorted(each.resource for each in result.activities if each.kind == "rest") == sorted(
        pilots
    )


def test_planning_in_sequence_misses_what_a_short_wait_saves():
    pilots = {"repositioning": GAPS, "shifts": [{"start": 0, "end": 40, "cost": 50}]}
    port = instance(call("a"), call("b", "b2"), pilots=pilots)
    assert [solve(port, 60, method).objective for method in ("sequential", "exact")] == [100, 53]


def test_tugs_that_can_never_turn_outward_take_no_memory():
    gaps = {last: {"in": 1, "out": 10**9} for last in GAPS}
    towed = {"tugs": 1, "towage": 2}
    calls = call("a", inbound=towed), call("b", "b2", inbound=towed)
    result = solve(instance(*calls, tugs={"size": 1, "repositioning": gaps}), 60)
    assert (result.status, result.objective) == ("optimal", 3)


def test_an_oversized_instance_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"the limit is .* longer step"):
        solve(instance(call("a", last=900_000_000)), 60)


@pytest.mark.parametrize(
    ("calls", "said"),
    [
        ([call("a", "b9")], "names 'b9', which is not in berths"),
        ([call("a"), call("a")], "'a' appears 2 times"),
        ([call("a", after="b"), call("b", after="a")], "closes a circle"),
        ([call("a", after="z")], "'z', which is not a call"),
        ([call("a", first=9, last=2)], r"calls\['a'\].inbound.windows\[0\]: \[9, 2\] ends before"),
        ([call("a", handling=-1)], r"berths.b1.handling is -1"),
        ([call("a", handling=1.5)], r"berths.b1.handling is 1.5"),
        ([call("a", handling=True)], "handling is true"),
        ([call("a", first=True)], r"windows is \[\[true, 20\]\]"),
        ([call("a", rate=float("nan"))], "delay_cost is nan"),
        ([call("a", wdie=True)], "unknown key 'wdie'. Did you mean 'wide'?"),
    ],
)
def test_a_wrong_instance_names_the_field(calls, said):
    with pytest.raises(InputError, match=said):
        instance(*calls)


@pytest.mark.realdata
def test_the_first_published_instance_is_proven(cli):
    ran = cli("solve", SHARED / "instances/port-call-wu-L1-B10-V10-01.json", "--json")
    assert [ran.json[key] for key in ("status", "objective", "bound", "gap")] == [
        "optimal",
        4156,
        4156,
        0,
    ]


def test_solve_exits_3_with_one_document_when_no_plan_exists(cli, tmp_path):
    port = instance(call("p", last=0), call("q", last=0))
    (tmp_path / "i.json").write_text(json.dumps(port.model_dump(by_alias=True)))
    ran = cli("solve", "i.json", "--json")
    assert (ran.code, ran.json["status"], ran.json["activities"]) == (3, "infeasible", [])
    assert "p, q cannot all be served within the berths' slots" in ran.err
