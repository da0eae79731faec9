import gzip

import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.ingest.readers.decompress import ReadLimits
from ports import AIS_HEADER, at, stamp
from staging import read


def row(minute=0, mmsi=211000001, lat=52.0, lon=4.0, sog=1.5, cog=90.5, heading=91, name="ALPHA"):
    return (
        f"{mmsi},{stamp(minute / 60)},{lat},{lon},{sog},{cog},{heading},{name},IMO9307839,DABC,70.0"
    )


def counts(load):
    return (
        load.rows_read,
        load.rows_loaded,
        load.rows_duplicate,
        load.rows_skipped,
        load.rows_rejected,
    )


def test_values_arrive_as_written(port):
    port.load("ais", AIS_HEADER, row(name='"O\'BRIEN, ""THE""; --"'))
    assert port.rows("SELECT * EXCLUDE (nav_status, draught_m) FROM ais_positions") == [
        (211000001, at(0), 52, 4, 1.5, 90.5, 91, 1)
    ]
    assert port.rows("SELECT vessel_name, imo, call_sign, vessel_type FROM vessels") == [
        ('O\'BRIEN, "THE"; --', 9307839, "DABC", "cargo")
    ]


def test_the_newer_layout_has_longitude_first(port):
    port.load(
        "ais",
        "mmsi,base_date_time,longitude,latitude,sog,length",
        "211000001,2025-03-10 00:00:00,4,52,,0",
    )
    assert port.rows(
        "SELECT latitude, longitude, speed_kn, length_m FROM ais_positions, vessels"
    ) == [(52, 4, None, None)]


def test_not_available_codes_are_null_and_overflows_are_undone(port):
    port.load(
        "ais", AIS_HEADER, row(0, sog=102.3, cog=360.0, heading=511), row(1, sog=-0.1, cog=-120.4)
    )
    assert port.rows("SELECT speed_kn, course_deg, heading_deg FROM ais_positions") == [
        (None, None, None),
        (None, 289.2, 91),
    ]


def test_every_row_is_accounted_for(port):
    port.settings('timezone = "UTC"\nbbox = [3, 51, 5, 53]')
    good = [row(0), row(0), row(1)]
    skipped = [row(2, lat=10), row(3, lat=91, lon=181), row(4, mmsi="002111234"), ",,,,,,,,,,"]
    bad = [
        row(5, lat=95),
        row(6, sog="fast"),
        row(7)[:30],
        row(8).replace("2025-03-10", "2025-02-30"),
        row(9, mmsi=""),
    ]
    load = port.load("ais", AIS_HEADER, *good, "", *skipped, *bad)
    assert counts(load) == (12, 2, 1, 4, 5)
    assert load.skipped == {
        "outside the area": 1,
        "no position": 1,
        "not a vessel": 1,
        "empty row": 1,
    }
    assert port.rows("SELECT line, field, value FROM rejected_rows") == [
        (10, "LAT", "95"),
        (11, "SOG", "fast"),
        (12, None, None),
        (13, "BaseDateTime", "2025-02-30T00:08:00"),
        (14, "MMSI", None),
    ]
    assert load.first_rejections[0].reason == "LAT is '95'; it must be degrees from -90 to 90."
    assert port.rows("SELECT DISTINCT file FROM rejected_rows") == [(load.file,)]


def test_a_stray_quote_swallows_no_line(port):
    load = port.load("ais", AIS_HEADER, row(0, name='"OPEN'), row(1), row(2, name='SHUT"'), row(3))
    assert counts(load) == (4, 4, 0, 0, 0)


def test_the_same_content_again_changes_nothing(port):
    port.load("ais", AIS_HEADER, row(0), row(1))
    before = port.workspace.published.read_bytes()
    again = port.load("ais", AIS_HEADER, row(0), row(1))
    assert (again.already_loaded, counts(again)) == (True, (2, 0, 2, 0, 0))
    assert port.workspace.published.read_bytes() == before


def test_overlapping_files_add_only_what_is_new(port):
    port.load("ais", AIS_HEADER, row(0), row(1439))
    assert counts(
        port.load("ais", gzip.compress(f"{AIS_HEADER}\n{row(1439)}\n{row(1440)}".encode()))
    ) == (2, 1, 1, 0, 0)
    assert port.rows("SELECT load_id FROM ais_positions ORDER BY observed_at") == [(1,), (1,), (2,)]


def test_a_truncated_archive_loads_nothing(port):
    packed = gzip.compress("\n".join([AIS_HEADER, *map(row, range(500))]).encode())
    with pytest.raises(InputError, match="truncated or damaged"):
        port.load("ais", packed[:-200])
    assert port.rows("SELECT count(*) FROM loads UNION ALL SELECT count(*) FROM ais_positions") == [
        (0,),
        (0,),
    ]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n", "no column for mmsi"),
        (b"PK\x03\x04...", "truncated or damaged"),
        (f"{AIS_HEADER},LAT\n".encode(), "two columns are named 'LAT'"),
    ],
)
def test_a_file_that_is_not_ais_is_refused(content, said):
    with pytest.raises(InputError, match=said):
        read("ais", content)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_line_numbers_hold_across_blocks(ending):
    lines = [AIS_HEADER, *(row(n, lat=95 if n == 37 else 52, name="ÆØÅ") for n in range(40))]
    rows = read("ais", ending.join(lines), limits=ReadLimits(block_bytes=1001))
    assert (rows.values("vessel_name"), rows.rejected["line"].to_list()) == ([("ÆØÅ",)] * 39, [39])
