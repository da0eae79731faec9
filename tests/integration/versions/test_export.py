import csv
import io
import json
import re
import shutil
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from html.parser import HTMLParser
from pathlib import Path
from uuid import UUID

import fastexcel
import polars as pl
import pytest
from markdown_it import MarkdownIt

from berthwise.flows.summary import summary
from berthwise.tasks.export.export import export
from berthwise.tasks.simulate.stress.history import Past
from berthwise.tasks.versions.audit import publish
from berthwise.warehouse.database import reading
from ports import AIS_HEADER, TestPort, at, stamp

NAMES = ["<script>x</script>", "=1+1", "**a** [b](c)", "O'Brien; --"]
ODD = [*NAMES, "<r>x</r>", "https://example.invalid/a"]
SETTINGS = """
timezone = "Asia/Tokyo"
[tugs]
size = 2
by_length = [{ from_length_m = 0, tugs = 2 }]
[boatmen]
size = 1
[[berths]]
id = "=N1"
length_m = 300
position = [35, 139]
[[berths]]
id = "N2"
length_m = 300
"""
# Each service, with its events, facilities and phases.
CODES = {
    "BERTH": ("ARRI DEPA", "BRTH", "INBD ALGS OUTB"),
    "PILOT_BOARDING_PLACE": ("ARRI", "PBPL", "INBD"),
    "PILOTAGE": ("STRT CMPL", "PBPL BRTH", "INBD SHIF OUTB"),
    "TOWAGE": ("STRT CMPL", "PBPL BRTH", "INBD SHIF OUTB"),
    "MOORING": ("STRT CMPL", "BRTH", "INBD SHIF OUTB"),
    "CARGO_OPERATIONS": ("STRT CMPL", "BRTH", "ALGS"),
}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """The odd names queue for one berth. Of the others, one lies, one calls twice, one shifts."""
    port = TestPort(tmp_path_factory.mktemp("export") / "port").settings(SETTINGS)
    port.load(
        "calls",
        "vessel,mmsi,length,berth,eta,ata,handling_h",
        *(f"{name},{299_000_001 + n},200,=N1,{stamp(4)}Z,,2" for n, name in enumerate(ODD)),
        f"THERE,,200,N2,,{stamp(-2)}Z,4",
        f"TWICE,,200,N2,{stamp(6)}Z,,2",
        f"TWICE,,200,N2,{stamp(30)}Z,,2",
        f"GIANT,,390,N2,{stamp(6)}Z,,2",
    )
    port.load(
        "calls",
        "vessel,time,movement,berth,from_berth",
        f"MOVER,{stamp(12)}Z,in,N2,",
        f"MOVER,{stamp(24)}Z,shift,=N1,N2",
        f"MOVER,{stamp(36)}Z,out,=N1,",
        mapping='layout = "movements"\ntimes = "scheduled"',
    )
    return port, port.plan(0, method="fcfs")


@pytest.fixture
def written(planned, cli):
    def write(name, *options):
        ran = cli("schedules", "export", "-w", planned[0].root, "--output", name, *options)
        assert ran.code == 0, ran.err
        return Path(name)

    return write


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.tags = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


def events_of(port, schedule):
    return json.loads(export(port.workspace, schedule, "dcsa")[0])["events"]


def test_csv_has_every_activity_and_no_formula(planned, cli):
    port, schedule = planned
    ran = cli("schedules", "export", 1, "--format", "csv", "-w", port.root)
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [datetime.fromisoformat(row["starts_at"]) for row in rows] == [
        each.starts_at for each in schedule.activities
    ]
    assert rows[0]["starts_at"].endswith("+09:00")
    assert {row["vessel"] for row in rows} >= {*NAMES, "'=1+1"} - {"=1+1"}
    assert not [cell for row in rows for cell in row.values() if cell.startswith("=")]
    assert "not in this file: GIANT" in ran.err
    assert "published" not in ran.err


def test_parquet_keeps_names_and_types(planned, written):
    calls = pl.read_parquet(written("calls.parquet", "--table", "calls"))
    assert calls.select("vessel", "berthed_at").rows() == [
        (call.vessel, call.berthed_at) for call in planned[1].calls
    ]
    assert calls.schema["berthed_at"] == pl.Datetime("us", "Asia/Tokyo")
    empty = export(planned[0].workspace, replace(planned[1], advice=()), "parquet", "advice")[0]
    assert pl.read_parquet(empty).schema["speed_kn"] == pl.Float64


def test_the_workbook_has_strings_and_local_times(planned, written):
    file = written("plan.xlsx")
    book = fastexcel.read_excel(file)
    assert book.sheet_names == ["Calls", "Activities", "Advice", "Summary"]
    calls = book.load_sheet("Calls").to_polars()
    assert calls["vessel"].to_list() == [call.vessel for call in planned[1].calls]
    assert calls.filter(vessel="TWICE")["requested_at"].item() == datetime(2025, 3, 10, 15)
    with zipfile.ZipFile(file) as parts:
        sheets = [parts.read(name).decode() for name in parts.namelist() if "worksheets/" in name]
    assert not re.search("<f[ >]|hyperlink", "".join(sheets))


