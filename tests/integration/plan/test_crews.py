"""Named tugs, horsepower, the pilots' roster and kept crews, from port.toml to a stored plan."""

import tomllib
from datetime import datetime

import pytest

from berthwise.schemas.documents import validate
from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.port import Port
from berthwise.schemas.settings.roster import Duty
from berthwise.tasks.plan.request import WhatIf
from berthwise.tasks.versions.audit import verify
from berthwise.tasks.versions.crew_changes import crew_changes
from ports import at, stamp

BOTH = pytest.mark.parametrize("model", ["port-call", "nautical"])
HEADER = "vessel,berth,length_m,draught_m,eta,etd,ata,atd,cancelled"
PORT = """timezone = "UTC"
berths = [{ id = "A" }, { id = "B" }, { id = "C" }, { id = "D" }]
[planning]
max_wait = "12h"
max_overstay = "2h"
horizon = "20h"
[channel]
headway = "0min"
[costs]
pilot_shift = 10
[pilots]
"""
NO_PILOTS = PORT + "shifts = []\n"
SHIFTS = 'shifts = [{ start = "00:00", end = "08:00" }, { start = "08:00", end = "00:00" }]\n'
JUNIOR = '{ id = "Junior", max_length_m = 185, max_draught_m = 10.4 }'
FLEET = """[tugs]
fleet = [{ id = "Bison", horsepower = 3000 }, { id = "Atlas", horsepower = 5000 }]
by_length = [{ from_length_m = 0, tugs = 1 }, { from_length_m = 200, tugs = 1, horsepower = 5000 }]
"""


def call(name, eta, length=150, draught=8, cancelled=""):
    return f"{name},{name},{length},{draught},{stamp(eta)},{stamp(300)},,,{cancelled}"


def planned(port, model="port-call", as_of=0, **order):
    schedule = port.plan(as_of, model=model, time_limit_s=5, **order)
    return schedule, {row.vessel: row for row in schedule.calls}, schedule.version.summary.notes


def crews(schedule, kind):
    found = {}
    for each in sorted(schedule.activities, key=lambda each: each.resource):
        if each.kind == kind:
            found[each.vessel] = f"{found.get(each.vessel, '')} {each.resource}".strip()
    return found


def test_port_call_keeps_the_horsepower_of_a_class_that_also_gives_a_count(port):
    port.settings(NO_PILOTS + FLEET)
    port.load("calls", HEADER, call("A", 3, 250), call("B", 3, 250), call("C", 9))
    schedule, rows, _ = planned(port)
    assert [crews(schedule, "towage")[name] for name in "AB"] == ["Atlas", "Atlas"]
    waits = sorted((rows[name].berthed_at, rows[name].held_by) for name in "AB")
    assert waits == [(at(3), ()), (at(4), ("horsepower",))]

    port.settings(NO_PILOTS + FLEET.replace("5000 }]\n", "7000 }]\n").replace("7000", "5000", 1))
    assert crews(planned(port, fresh=True)[0], "towage")["A"] == "Atlas Bison"
    port.settings(NO_PILOTS + FLEET.replace("1, horsepower = 5000", "1, horsepower = 9000"))
    reason = planned(port, fresh=True)[1]["A"].unserved_reason
    assert reason == "it needs 9000 horsepower, and all tugs have 8000"
    port.settings(NO_PILOTS + "[tugs]\nsize = 2\n" + FLEET.splitlines()[-1])
    schedule, _, notes = planned(port, fresh=True)
    assert crews(schedule, "towage")["A"] == "tug 1 tug 2"
    assert any(note.startswith("Each tug is taken to have 4000 horsepower") for note in notes)


def test_a_very_varied_fleet_is_rounded_down_and_the_plan_says_so(port):
    powers = (1000, 2000, 3000, 4000, 4100, 5000, 6000)
    fleet = ", ".join(f'{{ id = "T{power}", horsepower = {power} }}' for power in powers)
    needs = "by_length = [{ from_length_m = 0, horsepower = 5500 }]"
    port.settings(f"{NO_PILOTS}[tugs]\nfleet = [{fleet}]\n{needs}").load(
        "calls", HEADER, call("A", 3)
    )
    schedule, _, notes = planned(port)
    assert sum(int(name[1:]) for name in crews(schedule, "towage")["A"].split()) >= 5500
    assert any(note.endswith("than they have: T4100 4000.") for note in notes)


def test_nautical_names_strong_tugs_where_it_can_and_owns_up_where_it_cannot(port):
    port.settings(NO_PILOTS + FLEET)
    port.load("calls", HEADER, call("A", 3), call("B", 3, 250), call("C", 9), call("D", 9, 250))
    schedule, _, notes = planned(port, "nautical")
    assert crews(schedule, "towage") == {"A": "Bison", "B": "Atlas", "C": "Bison", "D": "Atlas"}
    assert "may break: the horsepower of each tow" in notes[0]
    port.load("calls", HEADER, call("A", 3, 250))
    notes = planned(port, "nautical")[2]
    assert "The tugs of these tows are short of horsepower: A (3000 of 5000)." in notes


@BOTH
def test_a_licence_limits_a_pilot_by_length_and_by_draught(port, model):
    port.settings(NO_PILOTS + f'roster = [{{ id = "Senior" }}, {JUNIOR}]')
    port.load(
        "calls", HEADER, call("A", 3, length=186), call("B", 3, draught=10.5), call("C", 5.25)
    )
    schedule, rows, _ = planned(port, model)
    assert crews(schedule, "pilotage") == {"A": "Senior", "B": "Senior", "C": "Junior"}
    late = max(rows["A"], rows["B"], key=lambda row: row.inbound_at)
    assert (late.inbound_at, "pilot licence" in late.held_by) == (at(4), True)
    assert "the pilots' roster and licences" in planned(port, "berth-tug", method="fcfs")[2][0]

    port.settings(NO_PILOTS + f"roster = [{JUNIOR}]")
    more = {"movements": "requests"} if model == "nautical" else {}
    rows = planned(port, model, fresh=True, **more)[1]
    assert "pilot whose licence covers it" in rows["A"].unserved_reason
    assert rows["C"].status == "planned"


