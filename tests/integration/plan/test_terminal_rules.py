"""The port's rules in `laycan` and `cranes`, and the papers' terms, from port.toml to a plan."""

import pytest

from berthwise import api
from berthwise.dashboards.plan import plan_page
from berthwise.schemas.errors import InputError
from berthwise.tasks.versions.conditions import read_conditions
from berthwise.warehouse.database import reading
from ports import at, stamp

BULK = """timezone = "UTC"
pilot_boarding = [52.0, 4.0]
[bulk]
positions = [
  { id = "B1", length_m = 200, depth_m = 12, tonnes_per_hour = 1000 },
  { id = "B2", length_m = 200, depth_m = 12, tonnes_per_hour = 1000 },
  { id = "B12", length_m = 400, depth_m = 9, tonnes_per_hour = 1000, quay_sections = ["B1", "B2"] },
]
"""
CHARTERS = "vessel,arrival,tonnes,hangar,laytime,demurrage,length,draught,positions"
QUAY = """timezone = "UTC"
pilot_boarding = [52.0, 4.0]
[quay]
length_m = 400
berths = { Q1 = 100, Q2 = 300 }
cranes = [{ id = "A", position_m = 50 }, { id = "B", position_m = 130 }]
cell_m = 20
step_minutes = 6
moves_per_hour = 30
"""
CALLS = "call_ref,vessel_name,length_m,draught_m,berth,eta"
BAYS = "call_ref,bay,offset_m,moves"
SHALLOW = "[channel]\ndepth_m = 8\n"
DAYLIGHT = '[[restrictions]]\nname = "by day"\ndaylight = true\n'


def closed(start, end):
    return f'closures = [{{ start = "{stamp(start)}", end = "{stamp(end)}" }}]\n'


def berth(name, more):
    return f'[[berths]]\nid = "{name}"\n{more}\n'


def charter(name, hour, positions="B1", more="", tonnes=4000):
    return f"{name},{stamp(hour)},{tonnes},{name},4,2400,150,6,{positions}{more}"


def call(ref, hour, more="", place="Q1"):
    return f"{ref},{ref},180,6,{place},{stamp(hour)}{more}"


def load_tides(port):
    """There are 3 m of tide from 20:00 to 24:00 each day, rising to that in the hour before."""
    heights = (f"{stamp(h)},{3 if (h - 20) % 24 <= 4 else 0}" for h in range(72))
    port.load("tides", "time,height_m", *heights)


def planned(port, model, **order):
    schedule = port.plan(model=model, time_limit_s=3, **order)
    return schedule, {row.vessel: row for row in schedule.calls}, schedule.version.summary.notes


def charted(port, schedule):
    with reading(port.workspace) as connection:
        return str(list(plan_page(schedule, read_conditions(connection, schedule))))


def test_laycan_keeps_closures_of_the_channel_and_of_overlapping_positions(port):
    port.settings(BULK + "[channel]\n" + closed(0, 6) + berth("B2", closed(12, 30)))
    rows = charter("FOG", 0), charter("WIDE", 11, "B12"), charter("IN", -5, "B2", ",berthed", 1000)
    port.load("charters", CHARTERS + ",status", rows[0] + ",", rows[1] + ",", rows[2])
    schedule, calls, notes = planned(port, "laycan")
    assert (calls["FOG"].berthed_at, calls["FOG"].held_by) == (at(7), ("channel closure",))
    assert (calls["WIDE"].berthed_at, calls["WIDE"].held_by) == (at(30), ("berth closure",))
    there = calls["IN"]
    assert (there.departs_at, there.overstay_h, there.handling_h) == (at(6), 5, 1)
    assert there.held_by == ("channel closure",)
    assert schedule.version.summary.status == "optimal"
    assert "cannot keep" not in " ".join(notes)
    assert "FOG in: channel closure" in charted(port, schedule)

    port.settings(BULK + berth("B2", closed(0, 30)))
    assert "may break: the closure of B2, where IN lies" in planned(port, "laycan")[2][0]


