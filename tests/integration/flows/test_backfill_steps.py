import hashlib
import os
import shutil
from datetime import date
from pathlib import Path, PurePosixPath

import pytest

from berthwise.schemas.errors import InputError
from berthwise.tasks.backfill.dates import Span, span_of
from berthwise.tasks.backfill.files import sole_backfill, stage_on_worker, survey
from berthwise.tasks.backfill.plans import due_requests, plan_day, store_plans
from berthwise.tasks.ingest import request
from berthwise.tasks.ingest.batch import commit_jobs
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.warehouse.workspace import Workspace
from ports import AIS_HEADER, TWO_BERTHS, stamp

DAYS = Span(date(2025, 3, 10), date(2025, 3, 11))
POSITIONS = "SELECT hour(observed_at), latitude FROM ais_positions ORDER BY observed_at"


def put(port, name, *hours, latitude=52):
    rows = (f"211000001,{stamp(hour)},{latitude},4,0,0,0,A,,,70" for hour in hours)
    (port.workspace.inbox / name).write_text("\n".join((AIS_HEADER, *rows)))


def backfill(port, days=DAYS):
    with sole_backfill(port.workspace):
        jobs = survey(port.workspace, days).jobs
        return commit_jobs(port.workspace, [stage_on_worker(port.workspace, job) for job in jobs])


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("ais/AIS_2024_01_31.zip", "2024-01-31 2024-01-31"),
        ("feed20240131T0600.nmea", "2024-01-31 2024-01-31"),
        ("202401310600.csv", "2024-01-31 2024-01-31"),
        ("2024/1/31/part-0.parquet", "2024-01-31 2024-01-31"),
        ("year=2024/month=01/day=31/0.parquet", "2024-01-31 2024-01-31"),
        ("2025-06-01/aisdk-2024-02.zip", "2024-02-01 2024-02-29"),
        ("noaa-9414290-2024-01-01-2024-01-28.csv", "2024-01-01 2024-01-28"),
        *(
            (name, None)
            for name in ("calls.csv", "01-02-2024.csv", "2024-02-31.csv", "201105123.csv")
        ),
    ],
)
def test_a_files_days_are_read_from_its_name(name, days):
    assert span_of(PurePosixPath(name)) == (days and Span(*map(date.fromisoformat, days.split())))


def test_the_ranges_files_load_once_and_in_one_commit(port, monkeypatch):
    for name, hours in {"2025-03-10": (1, 2), "2025-03-11": (2, 27), "2025-03-12": (52,)}.items():
        put(port, f"{name}.csv", *hours)
    put(port, "undated.csv", 0)
    shutil.copy(port.workspace.inbox / "undated.csv", port.workspace.inbox / "copy.csv")
    port.rows("FROM loads")
    renamed, rename = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *pair: renamed.append(Path(pair[1])) or rename(*pair))
    assert [each.rows_loaded for each in backfill(port)] == [1, 0, 2, 1]
    assert port.rows("SELECT load_id FROM ais_positions ORDER BY observed_at") == [
        (1,),
        (2,),
        (2,),
        (3,),
    ]
    found = survey(port.workspace, DAYS)
    commits = renamed.count(port.workspace.published)
    assert (found.jobs, found.done, found.outside, commits) == ([], 4, 1, 1)


def test_a_changed_file_replaces_its_rows_and_loses_none_of_anothers(port, tmp_path):
    put(port, "a-2025-03-10.csv", 1, 2, 3)
    put(port, "b-2025-03-10.csv", 3, 4, latitude=53)
    backfill(port)
    port.workspace = Workspace.open(shutil.move(port.root, tmp_path / "moved"))
    put(port, "a-2025-03-10.csv", 1, latitude=51)
    backfill(port)
    assert port.rows(POSITIONS) == [(1, 51), (3, 53), (4, 53)]
    assert backfill(port) == []

    put(port, "a-2025-03-10.csv", 1, 2, latitude=999)
    assert "load 3, stands" in backfill(port)[0].reason
    assert port.rows(POSITIONS) == [(1, 51), (3, 53), (4, 53)]


