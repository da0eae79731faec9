"""Replanning, pins and what-ifs."""

import signal
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from berthwise.schemas.errors import InputError, NoPlanError
from berthwise.schemas.results.result import Stop
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.request import Pin, PlanRequest, WhatIf
from berthwise.tasks.versions.changes import changes
from ports import AIS_HEADER, TWO_BERTHS, at, stamp

HEADER = "call_ref,vessel,berth,length_m,eta,etd,ata,atd"
ONE_BERTH = TWO_BERTHS.replace("length_m = 200", "length_m = 100")
ONE_PILOT = TWO_BERTHS.replace(
    "shifts = []",
    'shifts = [{ start = "00:00", end = "24:00", max_pilots = 1, '
    'rest = { earliest = "01:00", latest = "03:00", duration = "1h" } }]',
)


def call(name, eta, etd, berth="N1", ata=None, atd=None):
    times = ("" if hours is None else stamp(hours) for hours in (eta, etd, ata, atd))
    return f"{name},{name},{berth},150,{','.join(times)}"


def times(schedule):
    return {c.vessel: (c.berth_id, c.berthed_at, c.departs_at) for c in schedule.calls}


def released(schedule):
    return [note for note in schedule.version.summary.notes if note.startswith("Released")]


def planner(cli, port):
    def run(*arguments, as_of=0):
        when = ("--as-of", stamp(as_of)) if arguments[0] == "plan" else ()
        return cli(*arguments, *when, "-w", port.root)

    return run


def test_one_late_ship_moves_no_other_frozen_call(port, cli):
    port.settings(ONE_BERTH.replace("[pilots]", 'freeze = "12h"\n[pilots]'))
    port.load("calls", HEADER, call("LATE", 2, 5), call("NEXT", 5, 9), call("FAR", 30, 33))
    first = port.plan()
    port.load("calls", HEADER, call("LATE", 4, 7))
    port.plan(0.5)
    found = cli("schedules", "diff", "--json", "-w", port.root).json
    assert [(c["vessel"], c["berthing_moved_h"]) for c in found["changes"]] == [("LATE", 7)]
    assert "LATE asks to berth at Mon 10 04:00, was Mon 10 02:00." in found["inputs"]
    assert any(line.startswith("New files") for line in found["inputs"])
    assert port.rows("SELECT vessel FROM current_schedule WHERE frozen") == [("NEXT",)]
    # Made afresh, the plan would have let the late ship go first.
    assert times(port.plan(0.5, fresh=True))["NEXT"] != times(first)["NEXT"]


def test_a_ship_keeps_its_promise_once_ais_hears_it(port):
    port.settings(TWO_BERTHS).load("calls", "vessel,berth,eta", f"ALBA,N1,{stamp(3)}")
    first = port.plan()
    port.load("ais", AIS_HEADER, f"211000001,{stamp(0.1)},52,4,12,0,0,ALBA,,,70")
    second = port.plan(0.5)
    assert first.calls[0].vessel_id != second.calls[0].vessel_id
    assert second.calls[0].frozen and not changes(first, second)


def test_no_saving_is_claimed_over_a_baseline_that_breaks_a_pin(port):
    port.settings(TWO_BERTHS).load("calls", HEADER, call("A", 3, 6), call("B", None, 8, "N2", -2))
    summary = port.plan(pins=(Pin("A", "N2"),)).version.summary
    assert summary.fcfs_objective is None
    assert "First come, first served would break a frozen promise or a pin." in summary.notes


def test_a_ferrys_next_call_is_not_taken_for_the_one_that_it_has_made(port):
    def day(number, done=False):
        eta, etd = 24 * number + 4, 24 * number + 8
        row = call("FERRY", eta, etd, "N1", *([eta, etd] if done else []))
        return f"day-{number}-{row}"

    port.settings(TWO_BERTHS).load("calls", HEADER, day(0), day(1))
    first = port.plan()
    port.load("calls", HEADER, day(0, done=True), day(2))
    second = port.plan(24)
    assert [(each.kind, each.after.berthed_at) for each in changes(first, second)] == [
        ("new", at(52))
    ]
    assert second.version.summary.costs["changes"] == 0
    assert not released(second)


def test_a_small_gain_does_not_move_a_ship_and_a_large_one_does(port):
    port.settings(ONE_BERTH).load("calls", HEADER, call("A", 6, 16), call("B", 10, 40))
    first = port.plan()
    assert times(first)["B"][1] == at(16)
    port.load("calls", HEADER, call("A", 6, 15))
    assert times(port.plan())["B"] == times(first)["B"]
    port.load("calls", HEADER, call("A", 6, 9))
    assert times(port.plan())["B"][1] == at(10)