@BOTH
def test_each_pilot_works_only_their_duties(port, model):
    night = JUNIOR.replace(" }", ', duties = ["Sat-Mon 00:00"] }')
    others = '{ id = "Day", duties = ["2025-03-10 08:00"] }, { id = "Off", duties = ["Tue 00:00"] }'
    port.settings(PORT + SHIFTS + f"roster = [{night}, {others}]")
    port.load("calls", HEADER, call("A", 3), call("B", 6, 250), call("C", 15))
    schedule, rows, _ = planned(port, model)
    assert crews(schedule, "pilotage") == {"A": "Junior", "B": "Day", "C": "Day"}
    assert (rows["B"].inbound_at, rows["B"].held_by) == (at(8), ("pilot licence",))
    assert not verify(port.workspace, None)[0].faults


@BOTH
@pytest.mark.parametrize(
    "rest", ["", ', rest = { earliest = "12:00", latest = "13:00", duration = "1h" }']
)
def test_a_pilot_with_two_duties_in_a_row_is_still_one_pilot(port, model, rest):
    shifts = SHIFTS.replace('end = "00:00"', f'end = "00:00"{rest}')
    port.settings(PORT + shifts + 'roster = [{ id = "Only", duties = ["00:00", "08:00"] }]')
    port.load("calls", HEADER, call("A", 8.5), call("B", 9))
    first, second = sorted(row.inbound_at for row in planned(port, model)[1].values())
    assert second - first >= at(2) - at(0)


@BOTH
def test_a_replan_keeps_the_crew_of_each_job_that_has_not_moved(port, cli, model):
    pilots = 'roster = [{ id = "P" }, { id = "Q" }]\n'
    tugs = FLEET.replace(", horsepower = 5000 }]\n", " }]\n").replace(
        '"Atlas" }', '"Atlas", horsepower = 5000 }'
    )
    port.settings(NO_PILOTS + pilots + tugs + "[boatmen]\nsize = 2\n")
    port.load("calls", HEADER, call("A", 3), call("B", 3), call("C", 9), call("D", 9))
    first = planned(port, model)[0]
    # Of the two that are left, each had its own tug. Chained afresh, they would share one.
    towed = crews(first, "towage")
    gone = next(name for name in "CD" if towed[name] == towed["A"])
    port.load("calls", HEADER, call("B", 3, cancelled="yes"), call(gone, 9, cancelled="yes"))
    second = planned(port, model)[0]
    assert len(set(crews(second, "towage").values())) == 2
    changed = {(each.vessel, each.job) for each in crew_changes(first, second)}
    # One pilot is now cheaper than two, in the model that pays them.
    assert {job for _, job in changed} <= ({"pilotage"} if model == "port-call" else set())
    assert not verify(port.workspace, None)[0].faults

    planned(port, model, what_if=WhatIf(without_tugs=(towed["A"],)))
    (change,) = cli("schedules", "diff", 2, 3, "-w", port.root, "--json").json["crews"]
    assert (change["vessel"], change["job"], change["before"]) == ("A", "towage", [towed["A"]])
    shown = cli("schedules", "diff", 2, 3, "-w", port.root).out
    assert "have another crew" in shown and towed["B"] in shown


def test_a_pilot_who_is_still_out_on_a_past_movement_is_not_given_the_next(port):
    port.settings(NO_PILOTS + f'roster = [{{ id = "Senior" }}, {JUNIOR}]')
    gone = f"A,A,250,8,,{stamp(1)},{stamp(-5)},{{}},"
    port.load("calls", HEADER, gone.format(""))
    assert crews(planned(port)[0], "pilotage") == {"A": "Senior"}
    port.load("calls", HEADER, gone.format(stamp(1)))
    planned(port, as_of=1.25)
    port.load("calls", HEADER, call("B", 2.5, 250), call("C", 2.5))
    schedule, rows, _ = planned(port, as_of=1.5)
    assert crews(schedule, "pilotage") == {"B": "Senior", "C": "Junior"}
    assert (rows["B"].inbound_at, rows["C"].inbound_at) == (at(2.25), at(1.5))


@pytest.mark.parametrize(
    ("text", "days"),
    [("6:00", range(9, 16)), ("fri-MON 06:00", (9, 10, 14, 15)), ("2025-03-12T06:00:00", (12,))],
)
def test_a_duty_is_daily_weekly_or_on_one_date(text, days):
    duty = Duty.parse(text)
    assert [day for day in range(9, 16) if duty.has(datetime(2025, 3, day, 6))] == list(days)
    assert not duty.has(datetime(2025, 3, 12, 14))


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ('roster = [{ id = "P", duties = ["Monday"] }]', "'Monday' is not a duty"),
        ('roster = [{ id = "P", duties = ["2025-02-30 06:00"] }]', "is not a duty"),
        ('roster = [{ id = "P", duties = ["07:00"] }]', r"no shift starts then.*\(06:00, 14:00"),
        ('roster = [{ id = "P" }, { id = "P" }]', "the pilot 'P' appears 2 times"),
        ('on_duty = 2\nroster = [{ id = "P" }]', "Leave out on_duty and max_pilots"),
    ],
)
def test_a_roster_that_is_unclear_is_refused(more, said):
    with pytest.raises(InputError, match=said):
        validate(Port, tomllib.loads(PORT + more), "port.toml")
