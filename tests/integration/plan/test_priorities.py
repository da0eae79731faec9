"""Priorities, from a column or from `port.toml` to a stored plan."""

import pytest

from ports import at, stamp

ONE_BERTH = 'timezone = "UTC"\n[pilots]\nshifts = []\n[[berths]]\nid = "Q1"\n'
LINERS = '[[priorities]]\nname = "Liners"\napplies_to = { lines = ["blue"] }\nweight = 20\n'
HEADER = "vessel,berth,eta,handling_h,shipping_line,priority"


@pytest.mark.parametrize(
    ("model", "bravo", "said"),
    [("port-call", ",20", "BRAVO 20."), ("berth-tug", "Blue Star,", "BRAVO 20 (Liners).")],
)
def test_a_call_of_higher_priority_goes_first_and_the_plan_says_so(port, model, bravo, said):
    port.settings(ONE_BERTH + LINERS)
    port.load("calls", HEADER, f"ALFA,Q1,{stamp(8)},4,Blue,1", f"BRAVO,Q1,{stamp(9)},10,{bravo}")
    plan = port.plan(model=model)
    calls = {call.vessel: call for call in plan.calls}
    assert (calls["BRAVO"].berthed_at, calls["ALFA"].held_by) == (at(9), ("berth", "priority"))
    assert f"By priority, a delay counts this many times: {said}" in plan.version.summary.notes


def test_the_one_pilot_goes_to_the_call_of_higher_priority(port):
    more = '[[berths]]\nid = "Q2"\n[channel]\nheadway = "0min"\n'
    port.settings(ONE_BERTH.replace("shifts = []", "on_duty = 1") + more)
    port.load("calls", HEADER, f"ALFA,Q1,{stamp(8)},4,,", f"BRAVO,Q2,{stamp(8.5)},10,,20")
    plan = port.plan(model="nautical")
    calls = {call.vessel: call for call in plan.calls}
    assert "cannot keep, so this plan may break: the priorities" in plan.version.summary.notes[0]
    assert calls["BRAVO"].berthed_at == at(8.5)
    assert "priority" in calls["ALFA"].held_by


def test_no_priority_outweighs_a_frozen_promise(port):
    port.settings(ONE_BERTH).load("calls", HEADER, f"ALFA,Q1,{stamp(3)},12,,")
    port.plan()
    port.load("calls", HEADER, f"BRAVO,Q1,{stamp(2.5)},4,,1000000")
    calls = port.planned()
    assert (calls["ALFA"].berthed_at, calls["BRAVO"].berthed_at) == (at(3), at(15))
