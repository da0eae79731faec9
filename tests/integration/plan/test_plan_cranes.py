"""Planning the container quay from the warehouse."""

import json
import re

import numpy as np
import pytest

from berthwise.reporting.plan_tables import call_table
from berthwise.schemas.errors import InputError
from berthwise.tasks.demo import workspace as demo
from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.traffic import simulate_calls
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import PlanRequest
from ports import at, stamp

QUAY = """
timezone = "UTC"
[quay]
length_m = 600
depth_m = 12
berths = { Q1 = 110, Q2 = 400 }
cranes = [{ id = "A", position_m = 50 }, { id = "B" }, { id = "C" }]
cell_m = 20
step_minutes = 6
moves_per_hour = 30
"""
CALLS = "call_ref,vessel_name,length_m,draught_m,berth,eta,etd,ata"
BAYS = "call_ref,bay,moves"


def call(ref, berth, eta, length=180, draught=9, etd=None, ata=None):
    times = ",".join("" if hours is None else stamp(hours) for hours in (eta, etd, ata))
    return f"{ref},SHIP {ref},{length},{draught},{berth},{times}"


def hulls(schedule):
    stays = (each for each in schedule.activities if each.kind == "alongside")
    return {each.vessel: (each.quay_position_m, each.quay_end_m) for each in stays}


def test_every_call_and_list_is_planned_or_accounted_for(port):
    port.settings(QUAY).load(
        "calls",
        CALLS,
        call(1, "Q1", 1),
        call(2, "Q2", 2, length=80, etd=4),
        call(3, "Q2", 3, length=590),
        call(4, "Q2", 3, draught=13),
        call(5, "Jetty", 3),
    )
    port.load("bays", BAYS, "1,2,60", "1,3,30", "1,99,15", "1,20,0", "3,2,9", "4,2,9", "77,2,9")
    schedule = port.plan(model="cranes", method="fcfs")
    calls = {each.vessel: each for each in schedule.calls}
    assert hulls(schedule) == {"SHIP 1": (10, 190), "SHIP 2": (370, 450)}
    assert "its length is 590 m and Quay takes 580 m" in calls["SHIP 3"].unserved_reason
    assert "its draught is 13 m" in calls["SHIP 4"].unserved_reason
    assert (calls["SHIP 1"].handling_source, calls["SHIP 1"].assumptions) == ("bays", ())
    assert (calls["SHIP 2"].handling_h, calls["SHIP 2"].assumptions) == (2, ("bays",))
    worked = [
        each for each in schedule.activities if (each.kind, each.vessel) == ("work", "SHIP 1")
    ]
    spans = {each.quay_position_m: each.ends_at - each.starts_at for each in worked}
    assert spans == {30: at(3) - at(0), 190: at(0.5) - at(0)}
    notes = " ".join(schedule.version.summary.notes)
    for said in ("match no call: 77.", "leaves out: 1.", "time: SHIP 2.", "pitch_m): SHIP 1."):
        assert said in notes
    header, first, _ = call_table(schedule)
    row = dict(zip(header, first, strict=True))
    assert (row["Quay (m)"], row["Cranes"][0]) == ("10 to 190", "A")


def test_lists_find_their_calls_as_known_at_the_time(port):
    again = call(3, "Q1", 30).replace("SHIP 3", "SHIP 2")
    calls = call(1, "Q1", 5), call(2, "Q1", 6), again, call(4, "", 7), call(5, "Q1", 900)
    port.settings(QUAY + 'bow = "right"').load("calls", CALLS, *calls)
    port.load(
        "bays",
        "call_ref,vessel_name,eta,known_at,bay,moves",
        f"1,,,{stamp(-2)},2,30",
        f"1,,,{stamp(-3)},2,15",
        f"1,,,{stamp(1)},2,60",
        f",ship 2,{stamp(34)},,2,90",
        f",SHIP 2,{stamp(4)},,2,120",
        ",SHIP 4,,,2,150",
        f",GHOST,{stamp(4)},,2,1",
        "5,,,,2,1",
    )
    problem = build_problem(port.workspace, PlanRequest("cranes", at(0))).problem
    work = {v.id: {bay.offset: bay.work for bay in v.bays} for v in problem.instance.vessels}
    notes = " ".join(problem.notes)
    assert work == {"SHIP 1": {8: 10}, "SHIP 2": {8: 40}, "SHIP 2 (2)": {8: 30}, "SHIP 4": {8: 50}}
    assert "match no call: GHOST." in notes
    assert "next call: SHIP 4." in notes


def test_vessels_and_cranes_carry_on_from_the_published_plan(port):
    port.settings(QUAY).load("calls", CALLS, call(1, "Q1", -5, etd=5, ata=-5), call(2, "Q1", 0.5))
    port.load("bays", BAYS, "1,2,300", "2,2,300")
    first = port.plan(model="cranes", method="fcfs")
    assert hulls(first) == {"SHIP 1": (10, 190), "SHIP 2": (210, 390)}
    assert (first.calls[0].status, first.calls[0].departs_at) == ("alongside", at(5.1))
    assert "kept pace with their stay: SHIP 1." in " ".join(first.version.summary.notes)
    port.load("calls", CALLS, call(2, "Q1", 0.5, etd=11, ata=0.5))
    kept, fresh = (
        build_problem(port.workspace, PlanRequest("cranes", at(2), fresh=f)).problem
        for f in (False, True)
    )
    assert [(v.alongside, v.preferred_position) for v in kept.instance.vessels] == [
        (True, 0),
        (True, 10),
    ]
    assert [crane.position for crane in kept.instance.cranes][:2] == [1, 11]
    assert [crane.position for crane in fresh.instance.cranes] == [2, 15, 25]
    assert ["overlap" in " ".join(each.notes) for each in (kept, fresh)] == [False, True]


def test_without_a_quay_there_is_one_message(port):
    with pytest.raises(InputError, match=r"has no \[quay\]"):
        port.plan(model="cranes")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Q2 = 400", "Q2 = 700", "'Q2' is at 700 m"),
        ('{ id = "B" }', '{ id = "B", position_m = 60 }', "from left to right"),
        ('"C"', '"A"', "'A' appears 2 times"),
        ("cell_m = 20", "cell_m = 250", "the cranes need 750 m"),
    ],
)
def test_a_quay_that_cannot_be_is_refused(port, old, new, said):
    with pytest.raises(InputError, match=re.escape(said)):
        port.settings(QUAY.replace(old, new)).workspace.port()


def test_the_demos_files_give_a_stored_plan(cli, tmp_path):
    workspace, hours = demo._workspace(tmp_path / "demo"), demo.WEEKS * 168
    calls = simulate_calls(np.random.default_rng(demo.SEED), hours + demo.ANNOUNCED_H)
    demo._records(calls, hours).write_csv(workspace.inbox / "calls.csv")
    demo.add_terminal(workspace, "cranes", calls)
    loads = [ingest_from_inbox(workspace, path) for path in new_files(workspace)]
    assert {(load.kind, load.rows_rejected) for load in loads} == {("calls", 0), ("bays", 0)}
    options = ["--model", "cranes", "--as-of", AS_OF.isoformat(), "--method", "fcfs"]
    plan = cli("plan", *options, "-w", workspace.root, "--json").json
    assert {each["kind"] for each in plan["activities"]} == {"alongside", "work", "move", "idle"}
    assert not re.search("no bay list|match no call|beyond their", json.dumps(plan))
