"""Keep a copy of the database from reading the Parquet files of the workspace that it came from.

A view must name its files by absolute path. Berthwise mends those paths when it opens a workspace
that has moved, but another client may come first, so the view itself checks where it is.
"""

import glob

from duckdb import DuckDBPyConnection as Connection

from .sql_text import literal
from .workspace import Workspace

LOCATION_CHECKED = "berthwise_location_checked"
"""The variable that Berthwise sets on its own connections, for which it has made this check."""

_REMEDY = 'run berthwise sql "SELECT 1" in its new folder, and connect again'


def only_in_place(connection: Connection, workspace: Workspace, rows: str) -> str:
    """Return a query of `rows` that fails, with the remedy, outside this workspace."""
    home, published = literal(workspace.root), literal(workspace.published)
    # A view cannot ask which of the attached databases holds it, so this comment marks ours.
    connection.execute(f"COMMENT ON TABLE internal.views_made_for IS {home}")
    own = ", ".join(literal(path.as_posix()) for path in (workspace.published, workspace.committed))
    # DuckDB 1.1 gives the path as it was typed.
    opened = r"regexp_replace(replace(path, '\', '/'), '/(\./)+', '/', 'g')"
    for _ in range(4):
        opened = rf"regexp_replace({opened}, '/[^/]+/\.\./', '/')"
    # If the folder is gone, DuckDB fails before any check runs, and quotes the first pattern that
    # matches no file. So that pattern holds the remedy, as a class that matches the last letter.
    settings = f"{glob.escape(str(workspace.root))}/port.tom[l: if it has moved, {_REMEDY}]"
    return f"""SELECT stored.* FROM (
        SELECT count(*) AS misplaced, min(path) AS path
        FROM duckdb_databases() JOIN duckdb_tables() t USING (database_name)
        WHERE getvariable('{LOCATION_CHECKED}') IS NULL
            AND table_name = 'views_made_for' AND t.comment = {home} AND {opened} NOT IN ({own})
            AND NOT EXISTS (
                FROM read_csv({literal(settings)}, auto_detect = false, columns = {{'a': 'TEXT'}})
                WHERE false
            )
    ) location, {rows} stored
    WHERE CASE WHEN misplaced = 0 THEN true ELSE error(
        'These are the positions of ' || {published} || ', but the database was opened as '
        || location.path || '. If the workspace was copied or moved, {_REMEDY}. '
        || 'Otherwise open it by that full path.'
    ) END"""
