from dataclasses import replace

import numpy as np
import pytest

from berthwise.schemas.results.conditions import RuleWindows
from berthwise.schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from berthwise.schemas.settings.port import Dimensions, Port
from berthwise.tasks.plan.call import Call
from berthwise.tasks.plan.grid import Grid
from berthwise.tasks.plan.rules.protocol import PortConditions
from berthwise.tasks.plan.tide_table import Tide
from berthwise.tasks.simulate.stress.barriers import barred_delays
from berthwise.tasks.simulate.stress.play import play
from berthwise.tasks.simulate.stress.precedence import stays_in_order
from berthwise.tasks.simulate.stress.stress import stress
from ports import TestPort, at, stamp

SETTINGS = """
timezone = "UTC"
[pilots]
shifts = []
[[berths]]
id = "N1"
transit = "1h"
[[berths]]
id = "N2"
transit = "1h"
"""
HOURS = np.arange(48.0)
TIDE = Tide(at(0).timestamp() + 3600 * HOURS, 2.0 * (HOURS % 12 < 4), 0 * HOURS)
SIZE = Dimensions(length_m=200, beam_m=30, draught_m=9)
DEEP = Call(name="A", vessel_id="A", stay_id="A", vessel_type=None, size=SIZE, assumed=(), eta=None)
HEADER = "vessel,length,berth,eta,ata,atd"


def stay(name, berth, berths, leaves, hull=(None, None)):
    """With an hour's transit each way."""
    return [
        ScheduledActivity(name, "inbound", "channel", "channel", at(berths - 1), at(berths)),
        ScheduledActivity(name, "alongside", "berth", berth, at(berths), at(leaves), *hull),
        ScheduledActivity(name, "outbound", "channel", "channel", at(leaves), at(leaves + 1)),
    ]


def job(name, kind, unit, start, end):
    return ScheduledActivity(name, kind, unit, f"{unit} 1", at(start), at(end))


def delays(activities, late=0.0, overrun=0.0, wide=(), sections=None, **settings):
    """When A is late or overruns: how late each vessel starts in and leaves."""
    port = Port.model_validate({"timezone": "UTC", **settings})
    names = dict.fromkeys(each.vessel for each in activities if each.vessel)
    calls = tuple(ScheduledCall(name, name[0], name, "planned") for name in names)
    stays = stays_in_order(Schedule(None, calls, tuple(activities)), port, wide, sections or {})
    known = PortConditions(port, Grid(at(0), at(1 / 60) - at(0)), TIDE)
    handling = {
        each.call.vessel: (each.alongside.ends_at - each.alongside.starts_at).total_seconds() / 3600
        + overrun * (each.call.vessel == "A")
        for each in stays
    }
    barred = {s.comes: barred_delays(s.comes, DEEP, s.alongside.resource, known) for s in stays}
    played = play(stays, {stays[0].comes: np.array([late])}, handling, barred, 1)
    assert not played.deadlocked
    return {s.call.vessel: (played.delay_h[s.comes][0], played.delay_h[s.goes][0]) for s in stays}


def test_a_berth_passes_on_what_its_slack_does_not_absorb():
    plan = [*stay("A", "N1", 2, 10), *stay("B", "N1", 11, 20), *stay("C", "N1", 20, 30)]
    assert delays(plan) == {"A": (0, 0), "B": (0, 0), "C": (0, 0)}
    assert delays(plan, late=1, overrun=2) == {"A": (1, 3), "B": (2, 2), "C": (2, 2)}
    assert delays(plan, late=-3, overrun=-3)["A"] == (0, 0)
    assert delays(plan, overrun=3, berths=[{"id": "N1", "slots": 2}])["B"] == (0, 0)


@pytest.mark.parametrize(("hull", "held"), [((150, 300), 2), ((200, 300), 0)])
def test_on_a_quay_only_hulls_that_overlap_wait(hull, held):
    plan = [*stay("A", "Quay", 2, 10, (0, 200)), *stay("B", "Quay", 11, 20, hull)]
    assert delays(plan, overrun=3)["B"][0] == held


def test_positions_that_share_a_section_wait():
    plan = [*stay("A", "P1", 2, 10), *stay("B", "P2", 11, 20)]
    assert delays(plan, overrun=3, sections={"P1": ["a"], "P2": ["a", "b"]})["B"][0] == 2
    assert delays(plan, overrun=3, sections={"P1": ["a"], "P2": ["b"]})["B"][0] == 0


