"""Whatever the damage, each reader counts every row or raises an error of ours."""

import json
from contextlib import suppress

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pyais import encode_dict

from berthwise.schemas.document_files import read_toml
from berthwise.schemas.errors import InputError
from ports import ROOT, SHARED, stamp
from samples import ONE_POSITION, workbook
from staging import read

RECORD = {"mmsi": 211000001, "time": stamp(6), "lat": 52.5, "lon": 4.25, "name": "A"}
AREA = {"eta": f"{stamp(6)}Z", "etaTimestamp": f"{stamp(1)}Z", "berthName": "N1"}
DIGITRAFFIC = {"portCallId": 1, "portToVisit": "FIHEL", "portCallTimestamp": f"{stamp(1)}Z"}
DIGITRAFFIC |= {"vesselName": "A", "vesselTypeCode": 70, "portAreaDetails": [AREA]}
DCSA = {
    "portCall": {"portCallID": "p"},
    "portCallService": {"portCallServiceTypeCode": "BERTH", "portCallServiceEventTypeCode": "ARRI"},
    "vessel": {"vesselName": "A", "draft": 30, "draftUnit": "FOT"},
    "timestamp": {"classifierCode": "EST", "serviceDateTime": f"{stamp(6)}Z"},
}
AISSTREAM = {
    "MessageType": "PositionReport",
    "MetaData": {"MMSI": 211000001, "time_utc": stamp(6)},
    "Message": {"PositionReport": {"Latitude": 52.5, "Longitude": 4.25}},
}
SENTENCES = encode_dict({"type": 1, "mmsi": 211000001}) + encode_dict(
    {"type": 5, "mmsi": 211000001}
)

# The kind, its header, and lines of which each is one row.
BY_LINE = {
    "ais": ("ais", [",".join(RECORD)], [",".join(map(str, RECORD.values()))]),
    "quoted": ("ais", [";".join(RECORD)], [";".join(f'"{cell}"' for cell in RECORD.values())]),
    "tides": ("tides", ["Date,Time (GMT),Height (ft),Type"], ["14/03/2025,6:00 PM,1.5,H"]),
    "nmea": ("ais", [], [f"\\c:1741586400*00\\{sentence}" for sentence in SENTENCES]),
    "json lines": ("ais", [], [json.dumps(RECORD), json.dumps(AISSTREAM)]),
    "call feeds": ("calls", [], [json.dumps(DIGITRAFFIC), json.dumps(DCSA)]),
}
WHOLE = {
    "json": json.dumps({"rows": [RECORD] * 3}, indent=1).encode(),
    "xml": (
        "<a>"
        + ("<b>" + "".join(f"<{k}>{v}</{k}>" for k, v in RECORD.items()) + "</b>") * 3
        + "</a>"
    ).encode(),
    **{name: ONE_POSITION[name] for name in ("gzip", "zstd frames", "zip", "parquet")},
    "xlsx": workbook(A=[list(RECORD), list(RECORD.values())]),
}


def cuts(inserted):
    return st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), inserted), min_size=1, max_size=8)


def damaged(text, where, lost, inserted):
    cut = int(where * len(text))
    return text[:cut] + inserted + text[cut + lost :]


@pytest.mark.parametrize("form", BY_LINE)
@settings(max_examples=15)
@given(cuts(st.text('",;:\t\0é٣-9 {}[\\*!', max_size=4)))
def test_every_damaged_line_is_counted(form, damage):
    kind, header, sound = BY_LINE[form]
    lines = [damaged(sound[n % len(sound)], *cut) for n, cut in enumerate(damage)]
    try:
        rows = read(kind, "\n".join([*header, *sound * 9, *lines]))
    except InputError as error:
        # A year cut down to two digits is a date in doubt, for which the whole file is refused.
        assume("cannot be told apart" not in str(error))
        raise
    assert rows.count == 9 * len(sound) + len(lines)


@pytest.mark.parametrize("form", WHOLE)
@settings(max_examples=15)
@given(cuts(st.binary(max_size=4)).map(lambda damage: damage[0]))
def test_a_damaged_document_is_counted_or_refused(form, cut):
    with suppress(InputError):
        assert read("ais", damaged(WHOLE[form], *cut)).count in range(1, 4)


def test_one_line_cut_short_among_a_hundred():
    _, header, (line,) = BY_LINE["ais"]
    rows = read("ais", "\n".join([*header, *[line] * 50, line[:33], *[line] * 49]))
    assert (rows.valid.height, rows.rejected["line"].to_list()) == (99, [52])


def test_a_long_line_and_a_short_one_do_not_make_up_for_each_other():
    _, header, (line,) = BY_LINE["ais"]
    rows = read("ais", "\n".join([*header, line, f"{line},B", line.removesuffix(",A"), line]))
    assert sorted(rows.rejected["line"]) == [3, 4]


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "rows", "valid"),
    [
        ("ais/sabine_lng_tugs_2021-04.json.gz", 2347, 2347),
        ("calls/digitraffic_portcalls_2025-03-03.json.gz", 627, 627),
        ("calls/rio_silog_movements_2026.jsonl.gz", 7700, 7700),
        ("dcsa/portcall-api-200-get-response.json", 1, 1),
        ("formats/aishub_2022-08-24.csv.gz", 38182, 38149),
        ("formats/digitraffic_locations.json.gz", 1138, 1131),
        ("formats/dma_2026-04-26.csv.gz", 19999, 17739),
        ("formats/gatehouse_pghp_dma_2010.nmea", 8551, 2936),
        ("formats/kystverket_tagblock.nm4", 1000, 742),
        ("formats/marinetraffic_style_gibraltar_2016.csv.gz", 19999, 19705),
        ("formats/noaa_2016_honolulu.csv", 2190, 2190),
        ("formats/noaa_2023_header.csv", 1000, 999),
        ("formats/tagblock_2021-11-01.nm4", 997, 909),
    ],
)
def test_public_files_add_up(name, rows, valid):
    folder, _, file = name.partition("/")
    mapping = ROOT / f"examples/mappings/{file.partition('_')[0]}.toml"
    kind = "calls" if folder in ("calls", "dcsa") else "ais"
    found = read(
        kind,
        (SHARED / "data" / name).read_bytes(),
        **(read_toml(mapping) if mapping.exists() else {}),
    )
    assert (found.count, found.valid["line"].n_unique()) == (rows, valid)


def test_a_year_of_three_digits_rejects_only_its_row():
    rows = read("calls", "vessel,eta\nA,2025-03-10T06:00:00\nB,025-03-10T06:00:00\n")
    assert (rows.valid.height, rows.rejected["line"].to_list()) == (1, [3])
