from dataclasses import replace

import pytest

from berthwise.models.berth_tug import check
from berthwise.models.berth_tug.plan import Plan, Stay, Tow
from berthwise.models.registry import parse_instance, read_instance, solve
from berthwise.schemas.errors import InputError
from ports import ROOT, SHARED

CONGESTED = ROOT / "examples/instances/berth-tug-congested.json"
TWO_BERTHS = [{"id": "b1", "size_class": 2}, {"id": "b2", "size_class": 2}]


def ship(name, **fields):
    times = {"eta": 2, "handling": 4, "tow_in": 1, "tow_out": 1, "max_early": 0, "max_late": 0}
    costs = {"priority": 2, "stay_cost": 1, "deviation_cost": 3}
    return {"id": name, "size_class": 2, "horsepower": 3000, **times, **costs, **fields}


def port(*ships, **fields):
    rules = {"horizon": 30, "max_tugs": 2, "slack": 1, "unserved_penalty": 1000}
    tugs = [{"id": f"t{n}", "horsepower": 2000, "cost": 5} for n in (1, 2)]
    have = {"berths": TWO_BERTHS[:1], "tugs": tugs, "preparation": {"in": 1, "out": 1}}
    return parse_instance(
        {"model": "berth-tug", "step_minutes": 60, "ships": ships, **rules, **have, **fields}
    )


BOTH = ("t1", "t2")
A = Stay("a", "b1", 3, Tow(2, BOTH), Tow(7, BOTH))
B = Stay("b", "b1", 11, Tow(10, BOTH), Tow(15, BOTH))


def test_checker_works_out_the_four_weighted_parts():
    weights = {"unserved": 2, "stay": 3, "deviation": 5, "tugs": 7}
    instance = port(ship("a", eta=3, max_early=1), ship("b"), weights=weights)
    assert check.faults(instance, Plan((A,))) == []
    assert check.costs(instance, Plan((A,))) == {
        "unserved": 4000,
        "stay": 36,
        "deviation": 30,
        "tugs": 140,
    }


@pytest.mark.parametrize(
    ("own", "rules", "stay", "fault"),
    [
        ({}, {}, {"ship": "b"}, "served 2 times"),
        ({}, {}, {"ship": "c"}, "not a ship"),
        ({}, {}, {"berth": "b9"}, "not a berth"),
        ({}, {}, {"inbound": Tow(2, ("t1", "t9"))}, "not a tug"),
        ({}, {}, {"inbound": Tow(2, ("t1", "t1"))}, "counts t1 2 times"),
        ({}, {}, {"outbound": None}, "must have an outbound tow"),
        ({"alongside": True, "berths": ["b1"]}, {}, {"ship": "b"}, "alongside, but is not served"),
        ({"alongside": True, "berths": ["b1"]}, {}, {"inbound": None}, "from step 0, not 3"),
        ({"eta": 1}, {}, {}, "too far from its ETA"),
        ({"eta": 3}, {}, {}, "too far from its ETA"),
        ({}, {"horizon": 15}, {}, "starts out at 15, outside the horizon"),
        ({"windows_in": [[3, 9]]}, {}, {}, "outside its windows"),
        ({"windows_out": [[0, 6]]}, {}, {}, "outside its windows"),
        ({"tow_in": 2}, {}, {}, "berths -1 steps after its tow"),
        ({"handling": 2}, {}, {"berthed": 5}, "berths 2 steps after its tow"),
        ({"handling": 5}, {}, {}, "leaves -1 steps after"),
        ({"handling": 2}, {}, {}, "leaves 2 steps after"),
        ({"after": "b"}, {}, {}, "before its earlier call b"),
        ({"berths": []}, {}, {}, "may not use b1"),
        ({"size_class": 3}, {}, {}, "too large"),
        ({}, {"berths": [TWO_BERTHS[0] | {"closures": [[6, 8]]}]}, {}, "while it is closed"),
        ({"stays_on": True}, {}, {"outbound": None}, "both have b1"),
        (
            {},
            {"slack": 9, "hold_berth_until_towed": True},
            {"outbound": Tow(12, BOTH)},
            "both have b1",
        ),
        ({}, {}, {"inbound": Tow(2, ("t1",))}, "2000 horsepower of the 3000"),
        ({"horsepower": 0}, {}, {"inbound": Tow(2)}, "has 0 tugs"),
        ({}, {"max_tugs": 1}, {}, "has 2 tugs"),
        ({"towed": False}, {}, {}, "takes no tug"),
        ({}, {"preparation": {"in": 0, "out": 3}}, {}, "both have t1 at step 10"),
    ],
)
def test_checker_sees_each_broken_rule(own, rules, stay, fault):
    assert check.faults(port(ship("a"), ship("b", eta=10)), Plan((A, B))) == []
    instance = port(ship("a", **own), ship("b", eta=10), **rules)
    assert fault in "; ".join(check.faults(instance, Plan((replace(A, **stay), B))))


def test_the_example_is_proven():
    result = solve(read_instance(CONGESTED), 120)
    assert (result.status, result.objective) == ("optimal", 38653)


@pytest.mark.realdata
def test_a_fleet_in_which_every_tug_differs_is_proven():
    result = solve(read_instance(SHARED / "instances/berth-tug-ntu-20.json"), 120)
    assert (result.status, round(result.objective, 2)) == ("optimal", 10789.07)


def test_a_plan_is_valid_however_soon_time_runs_out():
    result = solve(read_instance(CONGESTED), 1e-6)
    assert (result.status, result.stop) == ("feasible", "time-limit")
    assert result.bound <= 38653 <= result.objective


