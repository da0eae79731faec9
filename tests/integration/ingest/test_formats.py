"""The same rows, packed, encoded and spelt in every way, give the same values."""

import gzip
import io
import json
from datetime import datetime

import pytest
import xlsxwriter
import zstandard

from berthwise.schemas.errors import InputError
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.ingest.readers.decompress import ReadLimits
from ports import at, stamp
from samples import CSV, ONE_POSITION, RECORD, parquet, workbook, zipped
from staging import read

POSITION = ("mmsi", "observed_at", "latitude", "longitude", "speed_kn")


@pytest.mark.parametrize("form", ONE_POSITION)
def test_a_position_in_each_form(form):
    assert read("ais", ONE_POSITION[form]).values(*POSITION) == [
        (211000001, at(6), 52.5, 4.25, 10.5)
    ]


def test_nested_records_through_a_mapping():
    track = {"ship": {"id": 211000001}, "track": [{"when": stamp(6), "xy": [4.25, 52.5]}]}
    columns = {"mmsi": "ship.id", "observed_at": "track.when"}
    columns |= {"longitude": "track.xy.0", "latitude": "track.xy.1"}
    rows = read("ais", json.dumps([track]), records="track", columns=columns)
    assert rows.values(*POSITION) == [(211000001, at(6), 52.5, 4.25, None)]


def test_a_workbook_with_a_title_and_other_sheets():
    header = ["Ship", "IMO", "Arrival date", "Arrival time", "ETD (UTC)", "LOA (ft)"]
    call = [
        "A",
        9307839,
        datetime(2025, 3, 10),
        datetime(2025, 3, 10, 6).time(),
        datetime(2025, 3, 10, 9),
        500,
    ]
    content = workbook(
        Cover=[["Port of X"]], March=[["Calls"], [], header, call, [], ["B", 1, "soon"]]
    )
    rows = read("calls", content, timezone="Europe/Amsterdam")
    assert rows.values("imo", "ata", "etd", "length_m") == [(9307839, at(5), at(9), 152.4)]
    assert rows.rejected["line"].to_list() == [6]
    assert "Sheets not read: Cover." in rows.notes


def test_a_spreadsheets_bare_dates_are_not_taken_for_midnight():
    def etas(*values):
        content = workbook(Calls=[["Ship", "ETA"], *(["A", value] for value in values)])
        return read("calls", content)

    monday, tuesday = datetime(2025, 3, 10), datetime(2025, 3, 11)
    assert etas(monday, tuesday).rejected["value"].to_list() == ["2025-03-10", "2025-03-11"]
    assert etas(45726, 45727).rejected.height == 2
    assert etas(monday, tuesday.replace(hour=6)).values("eta") == [(at(0),), (at(30),)]
    assert etas(45726, 45727.25).values("eta") == [(at(0),), (at(30),)]


@pytest.mark.parametrize("shown", [14, "dd/mm/yyyy", '[$-en-GB]"the" d mmm'])
def test_a_bare_date_among_times_is_told_by_its_format(shown):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        book.add_worksheet("Cover").write(0, 0, "Port of X")
        sheet = book.add_worksheet("Calls & more")
        date, time = (book.add_format({"num_format": each}) for each in (shown, "d/m/yy h:mm"))
        sheet.write_row("Z3", ["Ship", "ETA"])
        for row, (days, form) in enumerate([(0, date), (0, time), (0.25, date), (0.5, time)], 3):
            sheet.write_row(row, 25, ["A", 45726 + days], form)
    rows = read("calls", content.getvalue())
    assert rows.rejected["line", "value"].rows() == [(4, "2025-03-10")]
    assert rows.values("eta") == [(at(0),), (at(6),), (at(12),)]


def test_midnight_in_a_column_of_times_of_day_is_a_time():
    call = ["A", datetime(2025, 3, 10), datetime.min.time()]
    content = workbook(Calls=[["Ship", "ETA date", "ETA time"], call, call])
    assert read("calls", content).values("eta") == [(at(0),)] * 2


