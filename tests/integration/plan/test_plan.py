import json
from datetime import UTC, date, datetime, timedelta

import pytest

from berthwise.models.port_call.instance import Instance
from berthwise.models.registry import parse_instance, solve
from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.port import Port
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.builders.port_call.crews import with_crews
from berthwise.tasks.plan.call import unique_names
from berthwise.tasks.plan.grid import Grid
from berthwise.tasks.plan.request import PlanRequest
from berthwise.tasks.plan.roster import daily_watches
from ports import TWO_BERTHS, at, stamp

HEADER = "vessel,berth,length_m,draught_m,eta,etd,ata,atd,known_at"
LOG = 'layout = "movements"\ntimes = "{}"\nshift_separator = ">"'


def call(
    vessel, eta=None, etd=None, ata=None, atd=None, known=None, berth="N1", length=150, draught=8
):
    times = ("" if hour is None else stamp(hour) for hour in (eta, etd, ata, atd, known))
    return ",".join((vessel, berth, str(length), str(draught), *times))


@pytest.fixture
def port(port):
    return port.settings(TWO_BERTHS)


def log(port, times, *moves):
    lines = (f"{stamp(hour)},{way},{berth},{vessel},150" for hour, way, berth, vessel in moves)
    port.load("calls", "time,movement,berth,vessel,length", *lines, mapping=LOG.format(times))


def test_a_day_with_no_calls_is_an_empty_plan(port):
    for model in ("nautical", "berth-tug", "port-call"):
        schedule = port.plan(model=model)
        summary = schedule.version.summary
        assert (schedule.calls, summary.status, summary.objective) == ((), "optimal", 0)


def test_a_call_moves_to_a_fitting_berth_of_its_terminal(port):
    port.load("calls", HEADER, call("SMALL", 3, 9), call("LARGE", 4, 10, length=280))
    calls = port.planned()
    assert [(c.berth_id, c.berthed_at, c.departs_at) for c in calls.values()] == [
        ("N2", at(3), at(9)),
        ("N1", at(4), at(10)),
    ]


def test_a_call_waits_rather_than_change_terminal(port):
    port.settings(TWO_BERTHS.replace('"North"', '"South"', 1)).load(
        "calls", HEADER, call("A", 3, 5), call("B", 4, 10)
    )
    second = port.planned()["B"]
    assert (second.berth_id, second.berthed_at, second.waiting_h, second.held_by) == (
        "N1",
        at(5),
        1,
        ("berth",),
    )


def test_vessels_that_fit_no_berth_are_named_and_the_rest_are_planned(port):
    misfits = (
        call("LONG", 3, length=350),
        call("DEEP", 3, draught=15),
        call("LOST", 3, berth="Z9"),
    )
    port.load("calls", HEADER, *misfits, call("B", 4, 10))
    calls = port.planned()
    assert [name for name, each in calls.items() if each.status != "unserved"] == ["B"]
    assert "it fits no berth: its length is 350 m and N1 takes 300" in calls["LONG"].unserved_reason
    assert "its draught is 15 m and N1 takes 14 m" in calls["DEEP"].unserved_reason
    assert "Z9 is not in port.toml" in calls["LOST"].unserved_reason


def test_a_name_that_comes_again_takes_no_other_vessels():
    assert list(unique_names(["A", "A", "A (2)", "A"])) == ["A", "A (3)", "A (2)", "A (4)"]


def test_defaults_are_declared(port):
    port.load("calls", "vessel,berth,eta,vessel_type", f"A,N1,{stamp(3)},tanker")
    schedule = port.plan()
    assert schedule.calls[0].assumptions == (
        "length 180 m",
        "draught 10.5 m",
        "handling time",
        "transit time",
    )
    assert "defaults from port.toml" in schedule.version.summary.notes[0]


