"""One plan for the whole port: its parts agree, and are stored, checked and replanned as one."""

from copy import deepcopy
from dataclasses import replace
from datetime import timedelta

import pytest

import joint_brute_force as small
from berthwise.dashboards.report import report
from berthwise.schemas.errors import InputError, NoPlanError
from berthwise.schemas.results.schedule import CARGO_WORK
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.joint import check, rounds
from berthwise.tasks.plan.joint.document import Instance
from berthwise.tasks.plan.joint.promises import Promises
from berthwise.tasks.plan.request import Closing, Delay, Pin, PlanRequest, WhatIf
from berthwise.tasks.versions.audit import publish, reproduce, verify
from berthwise.tasks.versions.diff import diff
from berthwise.tasks.versions.disagreements import disagreements
from berthwise.warehouse.database import reading
from berthwise.warehouse.schedules import read_provenance
from manual import WHOLE_PORT, blocks
from ports import TestPort, at, stamp

HOUR = timedelta(hours=1)
SETTINGS = """timezone = "UTC"
berths = [{ id = "Jetty" }, { id = "B2" }]
[planning]
horizon = "24h"
[tugs]
fleet = [{ id = "Big", horsepower = 6000 }, { id = "Small", horsepower = 2000 }]
by_length = [{ from_length_m = 0, tugs = 1 }, { from_length_m = 175, tugs = 1, horsepower = 5000 }]
[quay]
name = "West"
length_m = 400
berths = { W1 = 100, W2 = 300 }
cranes = [{ id = "A" }, { id = "B" }]
cell_m = 50
step_minutes = 10
moves_per_hour = 30
[[quays]]
name = "East"
length_m = 200
cranes = [{ id = "C" }]
cell_m = 50
step_minutes = 10
[bulk]
positions = [
  { id = "B1", length_m = 200, depth_m = 12, tonnes_per_hour = 1000 },
  { id = "B12", length_m = 300, depth_m = 12, tonnes_per_hour = 500, quay_sections = ["B1", "B2"] },
]
[[bulk_terminals]]
name = "Grain"
positions = [{ id = "G1", length_m = 200, depth_m = 12, tonnes_per_hour = 1000 }]
"""
CALLS = "call_ref,vessel_name,length_m,berth,eta,etd,ata,moves"
CHARTERS = "vessel,arrival,tonnes,hangar,laytime,demurrage,despatch,length,draught,positions,status"


def call(name, berth, eta, etd, length=150, moves=""):
    return f"{name},{name},{length},{berth},{stamp(eta)},{stamp(etd)},,{moves}"


def charter(name, hour, position="", length=150, tonnes=3000):
    status = "berthed" if hour < 0 else "chartered"
    return f"{name},{stamp(hour)},{tonnes},H{name},6,24000,12000,{length},9,{position},{status}"


def filled(port):
    port.settings(SETTINGS).load(
        "calls",
        CALLS,
        f"THERE,THERE,150,W1,,{stamp(3)},{stamp(-1)},",
        call("BOX", "W2", 2, 6, length=180),
        call("NEXT BOX", "W1", 9, 13),
        call("FEEDER", "East", 15, 18, moves=56),
        call("TANKER", "Jetty", 2, 8),
        call("COASTER", "B2", 11, 13),
        call("WHEAT", "G1", 7, 20),
    )
    bays = ("THERE,6,90", "BOX,6,90", "NEXT BOX,6,90")
    port.load("bays", "call_ref,bay,moves", *bays)
    port.load(
        "charters",
        CHARTERS,
        charter("SALT", -1, "G1", tonnes=5000),
        charter("ORE", 2, "B1"),
        charter("LONG ORE", 10, length=250),
        charter("WHEAT", 6, "G1"),
        charter("NEXT WEEK", 150),
    )
    return port


def joint(port, **request):
    return port.plan(model="all", workers=1, **{"method": "fcfs"} | request)


def by_name(schedule):
    return {each.vessel: each for each in schedule.calls}


def units(schedule, vessel, kind):
    return [a.resource for a in schedule.activities if (a.vessel, a.kind) == (vessel, kind)]