@pytest.mark.parametrize("count", [1, 2])
def test_a_list_of_calls_in_xml(count):
    call = f"<c:call><vessel><name>Æble</name></vessel><eta>{stamp(6)}</eta>"
    call += '<loa unit="ft">500</loa></c:call>'
    text = (
        f'<?xml version="1.0" encoding="ISO-8859-1"?><calls xmlns:c="urn:c">{call * count}</calls>'
    )
    rows = read("calls", text.encode("latin-1"))
    assert rows.values("vessel_name", "eta", "length_m") == [("Æble", at(6), 152.4)] * count


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Æble", "cp1252"),
        ("SÃO JOÃO", "cp1252"),
        ("第八ゆたか丸", "shift_jis"),
        ("栄光丸", "shift_jis"),
    ],
)
def test_a_code_page_is_recognised_and_reported(name, encoding):
    rows = read("calls", f"vessel,eta\n{name},{stamp(6)}\n".encode(encoding))
    assert rows.values("vessel_name") == [(name,)]
    assert any(name in note and "--encoding" in note for note in rows.notes)


def test_a_stated_encoding_is_used():
    content = f"vessel,eta\nŁEBA,{stamp(6)}\n".encode("cp1250")
    assert read("calls", content, encoding="cp1250").values("vessel_name") == [("ŁEBA",)]


@pytest.mark.parametrize(
    "written",
    [
        *("14/03/2025 18:30", "3/14/25 6:30:00 PM", "14.03.2025 18.30", "14-Mar-25 18:30"),
        *("Friday, March 14, 2025 6:30 pm", "Fri, 14 Mar 2025 19:30:00 +0100", "20250314T1830"),
        *(
            "202503141830",
            "2025年3月14日 18時30分",
            "14/03/2025 1830",
            "1741977000",
            "45730.7708333",
        ),
    ],
)
def test_the_spellings_of_a_time(written):
    assert read("calls", f"vessel;eta\nA;{written}").values("eta") == [(at(4 * 24 + 18.5),)]


def test_day_and_month_are_never_guessed():
    lines = "vessel,eta\n" + "A,03/10/2025 06:00\n" * 9
    with pytest.raises(
        InputError, match=r"cannot be told apart in '03/10/2025 06:00'.*--date-order"
    ):
        read("calls", lines)
    with pytest.raises(InputError, match="has the day first"):
        read("calls", lines + "B,03/14/2025 06:00\nC,14/03/2025 06:00")
    assert read("calls", lines, date_order="mdy").values("eta") == [(at(6),)] * 9
    in_blocks = read("calls", lines + "B,03/14/2025 06:00", limits=ReadLimits(block_bytes=100))
    assert in_blocks.values("eta")[:9] == [(at(6),)] * 9


@pytest.mark.parametrize(("which", "hour"), [("earlier", 0), ("later", 1)])
def test_the_repeated_hour_is_settled_by_a_flag(which, hour):
    rows = read(
        "calls", "ship,eta\nA,2025-10-26 02:30", timezone="Europe/Paris", clock_change=which
    )
    assert rows.values("eta") == [(datetime.fromisoformat(f"2025-10-26T0{hour}:30Z"),)]


def test_headers_that_are_not_understood_get_a_mapping_to_start_from(port):
    lines = ("Alus,ETA", f"A,{stamp(6)}")
    with pytest.raises(InputError) as refusal:
        port.load("calls", *lines)
    mapping = str(refusal.value).partition("\n\n")[2].replace('"?"', '"Alus"')
    assert port.load("calls", *lines, mapping=mapping).rows_loaded == 1