def test_vessels_alongside_at_either_end(port):
    port.load("calls", HEADER, call("HERE", -9, 6, ata=-8), call("NEXT", 4, 99, length=280))
    here, following = port.planned().values()
    assert (here.status, here.berthed_at, here.departs_at) == ("alongside", None, at(6))
    assert (following.berthed_at, following.departs_at) == (at(6), None)


def test_more_vessels_alongside_than_slots_is_noted_and_planned(port):
    port.load(
        "calls",
        HEADER,
        call("A", -9, 6, ata=-9),
        call("B", -8, 3, ata=-8),
        call("C", 2, 9, length=280),
    )
    schedule = port.plan()
    assert [(c.berth_id, c.berthed_at) for c in schedule.calls] == [
        ("N1", None),
        ("N1", None),
        ("N1", at(6)),
    ]
    assert "2 vessels are at N1" in schedule.version.summary.notes[0]


def test_a_stay_with_no_departure_ends_when_its_berth_is_taken(port):
    port.load("calls", HEADER, call("FORGOTTEN", ata=-30), call("HERE", ata=-2))
    schedule = port.plan()
    assert [each.vessel for each in schedule.calls] == ["HERE"]
    assert "taken to be over: 1" in schedule.version.summary.notes[0]


def test_times_are_rounded_so_that_the_plan_stays_valid(port):
    port.load("calls", HEADER, call("A", 3.1, 5.2))
    planned = port.planned(as_of=0.05)["A"]
    assert (planned.inbound_at, planned.berthed_at, planned.departs_at) == (
        at(2.25),
        at(3.25),
        at(5.5),
    )


def test_a_plan_sees_no_later_revision_departure_or_stay(port):
    past = [call(f"P{n}", ata=-90 + 20 * n, atd=-84 + 20 * n) for n in range(3)]
    port.load("calls", HEADER, *past, call("A", 5, known=-10), call("B", ata=20, atd=21))
    before = build_problem(port.workspace, PlanRequest(as_of=at(0))).problem.instance
    later = [call(f"L{n}", ata=100 + 40 * n, atd=130 + 40 * n) for n in range(5)]
    port.load("calls", HEADER, *later, call("A", 9, known=1), call("LATE NEWS", 8, known=2))
    assert build_problem(port.workspace, PlanRequest(as_of=at(0))).problem.instance == before
    calls = port.planned()
    assert [
        (c.vessel, c.berthed_at, c.handling_h, c.handling_sample_size) for c in calls.values()
    ] == [("A", at(5), 6, 3), ("B", at(20), 6, 3)]
    assert port.planned(as_of=1)["A"].berthed_at == at(9)


def test_the_latest_revision_and_a_cancellation_count_once_announced(port):
    header = "call_ref,vessel,berth,eta,cancelled"
    port.load("calls", header, f"1,A,N1,{stamp(3)},", f"2,B,N2,{stamp(3)},")
    later = (f"1,A,N1,{stamp(47)},", f"2,B,N2,{stamp(3)},yes", f"3,UNANNOUNCED,N2,{stamp(49)},")
    port.load("calls", header, *later)
    calls = port.planned(horizon=timedelta(hours=72))
    assert {name: each.berthed_at for name, each in calls.items()} == {"A": at(47)}


@pytest.mark.parametrize(("times", "leaves"), [("scheduled", 7), ("actual", 27)])
def test_a_future_departure_is_used_only_if_it_was_scheduled(port, times, leaves):
    log(port, times, (3, "in", "N1", "A"), (7, "out", "N1", "A"))
    assert port.planned()["A"].departs_at == at(leaves)


def test_a_second_call_follows_the_first(port):
    log(
        port,
        "scheduled",
        (2, "in", "N1", "A"),
        (16, "out", "N1", "A"),
        (17, "in", "N2", "A"),
        (35, "out", "N2", "A"),
    )
    # A stated transit holds, where the default would be cut to the log's times.
    port.settings(TWO_BERTHS.replace("depth_m", 'transit = "1h"\ndepth_m'))
    calls = port.planned()
    assert (calls["A"].departs_at, calls["A (2)"].inbound_at) == (at(16), at(17))


