"""A window's rule is named in `held_by` and in messages, in each model that has windows."""

import pytest

import bulk_terminals as bulk
import crane_terminals as quay
from berthwise.models.registry import parse_instance, solve

RULES = {"tide": [[3, 30]], "no <night> work": [[0, 1], [6, 30]], "channel closure": [[0, 30]]}


def port_call(windows, rules):
    inbound = {"windows": windows, "duration": 1, "target": 0, "delay_cost": 1}
    outbound = inbound | {"windows": [[0, 30]], "target": 30}
    call = {"id": "a", "berths": {"b": {"handling": 2}}, "outbound": outbound}
    call["inbound"] = inbound | {"window_rules": rules}
    return {"model": "port-call", "berths": [{"id": "b"}], "calls": [call]}


def nautical(windows, rules):
    move = {"id": "a", "direction": "in", "tugs": 0, "requested": 0, "operations": [1, 1, 1]}
    return {"model": "nautical", "movements": [move | {"windows": windows, "window_rules": rules}]}


def berth_tug(windows, rules):
    ship = {"id": "a", "towed": False, "max_late": 20, "windows_in": windows}
    ship |= dict.fromkeys(("eta", "max_early", "size_class", "horsepower"), 0)
    ship |= dict.fromkeys(("handling", "tow_in", "tow_out"), 1)
    ship |= dict.fromkeys(("priority", "stay_cost", "deviation_cost"), 1)
    limits = {"horizon": 30, "max_tugs": 1, "slack": 0, "unserved_penalty": 1000}
    have = {"berths": [{"id": "b", "size_class": 0}], "tugs": []}
    return {"model": "berth-tug", "ships": [ship | {"window_rules_in": rules}], **limits, **have}


def laycan(windows, rules):
    ship = bulk.vessel("a", bulk.batch(1, "H"), windows_in=windows, window_rules_in=rules)
    return bulk.terminal(ship).model_dump()


def cranes(windows, rules):
    ship = quay.vessel("a", 0, {0: 1}, windows_in=windows, window_rules_in=rules)
    return quay.terminal([quay.crane("c", 0)], [ship]).model_dump()


def instance(model, windows, rules):
    return parse_instance(model(windows, rules) | {"step_minutes": 60})


EVERY = pytest.mark.parametrize("model", [port_call, nautical, berth_tug, laycan, cranes])


@EVERY
@pytest.mark.parametrize(
    ("opens", "rules", "held_by"),
    [
        (6, RULES, ("tide", "no <night> work")),
        (8, RULES, ("tide", "no <night> work", "time window")),
        (6, {"daylight": [[6, 30]]}, ("daylight",)),
        (6, {}, ("tide",)),
    ],
)
def test_each_lost_step_is_put_down_to_the_rule_that_barred_it(model, opens, rules, held_by):
    (outcome,) = solve(instance(model, [[opens, 20]], rules), 10).outcomes
    assert (outcome.inbound_wait_steps, outcome.held_by) == (opens, held_by)


@EVERY
def test_a_movement_without_a_window_is_told_the_rule(model):
    result = solve(instance(model, [], {"daylight": []}), 10)
    assert "daylight" in (result.outcomes[0].unserved_reason if result.outcomes else result.message)


@EVERY
def test_only_rules_that_are_given_are_dumped(model):
    plain, named = (instance(model, [[6, 20]], rules) for rules in ({}, RULES))
    assert "window_rules" not in plain.model_dump_json()
    assert parse_instance(named.model_dump(mode="json", by_alias=True)) == named


@pytest.mark.parametrize("method", ["bpbc", "compact"])
def test_the_papers_methods_accept_named_windows(method):
    (outcome,) = solve(instance(port_call, [[6, 20]], RULES), 10, method).outcomes
    assert outcome.held_by == ("tide", "no <night> work")
