"""The runner runs what is needed and no more, and each transform declares what it really uses."""

import re

import duckdb
import pytest

from berthwise.tasks.derive.stages import all_transforms, make_tables
from berthwise.warehouse.database import reading
from berthwise.warehouse.instances import scratch
from berthwise.warehouse.transform_runner import (
    TransformError,
    parse_transform,
    run_transforms,
    sql_transforms,
)
from ports import AIS_HEADER, ROOT, at, stamp

TEMPORARY = """SELECT table_name FROM duckdb_tables() WHERE temporary
    UNION ALL SELECT view_name FROM duckdb_views() WHERE temporary AND NOT internal"""


def copying(source, target, value="n + 1"):
    sql = f"CREATE OR REPLACE TEMP TABLE {target} AS SELECT {value} AS n FROM {source}"
    return parse_transform(f"{target}.sql", f"-- reads: {source}\n-- makes: {target}\n{sql}")


def temporary(connection):
    return {name for (name,) in connection.execute(TEMPORARY).fetchall()}


@pytest.fixture
def connection():
    with scratch() as connection:
        connection.execute("CREATE TABLE stored AS SELECT 0 AS n")
        connection.execute("CREATE TEMP TABLE left_over AS SELECT 10 AS n")
        yield connection


def test_only_what_is_needed_runs_and_after_its_inputs(connection):
    transforms = [copying("a", "b"), copying("stored", "a"), copying("a", "unwanted")]
    run_transforms(connection, transforms, ["b"])
    assert connection.execute("FROM b").fetchall() == [(2,)]
    assert temporary(connection) == {"left_over", "a", "b"}


def test_a_temporary_table_is_made_again_unless_it_is_given(connection):
    transforms = [copying("stored", "left_over"), copying("left_over", "a")]
    for given, expected in ((["left_over"], 11), ([], 2)):
        run_transforms(connection, transforms, ["a"], given)
        assert connection.execute("FROM a").fetchall() == [(expected,)]


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ([copying("absent", "b")], "b.sql needs the table absent, which no transform makes"),
        ([copying("left_over", "b")], "b.sql needs the table left_over"),
        ([copying("c", "b"), copying("b", "c")], "need each other's tables: b.sql, c.sql"),
        ([copying("a", "b"), copying("stored", "b")], "Both b.sql and b.sql make b"),
        ([copying("a", "b", "getvariable('k')")], "b.sql reads the variable k, which is not set"),
    ],
)
def test_transforms_that_do_not_fit_are_refused_before_any_runs(connection, others, message):
    with pytest.raises(TransformError, match=message):
        run_transforms(connection, [copying("stored", "a"), *others], ["a", "b"])
    assert temporary(connection) == {"left_over"}


def test_a_file_without_its_header_is_refused():
    with pytest.raises(TransformError, match=r"a\.sql does not say what it reads"):
        parse_transform("a.sql", "-- makes: a\nSELECT 1")


def test_no_file_reads_from_one_with_a_higher_number():
    makers = {table: each.name for each in sql_transforms() for table in each.makes}
    for each in sql_transforms():
        assert re.fullmatch(r"\d\d_[a-z_]+\.sql", each.name)
        assert all(makers.get(table, "") < each.name for table in each.reads), each.name


def test_each_transform_needs_all_that_it_reads_and_nothing_else(port):
    """Each runs in a database with only its declared inputs, and fails without any one of them."""
    port.load("ais", AIS_HEADER, *(f"211000001,{stamp(n)},52,4,0,0,0,A,,,70" for n in range(6)))
    settings, cutoff = port.workspace.port(), at(3)
    transforms = all_transforms(settings, cutoff, read_changed_days=True)
    with reading(port.workspace) as connection:
        wanted = [table for each in transforms for table in each.makes]
        connection.execute("SET VARIABLE first_day = 0; SET VARIABLE last_day = 0")
        connection.execute("SET VARIABLE read_until = 0")
        make_tables(connection, settings, cutoff, wanted, read_changed_days=True)
        inputs = {table for each in transforms for table in each.reads}
        rows = {table: connection.sql(f"FROM {table}").pl() for table in inputs}
    # The two transforms that read days run the files numbered 2x, whose tables they leave behind.
    of_days = {table for each in sql_transforms() if each.name[0] == "2" for table in each.makes}
    of_days.add("false_fixes")

    with scratch() as connection:
        connection.execute("CREATE SCHEMA internal")
        # A table macro can be made only while the tables that it reads exist.
        of_macros = ("internal.call_loads", "internal.ais_vessels")
        for table in of_macros:
            connection.register("frame", rows[table])
            connection.execute(f"CREATE TABLE {table} AS FROM frame")
            connection.unregister("frame")
        for macros in ("1_macros", "1_names", "2_vessels", "6_call_threads", "7_call_resolution"):
            text = (ROOT / f"warehouse/views/{macros}.sql").read_text("utf-8")
            connection.execute(text.partition("CREATE OR REPLACE VIEW")[0])
        for table in of_macros:
            connection.execute(f"DROP TABLE {table}")
        connection.execute("SET VARIABLE first_day = 0; SET VARIABLE last_day = 0")
        connection.execute("SET VARIABLE read_until = 0")
        make_tables(connection, settings, cutoff, [])

        def made(transform, tables):
            for table in tables:
                connection.register("frame", rows[table])
                connection.execute(f"CREATE TABLE {table} AS FROM frame")
                connection.unregister("frame")
            try:
                transform.run(connection)
                return temporary(connection)
            except (duckdb.CatalogException, TransformError):
                return None
            finally:
                for table in tables:
                    connection.execute(f"DROP TABLE memory.{table}")
                for table in temporary(connection):
                    connection.unregister(table)
                for name, kind in connection.execute(
                    "SELECT table_name, if(table_type = 'VIEW', 'VIEW', 'TABLE') "
                    "FROM information_schema.tables WHERE table_catalog = 'temp'"
                ).fetchall():
                    connection.execute(f"DROP {kind} {name}")

        for each in transforms:
            nested = of_days if each.name.endswith("_days") else set()
            assert made(each, each.reads) == {*each.makes, *nested}, each.name
            for table in each.reads:
                assert made(each, {*each.reads} - {table}) is None, (each.name, table)