def test_a_shift_keeps_the_first_berth_until_the_second_is_free(port):
    port.settings(TWO_BERTHS.replace('"North"', '"South"', 1))
    moves = [
        (-5, "in", "N1", "A"),
        (4, "shift", "N1 > N2", "A"),
        (12, "out", "N2", "A"),
        (-3, "in", "N2", "B"),
        (6, "out", "N2", "B"),
    ]
    log(port, "scheduled", *moves)
    calls = port.planned()
    assert calls["A"].departs_at == calls["A (2)"].inbound_at == at(5.25)
    assert calls["A (2)"].berthed_at == calls["B"].departs_at == at(6)


def test_a_shift_with_no_room_does_not_sink_the_plan(port):
    port.settings(TWO_BERTHS.replace('"North"', '"South"', 1))
    moves = [
        (-5, "in", "N1", "A"),
        (4, "shift", "N1 > N2", "A"),
        (-3, "in", "N2", "B"),
        (90, "out", "N2", "B"),
    ]
    log(port, "scheduled", *moves)
    assert [each.status for each in port.planned().values()] == [
        "alongside",
        "alongside",
        "unserved",
    ]


def test_a_replay_takes_the_days_observed_calls_and_is_not_published(port):
    stays = [
        call("BEFORE", ata=-5, atd=2),
        call("THAT DAY", ata=8, atd=13),
        call("AFTER", ata=26, atd=30),
    ]
    port.load("calls", HEADER, *stays)
    calls = port.planned(replay=date(2025, 3, 10))
    assert [(c.vessel, c.berthed_at, c.departs_at) for c in calls.values()] == [
        ("BEFORE", None, at(2)),
        ("THAT DAY", at(8), at(13)),
    ]
    assert port.rows("FROM current_schedule") == []


def test_versions_keep_their_parent_and_what_it_takes_to_solve_them_again(port):
    port.load("calls", HEADER, call("A", 3, 9), call("B", 4, 10))
    first = port.plan()
    stored = port.rows("FROM schedules")
    second, earlier = port.plan(as_of=1), port.plan(as_of=-1)
    assert port.rows("FROM schedules WHERE schedule_id = 1") == stored
    assert [(s.version.parent_id, s.version.published) for s in (first, second, earlier)] == [
        (None, True),
        (1, True),
        (2, False),
    ]
    assert port.rows("SELECT DISTINCT schedule_id FROM current_schedule") == [(2,)]
    ((instance, loads, libraries),) = port.rows(
        "SELECT instance, load_ids, library_versions FROM schedules LIMIT 1"
    )
    assert (
        solve(parse_instance(json.loads(instance)), 60).objective
        == first.version.summary.objective
        == 200
    )
    assert (loads, "pyscipopt" in libraries) == ([1], True)


def test_calls_without_any_berths_point_to_discover(port):
    port.settings('timezone = "UTC"').load("calls", HEADER, call("A", 3, 9))
    with pytest.raises(InputError, match="berthwise discover"):
        port.plan()


@pytest.mark.parametrize(("day", "night_hours"), [((2025, 3, 29), 7), ((2025, 10, 25), 9)])
def test_pilot_shifts_follow_the_clocks(day, night_hours):
    port = Port(timezone="Europe/Amsterdam")
    grid = Grid.after(datetime(*day, 15, tzinfo=UTC), 15, port.zone)
    empty = Instance(step_minutes=15, berths=(), calls=())
    evening, night, morning = with_crews(
        empty, daily_watches(port, grid, 64), port, grid
    ).pilots.shifts
    assert (evening.start, evening.end, night.end) == (0, night.start, morning.start)
    assert grid.hours(night.end - night.start) == night_hours
    assert f"{grid.time(morning.rest.earliest).astimezone(port.zone):%H:%M}" == "08:00"
