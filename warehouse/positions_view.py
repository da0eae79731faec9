"""Make the view `ais_positions` over the Parquet files of the last commit."""

from duckdb import DuckDBPyConnection as Connection

from ..schemas.errors import InputError
from .location import only_in_place
from .sql_text import parquet_scan
from .workspace import Workspace


def outdate_positions(connection: Connection) -> None:
    """Have the positions view made again before the commit."""
    connection.execute("UPDATE internal.views_made_for SET workspace = ''")


def link_positions(connection: Connection, workspace: Workspace) -> None:
    """Make the view `ais_positions`, which lists its files so that only committed ones count."""
    listed = connection.execute("SELECT path FROM internal.ais_files ORDER BY path").fetchall()
    paths = [workspace.store / path for (path,) in listed]
    for path in paths:
        if not path.is_file():
            raise InputError(f"{path} is missing. Restore it: a workspace must be copied whole.")
    positions = "FROM internal.no_positions"
    if paths:
        positions = only_in_place(connection, workspace, parquet_scan(paths))
    connection.execute(
        f"""CREATE OR REPLACE VIEW ais_positions AS {positions};
        COMMENT ON VIEW ais_positions IS
            'One row for each MMSI and time. A value that AIS marks as not available is NULL.';
        COMMENT ON COLUMN ais_positions.nav_status IS
            'The navigational status code that the ship reported.'"""
    )