def test_movements_under_way_and_the_pilots_rest_still_count(port):
    port.settings(ONE_PILOT).load(
        "calls", HEADER, call("GONE", None, 0, "N2", ata=-5), call("IN", 4, 20)
    )
    first = port.plan()
    port.load("calls", HEADER, call("GONE", None, 0, "N2", ata=-5, atd=0), call("NEW", 4, 22, "N2"))
    second = port.plan(3.5)
    calls = {each.vessel: each for each in second.calls}
    assert (calls["IN"].inbound_at, calls["IN"].frozen) == (at(3), True)
    # The one pilot lands at 4, and takes an hour to get back out.
    assert calls["NEW"].inbound_at == at(5)
    assert [(each.vessel, each.kind) for each in changes(first, second)] == [("NEW", "new")]
    assert not released(second)
    assert {each.vessel for each in second.activities} <= {"IN", "NEW", None}
    port.load("calls", HEADER, call("IN", 4, 20, ata=4))
    third = port.plan(4.25)
    assert times(third)["NEW"] == times(second)["NEW"]
    assert third.version.summary.costs["changes"] == 0


def test_a_ship_that_has_left_still_holds_its_pilot(port):
    port.settings(ONE_PILOT).load("calls", HEADER, call("OUT", None, 6, ata=-5))
    port.plan()
    port.load("calls", HEADER, call("OUT", None, 6, ata=-5, atd=6), call("NEW", 7, 20))
    (new,) = port.plan(6.25).calls
    assert new.inbound_at == at(7.25)


def test_a_departure_under_way_stays_unless_the_ship_says_otherwise(port):
    port.settings(TWO_BERTHS).load("calls", HEADER, call("OUT", None, 2, ata=-5))
    port.plan()
    assert times(port.plan(2.5))["OUT"][2] == at(2)
    port.load("calls", HEADER, call("OUT", None, 5, ata=-5))
    later = port.plan(2.5)
    assert times(later)["OUT"][2] == at(5)
    assert released(later) == [
        "Released: the frozen promise of OUT to leave at Mon 10 02:00, as that time has passed."
    ]


def test_the_fewest_promises_are_released_and_named(port):
    port.settings(TWO_BERTHS.replace("[pilots]", 'freeze = "24h"\n[pilots]'))
    port.load("calls", HEADER, call("A", 2, 22, "N2"), call("B", 3, 6), call("C", 7, 10))
    first = port.plan()
    port.settings(f'{port.workspace.settings.read_text()}[channel]\nheadway = "90min"\n')
    # Ctrl-C keeps the plan of the first search, in which releases have their price.
    built = build_problem(port.workspace, PlanRequest(as_of=at(0)))
    presses = [signal.SIGINT]
    problem, result = built.solve(None, lambda *_: presses and signal.raise_signal(presses.pop()))
    assert (problem, result.stop) == (built.problem, "interrupted")
    assert "ended before it was proven" in problem.timetable(result).notes[0]
    _, rest = problem.instead(replace(result, stop=Stop.TIME_LIMIT))().solve(60)
    assert (rest.status, rest.stop, rest.gap) == ("feasible", "time-limit", 0)
    second = port.plan()
    # Moving A also moves its departure. B may come an hour later only if it leaves later.
    assert [each.vessel for each in changes(first, second)] in (["A"], ["B"])
    (note,) = released(second)
    assert "the other promises leave no room" in note
    assert second.version.summary.status == "optimal" and second.version.summary.objective < 10_000


def test_a_pin_holds_until_it_is_taken_away(port, cli):
    run = planner(cli, port)
    port.settings(TWO_BERTHS).load("calls", HEADER, call("A", 6, 9), call("B", 20, 24))
    run("plan")
    assert run("plan", "--pin", f"a=n2@{stamp(8)}").code == 0
    port.load("calls", HEADER, call("C", 30, 33))
    assert times(port.plan(1))["A"] == ("N2", at(8), at(11))
    assert "A is pinned to N2 at Mon 10 08:00" in run("schedules", "diff", 1, 3).out
    assert run("plan", "--unpin", "A", "--json", as_of=1).json["calls"][0]["pinned_at"] is None
    port.plan(1, pins=(Pin("B", at=at(21)),))
    port.load("calls", HEADER, call("B", 23, 27))
    assert "Released: the pin of B" in released(port.plan(1))[0]


def test_a_pin_that_cannot_hold_stores_nothing(port):
    port.settings(ONE_BERTH).load("calls", HEADER, call("A", 6, 9))
    for pin, error, said in (
        (Pin("AA", "N1"), InputError, "no call in the plan is named 'AA'. Did you mean 'A'"),
        (Pin("A", "N9"), InputError, "no berth 'N9'"),
        (Pin("A", "N2"), InputError, "length is 150 m and N2 takes 100 m"),
        (Pin("A", at=at(3)), NoPlanError, "A cannot be pinned to start in at Mon 10 02:00"),
    ):
        with pytest.raises(error, match=said):
            port.plan(pins=(pin,))
    assert port.rows("FROM schedules") == []


