"""`sql` and `api.query` read what they are asked to, and write only the file of `--output`."""

import csv
from decimal import Decimal

import duckdb
import polars as pl
import pytest

from berthwise import api
from berthwise.tasks.derive.derive import derive
from ports import AIS_HEADER, TWO_BERTHS, at, stamp

COPY = "COPY (SELECT 1) TO 'new.csv'"
WRITES = [
    COPY,
    "COPY (SELECT 1) TO '{positions}'",
    "/* é */ copy main.loads (load_id) -- from\n to 'new.csv'",
    f"SELECT 'é;'; {COPY}; SELECT 1",
    f"SELECT E'\\'', $$'$$;{COPY}",
    f"EXPLAIN ANALYZE {COPY}",
    f"PREPARE p AS {COPY}; EXECUTE p",
    f"WITH done AS ({COPY}) FROM done",
    f"WITH done AS MATERIALIZED(/**/{COPY})FROM done",
    "FROM json_execute_serialized_sql(json_serialize_sql($$WITH d AS (" + COPY + ") FROM d$$))",
    "ATTACH 'new.duckdb'",
    "ATTACH 'mine.duckdb' (READ_ONLY false); CREATE TABLE mine.more (a INT)",
    "ATTACH 'new.duckdb' -- (READ_ONLY)",
    f"EXPLAIN (ANALYZE, FORMAT json) {COPY}",
    "COPY\u00a0loads TO\u200b'new.csv'",
    "EXPORT DATABASE 'new'",
    "INSTALL 'mine.duckdb_extension'",
    "EXPLAIN (ANALYZE) FORCE INSTALL 'mine.duckdb_extension'",
    "SET autoinstall_known_extensions = true",
    "PRAGMA enable_profiling = 'json'; PRAGMA profiling_output = 'new.json'; SELECT 1",
    "CALL enable_profiling(format = 'json', save_location = 'new.json'); SELECT 1",
    "FROM query('FROM enable_logging(storage_path = ''new'')'); SELECT 1",
    "SET log_query_path = 'new.log'; SELECT 1",
    "SET temp_directory = 'new'",
    "RESET temp_directory",
    "SET lock_configuration = false",
    "CREATE PERSISTENT SECRET s (TYPE http)",
    "DELETE FROM loads",
]
READS = {
    "SELECT count(latitude) FROM ais_positions": 1,
    "SELECT a FROM 'mine.csv'": 7,
    "SELECT a FROM read_parquet('mine.parquet')": 7,
    "ATTACH 'mine.duckdb' AS mine (READ_ONLY); SELECT a FROM mine.t": 7,
    "CREATE TEMP TABLE t (a INT); COPY t FROM 'mine.csv'; UPDATE t SET a = a + 1; FROM t": 8,
    "CREATE TEMP MACRO twice(a) AS 2 * a; SET VARIABLE n = 4; SELECT twice(getvariable('n'))": 8,
    "SET TimeZone = 'Asia/Tokyo'; SET threads = 1; SELECT hour(observed_at) FROM ais_positions": 9,
    "PREPARE p AS SELECT $1 + 1; EXECUTE p(2)": 3,
    "DESCRIBE loads": "load_id",
    "SUMMARIZE ais_positions": "mmsi",
    "PIVOT (SELECT kind FROM loads) ON kind USING count(*)": 1,
    "PRAGMA table_info('loads')": 0,
    "EXPLAIN ANALYZE (SELECT 1) UNION (SELECT 2)": "analyzed_plan",
    f"SELECT $${COPY};$$ AS copy, 'a' SIMILAR TO 'a' AS \"attach\" -- ; {COPY}": f"{COPY};",
}


