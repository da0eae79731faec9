"""Each ship here has one of the faults or habits of a real feed. All are derived together."""

import math

import numpy as np
import pytest

from berthwise.tasks.derive.derive import derive
from ports import TestPort, at, stamp

METRES_EAST = 1 / (111_195 * math.cos(math.radians(52)))
HEADER = "MMSI,BaseDateTime,LAT,LON,SOG,Heading,VesselName,VesselType"


def track(*waypoints, every_h=0.1, heading=90):
    """Fixes of hour, metres east, knots and heading, between waypoints of hour and metres east."""
    hours, metres = np.array(waypoints, float).T
    times = np.arange(hours[0], hours[-1] + 1e-9, every_h).round(6)
    before, here, after = (np.interp(times + lag, hours, metres) for lag in (-1e-3, 0, 1e-3))
    knots = np.minimum(abs(here - before), abs(after - here)) / 1.852
    knots[[0, -1]] = knots[[1, -2]]
    return [(t, x, round(v, 1), heading) for t, x, v in zip(times, here, knots, strict=True)]


def without(fixes, first, last):
    return [fix for fix in fixes if not first < fix[0] < last]


CALL = track((0, -20_000), (2, 0), (8, 0), (10, -20_000))
NOISE = np.random.default_rng(1).normal(0, 4, 10_000)
SHIPS = {
    "two strays": [(t, x + 5000 * (t in (5, 5.1)), 9 if t == 5 else v, h) for t, x, v, h in CALL],
    "false speed": [(t, x, 7 if 5 <= t <= 5.3 else v, h) for t, x, v, h in CALL],
    "no speed, frequent fixes": [
        (t, x + NOISE[n], "", "")
        for n, (t, x, _, _) in enumerate(
            track((1, -10_000), (2, 0), (8, 0), (9, -10_000), every_h=1 / 360)
        )
    ],
    "bad compass": [(t, x, v, 90 + 20 * (n % 3)) for n, (t, x, v, _) in enumerate(CALL)],
    "warped to the next berth": track((0, -20_000), (2, 0), (5, 0), (5.4, 240), (8, 240)),
    "slow passage": track((0, -20_000), (2, 0), (6, 2200), (8, 20_000)),
    "goes silent": without(track((0, -20_000), (2, 0), (30, 0), (32, -20_000)), 8, 30.5),
    "stray, then silent": [*without(CALL, 6, 11), (6.1, 5000, 9, 90)],
    "across midnight": track((18, -20_000), (20, 0), (50, 0), (52, -20_000)),
    "quiet at midnight": without(track((14, -20_000), (16, 0), (32, 0), (34, -20_000)), 19, 29),
    "short, at midnight": track((21.4, -20_000), (23.4, 0), (24.6, 0), (26.6, -20_000)),
    "turns with the tide": [
        (t, x + 25 * math.sin(9 * t), v, np.interp(t, (5, 5.6), (90, 270)) + 8 * math.sin(9 * t))
        for t, x, v, _ in track((0, -20_000), (2, 0), (5, 0), (5.6, 400), (8, 400), (10, -20_000))
    ],
    "towed": CALL,
}
BOATS = {
    "WORKING": (52, track((1.5, -5100), (2, -100), (2.3, -100), (2.6, -4000), every_h=0.05)),
    "PASSING": (52, track((1.2, 3000), (2.2, -9000), every_h=0.02)),
    "LAID UP": (52, track((0, 150), (10, 150))),
    "PILOT": (
        50,
        track((0.3, -20_000), (0.5, -15_000), (0.6, -14_000), (1, -25_000), every_h=0.02),
    ),
}


def lines(number, name, kind, fixes, lane):
    return [
        f"{211000000 + number},{stamp(t)},52,{lane + x * METRES_EAST:.7f},{v},{h and round(h)},"
        f'"{name}",{kind}'
        for t, x, v, h in fixes
    ]


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    port = TestPort(tmp_path_factory.mktemp("feeds") / "port")
    rows = [
        row for n, (name, fixes) in enumerate(SHIPS.items()) for row in lines(n, name, 70, fixes, n)
    ]
    for n, (name, (kind, fixes)) in enumerate(BOATS.items(), 100):
        rows += lines(n, name, kind, fixes, len(SHIPS) - 1)
    port.load("ais", HEADER, *rows)
    derive(port.workspace)
    return port


def hours(rows):
    return [tuple(t and (t - at(0)).total_seconds() / 3600 for t in row) for row in rows]


@pytest.mark.parametrize(
    ("ship", "stays"),
    [
        ("two strays", [(2, 8)]),
        ("false speed", [(2, 8)]),
        ("no speed, frequent fixes", [(2, 8)]),
        ("bad compass", [(2, 8)]),
        ("warped to the next berth", [(2, 5), (5.4, None)]),
        ("slow passage", []),
        ("goes silent", [(2, None)]),
        ("stray, then silent", [(2, None)]),
        ("across midnight", [(20, 50)]),
        ("quiet at midnight", [(16, 32)]),
        ("short, at midnight", [(23.4, 24.6)]),
        ("turns with the tide", []),
    ],
)
def test_the_stays_of_a_ship(feed, ship, stays):
    found = feed.rows(
        "SELECT arrived_at, departed_at FROM berth_stays "
        f"WHERE vessel_name ILIKE '{ship}' ORDER BY 1"
    )
    assert hours(found) == [pytest.approx(stay, abs=0.11) for stay in stays]


def test_a_swing_is_one_wait_and_a_slow_passage_none(feed):
    assert hours(feed.rows("SELECT anchored_at, weighed_at FROM anchorage_waits")) == [(2, 8)]


def test_a_stay_that_ends_in_silence_is_at_least_so_long_and_less_sure(feed):
    assert feed.rows(
        "SELECT handling_h, at_least_h, confidence FROM berth_stays "
        "WHERE upper(vessel_name) IN ('GOES SILENT', 'TOWED') ORDER BY 1"
    ) == [(6, 6, "medium"), (None, 6, "low")]


def test_only_the_tug_that_moves_with_the_ship_works_it(feed):
    assert feed.rows("SELECT tug_name, direction, started_at FROM tug_jobs") == [
        ("WORKING", "in", at(1.5))
    ]
    assert feed.rows(
        "SELECT direction, tugs, towage_h, round(mooring_h, 2) FROM movements "
        "WHERE vessel_name ILIKE 'towed' ORDER BY 1"
    ) == [("in", 1, 0.5, 0.3), ("out", 0, None, None)]


def test_the_pilot_boat_starts_the_transit(feed):
    ((met, longitude, transit_h),) = feed.rows(
        "SELECT pilot_met_at, pilot_longitude, transit_h FROM movements WHERE pilot_met_at NOTNULL"
    )
    assert abs(met - at(0.5)).total_seconds() < 120
    assert (longitude - len(SHIPS) + 1) / METRES_EAST == pytest.approx(-14_500, abs=600)
    assert transit_h == pytest.approx(1.5, abs=0.03)
