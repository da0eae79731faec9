"""Logs of calls and jobs reach the warehouse, and a dry run shows them first."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from berthwise.tasks.ingest.kinds.registry import kind_of
from berthwise.tasks.ingest.load import ingest
from berthwise.tasks.ingest.request import read_mapping
from ports import ROOT, SHARED, at, stamp


def test_a_row_without_details_keeps_its_released_id(port):
    port.load("calls", "vessel,type,eta,agent", *(f"A,container,{stamp(6)},{a}" for a in ("", "X")))
    plain, detailed = port.rows(
        "SELECT record_id, vessel_subtype, agent FROM call_records ORDER BY line"
    )
    assert plain == ("e12fd6bdc6705c78b88b11846e8d87a9", "container", None)
    assert detailed[0] != plain[0] and detailed[2] == "X"


def test_a_listed_berth_is_never_an_empty_cell(port):
    port.settings('timezone = "UTC"\n[[berths]]\nid = "NA"')
    port.load("calls", "vessel,berth,eta", f"A,NA,{stamp(6)}", f"B,N/A,{stamp(6)}")
    assert port.rows("SELECT berth FROM call_records ORDER BY line") == [("NA",), (None,)]


def test_a_log_of_jobs(port):
    header = "Job No,Vessel,Movement,Start,End,Tugs,Pilot"
    lines = (
        header,
        f'1,A,Inward,{stamp(6)},{stamp(7)},"Ajax, Hector",P1',
        f"2,B,out,{stamp(9)},{stamp(8)},Ajax,",
    )
    assert kind_of(port.file("\n".join(lines)), read_mapping(None)) == "jobs"
    load = port.load("jobs", *lines)
    assert (load.rows_loaded, load.rows_rejected) == (1, 1)
    port.load("jobs", header, f'1,A,Inward,{stamp(6)},{stamp(7.5)},"Ajax, Hector",P1')
    assert port.rows(
        "SELECT movement, started_at, duration_h, tugs, tug_names, pilot_names FROM job_records"
    ) == [("in", at(6), 1.5, 2, ["Ajax", "Hector"], ["P1"])]


def test_a_dry_run_loads_nothing_and_writes_the_mapping_to_correct(cli, port):
    path = port.file("Alus,Poste,Date d'arrivée,Heure d'arrivée\nALFA,Q1,2025-03-10,06:00\n")
    command = ("ingest", "calls", path, "-w", port.root)
    refused = cli(*command, "--dry-run", "--json")
    mapping = Path(refused.json["files"][0]["mapping_file"])
    assert refused.code == 2 and "no column for vessel_name" in refused.err
    corrected = mapping.read_text("utf-8").replace('"?"', '"Alus"')
    mapping.write_text(corrected, "utf-8")
    shown = cli(*command, "--mapping", mapping, "--dry-run")
    assert shown.code == 0 and "2025-03-10 06:00" in shown.out and "ALFA" in shown.out
    assert mapping.read_text("utf-8") == corrected
    assert port.rows("FROM loads") == []
    assert cli(*command, "--mapping", mapping.with_stem(f"{mapping.stem}-2")).code == 0
    assert port.rows("SELECT vessel_name, berth, ata FROM call_records") == [("ALFA", "Q1", at(6))]


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


# For each file: its mapping, its rows read, skipped and rejected, and some values of one line.
REAL_LOGS = {
    "casablanca_calls_2021-2024.csv.gz": (
        "casablanca",
        (10151, 31, 0),
        {"line": 2, "berth": "53", "roads_at": utc("2024-12-29 01:11"), "draught_m": 7.7}
        | {"ata": utc("2024-12-29 02:20"), "atd": utc("2024-12-29 10:50"), "tonnes_in": 3896}
        | {"vessel_subtype": "container", "handling_h": None, "departure_draught_m": None},
    ),
    "busan_hpnt_calls_2014-2024.csv.gz": (
        "busan",
        (10801, 0, 4),
        {"line": 3, "call_sign": "2ANQ9", "ata": utc("2017-05-21 23:06"), "service": "PNW4"}
        | {"discharge_moves": 413, "load_moves": 42, "restow_moves": 12, "handling_h": None},
    ),
    "kaohsiung_calls_2017.csv.gz": (
        "kaohsiung",
        (8464, 0, 0),
        {"line": 5, "eta": utc("2017-12-30 15:00"), "ata": utc("2017-12-30 04:29")}
        | {"draught_m": 5.6, "vessel_type": "tanker", "vessel_subtype": "gas"},
    ),
    "kaohsiung_tug_jobs_2017.csv.gz": (
        "kaohsiung-jobs",
        (34184, 0, 0),
        {"line": 6, "duration_h": 0.4, "tug_names": ["172", "171"], "pilot_names": ["98", "76"]},
    ),
    "haiphong_movements_2026.csv.gz": (
        "haiphong",
        (20494, 3772, 0),
        {"line": 5, "event": "shift", "from_berth": "NAM HAI DINH VU", "berth": "TAN VU"}
        | {"eta": utc("2025-12-31 17:30"), "pilot": False, "tugs_in": 0, "deadweight_t": 2983},
    ),
    "tokyo_movements_2026.csv": (
        "tokyo",
        (3017, 0, 0),
        {"line": 2, "berth": "VI", "eta": utc("2026-07-08 20:00"), "gross_tonnage": 10470},
    ),
    "rio_silog_movements_2026.jsonl.gz": (
        "rio",
        (7700, 0, 0),
        {"line": 3, "event": "out", "imo": 9440681, "agent": "WILSON SONS OFFSHORE S.A."},
    ),
    "digitraffic_portcalls_2025-03-03.json.gz": (None, (627, 0, 0), {"line": 1, "berth": "VE1"}),
}


@pytest.mark.realdata
@pytest.mark.parametrize("name", REAL_LOGS)
def test_a_real_log_loads_as_it_is(port, name):
    mapping, counts, values = REAL_LOGS[name]
    kind, view = ("jobs", "job_records") if "jobs" in name else ("calls", "call_records")
    mapping_file = mapping and ROOT / f"examples/mappings/{mapping}.toml"
    load = ingest(port.workspace, kind, SHARED / "data/calls" / name, mapping_file)
    assert (load.rows_read, load.rows_skipped, load.rows_rejected) == counts
    found = port.rows(
        f"SELECT DISTINCT {', '.join(values)} FROM {view} WHERE line = {values['line']}"
    )
    assert found == [tuple(values.values())]
