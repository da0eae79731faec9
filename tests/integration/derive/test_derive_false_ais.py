"""Each ship here sends AIS that cannot be true, or is coarse. All are derived together."""

import math

import pytest

from berthwise.tasks.derive.derive import derive
from berthwise.tasks.derive.false_fixes import Fix, Limits, false_fixes
from ports import TestPort, at, stamp

HEADER = "mmsi,time,lat,lon,sog,heading,name,imo,type,length"
METRE = 1 / 111_195
EAST = METRE / math.cos(math.radians(52))


def call(came, went, north=0, every=5, late_s=0, heading=90):
    """Fixes of hour, metres north and east, knots and heading, from 2 h before to 2 h after."""
    hours = (m / 60 + late_s / 3600 for m in range(60 * came - 120, 60 * went + 121, every))
    away = ((t, max(came - t + late_s / 3600, t - went - late_s / 3600, 0)) for t in hours)
    return [
        (t, north + 3 * math.sin(99 * t), -11_000 * h, 6 * (h > 1e-6), heading) for t, h in away
    ]


def instead(fixes, first, last, false):
    return [fake for fix in fixes if (fake := (false(fix[0]) if first < fix[0] < last else fix))]


def circle(t, north=60_000):
    return t, north + 400 * math.sin(40 * t), 400 * math.cos(40 * t), 21, 90


def airport(t):
    return t, 30_000, 0, 0, 90


def coarse(fixes):
    """The fixes as message 27 gives them."""

    def on_grid(degrees):
        return math.floor(600 * degrees) / 600

    return [
        (t, (on_grid(52 + y * METRE) - 52) / METRE, on_grid(x * EAST) / EAST, v, "")
        for t, y, x, v, _ in fixes
    ]


CALL = call(4, 14)
SHIPS = {
    "circles": instead(CALL, 7, 9, circle),
    "spoofed most of its stay": instead(CALL, 4.5, 13.5, airport),
    "spoofed twice": instead(instead(CALL, 5, 8, airport), 9, 12, airport),
    "silent, then spoofed": instead(CALL, 6, 10, lambda t: t > 7.5 and airport(t)),
    "spoofed, then silent": instead(CALL, 6, 10, lambda t: t < 8 and airport(t)),
    "scattered": instead(
        CALL, 6, 11, lambda t: (t, 50_000 + 4e4 * math.sin(777 * t), 9e3 * math.cos(555 * t), 9, 90)
    ),
    "spoofed over midnight": instead(call(14, 34), 19, 29, circle),
    "spoofed until the end": instead(CALL, 9, 99, lambda t: t < 12 and circle(t)),
    "second transmitter": CALL + [airport(t / 12 + 0.02) for t in range(20, 200)],
    "busier transmitter": CALL + [airport(t / 60 + 0.01) for t in range(360, 600)],
    "coarse among precise": call(4, 14, -20) + coarse(call(4, 14, -20, every=6, late_s=40)),
    "coarse for hours": instead(call(4, 14, -20, heading=""), 6, 12, lambda t: None)
    + coarse([(t / 4 + 0.01, -20, -1, 0, "") for t in range(25, 47)]),
    "only coarse": coarse(CALL),
    "ferry": instead(
        [fix for fix in call(4, 6, every=10) if fix[0] < 8] + call(10, 12, every=10),
        *(8.9, 9.1, airport),
    ),
}
SHARERS = {
    "in turns": (CALL, call(5, 9, north=25_000, late_s=100)),
    "at the same times": (CALL, call(5, 9, north=25_000)),
    "flickering name": (
        [fix for fix in CALL if round(12 * fix[0]) % 4 < 2],
        [fix for fix in CALL if round(12 * fix[0]) % 4 >= 2],
    ),
}


def rows(lane, name, fixes, imo=""):
    return [
        (t, f"{211000000 + lane},{stamp(round(t * 3600) / 3600 + 1e-9)},{52 + y * METRE:.6f},"
            f'{lane + x * EAST:.6f},{v},{h},"{name}",{imo},70,180')
        for t, y, x, v, h in fixes
    ]  # fmt: skip


ROWS = [row for lane, name in enumerate(SHIPS) for row in rows(lane, name, SHIPS[name])]
for lane, (name, (one, other)) in enumerate(SHARERS.items(), start=50):
    ROWS += rows(lane, f"{name} A", one, 9000015) + rows(lane, f"{name} B", other, 9000027)
ROWS.sort()


def loaded(folder, *spans):
    port = TestPort(folder / "port")
    for first, last in spans:
        port.load("ais", HEADER, *(line for t, line in ROWS if first <= t < last))
        derive(port.workspace)
    return port


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("false"), (0, 99))


@pytest.mark.parametrize(
    ("ship", "stays"),
    [
        *((name, [(4, 14)]) for name in list(SHIPS)[:6]),
        ("spoofed over midnight", [(14, 34)]),
        ("spoofed until the end", [(4, None)]),
        *((name, [(4, 14)]) for name in list(SHIPS)[8:13]),
        ("ferry", [(4, 6), (10, 12)]),
        ("in turns A", [(4, 14)]),
        ("in turns B", [(5 + 1 / 36, 9 + 1 / 36)]),
        ("at the same times A", [(4, 14)]),
        ("at the same times B", [(5, 9)]),
        ("flickering name%", [(4, 14)]),
    ],
)
def test_the_stays_of_a_ship(feed, ship, stays):
    found = feed.rows(
        "SELECT arrived_at, departed_at FROM berth_stays "
        f"WHERE vessel_name LIKE '{ship}' ORDER BY 1"
    )
    hours = [tuple(t and (t - at(0)).total_seconds() / 3600 for t in row) for row in found]
    assert hours == [pytest.approx(stay, abs=1e-3) for stay in stays]


def test_none_of_it_makes_a_wait_and_what_is_ignored_is_counted(feed):
    assert feed.rows("FROM anchorage_waits") == []
    assert feed.rows(
        "SELECT vessel_name, reason, positions FROM ignored_positions JOIN vessels "
        "USING (vessel_id) WHERE vessel_name IN ('circles', 'second transmitter') ORDER BY 1"
    ) == [
        ("circles", "impossible", 23),
        ("second transmitter", "impossible", 180),
    ]
    assert feed.rows("SELECT count(*) FROM ais_positions") == [(len(ROWS),)]


def test_a_stray_that_lies_ahead_of_a_ship_does_not_cost_its_true_fixes():
    track = [
        Fix(60 * n + 600 * (n > 30), 52, (180 * n + 1800 * (n > 30)) * EAST, 6) for n in range(90)
    ]
    track[31] = track[31]._replace(longitude=track[31].longitude + 1500 * EAST)
    assert set(false_fixes(track, Limits(0.5, 2700, 43_200))) <= {track[31]}


def test_loading_in_pieces_equals_one_rebuild(feed, tmp_path):
    pieces = loaded(tmp_path, (24, 99), (0, 8), (8, 24))
    for table in ("berth_stays", "movements", "ignored_positions"):
        query = f"SELECT COLUMNS(lambda c: c != 'load_id') FROM {table} ORDER BY ALL"
        assert pieces.rows(query) == feed.rows(query)