def test_laycan_takes_the_tide_from_the_draught_each_way(port):
    port.settings(BULK + SHALLOW).load(
        "charters",
        CHARTERS + ",Departure draught (ft)",
        charter("LADEN", 2, more=",30"),
        charter("LIGHT", 2, "B2", ","),
    )
    assert "no tide data" in planned(port, "laycan")[1]["LADEN"].unserved_reason
    load_tides(port)
    calls = planned(port, "laycan")[1]
    laden = calls["LADEN"]
    assert (laden.berthed_at, laden.departs_at, laden.held_by) == (at(2), at(20), ("tide",))
    assert (calls["LIGHT"].departs_at, calls["LIGHT"].held_by) == (at(6), ())


def test_laycan_keeps_cargoes_and_priorities(port):
    urgent = '[[priorities]]\napplies_to = { cargoes = ["grain"] }\nweight = 5\n'
    berths = berth("B1", 'cargoes = ["coal", "grain"]') + berth("B2", 'vessel_types = ["tanker"]')
    port.settings(BULK + urgent + berths).load(
        "charters",
        CHARTERS + ",commodity,priority",
        charter("COAL", 1, "", ",Steam coal,"),
        charter("GRAIN", 2, "", ",grain,"),
        charter("ORE", 2, "", ",iron ore,"),
        charter("VAGUE", 50, "", ",,2"),
    )
    _, calls, notes = planned(port, "laycan")
    assert [calls[name].berthed_at for name in ("GRAIN", "COAL")] == [at(2), at(6)]
    assert (calls["COAL"].demurrage, calls["COAL"].held_by) == (500, ("a position", "priority"))
    assert "its cargo is iron ore and B1 takes coal, grain" in calls["ORE"].unserved_reason
    for said in ("which berths take them: VAGUE.", "GRAIN 5, VAGUE 2"):
        assert said in " ".join(notes)


def test_laycan_rests_from_the_eve_of_a_holiday_and_notes_batches_without_levels(port):
    calendar = '[bulk.calendar]\nterms = "SSHEX"\nholidays = ["2025-03-11"]\n'
    port.settings(BULK + calendar + 'holiday_eve_from = "17:00"\nresume_after_holiday = 08:00:00')
    port.load("charters", CHARTERS, *[charter("A", 15, tonnes=2000)] * 2, charter("B", 1))
    _, calls, notes = planned(port, "laycan")
    assert calls["A"].departs_at == at(48 + 8 + 2)
    assert any(note.endswith("whatever their stability: A.") for note in notes)
    with pytest.raises(InputError, match="'5pm' is not a time of day"):
        port.settings(BULK + calendar + 'holiday_eve_from = "5pm"').workspace.port()


@pytest.mark.parametrize("model", ["laycan", "cranes"])
def test_a_restriction_holds_a_vessel_in_and_out_under_its_name(port, model):
    if model == "laycan":
        port.settings(BULK + DAYLIGHT).load("charters", CHARTERS, charter("A", 1, tonnes=14000))
    else:
        port.settings(QUAY + DAYLIGHT).load("calls", CALLS, call("A", 1))
        port.load("bays", BAYS, "A,2,50,420")
    schedule, calls, notes = planned(port, model)
    # Civil twilight lasts from 05:35 to 18:12, and the transit takes an hour.
    assert at(6.5) <= calls["A"].berthed_at <= at(7)
    assert at(29.5) <= calls["A"].departs_at <= at(30)
    assert (calls["A"].held_by, calls["A"].handling_h) == (("by day",), pytest.approx(14, abs=0.2))
    assert "cannot keep" not in " ".join(notes)
    chart = charted(port, schedule)
    assert "A out" in chart and "May start (by day)" in chart


@pytest.mark.parametrize(("model", "place"), [("laycan", "B1"), ("cranes", "Q1")])
def test_a_recorded_closure_binds_and_missing_weather_is_a_warning(port, model, place):
    calm = '[[restrictions]]\nname = "wind"\nmax_wind_kn = 30\n'
    if model == "laycan":
        port.settings(BULK + calm).load("charters", CHARTERS, charter("A", 2))
    else:
        port.settings(QUAY + calm).load("calls", CALLS, call("A", 2).replace(",180,", ",300,"))
    api.Workspace(port.root).close(place, start=at(0), until=at(9), known_at=at(-1))
    _, calls, notes = planned(port, model, method="fcfs")
    assert (calls["A"].berthed_at, calls["A"].held_by) == (at(9), ("berth closure",))
    assert any(note.startswith("A ") and "wind" in note for note in notes)


