from datetime import UTC, datetime

import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.ingest.inbox import ingest_from_inbox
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
    ],
)
def test_high_and_low_water_are_told_from_a_series(port, lines, extremes):
    port.load("tides", *lines)
    assert [extreme for *_, extreme in port.rows(LEVELS)] == extremes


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
