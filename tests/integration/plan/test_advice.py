from dataclasses import replace

import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.plan.advice import advise
from berthwise.tasks.plan.build import build_problem
from berthwise.tasks.plan.problem import Timetable
from berthwise.tasks.plan.request import PlanRequest
from ports import AIS_HEADER, TestPort, at, stamp

MILE_DEG = 1852 / 111_195
# Each ship's miles south of the boarding place, the hour of that fix, its speed and its course.
SHIPS = {
    "SLOW": (120, 0, 15, 0),
    "FLOOR": (60, 0, 15, 0),
    "CRAWL": (30, 0, 6, 0),
    "TIGHT": (126, 0, 12, 0),
    "LATE": (204, 0, 15, 180),
    "AWAY": (100, 0, 15, 180),
    "ANCHORED": (2, 0, 0.1, 0),
    "STALE": (120, -5, 15, 0),
    "UNSEEN": (120, 1, 15, 0),
}
# These are too far out for 06:00, and would be planned when they can come, with no wait.
ETAS = {"TIGHT": 10.75, "LATE": 10.75}


@pytest.fixture(scope="module")
def harbour(tmp_path_factory):
    """Each ship asks for a berth of its own, which is closed until 11:00."""
    port = TestPort(tmp_path_factory.mktemp("advice") / "port")
    closed = f'closures = [{{ start = "{stamp(0)}", end = "{stamp(11)}" }}]'
    port.settings(
        'timezone = "UTC"\npilot_boarding = [50, 0]\n[channel]\nheadway = "0min"\n'
        "[pilots]\nshifts = []\n"
        + "".join(f'[[berths]]\nid = "{name}"\ntransit = "1h"\n{closed}\n' for name in SHIPS)
        + '[[berths]]\nid = "PROMPT"\ntransit = "1h"\n'
    )
    names = list(enumerate([*SHIPS, "PROMPT"], 299_000_001))
    port.load(
        "calls",
        "vessel,mmsi,length,berth,eta,handling_h",
        *(f"{name},{mmsi},200,{name},{stamp(ETAS.get(name, 6))},4" for mmsi, name in names),
    )
    fixes = [
        f"{mmsi},{stamp(hour)},{50 - miles * MILE_DEG:.6f},0,{speed},{course},511,{name},,,70"
        for (mmsi, name), (miles, hour, speed, course) in zip(names, SHIPS.values(), strict=False)
    ]
    port.load("ais", AIS_HEADER, *fixes, f"299000001,{stamp(2)},49.9,0,3,0,511,SLOW,,,70")
    schedule = port.plan(0, method="fcfs")
    return port, schedule, {each.vessel: each for each in schedule.advice}


def test_a_ship_slows_to_arrive_on_time(harbour):
    slow = harbour[2]["SLOW"]
    assert (slow.situation, slow.pilot_boarding_at, slow.waiting_h) == ("slow-down", at(10), 2)
    assert (slow.position_at, slow.speed_kn) == (at(0), pytest.approx(12, abs=0.01))
    assert slow.anchorage_avoided_h == pytest.approx(2, abs=0.01)
    fuel = 30 * (15 / 14) ** 3 * 8 / 24 - 30 * (12 / 14) ** 3 * 10 / 24
    assert (slow.fuel_saved_t, slow.co2_saved_t) == pytest.approx((fuel, 3.114 * fuel), abs=0.01)


@pytest.mark.parametrize(
    ("name", "situation", "speed", "avoided", "words"),
    [
        ("FLOOR", "minimum-speed", 8, 3.5, "still 2.5 h early"),
        ("CRAWL", "minimum-speed", None, 0, "still 5.0 h early"),
        ("TIGHT", "no-slack", 12.6, 0, "no time to spare"),
        ("LATE", "late", None, 0, "0.2 h late at 20 kn"),
        ("AWAY", "not-approaching", 10, None, "not seen to be under way"),
        ("ANCHORED", "at-anchor", None, 0, "already at anchor"),
        ("STALE", "stale-position", None, None, "5.0 h old"),
        ("UNSEEN", "no-position", None, None, "No position"),
    ],
)
def test_it_says_what_stands_in_the_way(harbour, name, situation, speed, avoided, words):
    advice = harbour[2][name]
    assert (advice.situation, advice.pilot_boarding_at) == (situation, at(10))
    assert [advice.speed_kn, advice.anchorage_avoided_h] == pytest.approx(
        [speed, avoided], abs=0.01
    )
    assert words in advice.note
    assert (advice.fuel_saved_t is None, bool(advice.fuel_saved_t)) == (
        avoided is None,
        bool(avoided),
    )


def test_it_is_stored_printed_and_in_the_json(harbour, cli):
    port = harbour[0]
    assert {name for (name,) in port.rows("SELECT vessel FROM arrival_advice")} == set(SHIPS)
    printed = cli("schedules", "show", "-w", port.root).out.replace("\n  ", " ")
    assert "2 can slow down, which avoids 5.5 h at anchor" in printed
    assert "30 t a day at 14 kn" in printed
    assert "Mon 10 10:00  12.0 kn" in printed
    listed = cli("schedules", "show", "-w", port.root, "--json").json["advice"]
    assert {each["pilot_boarding_at"] for each in listed} == {at(10).isoformat()}


def test_a_model_without_transits_and_a_second_call(harbour):
    port, schedule, _ = harbour
    slow = next(call for call in schedule.calls if call.vessel == "SLOW")
    first = replace(slow, inbound_at=None)
    again = replace(first, vessel="SLOW (2)", berthed_at=at(30))
    context = build_problem(port.workspace, PlanRequest(as_of=at(0))).context
    advice = advise(context, Timetable([again, first], []))
    assert [(each.situation, each.pilot_boarding_at) for each in advice] == [
        ("slow-down", at(10)),
        ("in-port", at(29)),
    ]


def test_speeds_out_of_order_are_refused(port):
    port.settings('timezone = "UTC"\n[advice]\nmin_speed_kn = 25')
    with pytest.raises(InputError, match="min_speed_kn is 25, above max_speed_kn 20"):
        port.workspace.port()
