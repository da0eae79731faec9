import math
from datetime import timedelta

import polars as pl
import pytest

from berthwise.tasks.demo.harbour import AS_OF
from berthwise.tasks.demo.workspace import START, TRUTH
from berthwise.tasks.derive.derive import derive
from berthwise.tasks.derive.discover import discover
from berthwise.warehouse.database import reading
from berthwise.warehouse.workspace import Workspace
from ports import AIS_HEADER, at, stamp

BOARDING = 'timezone = "UTC"\npilot_boarding = [52.0, 4.0]\n'
LOG = 'layout = "movements"\ntimes = "actual"\nshift_separator = ">"'


def fix(hour, lon, knots, heading=90, lat=52.0, mmsi=211000001):
    return f"{mmsi},{stamp(hour)},{lat:.6f},{lon:.6f},{knots},90,{heading:.0f},ALPHA,,,70"


def every_six_minutes(first, last):
    return [tenth / 10 for tenth in range(round(10 * first), round(10 * last))]


def sail(first, last, west, east):
    return [
        fix(h, west + (east - west) * (h - first) / (last - first), 8)
        for h in every_six_minutes(first, last)
    ]


def lie(first, last, lon=4.2, **more):
    return [fix(hour, lon, 0, **more) for hour in every_six_minutes(first, last + 0.1)]


def swing(first, last, lon=3.9):
    return [
        fix(h, lon + 0.001 * math.sin(h), 0.1, heading=180 + 60 * math.sin(h))
        for h in every_six_minutes(first, last + 0.1)
    ]


VISIT = [
    *sail(0, 1, 3.8, 3.9),
    *swing(1, 4),
    *sail(4.1, 7.1, 3.9, 4.2),
    *lie(7.1, 15),
    *sail(15.1, 18.1, 4.2, 3.9),
]
STAYS = "SELECT arrived_at, departed_at FROM berth_stays ORDER BY coalesce(arrived_at, departed_at)"


def derived(port, *fixes):
    port.settings(BOARDING).load("ais", AIS_HEADER, *fixes)
    derive(port.workspace)
    return port


def test_a_whole_visit(port):
    derived(port, *VISIT)
    assert port.rows(STAYS) == [(at(7.1), at(15))]
    assert port.rows("SELECT anchored_at, weighed_at FROM anchorage_waits") == [(at(1), at(4))]
    assert port.rows("SELECT direction, other_end, started_at, ended_at FROM movements") == [
        ("in", "pilot_boarding", at(5.1), at(7.1)),
        ("out", "pilot_boarding", at(15), at(17.1)),
    ]
    assert port.rows("SELECT waiting_h, handling_h, source FROM port_calls") == [(3, 7.9, "ais")]
    assert port.rows(
        "SELECT kind, p50_h, sample_size, source FROM duration_estimates WHERE scope = 'port'"
    ) == [
        ("handling", 7.9, 1, "ais"),
        ("inbound", 2, 1, "ais"),
        ("outbound", 2.1, 1, "ais"),
    ]


def test_the_edges_of_the_data_invent_no_times(port):
    assert derived(port, fix(-0.1, 4.2, 2.4), *lie(0, 9)).rows(STAYS) == [(None, None)]
    assert port.rows("SELECT count(*) FROM duration_estimates") == [(0,)]


def test_a_departure_inside_a_gap_is_not_seen(port):
    assert derived(port, *sail(0, 2, 4, 4.2), *lie(2, 6), *sail(9, 10, 4, 3.9)).rows(STAYS) == [
        (at(2), None)
    ]


def test_a_stray_fix_and_a_missing_speed_change_nothing(port):
    unmeasured = [line.replace(",0,90,", ",,90,") if stamp(12) in line else line for line in VISIT]
    assert derived(port, *unmeasured, fix(10.05, 4.4, 0)).rows(STAYS) == [(at(7.1), at(15))]


def test_a_shift_is_two_stays_of_one_call(port):
    derived(
        port, *sail(0, 2, 4, 4.2), *lie(2, 6), *sail(6.1, 6.6, 4.2, 4.22), *lie(6.6, 9, lon=4.22)
    )
    assert port.rows(STAYS) == [(at(2), at(6)), (at(6.6), None)]
    assert port.rows("SELECT stays, handling_h FROM port_calls") == [(2, None)]


def test_a_polygon_names_the_berth(port):
    square = [[51.99, 4.19], [51.99, 4.21], [52.01, 4.21], [52.01, 4.19]]
    derived(port, *VISIT).settings(f"{BOARDING}[[berths]]\nid = 'Quay'\npolygon = {square}")
    derive(port.workspace)
    assert port.rows("SELECT berth_id FROM berth_stays") == [("Quay",)]


def test_a_record_and_its_ais_stay_are_one_and_the_record_names_the_berth(port):
    derived(port, *VISIT).load(
        "calls", "vessel,berth,ata,atd", f"Alpha,West 1,{stamp(7.5)},{stamp(15.2)}"
    )
    (berth,) = discover(port.workspace).berths
    derive(port.workspace)
    assert (berth.id, berth.position) == ("West 1", (52, 4.2))
    assert port.rows("SELECT berth_id, arrived_at, source FROM berth_stays") == [
        ("West 1", at(7.1), "ais+records")
    ]


def test_each_time_has_its_source_and_disagreements_are_listed(port):
    derived(port, *VISIT[:120]).settings(
        f"{BOARDING}[[berths]]\nid = 'Quay'\nposition = [52, 4.2]"
    ).load("calls", "vessel,berth,ata,atd", f"Alpha,West 1,{stamp(9.1)},{stamp(15)}")
    derive(port.workspace)
    assert port.rows(
        "SELECT anchored_source, arrived_at, arrived_source, departed_at, departed_source, "
        "disagreements FROM port_calls"
    ) == [("ais", at(7.1), "ais", at(15), "records", 2)]
    assert port.rows("SELECT field, ais_value, record_value, difference_h FROM disagreements") == [
        ("berth_id", "Quay", "West 1", None),
        ("arrived_at", f"{stamp(7.1)}Z", f"{stamp(9.1)}Z", 2),
    ]


