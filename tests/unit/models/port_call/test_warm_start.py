from dataclasses import replace
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from berthwise.models.port_call import check
from berthwise.models.port_call.formulation import formulate
from berthwise.models.port_call.instance import Instance
from berthwise.models.port_call.reordering import reordered
from berthwise.models.port_call.stays import list_stays
from berthwise.models.port_call.warm_start import hints_from, mended, warm_starts
from berthwise.models.registry import parse_instance, read_plan, solve
from berthwise.models.search.deadline import Deadline
from berthwise.models.search.hints import Hint
from berthwise.models.search.solver_params import ReorderingParams, with_workers
from port_call_brute_force import graded_instances, instances, optimum


def test_it_keeps_the_earlier_berth_and_a_departure_that_was_never_promised():
    def movement(target):
        return {"windows": [[0, 30]], "duration": 1, "target": target, "delay_cost": 1}

    call = {"id": "A", "berths": {"N1": {"handling": 4}, "N2": {"handling": 4}}}
    instance = Instance.model_validate(
        {
            "step_minutes": 15,
            "channel": {"headway": 1},
            "berths": [{"id": "N1"}, {"id": "N2"}],
            "calls": [call | {"inbound": movement(0), "outbound": movement(5)}],
        }
    )
    stays = list_stays(instance)
    first, *_ = warm_starts(stays, {"A": Hint(1, 8, "N2")}, Deadline(60))
    (stay,) = first.plan.stays
    assert (stay.berth, stay.outbound_start, first.value) == ("N2", 8, 3)
    assert check.faults(instance, first.plan) == []
    assert list(warm_starts(stays, {}, Deadline(60))) == []


@settings(max_examples=25)
@given(st.one_of(instances(), graded_instances()))
def test_a_valid_earlier_plan_is_found_again_with_its_crews(data):
    instance, params = parse_instance(data), with_workers(1)
    best = solve(instance, 60, params=params)
    plan = best.solution and read_plan("port-call", best.solution)
    hints = hints_from(instance, plan) if plan else {}
    if len(hints) == len(instance.calls) > 0:
        found = mended(formulate(list_stays(instance)), hints, [], Deadline(60), params)
        assert found.value == pytest.approx(best.objective)


@settings(max_examples=40)
@given(st.one_of(instances(), graded_instances()))
def test_another_order_gives_a_valid_plan_at_the_cost_that_it_claims(data):
    instance = parse_instance(data)
    if found := reordered(list_stays(instance), Deadline(60), ReorderingParams()):
        assert check.faults(instance, found.plan) == []
        assert sum(check.costs(instance, found.plan).values()) == pytest.approx(found.value)


def test_a_dear_arrival_goes_before_the_departures_that_would_take_her_turn():
    def movement(hourly):
        return {"windows": [[0, 40]], "duration": 4, "target": 0, "delay_cost": hourly}

    there = [{"inbound": None, "outbound": movement(1)}] * 3
    ships = [*there, {"inbound": movement(100), "outbound": None}]
    instance = Instance.model_validate(
        {
            "step_minutes": 15,
            "channel": {"headway": 4, "one_way": True},
            "berths": [{"id": name} for name in "ABCD"],
            "calls": [
                {"id": name, "berths": {name: {"handling": 0}}} | ship
                for name, ship in zip("ABCD", ships, strict=True)
            ],
        }
    )
    assert solve(instance, 60, "fcfs").objective == 4 + 8 + 1200
    assert reordered(list_stays(instance), Deadline(60), ReorderingParams()).value == 4 + 8 + 12


@settings(max_examples=25)
@given(st.one_of(instances(), graded_instances()), st.integers(0, 6))
def test_stale_hints_annealing_and_polishing_change_no_optimum(data, step):
    instance = parse_instance(data)
    hints = {c.id: Hint(step, step + 2, next(iter(c.berths), None)) for c in instance.calls}
    params = replace(with_workers(1), reordering=ReorderingParams(share=0.3, polish=0.3))
    result, best = solve(instance, 60, params=params, hints=hints), optimum(instance)
    assert result.objective == (None if best == inf else pytest.approx(best, abs=1e-5))


def test_a_firm_promise_to_come_in_goes_before_a_departure_that_wants_the_same_turn():
    way = {"windows": [[0, 30]], "duration": 2, "target": 4, "delay_cost": 1}
    pinned = way | {"previous_start": 4, "fixed_change_cost": 1000}
    instance = Instance.model_validate(
        {
            "step_minutes": 15,
            "channel": {"headway": 1, "one_way": True},
            "berths": [{"id": "N1"}, {"id": "N2"}],
            "calls": [
                {
                    "id": "THERE",
                    "berths": {"N1": {"handling": 4}},
                    "inbound": None,
                    "outbound": way,
                },
                {
                    "id": "PINNED",
                    "berths": {"N2": {"handling": 4}},
                    "inbound": pinned,
                    "outbound": way,
                },
            ],
        }
    )
    starts = warm_starts(list_stays(instance), {"THERE": Hint(0, 4, "N1")}, Deadline(60))
    best = min(starts, key=lambda each: each.value).plan
    assert {stay.call: stay.inbound_start for stay in best.stays}["PINNED"] == 4
    assert check.faults(instance, best) == []
