"""What is kept between two uses of the warehouse, to save time, never shows in a result."""

from contextlib import suppress

import duckdb
import pytest

from berthwise.tasks.derive.stages import look_back_from, make_tables
from berthwise.warehouse.database import reading
from berthwise.warehouse.instances import scratch
from ports import TWO_BERTHS, at, stamp

STATE = """SELECT name, value FROM duckdb_settings() WHERE name != 'temp_directory'
    UNION ALL SELECT name, value FROM duckdb_variables()
    UNION ALL SELECT database_name, path FROM duckdb_databases()
    UNION ALL SELECT schema_name, table_name FROM duckdb_tables()"""


@pytest.mark.parametrize(
    "change",
    [
        "CREATE TABLE kept AS SELECT 1",
        "CREATE TEMP TABLE kept AS SELECT 1; SET VARIABLE kept = 1; SET TimeZone = 'Asia/Tokyo'",
        "ATTACH ':memory:' AS other",
        "SET memory_limit = '100MB'",
        "SET lock_configuration = true",
        "BEGIN; CREATE TABLE kept AS SELECT 1; SELECT error('stopped')",
    ],
)
def test_nothing_that_one_connection_did_reaches_the_next(change):
    with scratch() as connection:
        before = connection.execute(STATE).fetchall()
    with suppress(duckdb.InvalidInputException), scratch() as connection:
        connection.execute(change).fetchall()
    with scratch() as connection:
        assert connection.execute(STATE).fetchall() == before


def test_an_instance_is_used_again_and_sees_the_new_commit(port, monkeypatch):
    assert port.rows("SELECT count(*) FROM loads") == [(0,)]
    monkeypatch.delattr(duckdb, "connect")
    port.load("calls", "vessel,eta", f"A,{stamp(8)}")
    assert port.rows("SELECT count(*) FROM loads") == [(1,)]


def test_a_look_back_is_made_again_for_another_cutoff_or_berth_and_not_otherwise(port):
    port.load("calls", "vessel,berth,ata,atd", f"A,n1,{stamp(1)},{stamp(5)}")
    bare, listed = port.workspace.port(), port.settings(TWO_BERTHS).workspace.port()
    with reading(port.workspace) as connection:

        def stays(settings, hour):
            look_back_from(connection, settings, at(hour))
            return connection.execute("SELECT place_id, departed_at FROM stays").fetchall()

        assert stays(bare, 2) == [("n1", None)]
        assert stays(listed, 2) == [("N1", None)]
        make_tables(connection, listed, at(6), ["stays"])
        assert stays(listed, 2) == [("N1", None)]
        assert stays(listed, 6) == [("N1", at(5))]
        connection.execute("DELETE FROM stays")
        assert stays(listed, 6) == []
