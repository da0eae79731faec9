"""Workspaces of other releases. Each in `stored/` is a whole one, as its release wrote it."""

import hashlib

import duckdb
import pytest

from berthwise.warehouse.database import reading, writing
from ports import ROOT

KEPT = ("loads", "rejected_rows", "berth_stays", "schedules", "scheduled_calls", "publications")
ADDED = ("schedule_activities", "arrival_advice", "charters", "cargo_batches", "bay_work")
RELEASED = (
    *("8303622e8a5bf264", "be091995e0fabf0b", "5f94cc5ff4ac3a3d", "45d13ab0274aa8f1"),
    *("73fcb13ec2ef3858", "a83e988d663889df", "1bf144b2006667f8", "3e3958eb7fd6f071"),
    *("c516b05106cf85b9", "9e5d34d090d66a15", "735091d752f0b4f7", "1110866728982341"),
    *("d74ba26b8e56b4e4", "04ec47de3c64b674", "7141e3da41b09fdf", "59c3c08d5d8c29ae"),
    *("ac96ab2ccf186014", "ef20246eb4b8984d", "8732728d7e7674b6", "15cab957e78dd2fa"),
)


@pytest.fixture
def first(unpacked, tmp_path):
    return unpacked(3, tmp_path)


def tables(workspace, names):
    with duckdb.connect(workspace.published, read_only=True) as client:
        return {name: client.sql(f"FROM {name} ORDER BY ALL").pl() for name in names}


def changed(workspace, before):
    """The tables that were empty, or whose old columns no longer hold what they did."""
    now = tables(workspace, before)
    return [
        name
        for name, rows in before.items()
        if not (rows.height and now[name][rows.columns].equals(rows))
    ]


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_released_migration_changes():
    texts = (path.read_text("utf-8") for path in sorted(ROOT.glob("warehouse/migrations/*.sql")))
    hashes = (hashlib.sha256(text.encode()).hexdigest()[:16] for text in texts)
    assert tuple(hashes)[: len(RELEASED)] == RELEASED


def test_the_first_format_opens_whole_is_backed_up_and_can_be_planned_in(cli, first):
    def ask(query):
        ran = cli("-w", first.root, "sql", query, "--json")
        assert ran.code == 0, ran.err
        return [tuple(row.values()) for row in ran.json]

    original = (first.store / "committed.duckdb").read_bytes()
    before = tables(first, KEPT)
    assert "format-3.duckdb" in cli("-w", first.root, "schedules", "list").err
    assert (first.store / "backups/format-3.duckdb").read_bytes() == original
    assert changed(first, before) == []
    counts = (
        f"(SELECT count(*) FROM {name})"
        for name in ("ais_positions", "tide_levels", "call_records")
    )
    assert ask(f"SELECT {', '.join(counts)}") == [(73, 120, 3)]
    assert ask("SELECT vessel FROM current_schedule ORDER BY 1") == [("BRAVO",), ("CORAL",)]

    planned = cli("-w", first.root, "plan", "--as-of", "2025-03-10T02:00", "--json").json
    assert (planned["status"], planned["schedule_id"], planned["parent_id"]) == ("optimal", 2, 1)
    assert sorted(call["vessel"] for call in planned["calls"]) == ["BRAVO", "CORAL"]


def test_format_8_opens_whole_and_its_versions_of_every_model_hold(cli, unpacked, tmp_path):
    """Versions 1 to 3 are a plan, a replan with a pin and a what-if; 4 to 7 the other models'."""
    workspace = unpacked(8, tmp_path)

    def run(*arguments):
        ran = cli("-w", workspace.root, *arguments, "--json")
        assert ran.code == 0, ran.err
        return ran.json

    before = tables(workspace, (*KEPT, *ADDED))
    assert run("sql", "SELECT count(*) AS n FROM ais_positions") == [{"n": 9}]
    assert changed(workspace, before) == []
    assert [each["faults"] for each in run("schedules", "verify", "--all")["schedules"]] == [[]] * 7
    assert run("schedules", "show", 1)["advice"][0]["speed_kn"] == pytest.approx(10.3, abs=0.05)

    planned = run("plan", "--as-of", "2025-03-10T00:30")
    assert (planned["schedule_id"], planned["parent_id"]) == (8, 2)
    pinned = {call["vessel"]: call["berthed_at"] for call in planned["calls"]}["CORAL"]
    assert pinned == "2025-03-10T10:00:00+00:00"


def test_a_migration_that_fails_changes_nothing(first):
    """Migrations 4 to 7 succeed, and the eighth finds the name of its table taken."""
    with duckdb.connect(first.store / "committed.duckdb") as client:
        client.execute("CREATE TABLE arrival_advice (mine INTEGER)")
    before = files(first.root)
    with pytest.raises(duckdb.CatalogException), reading(first):
        pass
    assert before.items() <= files(first.root).items()


@pytest.mark.parametrize(
    "line",
    [
        "sql SELECT(1)",
        "ingest calls port/port.toml",
        "derive",
        "plan",
        "run",
        "backfill --from 2025-03-09 --to 2025-03-09",
    ],
)
def test_a_newer_format_is_refused_with_every_file_untouched(cli, port, line):
    with writing(port.workspace) as connection:
        connection.execute("INSERT INTO internal.migrations VALUES (99, now())")
    before = files(port.root)
    ran = cli("-w", port.root, *line.split())
    assert (ran.code, "has format 99" in ran.err) == (2, True)
    assert files(port.root) == before