def test_the_hour_that_comes_twice_keeps_its_offset(planned):
    port, schedule = planned
    moment = datetime(2025, 10, 26, 1, 30, tzinfo=UTC)
    autumn = replace(
        schedule,
        version=replace(schedule.version, timezone="Europe/Amsterdam"),
        activities=(replace(schedule.activities[0], starts_at=moment),),
    )
    book = fastexcel.read_excel(export(port.workspace, autumn, "xlsx")[0])
    assert book.load_sheet("Activities").to_polars()["starts_at"][0] == "2025-10-26T02:30:00+01:00"


def test_names_stay_text_in_the_page_and_the_terminal(planned, written, cli):
    html = written("plan.html").read_text("utf-8")
    assert NAMES[0] not in html
    assert set(NAMES) <= {text.removesuffix(" *") for text in Page(html).texts}
    for command in ("show", "stress"):
        lines = cli("schedules", command, "-w", planned[0].root).out.splitlines()
        assert all(any(name in line for line in lines) for name in NAMES)
    assert "There is no history to draw from" in "".join(lines)
    assert "History is too thin for arrivals: 0 past calls" in "".join(lines)
    assert "History is too thin for the handling times of" in "".join(lines)


def test_names_stay_text_in_the_flows_artifact(planned):
    calls = tuple(replace(call, status="unserved") for call in planned[1].calls)
    markdown = summary([replace(planned[1], calls=calls)], [], NAMES, NAMES)
    page = Page(MarkdownIt().render(markdown))
    assert not {"script", "a", "strong", "em", "r"} & set(page.tags)
    assert all(f"Unserved: {name}:" in "".join(page.texts) for name in ODD)


def test_dcsa_events_have_the_standards_codes(planned):
    port, schedule = planned
    lying = next(each for each in schedule.activities if each.kind == "alongside")
    worked = replace(lying, kind="work", resource_kind="crane")
    hull = replace(lying, vessel="TWICE", quay_position_m=0, quay_end_m=200)
    events = events_of(port, replace(schedule, activities=(*schedule.activities, worked, hull)))
    assert "From 0 m to 200 m" in {event["timestamp"].get("remark") for event in events}
    services = [event["portCallService"] for event in events]
    assert {service["portCallServiceTypeCode"] for service in services} == set(CODES)
    keys = ("portCallServiceEventTypeCode", "facilityTypeCode", "portCallPhaseTypeCode")
    for service in services:
        allowed = CODES[service["portCallServiceTypeCode"]]
        assert all(service[key] in codes.split() for key, codes in zip(keys, allowed, strict=True))
    assert {event["timestamp"]["classifierCode"] for event in events} == {"PLN", "ACT"}
    assert len({UUID(event["eventID"]) for event in events}) == len(events)
    assert len({UUID(service["portCallServiceID"]) for service in services}) == len(events)


def test_dcsa_comes_back_as_the_same_vessels_berths_and_times(planned, written, cli, port):
    file = written("events.json")
    assert file.read_bytes() == written("again.json").read_bytes()
    assert cli("ingest", "calls", file, "-w", port.root, "--json").json["rows_rejected"] == 0
    back = port.rows(
        "SELECT vessel_name, berth, min(eta), min(etd), min(ata) FROM call_records "
        "GROUP BY call_ref, vessel_name, berth"
    )
    assert set(back) == {
        (
            call.vessel.removesuffix(" (2)"),
            call.berth_id,
            call.berthed_at,
            call.departs_at,
            at(-2) if call.status == "alongside" else None,
        )
        for call in planned[1].calls
        if call.status != "unserved"
    }
    assert len(back) == len(ODD) + 5


def test_a_roll_back_is_updated_later_than_the_plan_that_it_replaces(port):
    def updated(schedule):
        (moment,) = {event["eventUpdatedDateTime"] for event in events_of(port, schedule)}
        return moment

    port.settings(SETTINGS).load("calls", "vessel,length,berth,eta", f"A,200,N2,{stamp(9)}Z")
    first, second = port.plan(0, method="fcfs"), port.plan(1, method="fcfs")
    assert (updated(first), updated(second)) == (f"{stamp(0)}Z", f"{stamp(1)}Z")
    publish(port.workspace, first.version.schedule_id)
    assert updated(first) > updated(second) == f"{stamp(1)}Z"
    assert updated(port.plan(2, method="fcfs")) > updated(first)
    assert {event["timestamp"]["classifierCode"] for event in events_of(port, first)} == {
        "PLN",
        "EST",
    }