def test_a_visit_goes_on_through_anchorages_and_a_shift_that_was_put_off(port):
    moves = [
        (0, "in", "Roads"),
        (3, "shift", "Roads > N1"),
        (5, "shift", "Roads > N1"),
        (10, "shift", "N1 > Roads"),
        (40, "shift", "Roads > N2"),
        (44, "out", "N2"),
        (50, "in", "N2"),
    ]
    port.settings(f"{BOARDING}[[anchorages]]\nid = 'Roads'").load(
        "calls",
        "time,movement,berth,vessel",
        *(f"{stamp(h)},{way},{berth},A" for h, way, berth in moves),
        mapping=LOG,
    )
    derive(port.workspace)
    assert port.rows(
        "SELECT stays, anchored_at, waiting_h, arrived_at, departed_at, handling_h FROM port_calls"
    ) == [(2, at(0), 5, at(5), at(44), 9), (1, None, None, at(50), None, None)]


def test_discover_groups_only_berths_that_are_alike_and_share_ships(port):
    users = {"Oil 1": "ABC", "Oil 2": "ABC", "Oil 3": "ADE", "Yard 1": "ABC"}
    calls = [(berth, vessel) for berth, vessels in users.items() for vessel in vessels]
    port.load(
        "calls",
        "vessel,berth,ata,atd",
        *(f"{v},{b},{stamp(20 * n)},{stamp(20 * n + 5)}" for n, (b, v) in enumerate(calls)),
    )
    assert discover(port.workspace).guessed_terminals == ("Group 01",)
    assert [b.terminal for b in port.workspace.port().berths] == ["Group 01"] * 2 + [None] * 2
    assert "is a guess" in port.workspace.settings.read_text()


def test_records_give_waits_and_transits(port):
    times = ",".join(map(stamp, (1, 4, 5.5, 15, 16)))
    port.load(
        "calls", "vessel,berth,anchored_at,pilot_boarded_at,ata,atd,pilot_left_at", f"A,N1,{times}"
    )
    derive(port.workspace)
    assert port.rows("SELECT waiting_h, handling_h FROM port_calls") == [(3, 9.5)]
    assert port.rows("SELECT direction, transit_h, source FROM movements") == [
        ("in", 1.5, "records"),
        ("out", 1, "records"),
    ]


def test_a_log_pairs_up_and_leaves_unseen_ends_empty(port):
    moves = [
        (0, "out", "N1"),
        (20, "in", "N1"),
        (25, "shift", "N1 > N2"),
        (30, "out", "N2"),
        (50, "in", "N1"),
        (90, "out", "N2"),
    ]
    port.load(
        "calls",
        "time,movement,berth,vessel",
        *(f"{stamp(h)},{way},{berth},A" for h, way, berth in moves),
        mapping=LOG,
    )
    derive(port.workspace)
    assert port.rows(STAYS) == [
        (None, at(0)),
        (at(20), at(25)),
        (at(25), at(30)),
        (at(50), None),
        (None, at(90)),
    ]
    assert port.rows("SELECT stays, handling_h FROM port_calls WHERE stays > 1") == [(2, 10)]


def test_discover_only_adds_and_only_once(port):
    edited = 'timezone = "UTC"  # ours\n[[berths]]\nid = "North 1"\naliases = ["N1"]\nslots = 7\n'
    overlapping = [f"V{n},Pier,{stamp(n)},{stamp(n + 1.5)},{100 + n}" for n in range(6)]
    port.settings(edited).load(
        "calls", "vessel,berth,ata,atd,length", f"A,n1,{stamp(0)},{stamp(5)},", *overlapping
    )
    (pier,) = discover(port.workspace).berths
    assert (pier.id, pier.slots, pier.longest_seen_m) == ("Pier", 2, 105)
    text = port.workspace.settings.read_text()
    assert text.startswith(edited)
    assert discover(port.workspace).berths == ()
    assert port.workspace.settings.read_text() == text


@pytest.mark.parametrize(
    ("query", "first", "last"),
    [
        (
            "SELECT mmsi, arrived_at AS first, departed_at AS last FROM berth_stays",
            "arrived_at",
            "departed_at",
        ),
        (
            "SELECT mmsi, anchored_at AS first, weighed_at AS last FROM anchorage_waits",
            "anchored_at",
            "weighed_at",
        ),
        (
            "SELECT mmsi, started_at AS first, ended_at AS last FROM "
            "movements WHERE direction = 'in'",
            "boarded_at",
            "arrived_at",
        ),
    ],
)
def test_the_simulators_true_events_are_found(demo, query, first, last):
    truth = pl.read_csv(demo[0] / TRUTH, try_parse_dates=True).filter(
        pl.col(first) > START, pl.col(last) < AS_OF
    )
    with reading(Workspace.open(demo[0])) as connection:
        found = [row for row in connection.execute(query).fetchall() if None not in row]
    # The records also tell of stays that began before the AIS feed.
    found = [row for row in found if row[1] > START]
    close = timedelta(minutes=30)
    matched = sum(
        any(
            mmsi == ship and abs(began - true_first) < close and abs(ended - true_last) < close
            for mmsi, began, ended in found
        )
        for ship, true_first, true_last in truth.select("mmsi", first, last).rows()
    )
    assert matched >= 0.9 * truth.height > 50
    assert matched >= 0.97 * len(found)