@pytest.mark.parametrize(
    ("order", "said"),
    [
        (
            {"model": "nautical", "unpin": ("A",)},
            "Pins are for --model port-call or all, not nautical",
        ),
        (
            {"model": "laycan", "what_if": WhatIf(without_tugs=("1",))},
            "berth-tug or all, not laycan",
        ),
        ({"movements": "plan"}, "Movements are for --model nautical, not port-call"),
    ],
)
def test_an_option_that_the_model_would_not_heed_is_refused(order, said):
    with pytest.raises(InputError, match=said):
        PlanRequest(**order)


def test_what_ifs_are_drafts_and_any_version_can_be_published(port, cli):
    run = planner(cli, port)
    tugs = "[tugs]\nsize = 2\nby_length = [{ from_length_m = 100, tugs = 2 }]\n"
    port.settings(TWO_BERTHS + tugs).load("calls", HEADER, call("A", 6, 9))
    run("plan")
    closed = run("plan", "--close", "n1").out
    assert "What if n1 is closed." in closed and "N2 (was N1)" in closed
    assert closed.endswith("berthwise schedules publish 2\n")
    assert "(+2 h)" in run("plan", "--late", "A=2h").out
    assert "needs 2 tugs, and the port has 1" in run("plan", "--without-tug", "1").out
    assert port.rows("SELECT schedule_id FROM current_schedule") == [(1,)]
    between = datetime.now(UTC)
    assert run("schedules", "publish", 2).out == "Published schedule 2, in place of 1.\n"
    run("schedules", "publish", 1)
    assert port.rows("SELECT schedule_id FROM schedules_in_force ORDER BY in_force_from") == [
        (1,), (2,), (1,)
    ]  # fmt: skip
    assert run("schedules", "show", "--at", between.isoformat(), "--json").json["schedule_id"] == 1
    assert run("schedules", "show", "--at", stamp(0)).code == 2
    for wrong in (("--late", "A"), ("--close", f"N1@{stamp(3)}"), ("--pin", "A")):
        assert (run("plan", *wrong).code, len(port.rows("FROM schedules"))) == (2, 4)


def test_calls_that_do_not_move_keep_their_crews(port):
    tugs = "[tugs]\nsize = 2\nby_length = [{ from_length_m = 100, tugs = 1 }]\n"
    port.settings(TWO_BERTHS.replace("shifts = []", "") + tugs)
    port.load("calls", HEADER, call("A", 9, 300), call("B", 9.25, 300, "N2"))
    first = port.plan()
    port.load("calls", f"{HEADER},cancelled", call("A", 9, 300) + ",yes")
    before, after = (
        {each.resource for each in schedule.activities if each.vessel == "B"}
        for schedule in (first, port.plan(7))
    )
    # Alone, and with the night shift over, B would have pilot 1.1 and tug 1.
    assert before == after == {"channel", "N2", "pilot 2.2", "tug 2"}


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 9), ("2025-10-26", 11)])
def test_plans_across_a_clock_change(port, cli, day, hours):
    zone, eve = ZoneInfo("Europe/Amsterdam"), datetime.fromisoformat(day) - timedelta(days=1)
    settings = TWO_BERTHS.replace("UTC", "Europe/Amsterdam").replace("shifts = []", "")
    port.settings(settings).load(
        "calls", "vessel,berth,length_m,eta,etd", f"A,N1,150,{eve:%F}T23:00,{day}T09:00"
    )
    for as_of in (f"{eve:%F}T12:00", f"{eve:%F}T22:30"):
        plan = cli("plan", "--as-of", as_of, "-w", port.root, "--json").json
        (own,) = plan["calls"]
        berths, leaves = (datetime.fromisoformat(own[key]) for key in ("berthed_at", "departs_at"))
        assert (f"{berths:%H:%M}", f"{leaves:%H:%M}") == ("23:00", "09:00")
        assert leaves - berths == timedelta(hours=hours) == timedelta(hours=own["handling_h"])
        assert leaves.utcoffset() == leaves.astimezone(zone).utcoffset() != berths.utcoffset()
    assert (plan["based_on"], own["frozen"]) == (1, True)
    replay = cli("plan", "--replay", day, "-w", port.root, "--json").json
    span = (datetime.fromisoformat(replay[key]) for key in ("horizon_ends_at", "starts_at"))
    assert next(span) - next(span) == timedelta(hours=14 + hours)