def test_cranes_has_a_vessel_alongside_leave_before_a_closure_if_she_can(port):
    port.settings(QUAY + berth("Q1", closed(3, 9)))
    port.load("calls", CALLS + ",ata", call("A", 0, f",{stamp(0)}"))
    port.load("bays", BAYS, "A,2,50,60", "A,6,130,60")
    _, calls, notes = planned(port, "cranes", method="fcfs")
    assert calls["A"].departs_at <= at(3)
    assert "cannot keep" not in notes[0]
    port.settings(QUAY + berth("Q1", closed(1, 9)))
    notes = planned(port, "cranes", method="fcfs")[2]
    assert notes[0].endswith("may break: the closure of the berth at which A lies.")


def test_cranes_leaves_out_the_vessel_for_which_there_is_no_time(port):
    port.settings(QUAY + berth("Quay", closed(5, 9000)))
    port.load("calls", CALLS, call("A", 1), call("B", 1.5), call("C", 20))
    port.load("bays", BAYS, *(f"{name},{bay},{bay}0,90" for name in "ABC" for bay in (5, 13)))
    calls = planned(port, "cranes", method="fcfs")[1]
    assert [row.status for row in calls.values()] == ["planned", "unserved", "unserved"]
    assert "closure" in calls["C"].unserved_reason


def hull(schedule, name):
    stays = (each for each in schedule.activities if each.kind == "alongside")
    return next((each.quay_position_m, each.quay_end_m) for each in stays if each.vessel == name)


def workers(schedule, name):
    return {a.resource for a in schedule.activities if (a.kind, a.vessel) == ("work", name)}


def test_cranes_keeps_closures_and_the_tide(port):
    port.settings(QUAY + berth("Q1", closed(0, 40)))
    port.load("calls", CALLS + ",departure_draught_m", call("A", 2, ",9"))
    port.load("bays", BAYS, "A,2,50,60")
    schedule, calls, _ = planned(port, "cranes", method="fcfs")
    assert (hull(schedule, "A"), calls["A"].berthed_at) == ((210, 390), at(2))

    load_tides(port)
    port.settings(QUAY + SHALLOW + closed(0, 3) + berth("Quay", closed(40, 41)))
    row = planned(port, "cranes", method="fcfs", fresh=True)[1]["A"]
    assert (row.berthed_at, row.departs_at) == (at(4), at(19.7))
    assert row.held_by == ("channel closure", "tide")

    port.settings(QUAY + berth("Quay", closed(3, 9)))
    row = planned(port, "cranes", method="fcfs", fresh=True)[1]["A"]
    assert (row.berthed_at, row.held_by) == (at(9), ("berth closure",))


def test_cranes_keeps_types_and_priorities(port):
    types = berth("Q1", 'vessel_types = ["cargo"]') + berth("Q2", 'vessel_types = ["passenger"]')
    rows = call("A", 1, ",cargo,"), call("B", 1.5, ",cargo,9"), call("T", 9, ",tanker,")
    port.settings(QUAY + types).load("calls", CALLS + ",vessel_type,priority", *rows)
    port.load("bays", BAYS, "A,2,50,90", "B,2,50,90", "T,2,50,9")
    schedule, calls, _ = planned(port, "cranes")
    assert hull(schedule, "A") == hull(schedule, "B") == (10, 190)
    assert (calls["B"].berthed_at, calls["A"].held_by) == (at(1.5), ("berth", "priority"))
    assert "its type is tanker and Q1 takes cargo" in calls["T"].unserved_reason


def test_cranes_lets_a_vessel_come_early_to_leave_by_her_latest(port):
    port.settings(QUAY + 'max_early = "3h"').load("calls", CALLS, call("A", 6))
    port.load("bays", BAYS + ",latest departure", f"A,2,30,120,{stamp(8)}")
    _, calls, notes = planned(port, "cranes")
    assert (calls["A"].berthed_at, calls["A"].departs_at) == (at(4), at(8))
    assert "come before their ETA: A by 2h." in " ".join(notes)

    port.settings(QUAY)
    _, calls, notes = planned(port, "cranes", method="fcfs")
    assert calls["A"].departs_at == at(10)
    assert notes[0].endswith("may break: the latest departure of A.")


