import json

import pytest

from berthwise.schemas.errors import InputError
from ports import ROOT, at, stamp
from staging import read

TOKYO = (ROOT / "examples/mappings/tokyo.toml").read_text("utf-8")
LOG = (
    "time,dir,berth,ship,length,tons,pilot,route",
    "2025/03/10 09:00,入航,A1,第１丸,120,900,有,東",
    "2025/03/10 12:00,シフト,A1 => B2,第１丸,120,900,Ｘ,東",
    "2025/03/10 20:00,出航,B2,第１丸,-,900,-,東",
)


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("2025-03-10 06:30", 5.5),
        ("2025/3/10 6:30:00", 5.5),
        ("2025-03-10T06:30:00.000Z", 6.5),
        ("2025-03-10 06:30 UTC", 6.5),
        ("2025-03-10T06:30-05:30", 12),
        ("2025-03-10 06:30:00+02", 4.5),
    ],
)
def test_a_time_without_an_offset_is_the_ports(written, hours):
    rows = read("calls", f"Vessel Name,ETA\nA,{written}", "Europe/Amsterdam")
    assert rows.values("eta") == [(at(hours),)]
    assert "Europe/Amsterdam" in rows.notes[0]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("A,2025-03-10,,", "eta is '2025-03-10'"),
        ("A,2025-10-26 02:30,,", "when the clocks change"),
        ("A,2025-03-30 02:30,,", "when the clocks change"),
        ("A,2025-03-10 06:00+25:00,,", "eta is '2025-03-10 06:00+25:00'"),
        (
            "A,2025-03-10 06:00,2025-03-09 06:00,",
            "etd is '2025-03-09 06:00'; it must not be before eta",
        ),
        ('A,2025-03-10 06:00,,"1,200"', "length is '1,200'"),
        ("A,2025-03-10 06:00,,-4", "length is '-4'"),
        (",2025-03-10 06:00,,", "a row needs a vessel name"),
        ("A,,,100", "a row needs an arrival or a departure time"),
    ],
)
def test_a_doubtful_row_is_rejected_and_the_rest_load(line, said):
    rows = read("calls", f"vessel,eta,etd,length\nB,2025-03-10 06:00,,\n{line}", "Europe/Amsterdam")
    assert (rows.valid.height, rows.rejected["line"].to_list()) == (1, [3])
    assert said in rows.rejected["reason"].item()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_spreadsheets_export(encoding):
    lines = [
        "Arrivals, week 11",
        "",
        "Ship;ETA;Draft;Remarks",
        'Æble;2025-03-10 06:00;9,5;"two\r\nlines"',
        "B;2025-03-10 07:00;7;",
    ]
    rows = read("calls", "\r\n".join(lines).encode(encoding))
    assert rows.count == 2
    assert rows.values("vessel_name", "draught_m", "line") == [("Æble", 9.5, 4), ("B", 7, 6)]


def test_the_berth_time_wins_over_the_port_time():
    lines = ("vessel,eta,etb", "A,2025-03-10 06:00,2025-03-10 09:00", "B,2025-03-10 07:00,")
    assert read("calls", "\n".join(lines)).values("eta") == [(at(9),), (at(7),)]


def test_a_log_of_movements(port):
    port.load("calls", *LOG, mapping=TOKYO)
    assert port.rows(
        "SELECT event, from_berth, berth, eta, etd, pilot, length_m FROM call_records ORDER BY line"
    ) == [
        ("in", None, "A1", at(0), None, True, 120),
        ("shift", "A1", "B2", at(3), at(3), False, 120),
        ("out", None, "B2", None, at(11), None, None),
    ]


def test_reading_a_file_another_way_replaces_the_first_reading(port):
    lines = ("vessel,eta", "A,03/10/2025 06:00")
    port.load("calls", *lines, mapping='time_format = "%d/%m/%Y %H:%M"')
    port.load("calls", *lines, mapping='time_format = "%m/%d/%Y %H:%M"')
    assert port.rows("SELECT eta FROM call_records") == [(at(6),)]
    assert port.rows("SELECT replaced_by FROM loads ORDER BY load_id") == [(2,), (None,)]


def test_rows_already_known_are_duplicates(port):
    port.load("calls", "vessel,eta", "A,2025-03-10 06:00")
    load = port.load(
        "calls", "eta,vessel", "2025-03-10 06:00,A", "2025-03-11 06:00,B", "2025-03-11 06:00,B"
    )
    assert (load.rows_loaded, load.rows_duplicate) == (1, 2)
    assert port.rows("SELECT count(*) FROM call_records") == [(2,)]


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ('ignore = ["dir"]', "no column for eta or ata"),
        (
            TOKYO.replace('"ship"', '"shipp"').replace("[columns]", 'ignore = ["ship"]\n[columns]'),
            "no column 'shipp', which the mapping gives for vessel_name",
        ),
        (TOKYO.replace("length_m", "lenght_m"), "Did you mean 'length_m'"),
        (TOKYO.replace('times = "scheduled"', ""), "say what its times are"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(port, mapping, said):
    with pytest.raises(InputError, match=said):
        port.load("calls", *LOG, mapping=mapping)


def test_json_lines_with_anchorages(port):
    moves = [("ENTRADA", "-", "Fundeio 2"), ("MUDANÇA", "Fundeio 2", "T1"), ("SAÍDA", "T1", "-")]
    ship = {"navio": "ALFA", "imo": "MILITAR"}
    records = [
        ship | {"inicio_evento": stamp(n), "tipo_evento": kind, "origem": origin, "destino": to}
        for n, (kind, origin, to) in enumerate(moves)
    ]
    lines = [*map(json.dumps, records), '{"navio": "BE']
    load = port.load(
        "calls", *lines, mapping=(ROOT / "examples/mappings/rio.toml").read_text("utf-8")
    )
    assert [each.line for each in load.first_rejections] == [4]
    assert port.rows(
        "SELECT vessel_id, event, from_berth, from_berth_is_anchorage, berth, berth_is_anchorage "
        "FROM call_records ORDER BY line"
    ) == [
        ("name:ALFA", "in", None, False, "Fundeio 2", True),
        ("name:ALFA", "shift", "Fundeio 2", True, "T1", False),
        ("name:ALFA", "out", None, False, "T1", False),
    ]
