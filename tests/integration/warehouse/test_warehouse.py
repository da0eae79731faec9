import shutil
import subprocess
import sys

import duckdb
import pytest

from berthwise.schemas.errors import RetryableError
from berthwise.schemas.tables.raw import AIS_ROWS, CALL_ROWS
from berthwise.warehouse.database import reading, writing
from berthwise.warehouse.workspace import Workspace
from ports import AIS_HEADER, stamp

PUBLIC = {
    *("ais_positions", "vessels", "call_records", "berth_stays", "anchorage_waits", "port_calls"),
    *("movements", "duration_estimates", "loads", "rejected_rows", "schedules"),
    *(
        "schedule_activities",
        "scheduled_calls",
        "publications",
        "plan_edits",
        "simulations",
        "simulated_policies",
        "simulated_calls",
        "current_schedule",
        "schedules_in_force",
        "port_plan",
        "tide_levels",
        "charters",
        "cargo_batches",
        "bay_work",
        "calls",
        "call_values",
        "job_records",
        "weather",
        "closures",
        "tug_jobs",
        "arrival_advice",
        "disagreements",
        "berths",
        "runs",
        "ais_voyages",
        "ignored_positions",
        "failed_checks",
    ),
}


def add_position(port, hour):
    return port.load("ais", AIS_HEADER, f"211000001,{stamp(hour)},52,4,0,0,0,A,,,70")


def test_every_public_name_opens_in_a_plain_client_and_is_described(demo):
    with duckdb.connect(demo[0] / "warehouse.duckdb", read_only=True) as client:
        described = client.sql(
            "SELECT table_name, comment FROM duckdb_tables() WHERE schema_name = 'main' UNION ALL "
            "SELECT view_name, comment FROM duckdb_views() WHERE schema_name "
            "= 'main' AND NOT internal"
        ).fetchall()
        assert (
            {name for name, comment in described if comment}
            == PUBLIC
            == {name for name, _ in described}
        )
        assert [
            name
            for name in PUBLIC
            - {"rejected_rows", "tide_levels", "disagreements"}
            - {"charters", "cargo_batches", "bay_work", "job_records", "weather", "closures"}
            - {"ais_voyages", "failed_checks", "plan_edits"}
            - {"simulations", "simulated_policies", "simulated_calls"}
            if not client.sql(f"FROM {name} LIMIT 1").fetchall()
        ] == []


def test_the_tables_hold_what_the_pandera_schemas_validate(port):
    add_position(port, 0)
    kinds = {
        "Int64": "BIGINT",
        "Float64": "DOUBLE",
        "String": "VARCHAR",
        "Boolean": "BOOLEAN",
        "Datetime": "TIMESTAMP WITH TIME ZONE",
    }

    def validated(rows):
        return {
            (name, kinds[str(column.dtype).split("(")[0]]) for name, column in rows.columns.items()
        }

    def stored(*tables):
        own = ("load_id", "line", "record_id", "first_seen_at", "last_seen_at")
        return {
            row[:2]
            for table in tables
            for row in port.rows(f"DESCRIBE {table}")
            if row[0] not in own
        }

    assert stored("internal.call_rows") == validated(CALL_ROWS)
    reports = stored("ais_positions", "internal.vessel_reports", "internal.voyage_reports")
    differing = {name for name, _ in reports ^ validated(AIS_ROWS)}
    assert differing == {"has_positions", "voyage_at", "first_said_at", "last_said_at"}
    assert stored("ais_positions") == stored("internal.no_positions")


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analysts_open_connection_blocks_nothing(port, read_only):
    add_position(port, 0)
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], "
        f"read_only={read_only}); print(flush=True); "
        "input(); print(c.sql('SELECT count(*) FROM ais_positions').fetchall()[0][0])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, port.workspace.published],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as analyst:
        analyst.stdout.readline()
        add_position(port, 1)
        assert port.rows("SELECT count(*) FROM ais_positions") == [(2,)]
        assert analyst.communicate("\n")[0] == "1\n"


def test_a_failed_write_leaves_the_last_commit(port):
    add_position(port, 0)
    with pytest.raises(ZeroDivisionError), writing(port.workspace) as connection:
        connection.execute("DELETE FROM loads")
        _ = 1 / 0
    assert port.rows("SELECT count(*) FROM loads") == [(1,)]


def test_a_commit_that_the_disk_refuses_leaves_the_last_one(port):
    add_position(port, 0)
    with (
        pytest.raises(RetryableError, match="holds its last commit"),
        writing(port.workspace) as connection,
    ):
        connection.execute("DELETE FROM loads")
        (port.workspace.store / "draft.duckdb").unlink()
    assert port.rows("SELECT count(*) FROM loads") == [(1,)]


def test_a_load_that_fails_to_commit_is_invisible_and_can_be_repeated(port):
    """The first day's positions are written, and a file stands where the second's folder goes."""
    add_position(port, 0)
    rows = [f"211000001,{stamp(hour)},52,4,0,0,0,A,,,70" for hour in (1, 25)]
    obstacle = port.workspace.store / "ais/2025-03-11"
    obstacle.touch()
    with pytest.raises(RetryableError, match="holds its last commit"):
        port.load("ais", AIS_HEADER, *rows)
    assert len(list(port.workspace.store.glob("ais/2025-03-10/*.parquet"))) == 2
    assert port.rows("SELECT count(*) FROM ais_positions") == [(1,)]
    obstacle.unlink()
    assert port.load("ais", AIS_HEADER, *rows).rows_loaded == 2


def test_a_moved_workspace_is_relinked(port, tmp_path):
    add_position(port, 0)
    moved = Workspace.open(shutil.move(port.root, tmp_path / "O'Brien's [a=b] *"))
    with reading(moved):
        pass
    with duckdb.connect(moved.published, read_only=True) as client:
        assert client.sql("SELECT count(*) FROM ais_positions").fetchall() == [(1,)]


def test_a_deleted_analysts_copy_comes_back(port):
    add_position(port, 0)
    port.workspace.published.unlink()
    assert port.rows("SELECT count(*) FROM loads") == [(1,)]
    assert port.workspace.published.exists()


def test_views_are_made_anew_when_their_text_changes(port):
    add_position(port, 0)
    with duckdb.connect(port.workspace.store / "committed.duckdb") as older_release:
        older_release.execute(
            "CREATE OR REPLACE VIEW vessels AS SELECT 0 AS mmsi;"
            "UPDATE internal.views_made_for SET sql_sha256 = 'another'"
        )
    assert port.rows("SELECT mmsi FROM vessels") == [(211000001,)]