@pytest.fixture
def filled(port, tmp_path, monkeypatch):
    """A port with one position, beside the user's own files, which are also the home folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    port.load("ais", AIS_HEADER, f"211000001,{stamp(0)},52,4,0,0,0,=A1,,,70")
    with duckdb.connect("mine.duckdb") as mine:
        mine.execute("CREATE TABLE t AS SELECT 7 AS a")
        mine.execute("COPY t TO 'mine.csv'; COPY t TO 'mine.parquet'")
    return port


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_no_query_writes_anything(filled, cli, tmp_path):
    (positions,) = filled.workspace.store.rglob("*.parquet")
    before = contents(tmp_path)
    for text in WRITES:
        with pytest.raises(api.InputError, match="read-only") as refused:
            api.Workspace(filled.root).query(text.format(positions=positions))
        assert "Parser Error" not in str(refused.value), text
    ran = cli("-w", filled.root, "sql", COPY)
    assert (ran.code, "--output FILE" in ran.err) == (2, True)
    assert contents(tmp_path) == before


def test_queries_read_files_and_use_memory_freely(filled, tmp_path):
    before = contents(tmp_path)
    assert {text: api.Workspace(filled.root).query(text).item(0, 0) for text in READS} == READS
    assert contents(tmp_path) == before


def test_output_keeps_text_as_text_and_numbers_exact(filled, cli, tmp_path):
    filled.settings('timezone = "Asia/Tokyo"')
    text = """SELECT vessel_name AS "=name", '007' AS code, -1 AS n, last_seen_at, ['a,b'] AS list,
        'x' || chr(13) || 'y' AS broken, sum(9007199254740993) AS total FROM vessels GROUP BY ALL"""
    for name in ("rows.csv", "rows.parquet"):
        assert cli("-w", filled.root, "sql", text, "--output", name, "--json").json == {
            "format": name[5:],
            "file": str(tmp_path / name),
            "rows": 1,
        }
    with (tmp_path / "rows.csv").open(newline="", encoding="utf-8") as file:
        assert list(csv.reader(file)) == [
            ["'=name", "code", "n", "last_seen_at", "list", "broken", "total"],
            ["'=A1", "007", "-1", "2025-03-10T09:00:00+09:00", '["a,b"]', "x\ry", str(2**53 + 1)],
        ]
    rows = pl.read_parquet(tmp_path / "rows.parquet")
    assert rows.columns[0] == "=name"
    assert rows.rows() == [("=A1", "007", -1, at(0), ["a,b"], "x\ry", Decimal(2**53 + 1))]


def test_output_is_whole_or_absent_and_spares_the_workspace(filled, cli, tmp_path):
    (positions,) = filled.workspace.store.rglob("*.parquet")
    (tmp_path / "link.parquet").symlink_to(positions)
    late = "SELECT CASE WHEN range < 60000 THEN range ELSE error('too far') END FROM range(60001)"
    before = contents(tmp_path)
    for text, options, message in [
        (late, ["mine.csv"], "too far"),
        (late, ["mine.parquet"], "too far"),
        (COPY, ["rows.csv"], "read-only"),
        ("SELECT 1", [positions], "belongs to the workspace"),
        ("SELECT 1", ["link.parquet"], "belongs to the workspace"),
        ("SELECT 1", ["port/warehouse.duckdb", "--format", "csv"], "belongs to the workspace"),
        ("SELECT 1", ["nowhere/rows.csv"], "could not be written"),
        ("SELECT 1", ["rows.xlsx"], ".csv or .parquet"),
        ("SELECT 1", ["rows.parquet", "--format", "csv"], "is named as parquet"),
    ]:
        ran = cli("-w", filled.root, "sql", text, "--output", *options)
        assert (ran.code, message in ran.err) == (2, True), ran.err
    assert contents(tmp_path) == before


def test_berths_follows_port_toml_at_once_and_reaches_other_clients_with_a_commit(filled):
    text = "SELECT berth_id, terminal, length_m, depth_m, slots FROM berths"
    listed = [("N1", "North", 300, 14, 1), ("N2", "North", 200, 10, 1)]
    before = contents(filled.settings(TWO_BERTHS).root)
    assert api.Workspace(filled.root).query(text).rows() == listed
    assert contents(filled.root) == before
    filled.load("calls", "vessel,eta", f"ALPHA,{stamp(3)}")
    with duckdb.connect(filled.workspace.published, read_only=True) as client:
        assert client.execute(text).fetchall() == listed


def test_a_port_call_has_its_records_reference_and_joins_its_berth(port):
    port.settings(TWO_BERTHS).load(
        "calls",
        "call_ref,vessel,berth,ata,atd",
        f"007,ALPHA,N1,{stamp(1)},{stamp(5)}",
        f",BRAVO,N2,{stamp(2)},{stamp(6)}",
    )
    derive(port.workspace)
    text = "SELECT vessel_name, call_ref, depth_m FROM port_calls JOIN berths USING (berth_id)"
    assert sorted(port.rows(text)) == [("ALPHA", "007", 14), ("BRAVO", None, 10)]
