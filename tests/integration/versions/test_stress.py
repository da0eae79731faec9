from dataclasses import replace

import numpy as np
import pytest

from berthwise.schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from berthwise.schemas.settings.port import Port
from berthwise.tasks.plan.grid import Grid
from berthwise.tasks.simulate.dispatch.orders import orders_of
from berthwise.tasks.simulate.rehearsal import Draws, rehearse
from berthwise.tasks.simulate.stress.other_models import Restated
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


def delays(activities, late=0.0, overrun=0.0, wide=(), sections=None, gaps=None, **settings):
    """In a plan of another model, A is late or overruns: how late each vessel starts and leaves."""
    port, grid = Port.model_validate({"timezone": "UTC", **settings}), Grid(at(0), at(0.25) - at(0))
    names = dict.fromkeys(each.vessel for each in activities if each.vessel)
    calls = tuple(ScheduledCall(name, name[0], name, "planned") for name in names)
    restated = Restated(Schedule(None, calls, tuple(activities)), port, grid, wide, gaps or {})
    instance, plan = restated.instance(), restated.plan()
    draws = Draws(1, *({"A": np.array([round(4 * hours)])} for hours in (late, overrun)))
    played = rehearse(
        instance, orders_of(instance, plan, names), draws, 0, restated.ties(sections or {})
    )
    return {
        stay.call: (
            (played.starts_in[stay.call][0] - stay.inbound_start) / 4,
            (played.starts_out[stay.call][0] - stay.outbound_start) / 4,
        )
        for stay in plan.stays
    }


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


def test_ships_keep_apart_in_their_own_channel():
    plan = [*stay("A", "N1", 2, 10), *stay("B", "N2", 3, 20)]
    assert delays(plan, late=1)["B"][0] == 0.25
    east = {"channels": [{"id": "East", "berths": ["N2"]}], "berths": [{"id": "N2"}]}
    assert delays(plan, late=1, **east)["B"][0] == 0
    opposed = [*stay("A", "N1", 2, 10), *stay("B", "N2", 13, 20)]
    assert delays(opposed, overrun=2.5)["B"][0] == 0
    assert delays(opposed, overrun=2.5, wide="AB")["B"][0] == 1.5
    assert delays(opposed, overrun=2.5, channel={"one_way": True})["B"][0] == 1.5


def test_a_pilot_must_come_back():
    plan = [*stay("A", "N1", 2, 10), *stay("B", "N2", 13, 20)]
    plan += [job("A", "pilotage", "pilot", 10, 11), job("B", "pilotage", "pilot", 12, 13)]
    assert delays(plan, overrun=2)["B"][0] == 1.25


def test_a_crane_holds_up_the_next_ships_departure():
    plan = [*stay("A", "N1", 2, 10), *stay("B", "N2", 5, 20)]
    plan += [job("A", "work", "crane", 2, 10), job("B", "work", "crane", 11, 20)]
    assert delays(plan, overrun=3)["B"] == (0, 2)


def test_a_vessel_is_out_before_it_calls_again_and_stays_until_it_shifts():
    again = stay("A (2)", "N2", 13, 20)
    assert delays([*stay("A", "N1", 2, 10), *again], overrun=3)["A (2)"] == (2, 2)
    shifted = [*stay("A", "N1", 2, 12)[:2], replace(again[0], kind="shift"), *again[1:]]
    assert delays(shifted, overrun=3) == {"A": (0, 3), "A (2)": (3, 3)}


def test_a_late_ship_waits_out_each_rule_in_turn():
    plan, gaps = stay("A", "N1", 2, 20), {("A", "in"): {"daylight": [(8, 28)], "tide": [(24, 36)]}}
    assert delays(plan, late=0.5, gaps=gaps)["A"][0] == 0.5
    assert delays(plan, late=2, gaps=gaps)["A"][0] == 8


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
    first, second = stress(seasoned[0].workspace, seasoned[1], 8000, 1).calls
    assert (first.on_time_chance, first.handling_sample_size) == (pytest.approx(0.8, abs=0.02), 20)
    # If A is late and B is not, B passes her at 2:15, and stays for 11 h on average.
    assert first.delay_h == pytest.approx(0.2 * (0.2 * 2 + 0.8 * 12.25), abs=0.15)
    assert first.delay_h - first.knock_on_h == pytest.approx(0.2 * 2, abs=0.03)
    assert second.on_time_chance == pytest.approx(0.8 * 0.75 + 0.2 * 0.8, abs=0.02)


def test_cargo_work_varies_about_its_planned_time_and_a_laycan_is_kept(seasoned, monkeypatch):
    port, schedule = seasoned
    worked = replace(
        schedule,
        version=replace(
            schedule.version, summary=replace(schedule.version.summary, model="laycan")
        ),
        calls=(replace(schedule.calls[0], handling_h=5, laycan_from=at(2)),),
        activities=(stay("A", "N1", 2, 30)[1], job("A", "loading", "hangar", 25, 30)),
    )
    monkeypatch.setattr("berthwise.tasks.simulate.stress.script.rule_windows", lambda *_: ())
    (risk,) = stress(port.workspace, worked, 8000, 1).calls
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