def test_a_plan_is_made_again_only_if_what_it_could_know_has_changed(port):
    def due():
        return [f"{order.as_of:%d %H}" for order in due_requests(port.workspace, DAYS, None)[0]]

    port.settings(TWO_BERTHS.replace("UTC", "Europe/Amsterdam"))
    port.load("calls", "vessel,berth,eta", f"B,N1,{stamp(30)}")
    assert due() == ["09 23", "10 23"]
    plans = [
        plan_day(port.workspace, order) for order in due_requests(port.workspace, DAYS, None)[0]
    ]
    assert store_plans(port.workspace, plans) == [1, 2]
    assert (due(), port.rows("FROM publications")) == ([], [])
    assert len(due_requests(port.workspace, DAYS, time_limit_s=99)[0]) == 2
    put(port, "2025-03-10.csv", 5)
    backfill(port)
    assert due() == ["10 23"]
    port.settings(port.workspace.settings.read_text().replace("12h", "11h"))
    assert due() == ["09 23", "10 23"]


def test_a_model_with_a_horizon_of_its_own_is_planned_once(port):
    position = 'id = "B1"\nlength_m = 200\ndepth_m = 12\ntonnes_per_hour = 900'
    port.settings(f'timezone = "UTC"\n[daily]\nmodels = ["laycan"]\n[[bulk.positions]]\n{position}')
    orders, _ = due_requests(port.workspace, DAYS, None)
    assert store_plans(port.workspace, [plan_day(port.workspace, o) for o in orders]) == [1, 2]
    assert due_requests(port.workspace, DAYS, None) == ([], 2)


def test_a_day_without_a_plan_is_named(port):
    port.load("calls", "vessel,berth,eta", f"B,N1,{stamp(3)}")
    refusal = plan_day(port.workspace, due_requests(port.workspace, DAYS, None)[0][0])
    assert refusal.reason.startswith("2025-03-10, port-call: ")


def test_a_bad_file_is_set_aside_until_it_or_its_mapping_changes(port, monkeypatch):
    path = port.workspace.inbox / "calls/list.csv"
    note = port.workspace.set_aside / "calls/list.csv.why.txt"
    path.parent.mkdir()
    path.write_text(f"vessel,berth,zzz\nA,N1,{stamp(3)}\n")
    with pytest.raises(InputError) as first:
        ingest_from_inbox(port.workspace, path)
    assert note.read_text().startswith(str(first.value))
    with monkeypatch.context() as patch:
        patch.setattr(request, "stage_file", lambda *_, **__: 1 / 0)
        with pytest.raises(InputError) as second:
            ingest_from_inbox(port.workspace, path)
        assert str(second.value) == str(first.value)
        path.with_name("mapping.toml").write_text('[columns]\neta = "zzz"')
        with pytest.raises(InputError, match=r"list.csv: reading it failed \(ZeroDivisionError"):
            ingest_from_inbox(port.workspace, path)
    assert ingest_from_inbox(port.workspace, path).rows_loaded == 1
    assert (note.exists(), new_files(port.workspace)) == (False, {})


@pytest.fixture
def reads(monkeypatch):
    """The name of each file that is hashed."""
    names, digest = [], hashlib.file_digest
    monkeypatch.setattr(
        hashlib,
        "file_digest",
        lambda file, how: names.append(Path(file.name).name) or digest(file, how),
    )
    return names


def load_inbox(port):
    found = new_files(port.workspace, settling_s=0).items()
    return [ingest_from_inbox(port.workspace, *each).rows_loaded for each in found]


def test_a_file_is_hashed_once_and_again_only_if_it_is_touched(port, reads):
    put(port, "a.csv", 1)
    assert (load_inbox(port), load_inbox(port), backfill(port), reads) == ([1], [], [], ["a.csv"])

    path = port.workspace.inbox / "a.csv"
    before = path.stat()
    put(port, "a.csv", 2)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert ([each.rows_loaded for each in backfill(port)], reads) == ([1], ["a.csv"] * 2)

    (port.workspace.store / "inbox-hashes.json").write_text('{"a.csv": [')
    assert (new_files(port.workspace), reads) == ({}, ["a.csv"] * 3)


def test_the_hash_of_a_file_that_is_still_changing_is_not_trusted(port, reads):
    put(port, "a.csv", 1)
    new_files(port.workspace, settling_s=3600)
    ((path, seen),) = new_files(port.workspace, settling_s=3600).items()
    put(port, "a.csv", 1, 2)
    assert ingest_from_inbox(port.workspace, path, seen).rows_loaded == 2
    assert (new_files(port.workspace, settling_s=3600), len(reads)) == ({}, 4)
