from datetime import UTC, datetime, timedelta
from math import nan

import numpy as np
import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.ingest.inbox import ingest_from_inbox
from berthwise.tasks.plan.grid import Grid
from berthwise.tasks.plan.tide_table import read_tide
from berthwise.warehouse.database import reading
from ports import SHARED, at, stamp
from staging import read

LEVELS = "SELECT level_at, height_m, extreme FROM tide_levels ORDER BY level_at"


def table(hours_apart, *heights):
    rows = (f"{stamp(n * hours_apart)}Z,{height}" for n, height in enumerate(heights))
    return "time,height (m)", *rows


@pytest.mark.parametrize(("zone", "hours"), [("LST_LDT", 7), ("LST", 8), ("GMT", 0)])
def test_units_and_zone_above_the_header(zone, hours):
    lines = ["Units: Feet", f"Time Zone: {zone}", "", "Date \t\tDay\tTime\tPred\tHigh/Low"]
    lines += ["2025/03/10\tMon\t03:00\t-1.5\tL"]
    rows = read("tides", "\n".join(lines), "America/Los_Angeles")
    assert rows.values("level_at", "height_m", "extreme") == [(at(3 + hours), -0.4572, "low")]


def test_standard_time_may_be_half_an_hour_off_and_has_no_summer():
    rows = read("tides", "Time (LST),Height (m)\n2025-03-10 12:00,1", timezone="Australia/Adelaide")
    assert rows.values("level_at") == [(at(2.5),)]


@pytest.mark.parametrize(
    ("lines", "extremes"),
    [
        (table(6.2, 0.2, 4, 0.5, 3.8), ["low", "high", "low", "high"]),
        (table(1, 1, 2, 1, 2), [None] * 4),
        (table(3, 0, 2, 4, 2, 0), [None] * 5),
        (table(12.4, 5.1, 5.3, 5.2, 5.4), [None] * 4),
        (table(12.4, 1.1, 2.1, 1.2, 2.2), [None] * 4),
        (table(12.4, 0.3, 3.1, 0.4, 3.2), ["low", "high", "low", "high"]),
    ],
)
def test_high_and_low_water_are_told_from_a_series(port, lines, extremes):
    port.load("tides", *lines)
    assert [extreme for *_, extreme in port.rows(LEVELS)] == extremes


@pytest.mark.parametrize(("lesser", "between"), [(5.1, nan), (0.5, 2.9)])
def test_stored_high_waters_that_are_marked_low_are_not_joined(port, lesser, between):
    marked = [f"{stamp(12 * n)}Z,{level}" for n, level in enumerate([f"{lesser},L", "5.3,H"] * 2)]
    port.load("tides", "time,height (m),type", *marked)
    with reading(port.workspace) as connection:
        tide = read_tide(connection, Grid(at(0), timedelta(minutes=15)))
    assert tide.heights(np.array([at(6).timestamp()])) == pytest.approx([between], nan_ok=True)


FOUR_TIDES = {
    "a row a day": "Date,Time,Height (m),Time,Height (m),Time,Height (m),Sunrise,Sunset\n"
    "2025-03-10,0600,0.60,1200,5.10,1800,0.80,06:10,18:20\n2025-03-11,0000,5.30,,,,,06:08,18:22",
    "highs and lows apart": "Date,HW1,cm,HW2,cm,LW1,cm,LW2,cm\n"
    "2025-03-10,12:00,510,24:00,530,06:00,60,18:00,80",
    "twelve hours": "Date,AM Time,AM Height (m),PM Time,PM Height (m)\n"
    "2025-03-10,6:00,0.6,12:00,5.1\n,,,6:00,0.8\n2025-03-11,12:00,5.3,,",
    "under groups": "Details,,Values,,\nDate,Time,Height （m）,Time,Height （m）\n"
    "45726,600.0,0.6,1200.0,5.1\n45726,1800.0,0.8,2400.0,5.3",
    "a month's page": "March 2025\nDay,Time,Height (m)\nMon 10,06:00,0.6\n,12:00,5.1\n"
    ",18:00,0.8\nTue 11,00:00,5.3",
    "a date once a day": "Date,Time,Level (cm above LAT)\n2025-03-10,06:00,60\n,12:00,510\n"
    ",18:00,80\n2025-03-11,00:00,530",
    "spaces": "Tides 2025\nHeights in metres\n\nDate Time Height\n10/Mar 6:00 AM 0.6\n"
    "10/Mar 12:00 PM 5.1\n10/Mar 6:00 PM 0.8\n11/Mar 12:00 AM 5.3",
}