def loaded(schedule, vessel):
    return [a.tonnes for a in schedule.activities if (a.vessel, a.kind) == (vessel, "loading")]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The port with its first plan published. Tests may add drafts, and nothing else."""
    port = filled(TestPort(tmp_path_factory.mktemp("joint") / "port"))
    return port, joint(port, method="rounds", time_limit_s=600)


def test_every_ship_is_worked_within_her_stay_and_has_her_crews(whole):
    _, plan = whole
    calls = by_name(plan)
    assert {name: each.berth_id for name, each in calls.items()} == {
        "THERE": "W1",
        "BOX": "W2",
        "NEXT BOX": "W1",
        "FEEDER": "East",
        "TANKER": "Jetty",
        "COASTER": "B2",
        "SALT": "G1",
        "WHEAT": "G1",
        "ORE": "B1",
        "LONG ORE": "B12",
        "NEXT WEEK": "B1",
    }
    for work in (each for each in plan.activities if each.kind in CARGO_WORK):
        own = calls[work.vessel]
        assert (own.berthed_at or at(0)) <= work.starts_at < work.ends_at <= own.departs_at
    for name in calls.keys() - {"NEXT WEEK"}:
        moves = 1 if name in ("THERE", "SALT") else 2
        assert len(units(plan, name, "pilotage")) == len(units(plan, name, "towage")) == moves
    assert units(plan, "BOX", "towage") == ["Big", "Big"]
    assert (units(plan, "FEEDER", "work"), calls["FEEDER"].handling_source) == (["C"] * 3, "moves")
    assert calls["NEXT WEEK"].inbound_at is None
    assert any("not planned yet: NEXT WEEK" in note for note in plan.version.summary.notes)


def test_a_charter_and_her_call_are_one_visit_and_other_ships_keep_her_sections(whole):
    calls = by_name(whole[1])
    wheat, long_ore, coaster = calls["WHEAT"], calls["LONG ORE"], calls["COASTER"]
    assert wheat.berthed_at >= at(7)
    assert (wheat.handling_h, wheat.despatch > 0) == (3, True)
    assert not {"tide", "berth closure"} & {c for each in calls.values() for c in each.held_by}
    assert long_ore.berthed_at >= coaster.departs_at or coaster.berthed_at >= long_ore.departs_at


def test_the_cost_is_the_sum_of_the_parts_and_the_view_has_each_call_once(whole):
    port, plan = whole
    summary = plan.version.summary
    assert sum(summary.costs.values()) == pytest.approx(summary.objective)
    parts = {name.partition(":")[0] for name in summary.costs}
    assert parts == {"movements", "West", "East", "Bulk terminal", "Grain"}
    assert (summary.status, summary.bound < summary.objective) == ("feasible", True)
    rows = dict(port.rows("SELECT vessel, terminal_schedule_id FROM port_plan"))
    assert rows == dict.fromkeys(by_name(plan), 1) | {"TANKER": None, "COASTER": None}
    assert port.rows("SELECT count(*) FROM port_plan") == [(11,)]
    (query,) = blocks(WHOLE_PORT, "sql")
    assert {row[0] for row in port.rows(query)} == {name for name in rows if rows[name]}
    same = PlanRequest("all", at(0), time_limit_s=600)
    assert build_problem(port.workspace, same).repeats == 1


def test_the_report_has_berths_cranes_loading_and_crews_in_one_chart(whole):
    port, plan = whole
    page = report(plan, port.workspace)
    charts = page.split("tickvals")
    rows = ("W1", "Jetty", "G1", "crane A", "crane C", "hangar HORE", "tug Big", "pilot 1.1")
    assert any(all(name in chart for name in rows) for chart in charts)
    assert "West and its cranes" in page
    assert "Cost of Grain: -" in page
    assert "East and its cranes" in page


def test_a_late_container_ship_moves_her_cranes_and_tugs_and_nothing_else(whole):
    port, _ = whole
    late = WhatIf(late=(Delay("FEEDER", 2 * HOUR),))
    draft = joint(port, method="rounds", time_limit_s=600, what_if=late)
    found = diff(port.workspace, draft.version.schedule_id, None)
    assert [(c.vessel, c.berthing_moved_h) for c in found.changes] == [("FEEDER", 2)]
    assert {(w.vessel, w.job) for w in found.work} == {
        ("FEEDER", job) for job in ("towage in", "cranes", "towage out")
    }
    assert (found.crews, draft.version.published) == ([], False)
    assert draft.version.summary.costs["movements: changes"] > 0


def test_an_hour_later_the_work_has_gone_on_and_nothing_moves(whole):
    port, plan = whole
    later = joint(port, as_of=1, publish=False)
    found = diff(port.workspace, later.version.schedule_id, None)
    assert (found.changes, found.work, found.crews) == ([], [], [])
    assert loaded(later, "SALT") == [4000]
    left = [
        (a.starts_at, a.ends_at)
        for a in later.activities
        if a.vessel == "THERE" and a.kind == "work"
    ]
    (was,) = (a for a in plan.activities if (a.vessel, a.kind) == ("THERE", "work"))
    assert left == [(at(1), was.ends_at)]


def test_the_parts_are_solved_again_within_their_agreed_times(whole):
    port, plan = whole
    again = reproduce(port.workspace, 1, 600, None)
    assert (again.contradiction, again.result.stop) == (None, "finished")
    assert again.result.objective == pytest.approx(plan.version.summary.objective)


def test_a_frozen_ship_keeps_her_place_and_time_and_a_what_if_reaches_the_terminals(whole):
    port, plan = whole
    supposed = WhatIf(
        closed=(Closing("W1", (at(8), at(40))),),
        late=(Delay("LONG ORE", 9 * HOUR), Delay("THERE", HOUR)),
    )
    was, now = by_name(plan), by_name(joint(port, what_if=supposed))
    for name in ("BOX", "ORE"):
        assert (now[name].frozen, now[name].berthed_at) == (True, was[name].berthed_at)
    assert now["NEXT BOX"].berth_id == "W2"
    assert now["LONG ORE"].berthed_at >= at(19)
    assert now["THERE"].departs_at >= was["THERE"].departs_at + HOUR


def test_pins_hold_at_a_quay_and_at_a_bulk_terminal(whole):
    port, _ = whole
    pins = (Pin("NEXT BOX", "w2", at(10)), Pin("WHEAT", at=at(12)), Pin("NEXT WEEK", "B12"))
    calls = by_name(joint(port, pins=pins, publish=False))
    assert (calls["NEXT BOX"].pinned_berth, calls["NEXT BOX"].berthed_at) == ("W2", at(10))
    assert calls["WHEAT"].pinned_at == calls["WHEAT"].berthed_at == at(12)
    assert calls["NEXT WEEK"].pinned_berth == calls["NEXT WEEK"].berth_id == "B12"


def test_a_pin_that_cannot_hold_is_refused(whole):
    port, _ = whole
    built = build_problem(port.workspace, PlanRequest("all", at(0)))
    terminals = built.problem.terminals
    calls = {call.name: call for call in built.problem.movements.visits}
    for pin, said in (
        (Pin("BOX", "Jetty"), "West, which has no berth 'Jetty'"),
        (Pin("TANKER", "W1"), "W1 is on West, where TANKER has no work"),
        (Pin("LONG ORE", "B1"), "LONG ORE cannot load at 'B1'"),
    ):
        context = replace(built.problem.movements.context, request=PlanRequest("all", pins=(pin,)))
        with pytest.raises(InputError, match=said):
            Promises.of(context, calls, terminals)
    with pytest.raises(NoPlanError, match="NEXT WEEK cannot be pinned"):
        joint(port, pins=(Pin("NEXT WEEK", at=at(100)),), publish=False)


def test_nautical_keeps_the_names_shifts_and_rests_of_the_crews(whole):
    port, plan = whole
    refined = port.plan(model="nautical", publish=False)
    for name in by_name(plan):
        for job in ("pilotage", "towage"):
            assert units(refined, name, job) == units(plan, name, job)
    rests = [{a for a in each.activities if a.kind == "rest"} for each in (plan, refined)]
    assert rests[0] == rests[1] != set()


def test_a_replan_is_published_and_rolled_back_whole_and_plans_apart_are_warned_of(port, cli):
    filled(port)
    joint(port)
    port.load("charters", CHARTERS, charter("SALT", -1, "G1", tonnes=4500))
    port.load("bays", "call_ref,bay,moves", "THERE,6,120")
    later = joint(port, as_of=1.5)
    # News of the work overrules the published plan's progress.
    assert loaded(later, "SALT") == [4500]
    assert any("kept pace with their stay: THERE" in each for each in later.version.summary.notes)
    assert by_name(later)["BOX"].frozen
    current = "SELECT DISTINCT schedule_id, terminal_schedule_id FROM port_plan ORDER BY ALL"
    assert port.rows(current) == [(2, 2), (2, None)]
    publish(port.workspace, 1)
    assert port.rows(current) == [(1, 1), (1, None)]
    assert [each.faults for each in verify(port.workspace, None, every=True)] == [[], []]
    shown = cli("schedules", "show", "1", "-w", port.root).out
    assert "3,000 t, despatch" in shown
    assert "LONG ORE" in cli("schedules", "export", "1", "--format", "csv", "-w", port.root).out
    port.load("calls", CALLS, call("ORE", "B2", 2, 3))
    for model in ("port-call", "laycan"):
        port.plan(model=model, method="fcfs")
    with reading(port.workspace) as connection:
        warnings = " ".join(disagreements(connection, 4))
    assert "3 (port-call) and 4 (laycan) disagree" in warnings
    assert "but given no movement or crew: LONG ORE" in warnings
    assert "orked outside the stay at the berth: ORE" in warnings
    assert "ORE" in cli("schedules", "verify", "-w", port.root).err
    apart = port.rows("SELECT vessel, schedule_id, terminal_schedule_id FROM port_plan")
    assert {("ORE", 3, 4), ("LONG ORE", 4, 4), ("BOX", 3, None)} < set(apart)
    assert len(apart) == 11


def test_without_agreement_ships_are_left_out_until_the_plan_is_consistent(port, monkeypatch):
    monkeypatch.setattr(rounds, "PUSHING_ROUNDS", 0)
    plan = joint(small.filled(port, small.ships_of(0)))
    assert any(each.status == "unserved" for each in plan.calls)
    assert plan.version.summary.costs["movements: unserved"] >= 50_000
    assert verify(port.workspace, None)[0].faults == []


def test_with_idle_terminals_the_plan_is_that_of_the_movements_and_is_proven(port):
    port.settings(SETTINGS).load("calls", CALLS, call("TANKER", "Jetty", 2, 5))
    summary = joint(port, method="rounds", time_limit_s=600).version.summary
    assert (summary.status, summary.costs) == ("optimal", {"movements: pilots": 600})


def test_terminals_may_not_share_a_name_a_crane_or_a_place(port):
    for old, new, said in (
        ('"East"', '"west"', "terminal's name 'WEST' appears 2 times"),
        ('"C"', '"A"', "crane 'A' appears 2 times"),
        ('"G1"', '"B2"', "place 'B2' appears 2 times"),
    ):
        with pytest.raises(InputError, match=said):
            port.settings(SETTINGS.replace(old, new)).workspace.port()


@pytest.mark.parametrize("seed", [1, 9])
def test_the_rounds_find_the_optimum_of_a_small_port_where_the_order_must_change(port, seed):
    ships = small.ships_of(seed)
    plan = small.planned(small.filled(port, ships))
    calls, summary = by_name(plan), plan.version.summary
    stays = [
        (
            ship,
            *(
                (t - at(0)) // HOUR
                for t in (calls[ship.name].berthed_at, calls[ship.name].departs_at)
            ),
        )
        for ship in ships
    ]
    assert all(small.fit_together(a, b) for n, a in enumerate(stays) for b in stays[:n])
    assert sum(ship.cost(*times) for ship, *times in stays) <= summary.objective
    assert summary.bound <= small.least_cost(ships) == summary.objective


class Stored:
    """A stored plan, to be broken."""

    def __init__(self, port, plan):
        with reading(port.workspace) as connection:
            stored = deepcopy(read_provenance(connection, 1))
        self.instance, self.plans = stored.instance, stored.solution["parts"]
        self.calls, self.activities = by_name(plan), list(plan.activities)

    def faults(self):
        whole = Instance.model_validate(self.instance)
        return check.faults(whole, self.plans, list(self.calls.values()), self.activities)

    def part(self, name):
        at = [part["name"] for part in self.instance["parts"]].index(name)
        return self.instance["parts"][at]["instance"], self.plans[at]

    def vessel(self, part, name):
        return next(each for each in self.part(part)[0]["vessels"] if each["id"] == name)

    def row(self, name, **changes):
        self.calls[name] = replace(self.calls[name], **changes)

    def later(self, name, column, hours):
        self.row(name, **{column: getattr(self.calls[name], column) + hours * HOUR})

    def unlist(self, name, kind):
        self.activities.remove(
            next(a for a in self.activities if (a.vessel, a.kind) == (name, kind))
        )

    def unmove(self, name):
        self.plans[0]["stays"] = [each for each in self.plans[0]["stays"] if each["call"] != name]

    def maintain(self):
        instance, plan = self.part("Grain")
        instance["maintenance"], plan["maintenance"] = [{"position": "G1", "duration": 24}], [0]


BREAKS = {
    "BOX has 2 rows": lambda s: s.calls.update(twin=s.calls["BOX"]),
    "SALT is at 2 terminals": lambda s: s.part("Grain")[1]["stays"].append(
        s.part("Grain")[1]["stays"][0]
    ),
    "TANKER is served by no part": lambda s: s.unmove("TANKER"),
    "ORE is served by a part, but not by her row": lambda s: s.row("ORE", status="unserved"),
    "ORE is worked at Bulk terminal, but has no movements": lambda s: s.unmove("ORE"),
    "row of TANKER are not those of her movements": lambda s: s.later("TANKER", "inbound_at", 1),
    "row of NEXT WEEK are not those of Bulk": lambda s: s.later("NEXT WEEK", "berthed_at", 1),
    "TANKER is brought to Jetty, but her row": lambda s: s.row("TANKER", berth_id="B2"),
    "ORE is brought to B12, which is not her place": lambda s: s.row("ORE", berth_id="B12"),
    "TANKER is brought to W1, whose quay does not": lambda s: s.row("TANKER", berth_id="W1"),
    "BOX has 1 jobs of towage listed": lambda s: s.unlist("BOX", "towage"),
    "ORE has 1 jobs of pilotage listed": lambda s: s.unlist("ORE", "pilotage"),
    "the work listed for BOX": lambda s: s.unlist("BOX", "work"),
    "BOX berths after her stay at West has begun": lambda s: s.later("BOX", "berthed_at", 2),
    "BOX leaves before her work at West": lambda s: s.row("BOX", departs_at=at(3)),
    "WHEAT leaves before her work at Grain": lambda s: s.row("WHEAT", departs_at=at(8)),
    "THERE and NEXT BOX lie in one place": lambda s: s.row("THERE", departs_at=at(11)),
    "COASTER and LONG ORE lie in one": lambda s: s.row(
        "COASTER", berthed_at=at(0), departs_at=None
    ),
    "WHEAT lies at Grain while her place is closed": Stored.maintain,
    "BOX lies at West while": lambda s: s.part("West")[0].update(
        closures=[{"cells": [0, 8], "steps": [0, 99]}]
    ),
    "BOX leaves after her latest departure": lambda s: s.vessel("West", "BOX").update(latest=1),
    "ORE leaves outside high tide": lambda s: s.vessel("Bulk terminal", "ORE").update(
        tide_dependent=True
    ),
}


@pytest.mark.parametrize("fault", BREAKS)
def test_the_checker_finds_each_broken_rule(whole, fault):
    stored = Stored(*whole)
    assert stored.faults() == []
    BREAKS[fault](stored)
    assert any(fault in each for each in stored.faults()), stored.faults()
