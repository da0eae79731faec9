"""Workspaces of other releases. `stored/format-3.tar.xz` is a whole one that 0.1.0 wrote."""

import tarfile
from pathlib import Path

import duckdb
import pytest

from berthwise.warehouse import schema
from berthwise.warehouse.database import reading, writing
from berthwise.warehouse.workspace import Workspace

KEPT = ("loads", "rejected_rows", "berth_stays", "schedules", "scheduled_calls", "publications")


@pytest.fixture
def first(tmp_path):
    with tarfile.open(Path(__file__).with_name("stored") / "format-3.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Workspace.open(tmp_path / "port")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_first_format_opens_whole_is_backed_up_and_can_be_planned_in(cli, first):
    def ask(query):
        ran = cli("-w", first.root, "sql", query, "--json")
        assert ran.code == 0, ran.err
        return [tuple(row.values()) for row in ran.json]

    original = (first.store / "committed.duckdb").read_bytes()
    with duckdb.connect(first.published, read_only=True) as client:
        before = {table: client.sql(f"FROM {table}").pl() for table in KEPT}
    assert "format-3.duckdb" in cli("-w", first.root, "schedules", "list").err
    assert (first.store / "backups/format-3.duckdb").read_bytes() == original
    with duckdb.connect(first.published, read_only=True) as client:
        for table, rows in before.items():
            assert rows.height and client.sql(f"FROM {table}").pl()[rows.columns].equals(rows)
    counts = (
        f"(SELECT count(*) FROM {name})"
        for name in ("ais_positions", "tide_levels", "call_records")
    )
    assert ask(f"SELECT {', '.join(counts)}") == [(73, 120, 3)]
    assert ask("SELECT vessel FROM current_schedule ORDER BY 1") == [("BRAVO",), ("CORAL",)]

    planned = cli("-w", first.root, "plan", "--as-of", "2025-03-10T02:00", "--json").json
    assert (planned["status"], planned["schedule_id"], planned["parent_id"]) == ("optimal", 2, 1)
    assert sorted(call["vessel"] for call in planned["calls"]) == ["BRAVO", "CORAL"]


def test_a_migration_that_fails_changes_nothing(first, monkeypatch):
    monkeypatch.setattr(schema, "_MIGRATIONS", [*schema._MIGRATIONS, "DROP TABLE loads; FROM nil"])
    before = files(first.root)
    with pytest.raises(duckdb.CatalogException), reading(first):
        pass
    assert before.items() <= files(first.root).items()


@pytest.mark.parametrize(
    "line", ["sql SELECT(1)", "derive", "plan", "run", "backfill --from 2025-03-09 --to 2025-03-09"]
)
def test_a_newer_format_is_refused_with_every_file_untouched(cli, port, line):
    with writing(port.workspace) as connection:
        connection.execute("INSERT INTO internal.migrations VALUES (99, now())")
    before = files(port.root)
    ran = cli("-w", port.root, *line.split())
    assert (ran.code, "has format 99" in ran.err) == (2, True)
    assert files(port.root) == before