@pytest.mark.parametrize("form", FOUR_TIDES)
def test_the_layouts_of_a_tide_table(form):
    rows = read("tides", FOUR_TIDES[form], timezone="UTC")
    assert sorted(rows.values("level_at", "height_m", "extreme")) == [
        (at(6), 0.6, "low"),
        (at(12), 5.1, "high"),
        (at(18), 0.8, "low"),
        (at(24), 5.3, "high"),
    ]
    assert rows.count == 4


def test_a_gauges_mark_is_no_height():
    rows = read("tides", "\n".join(table(1, 1, -9.999, 1.2, 9.99)))
    assert rows.values("height_m") == [(1,), (1.2,)]
    assert rows.rejected["reason"].str.contains("no reading").to_list() == [True, True]
    assert read("tides", "\n".join(table(1, 9.5, 9.99, 10.2))).valid.height == 3


def test_two_stations_are_never_mixed():
    def stations(later):
        levels = [f"Bar,{stamp(6)}Z,1", f"Bar,{stamp(7)}Z,2", f"Town,{stamp(6 + later)}Z,3"]
        return "\n".join(["station,time,height (m)", *levels])

    with pytest.raises(InputError, match=r"(?s)two heights, 1 m and 3 m.*\[only\]"):
        read("tides", stations(0))
    with pytest.raises(InputError, match="the stations 'Bar' and 'Town'"):
        read("tides", stations(0.5))
    assert read("tides", stations(0), only={"station": ["Town"]}).values("height_m") == [(3,)]
    stacked = "\n".join(["Bar", *table(1, 1, 2), "Town", *table(0.5, 3, 4)])
    with pytest.raises(InputError, match="--sheet"):
        read("tides", stacked)
    assert read("tides", stacked, sheets=["Town"]).values("height_m") == [(3,), (4,)]


def test_what_the_file_does_not_state_needs_a_flag(cli, port):
    command = ["ingest", "tides", port.file("time;level\n2025-03-10 06:00;1,5\n"), "-w", port.root]
    assert "--units" in cli(*command).err
    assert "--timezone" in cli(*command, "--units", "ft").err
    assert cli(*command, "--units", "ft", "--timezone", "Asia/Tokyo").code == 0
    assert port.rows(LEVELS) == [(at(-3), 0.4572, None)]
    assert cli(*command, "--units", "m", "--timezone", "UTC").code == 0
    assert port.rows(LEVELS) == [(at(6), 1.5, None)]


def test_a_later_table_corrects_an_earlier(port):
    port.load("tides", *table(1, 1, 2))
    load = port.load("tides", *table(1, 1, 2.5, 300, ""))
    assert (load.rows_loaded, load.rows_duplicate, load.rows_rejected) == (1, 1, 2)
    assert [height for _, height, _ in port.rows(LEVELS)] == [1, 2.5]


def test_the_inbox_knows_a_tide_table(port):
    path = port.workspace.inbox / "march.txt"
    path.write_text("\n".join(table(1, 1, 2)))
    assert ingest_from_inbox(port.workspace, path).kind == "tides"


def test_a_mapping_for_another_kind_is_refused(port):
    with pytest.raises(InputError, match="not a field of tides"):
        port.load("tides", *table(1, 1), mapping='[columns]\neta = "time"')


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("noaa_9414290_hilo_2022-01.txt", 119, ((2022, 1, 1, 11, 4), 3.01, "low")),
        ("noaa_coops_6min_2026-04-20.csv", 480, ((2026, 4, 20), 4.312, None)),
    ],
)
def test_noaas_tables(port, name, rows, first):
    port.settings('timezone = "America/Los_Angeles"')
    load = port.load("tides", (SHARED / "data/tides" / name).read_bytes())
    assert load.rows_read == load.rows_loaded == rows
    time, feet, extreme = first
    assert port.rows(LEVELS)[0] == (
        datetime(*time, tzinfo=UTC),
        pytest.approx(feet * 0.3048),
        extreme,
    )