REFUSED = {
    "zstd": (zstandard.compress(CSV * 50)[:-5], "truncated or damaged"),
    "zip": (zipped({"a.csv": CSV})[:-30], "truncated or damaged"),
    "parquet": (parquet(lat=1, lon=1)[:-30], "truncated or damaged"),
    "json": (json.dumps([RECORD] * 3, indent=1)[:-30], "not valid JSON"),
    "xml": ("<a><b>", "not valid XML"),
    "entities": ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    "deep json": ('{"a":' * 70 + "1" + "}" * 70, "nested more than 64"),
    "very deep json": ("[" * 100_000, "nested more than 64"),
    "deep xml": ("<a>" * 70 + "</a>" * 70, "nested more than 64"),
    "long line": (CSV + b"1" * (2 << 20), "line 3: longer than 1 MiB"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table|no column"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_is_cut_short_or_past_a_limit_is_refused(form):
    with pytest.raises(InputError, match=REFUSED[form][1]):
        read("ais", REFUSED[form][0])


@pytest.mark.parametrize(
    "pack", [gzip.compress, zstandard.compress, lambda text: zipped({"a": text})]
)
def test_what_unpacks_beyond_reason_is_refused(pack):
    with pytest.raises(InputError, match="more than 200 times"):
        read("ais", pack(CSV + b"\n" * 1_000_000), limits=ReadLimits(always_unpacked_bytes=1000))


def test_an_archive_of_several_files_is_one_load(port):
    later = CSV.replace(b"T06", b"T07")
    with pytest.raises(InputError, match=r"b\.csv: the archive is truncated"):
        port.load("ais", zipped({"a.csv": CSV, "b.csv": gzip.compress(later)[:-9]}))
    load = port.load("ais", zipped({"a.csv": CSV, "b.csv": later, "c.csv": CSV}))
    assert (load.load_id, load.rows_loaded, load.rows_duplicate) == (1, 2, 1)


def test_folders_and_patterns(cli, port, tmp_path):
    (tmp_path / "in/deep").mkdir(parents=True)
    for name in ("in/a.csv", "in/deep/b.csv", "in/.hidden", "in/c.part"):
        (tmp_path / name).write_bytes(CSV)
    for place, files in (("in", 2), ("in/*.csv", 1), (tmp_path / "**/b.*", 1)):
        assert len(cli("ingest", "ais", place, "-w", port.root, "--json").json["files"]) == files
    assert "no data file" in cli("ingest", "ais", "in/*.zip", "-w", port.root).err


def test_units_in_a_row_or_in_the_cells():
    rows = read("calls", f"call id,ship,eta,length,draught_m\n,,,ft,m\n7.0,A,{stamp(6)},500,9.5 m")
    assert rows.values("call_ref", "length_m", "draught_m") == [("7", 152.4, 9.5)]


def test_too_little_text_to_tell_its_encoding_is_rejected():
    rows = read("calls", f"vessel,eta\n凛杭迟惊,{stamp(6)}\n".encode("gbk"))
    assert "--encoding" in rows.rejected["reason"].item()


def test_an_empty_list_in_a_record_does_not_hide_the_record():
    assert read("calls", '{"portCalls": []}').count == 0
    with pytest.raises(InputError, match="no column for"):
        read("calls", '[{"Schiff": "A", "tags": []}]')


def test_a_bad_reading_does_not_replace_a_good_one(port):
    lines = ("ship,eta", "A,03/03/2025 06:00", "B,14/03/2025 06:00", "C,15/03/2025 06:00")
    port.load("calls", *lines)
    with pytest.raises(InputError, match="load 1, stands"):
        port.load("calls", *lines, mapping='date_order = "mdy"')
    assert port.rows("SELECT count(*) FROM call_records") == [(3,)]


def test_a_file_of_many_days_in_the_order_of_its_vessels(port):
    rows = [f"21100000{ship},{stamp(24 * day)},52,{ship}" for ship in range(3) for day in range(6)]
    file = port.file("\n".join(["mmsi,time,lat,lon", *rows, rows[0].replace(",52,", ",53,"), ""]))
    load = ingest(port.workspace, "ais", file, None, ReadLimits(block_bytes=300))
    assert (load.rows_loaded, load.rows_duplicate) == (18, 1)
    assert port.rows("SELECT count(DISTINCT observed_at), max(latitude) FROM ais_positions") == [
        (6, 52)
    ]


@pytest.mark.parametrize(("name", "encoding"), [("Gävle", "cp1252"), ("東京港", "shift_jis")])
def test_settings_as_an_old_editor_saves_them(port, name, encoding):
    port.workspace.settings.write_bytes(f'name = "{name}"\r\ntimezone = "UTC"'.encode(encoding))
    assert port.workspace.port().name == name
    assert port.settings('name\xa0=\xa0"A"\ntimezone = "UTC"').workspace.port().name == "A"


def test_a_year_of_two_digits_may_be_first():
    with pytest.raises(InputError, match="time_format"):
        read("calls", "ship,eta\nA,25/03/10 06:00\nB,25/03/11 06:00")
    rows = read("calls", "ship,eta\nA,10/03/25 06:00\nB,14/03/25 06:00")
    assert rows.values("eta") == [(at(6),), (at(102),)]


def test_a_time_format_that_is_none_is_refused():
    with pytest.raises(InputError, match="not a date and time pattern"):
        read("calls", f"ship,eta\nA,{stamp(6)}", time_format="%Q %H")


def test_text_that_starts_like_an_archive_is_text():
    assert read("calls", f"ship,eta\nx^y,{stamp(6)}").values("vessel_name") == [("x^y",)]