def test_the_channel_keeps_its_order():
    assert delays([*stay("A", "N1", 2, 10), *stay("B", "N2", 3, 20)], late=2)["B"][0] == 1.25
    opposed = [*stay("A", "N1", 2, 10), *stay("B", "N2", 13, 20)]
    assert delays(opposed, overrun=3)["B"][0] == 0
    assert delays(opposed, overrun=3, wide="AB")["B"][0] == 2
    assert delays(opposed, overrun=3, channel={"one_way": True})["B"][0] == 2


def test_a_pilot_comes_back_and_rests():
    plan = [*stay("A", "N1", 2, 10), *stay("B", "N2", 13, 20)]
    plan += [job("A", "pilotage", "pilot", 10, 11), job("B", "pilotage", "pilot", 12, 13)]
    assert delays(plan, overrun=3)["B"][0] == 2.25
    assert delays([*plan, job(None, "rest", "pilot", 11, 11.75)], overrun=3)["B"][0] == 2.75


def test_a_crane_holds_up_the_next_ships_departure():
    plan = [*stay("A", "N1", 2, 10), *stay("B", "N2", 5, 20)]
    plan += [job("A", "work", "crane", 2, 10), job("B", "work", "crane", 11, 20)]
    assert delays(plan, overrun=3)["B"] == (0, 2)


def test_a_vessel_is_out_before_it_calls_again_and_stays_until_it_shifts():
    again = stay("A (2)", "N2", 13, 20)
    assert delays([*stay("A", "N1", 2, 10), *again], overrun=3)["A (2)"] == (2, 2)
    shifted = [*stay("A", "N1", 2, 12)[:2], replace(again[0], kind="shift"), *again[1:]]
    assert delays(shifted, overrun=3) == {"A": (0, 3), "A (2)": (3, 3)}


def test_a_late_ship_waits_out_a_closure_or_low_water():
    closures, plan = [{"start": stamp(3), "end": stamp(8)}], stay("A", "N1", 2, 20)
    assert delays(plan, late=0.5, channel={"closures": closures})["A"][0] == 0.5
    assert delays(plan, late=1.5, channel={"closures": closures})["A"][0] == 7
    assert delays(plan, late=1.5, berths=[{"id": "N1", "closures": closures}])["A"][0] == 6
    assert delays(plan, late=1.5, channel={"depth_m": 9})["A"][0] == 1.5
    assert delays(plan, late=2, channel={"depth_m": 9})["A"][0] == 10.5


def test_a_late_ship_is_held_to_a_stored_rule_and_each_wait_is_named():
    closures = [{"start": stamp(6), "end": stamp(9)}]
    port = Port.model_validate({"timezone": "UTC", "channel": {"closures": closures}})
    call = ScheduledCall("A", "A", "A", "planned")
    stays = stays_in_order(Schedule(None, (call,), tuple(stay("A", "N1", 2, 30))), port, (), {})
    comes, known = stays[0].comes, PortConditions(port, Grid(at(0), at(1 / 60) - at(0)), TIDE)
    stored = [
        RuleWindows("A", "in", "daylight", ((at(0), at(2)), (at(7), at(20)))),
        RuleWindows("A", "out", "curfew", ((at(0), at(1)), (at(29), at(40)))),
    ]
    barred = {comes: barred_delays(comes, DEEP, "N1", known, stored)}
    played = play(stays, {comes: np.array([0.5, 2])}, {"A": 1}, barred, 2)
    # In the second run it is ready at 3:00, has daylight at 7:00, and finds the channel closed.
    assert played.delay_h[comes].tolist() == [0.5, 8]
    assert played.rule_wait_h[comes] == {"daylight": 4 / 2, "channel closure": 2 / 2}


def test_the_result_says_which_rule_late_ships_wait_for(port):
    closure = f'[channel]\nclosures = [{{ start = "{stamp(3)}", end = "{stamp(8)}" }}]'
    past = (f"P{h},200,N1,{stamp(h)},{stamp(h + 2)},{stamp(h + 12)}" for h in range(-300, -24, 24))
    port.settings(SETTINGS + closure).load("calls", HEADER, *past, f"A,200,N1,{stamp(2)},,")
    found = stress(port.workspace, port.plan(0, method="fcfs"), 10, 0)
    assert found.calls[0].rule_wait_h == {"channel closure": 5}
    assert '"channel closure" holds up late ships' in found.notes[-1]
    assert "A (5.00 h)" in found.notes[-1]