def test_a_shift_stays_within_one_port_call(planned):
    events = [each for each in events_of(*planned) if each["vessel"]["vesselName"] == "MOVER"]
    assert len({event["portCall"]["portCallID"] for event in events}) == 1
    assert len({event["terminalCall"]["terminalCallID"] for event in events}) == 2
    services = [event["portCallService"] for event in events]
    assert [
        each["portCallPhaseTypeCode"]
        for each in services
        if each["portCallServiceTypeCode"] == "TOWAGE"
    ] == ["INBD", "INBD", "SHIF", "SHIF", "OUTB", "OUTB"]


def test_calls_keep_their_ids_as_ais_names_them_and_sees_them_alongside(port, cli):
    """A is announced by name alone, and B lies there by the word of a record."""

    def ids(schedule):
        return {
            (e["vessel"]["vesselName"], e["portCall"]["portCallID"], key(e)): e["eventID"]
            for e in events_of(port, schedule)
            if e["portCallService"]["portCallServiceTypeCode"] == "BERTH"
        }

    def key(event):
        return event["terminalCall"]["terminalCallID"], event["portCallService"][
            "portCallServiceID"
        ]

    port.settings(SETTINGS + "position = [35.1, 139]").load(
        "calls",
        "vessel,length,berth,eta,ata,handling_h",
        f"A,200,=N1,{stamp(4)}Z,,9",
        f"B,200,N2,,{stamp(-2)}Z,20",
    )
    by_name = port.plan(0, method="fcfs")
    first = ids(by_name)
    port.load(
        "ais",
        AIS_HEADER,
        *(f"299000001,{stamp(3 + n / 4)},35,{139.08 - n / 50},8,270,270,A,,,70" for n in range(4)),
        *(f"299000001,{stamp(4 + n / 4)},35,139,0,0,90,A,,,70" for n in range(12)),
        *(f"299000002,{stamp(-2.5 + n / 4)},35.1,139,0,0,90,B,,,70" for n in range(38)),
        *(f"299000002,{stamp(-3 + n / 4)},35.1,{139.04 - n / 50},8,0,0,B,,,70" for n in range(2)),
    )
    versions = [by_name, port.plan(1, method="fcfs"), port.plan(7, method="fcfs")]
    assert len({call.stay_id for each in versions for call in each.calls}) == 5
    assert ids(by_name) == first and len(first) == 4
    assert ids(versions[1]).keys() == ids(versions[2]).keys() == first.keys()
    assert not set(ids(versions[2]).values()) & set(first.values())
    arrival = events_of(port, by_name)[0]
    assert arrival["vessel"]["vesselMMSINumber"] == "299000002"
    assert arrival["timestamp"]["serviceDateTime"] == f"{stamp(-2.5)}Z"
    ran = cli("schedules", "export", 1, "--format", "csv", "-w", port.root)
    assert "Schedule 1 is not the published version" in ran.err
    with reading(port.workspace) as connection:
        ships = Past(connection, port.workspace.port(), by_name).ships
    assert (ships["B"].first_at, ships["A"].length_m) == (at(-2.5), 200)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--format csv -o port.toml", "belongs to the workspace"),
        ("--format csv -o warehouse.duckdb", "belongs to the workspace"),
        ("-o store/ais/x.parquet", "belongs to the workspace"),
        ("-o reports/../inbox/plan.csv", "belongs to the workspace"),
        ("-o reports/schedule-1.html", "belongs to the workspace"),
        ("-o link.csv", "belongs to the workspace"),
        ("--format csv -o reports", "is a folder"),
        ("-o missing/plan.csv", "could not be written"),
        ("--format csv -o plan.xlsx", "is named as xlsx"),
        ("--format xls", "'xlsx'"),
        ("--format xlsx", "Name a file"),
        ("-o plan.txt", "Give --format"),
        ("-o plan.csv --table call", "'calls'"),
        ("9 -o plan.csv", "no schedule 9"),
    ],
)
def test_a_refused_export_changes_nothing(planned, cli, monkeypatch, tmp_path, options, words):
    root = shutil.copytree(planned[0].root, tmp_path / "copy")
    (root / "reports").mkdir(exist_ok=True)
    (root / "reports/schedule-1.html").write_text("the flow's")
    (root / "link.csv").symlink_to("port.toml")
    monkeypatch.chdir(root)

    def contents():
        return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}

    before = contents()
    ran = cli("schedules", "export", "-w", planned[0].root, *options.split())
    assert (ran.code, contents()) == (2, before)
    assert words in ran.err


def test_a_failed_write_leaves_the_old_file(planned, cli, monkeypatch, tmp_path):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    (tmp_path / "plan.csv").write_text("old")
    ran = cli("schedules", "export", "-w", planned[0].root, "-o", "plan.csv")
    assert "No space left" in ran.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.csv": "old"}
