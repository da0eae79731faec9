"""Guessed departures, ships in the roads or the channel, and what only hindsight gives."""

import shlex
from datetime import date, timedelta

import pytest

from berthwise.reporting.wording import findings
from berthwise.tasks.versions.changes import changes
from ports import AIS_HEADER, TWO_BERTHS, at, stamp

APART = TWO_BERTHS.replace('"North"', '"South"', 1)
SCHEDULE = 'layout = "movements"\ntimes = "scheduled"'
TIMES = ("eta", "etd", "ata", "atd", "roads_at", "pilot_boarded_at")


def load(port, **calls):
    """Load each vessel's berth, and its times in hours."""
    lines = (
        ",".join((name, berth, "150", *(stamp(own[t]) if t in own else "" for t in TIMES)))
        for name, (berth, own) in calls.items()
    )
    port.load("calls", ",".join(("vessel,berth,length_m", *TIMES)), *lines)


def schedule(port, *moves):
    lines = (f"{stamp(hour)},{way},{berth},{vessel},150" for hour, way, berth, vessel in moves)
    port.load("calls", "time,movement,berth,vessel,length", *lines, mapping=SCHEDULE)


def test_a_sliding_guess_is_no_change_and_is_listed_to_be_confirmed(port, cli):
    schedule(port.settings(APART), (-30, "in", "N1", "OLD SALT"))
    first, second = port.plan(0), port.plan(10)
    assert (first.calls[0].departs_at, second.calls[0].departs_at) == (at(12), at(22))
    assert not changes(first, second) and not second.calls[0].frozen
    assert second.version.summary.objective == 0
    command = "berthwise calls update 'OLD SALT' --atd TIME"
    assert port.rows("SELECT departure_guessed, confirm_with FROM current_schedule") == [
        (True, command)
    ]
    assert f"  OLD SALT at N1: {command}" in findings(second)
    typed = shlex.split(command.replace("TIME", stamp(5)))[1:]
    assert cli(*typed, "--known-at", stamp(10), "-w", port.root).code == 0
    assert not port.planned(11)


def test_a_guess_does_not_slide_into_a_turn_that_was_promised(port):
    moves = ((-30, "in", "N1", "A"), (16, "in", "N2", "B"), (22, "out", "N2", "B"))
    schedule(port.settings(APART), *moves)
    first, second = port.plan(0, method="fcfs"), port.plan(10, method="fcfs")
    assert [call.departs_at for call in second.calls] == [at(22.25), at(22)]
    assert not changes(first, second)


def test_a_guess_yields_to_a_scheduled_arrival_but_a_logged_departure_does_not(port):
    schedule(
        port.settings(APART),
        *((-2, "in", "N1", "A"), (4, "in", "N1", "B"), (9, "in", "N1", "C")),
        *((-2, "in", "N2", "D"), (4, "in", "N2", "E"), (6, "out", "N2", "D")),
    )
    calls = port.planned()
    assert [calls[name].berthed_at for name in "BCE"] == [at(4), at(9), at(6)]
    assert [calls[name].handling_source for name in "ABD"] == ["next arrival"] * 2 + ["stated"]
    assert [name for name, call in calls.items() if call.confirm_with] == ["A"]


def test_a_ship_in_the_roads_is_ready_now_and_hindsight_is_declared(port):
    load(
        port.settings(APART),
        WAITING=("N1", {"roads_at": -900, "ata": 200, "atd": 210}),
        COMING=("N2", {"roads_at": 5, "ata": 30, "atd": 40}),
    )
    plan = port.plan()
    assert [(c.vessel, c.inbound_at, c.hindsight) for c in plan.calls] == [
        ("WAITING", at(0), ("berth",)),
        ("COMING", at(5), ("berth", "arrival in the roads")),
    ]
    said = " ".join(plan.version.summary.notes)
    assert "the berth for 2 calls, the arrival in the roads for 1 call." in said
    assert "Calls with no known_at" in said


@pytest.mark.parametrize("model", ["port-call", "berth-tug", "nautical"])
def test_a_ship_in_the_channel_goes_on_from_where_it_is(port, model):
    port.settings(APART.replace("depth_m", 'transit = "6h"\ndepth_m'))
    load(port, A=("N1", {"ata": 2, "atd": 9}), B=("N2", {"ata": 3, "atd": 12}))
    calls = port.planned(replay=date(2025, 3, 10), model=model)
    assert [call.berthed_at for call in calls.values()] == [at(2), at(3)]


def test_ais_or_a_pilots_record_puts_an_expected_ship_in_the_channel(port):
    berths = APART.replace("depth_m", 'transit = "4h"\nposition = [52, 4.5]\ndepth_m')
    port.settings("pilot_boarding = [52, 4]\n" + berths.replace("4.5]", "4.51]", 1))
    load(port, HEARD=("N1", {"eta": 1}), BOARDED=("N2", {"eta": 1, "pilot_boarded_at": -1}))
    fixes = (
        f"211000001,{stamp(n / 4 - 3)},52,{3.9 + n / 40},4,90,90,HEARD,,,70" for n in range(13)
    )
    port.load("ais", AIS_HEADER, *fixes)
    first = port.plan()
    assert {c.vessel: c.berthed_at for c in first.calls} == {"HEARD": at(2), "BOARDED": at(3)}
    assert not changes(first, port.plan(0.25))


def test_the_tide_is_worked_out_for_the_draught_on_leaving(port):
    port.settings(APART + "[channel]\ndepth_m = 10")
    header = "vessel,berth,draught_m,departure_draught_m,eta,etd"
    port.load("calls", header, f"A,N1,6,12,{stamp(3)},{stamp(6)}")
    plan = port.plan(horizon=timedelta(hours=12))
    assert (plan.calls[0].berthed_at, plan.calls[0].departs_at) == (at(3), None)
    assert "its draught of 12 m needs the tide" in plan.version.summary.notes[0]