def test_an_empty_port_costs_nothing():
    result = solve(port(berths=[], tugs=[]), 10)
    assert (result.status, result.objective) == ("optimal", 0)


def test_activities_name_the_berth_and_every_tug():
    result = solve(port(ship("a", stays_on=True)), 10)
    assert {(a.kind, a.resource_kind, a.resource, a.start, a.end) for a in result.activities} == {
        ("inbound", "channel", "channel", 2, 3),
        ("towage", "tug", "t1", 2, 3),
        ("towage", "tug", "t2", 2, 3),
        ("alongside", "berth", "b1", 3, None),
    }


def test_a_ship_that_waits_for_the_tide_does_so_at_its_berth():
    result = solve(
        port(ship("a", windows_out=[[10, 12]]), slack=5, hold_berth_until_towed=True), 10
    )
    assert result.solution["stays"][0]["berthed"] == 3
    assert (result.outcomes[0].outbound_wait_steps, result.outcomes[0].held_by) == (3, ("tide",))


def test_first_come_first_served_keeps_to_the_order_of_etas():
    instance = port(ship("dear", eta=3, priority=9), ship("early"))
    assert [each.served for each in solve(instance, 10, "fcfs").outcomes] == [False, True]
    assert [each.served for each in solve(instance, 10).outcomes] == [True, False]


@pytest.mark.parametrize(
    ("own", "rules", "wait", "cause"),
    [
        ({"towed": False}, {"slack": 0}, 4, "berth"),
        ({}, {"berths": TWO_BERTHS}, 2, "tug"),
        ({"after": "a", "towed": False}, {"berths": TWO_BERTHS}, 6, "previous call"),
        ({"windows_in": [[12, 20]]}, {}, 10, "tide"),
    ],
)
def test_a_late_ship_is_told_what_held_it(own, rules, wait, cause):
    late = solve(port(ship("a"), ship("b", max_late=20, **own), **rules), 10).outcomes[1]
    assert (late.inbound_wait_steps, late.held_by) == (wait, (cause,))


@pytest.mark.parametrize(
    ("own", "rules", "reason"),
    [
        ({"size_class": 3}, {}, "no berth is of its size class, 3, or larger"),
        ({"berths": []}, {}, "it may use no berth"),
        ({"horsepower": 4500}, {}, "it needs 4,500 horsepower, and the best 2 tugs have 4,000"),
        ({}, {"tugs": []}, "the port has no tug"),
        ({"eta": 26}, {}, "within the horizon of 30 steps"),
        ({"windows_out": [[20, 21]]}, {}, "its windows leave no time"),
        ({"eta": 20}, {"berths": [TWO_BERTHS[0] | {"closures": [[22, 24]]}]}, "a closure of b1"),
        ({"eta": 4}, {}, "its berths are taken by a"),
        ({}, {"berths": TWO_BERTHS}, "the tugs it needs are taken by a"),
        ({"after": "a"}, {}, "the same vessel's call a"),
        ({"eta": 20, "stay_cost": 200}, {}, "would cost 2,420, and its penalty is 2,000"),
    ],
)
def test_an_unserved_ship_is_told_why(own, rules, reason):
    outcome = solve(port(ship("a", priority=9), ship("b", **own), **rules), 10).outcomes[1]
    assert not outcome.served
    assert reason in outcome.unserved_reason


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"horsepower": 4500}, "b is alongside, but it needs 4,500 horsepower, and the best 2"),
        ({"berths": ["b1"], "windows_out": None}, "a, b are alongside at b1"),
        ({}, "a, b are alongside, and the tugs cannot"),
        ({"window_rules_out": {"daylight": [[4, 4]]}}, "within their windows (daylight),"),
    ],
)
def test_ships_alongside_that_cannot_all_leave_are_named(own, message):
    here = {"alongside": True, "windows_out": [[4, 4]]}
    ships = ship("a", **here, berths=["b1"]), ship("b", **here | {"berths": ["b2"]} | own)
    result = solve(port(*ships, ship("c"), berths=TWO_BERTHS), 20)
    assert result.status == "infeasible"
    assert message in result.message


@pytest.mark.parametrize(
    ("own", "rules", "message"),
    [
        ({"berths": ["b7"]}, {}, "names 'b7', which is not in berths"),
        ({"alongside": True}, {}, "lists 0 berths"),
        ({"after": "a"}, {}, "closes a circle"),
        ({"after": "z"}, {}, "not a ship"),
        ({"windows_in": [[5, 2]]}, {}, "ends before it starts"),
        ({"max_late": 10**8}, {"horizon": 10**9}, "Use a longer step"),
    ],
)
def test_a_bad_instance_is_refused_with_its_fault(own, rules, message):
    with pytest.raises(InputError, match=message):
        solve(port(ship("a", **own), **rules), 10)


def test_a_ship_gets_the_first_berth_on_its_list_that_is_free():
    ships = [ship(name, towed=False, berths=["b2", "b1"]) for name in "ab"]
    later = ship("c", eta=20, towed=False, berths=["b2", "b1"])
    stays = solve(port(*ships, later, berths=TWO_BERTHS), 10).solution["stays"]
    assert {stay["berth"] for stay in stays[:2]} == {"b1", "b2"}
    assert stays[2]["berth"] == "b2"


def test_checker_holds_a_ship_to_its_own_slack_before_berthing():
    late = Plan((Stay("a", "b1", 4, Tow(2, BOTH), Tow(8, BOTH)),))
    assert check.faults(port(ship("a")), late) == []
    assert "outside the slack" in check.faults(port(ship("a"), slack_in=0), late)[0]