@pytest.fixture(scope="module")
def seasoned(tmp_path_factory):
    """Of past ships, one in five came 2 h late, and one in four stayed 14 h and not 10."""
    port = TestPort(tmp_path_factory.mktemp("stress") / "port").settings(SETTINGS)
    past = []
    for n in range(20):
        eta, late, hours = -24 * (n + 1), 2 * (n % 5 == 0), 14 if n % 4 == 0 else 10
        past.append(f"P{n},200,N1,{stamp(eta)},{stamp(eta + late)},{stamp(eta + late + hours)}")
    future = [f"A,200,N1,{stamp(2)},,", f"B,200,N1,{stamp(3)},,"]
    port.load("calls", HEADER, *past, *future)
    return port, port.plan(0, method="fcfs")


def test_the_chances_are_those_of_the_history(seasoned):
    first, second = stress(seasoned[0].workspace, seasoned[1], 20_000, 1).calls
    assert (first.on_time_chance, first.delay_h) == pytest.approx((0.8, 0.4), abs=0.02)
    assert (first.knock_on_h, first.handling_sample_size) == (0, 20)
    assert second.on_time_chance == pytest.approx(0.8 * 0.75, abs=0.02)
    assert second.knock_on_h == pytest.approx(0.2 * 2 + 0.25 * 4, abs=0.05)


def test_cargo_work_varies_about_its_planned_time_and_a_laycan_is_kept(seasoned):
    port, schedule = seasoned
    worked = replace(
        schedule,
        calls=(replace(schedule.calls[0], handling_h=5, laycan_from=at(2)),),
        activities=(stay("A", "N1", 2, 30)[1], job("A", "loading", "hangar", 25, 30)),
    )
    (risk,) = stress(port.workspace, worked, 20_000, 1).calls
    assert (risk.on_time_chance, risk.arrival_source) == (1, "last layday")
    assert risk.departure_delay_h == pytest.approx(0.25 * 5 * 0.4, abs=0.03)


@pytest.fixture(scope="module")
def stated(tmp_path_factory):
    """At N1, past ships came 1 h late and took 6 h for a stated 4. At N3 they stayed 5 h or 16."""
    port = TestPort(tmp_path_factory.mktemp("stated") / "port")
    days = range(-48, -26 * 24, -24)
    port.settings(f'{SETTINGS}[[berths]]\nid = "N3"\n[[anchorages]]\nid = "Roads"').load(
        "calls",
        f"{HEADER},handling_h",
        *(f"P{h},200,N1,{stamp(h)},{stamp(h + 1)},{stamp(h + 7)},4" for h in days),
        *(f"Q{h},200,N3,,{stamp(h)},{stamp(h + (5 if h % 48 else 16))}," for h in days),
        f"A,200,Roads,,{stamp(-3)},,",
        f"A,200,N1,{stamp(2)},,,10",
        f"B,200,N2,{stamp(20)},,,10",
        f"THERE,200,N3,,{stamp(-8)},,",
    )
    schedule = port.plan(0, method="fcfs")
    return schedule, stress(port.workspace, schedule, 50, 0)


def test_stated_times_overrun_as_they_did_and_an_anchored_ship_is_not_late(stated):
    _, *coming = stated[1].calls
    assert [(each.delay_h, each.departure_delay_h) for each in coming] == [(0, 5), (1, 6)]
    assert "No wait at anchor is on record" in stated[1].notes[0]


def test_a_vessel_alongside_can_only_stay_as_long_as_it_has_or_longer(stated):
    there = next(call for call in stated[0].calls if call.vessel == "THERE")
    risk, planned_h = stated[1].calls[0], (there.departs_at - at(0)).total_seconds() / 3600
    assert (risk.handling_sample_size, risk.departure_delay_h) == (12, 8 - planned_h)


def test_the_seed_decides_and_what_came_later_does_not(seasoned, cli):
    port = seasoned[0]

    def run(seed):
        return cli("schedules", "stress", "--runs", 200, "--seed", seed, "-w", port.root, "--json")

    first = run(1).json
    port.load("calls", HEADER, f"LATER,200,N1,{stamp(100)},{stamp(109)},{stamp(190)}")
    assert run(1).json == first
    assert run(2).json["calls"] != first["calls"]
    assert "Give 0 or more" in run(-1).err
    assert cli("schedules", "stress", "--runs", 0, "-w", port.root).code == 2
