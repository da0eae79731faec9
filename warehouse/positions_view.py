"""Make the view `ais_positions` over the Parquet files of the last commit."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from .location import only_in_place
from .sql_text import file_list, literal, parquet_scan
from .workspace import Workspace


def outdate_positions(connection: Connection) -> None:
    """Have the positions view made again before the commit."""
    connection.execute("UPDATE internal.views_made_for SET workspace = ''")


def link_positions(connection: Connection, workspace: Workspace) -> None:
    """Make the view `ais_positions`, which lists its files so that only committed ones count."""
    listed = connection.execute(
        "SELECT path FROM internal.position_files WHERE NOT repeats AND NOT expired ORDER BY path"
    ).fetchall()
    paths = [workspace.store / path for (path,) in listed]
    if not paths:
        _make_view(connection, "FROM internal.no_positions")
        return
    try:
        _make_view(connection, only_in_place(connection, workspace, parquet_scan(paths)))
    except (duckdb.Error, UnicodeDecodeError):
        _link_unopened(connection, workspace, paths)


def _link_unopened(connection: Connection, workspace: Workspace, paths: list[Path]) -> None:
    """Make the view although a file is missing or damaged, so that other commits can go on.

    DuckDB opens a view's files when it is made. So the view takes its list from a macro, which
    names a stand-in until then. Queries fail until the file is back, and never miss its rows.
    """

    def name(files: Iterable[Path]) -> None:
        connection.execute(
            f"CREATE OR REPLACE MACRO internal.position_paths() AS {file_list(files)}"
        )

    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        stand_in = Path(folder) / "empty.parquet"
        connection.execute(f"COPY internal.no_positions TO {literal(stand_in)} (FORMAT parquet)")
        name([stand_in])
        rows = "read_parquet(internal.position_paths(), hive_partitioning = false)"
        _make_view(connection, only_in_place(connection, workspace, rows))
    name(paths)


def _make_view(connection: Connection, positions: str) -> None:
    connection.execute(
        f"""CREATE OR REPLACE VIEW ais_positions AS {positions};
        COMMENT ON VIEW ais_positions IS
            'One row for each MMSI and time. A value that AIS marks as not available is NULL.';
        COMMENT ON COLUMN ais_positions.nav_status IS
            'The navigational status code that the ship reported.'"""
    )