def test_cranes_keeps_each_calls_cranes_and_each_cranes_costs(port):
    own = QUAY.replace("position_m = 50 }", "position_m = 50, work_per_hour = 9000 }")
    port.settings(own).load("calls", CALLS, call("A", 2), call("B", 30))
    rows = "A,2,50,60,,", "A,6,130,60,,", "B,2,50,6,3,"
    port.load("bays", BAYS + ",min cranes,max cranes", *rows)
    schedule, _, notes = planned(port, "cranes", method="fcfs")
    assert workers(schedule, "A") == {"B"}
    assert schedule.version.summary.costs["assignments"] == 300
    assert "min_cranes of B, which can have only 2" in notes[0]

    port.settings(QUAY + 'max_overstay = "0h"').load(
        "calls", CALLS + ",etd", call("A", 2, f",{stamp(4.5)}")
    )
    assert workers(planned(port, "cranes", method="fcfs")[0], "A") == {"A", "B"}
    assert port.load("bays", BAYS + ",max cranes", "A,2,50,60,1").rows_loaded == 1
    schedule, _, notes = planned(port, "cranes", method="fcfs")
    assert len(workers(schedule, "A")) == 1
    assert "the latest departure of A" in notes[0]
    bad = port.load(
        "bays", BAYS + ",min cranes,max cranes", "A,2,50,6,3,2", "B,2,,6,1,", "B,6,,6,2,"
    )
    assert bad.rows_rejected == 3


def test_cranes_works_without_a_pause_where_it_can(port):
    port.settings(QUAY + "continuous_work = true").load("calls", CALLS, call("A", 2), call("B", 30))
    rows = "A,2,30,30,", "A,6,150,30,", "B,2,30,30,1", "B,6,150,30,"
    port.load("bays", BAYS + ",max cranes", *rows)
    schedule, calls, notes = planned(port, "cranes", method="fcfs")
    reached = calls["A"].berthed_at
    for work in sorted(schedule.activities, key=lambda each: each.starts_at):
        if (work.kind, work.vessel) == ("work", "A") and work.starts_at <= reached:
            reached = max(reached, work.ends_at)
    assert (reached, workers(schedule, "A")) == (calls["A"].departs_at, {"A", "B"})
    assert notes[0].endswith("may break: continuous work on B.")


def test_berth_tug_brings_a_ship_forward_and_takes_its_weights(port):
    one = 'timezone = "UTC"\n' + berth("N1", "") + '[berth_tug]\nmax_early = "3h"\n'
    rows = f"A,180,N1,{stamp(6)},4,", f"B,180,N1,{stamp(8)},4,3"
    port.settings(one).load("calls", "vessel_name,length_m,berth,eta,handling_h,priority", *rows)
    plain, calls, notes = planned(port, "berth-tug")
    assert [(row.berthed_at, row.departs_at) for row in calls.values()] == [
        (at(4), at(8)),
        (at(8), at(12)),
    ]
    assert "come before their ETA: A by 2h." in " ".join(notes)

    port.settings(one + "weights = { unserved = 2, stay = 3, deviation = 4, tugs = 0.5 }")
    weighted, _, notes = planned(port, "berth-tug")
    before, after = (each.version.summary.costs for each in (plain, weighted))
    assert [after[part] / before[part] for part in ("stay", "deviation", "tugs")] == [3, 4, 0.5]
    assert "weighted by berth_tug.weights" in " ".join(notes)

    port.load("calls", "vessel_name,length_m,berth,eta,etd", f"A,180,N1,{stamp(6)},{stamp(10)}")
    assert planned(port, "berth-tug")[1]["A"].departs_at >= at(10)
    port.settings(one + "weights = { unserved = 0.001 }")
    assert {row.status for row in planned(port, "berth-tug")[1].values()} == {"unserved"}
