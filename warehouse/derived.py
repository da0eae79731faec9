"""The derived tables: what they were derived from, staging their new rows, and replacing them."""

from collections.abc import Iterable
from pathlib import Path

import duckdb

from .checks import check_rows
from .database import Connection, disk_faults, remove_database, replace_file
from .schema import literal
from .workspace import Workspace

NEW_ROWS = {
    "internal.ais_days": "new_ais_days",
    "internal.ais_followed": "new_ais_followed",
    "internal.ais_runs": "new_ais_runs",
    "internal.ais_events": "new_ais_events",
    "berth_stays": "new_berth_stays",
    "disagreements": "new_disagreements",
    "anchorage_waits": "new_anchorage_waits",
    "movements": "new_movements",
    "tug_jobs": "new_tug_jobs",
    "port_calls": "new_port_calls",
    "calls": "new_calls",
    "internal.call_values": "new_call_values",
}
"""Each table that the transforms fill, with the temporary table that holds its new rows."""


def replace_rows(connection: Connection, table: str, new_rows: str) -> None:
    """Check the new rows against the table's schema, and put them in place of its old ones."""
    # The copy has the table's types but not its constraints, so the schema reports a NULL first.
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE typed_rows AS FROM {table} LIMIT 0;"
        f"INSERT INTO typed_rows BY NAME FROM {new_rows}"
    )
    check_rows(table, connection.sql("FROM typed_rows").pl())
    connection.execute(f"DELETE FROM {table}; INSERT INTO {table} FROM typed_rows")


def is_derived_from(connection: Connection, inputs_sha256: str, *, estimated: bool) -> bool:
    """Say whether the derived tables come from these inputs, with or without their estimates."""
    stored = connection.execute("FROM internal.derived_from").fetchall()
    return stored == [(_marker(inputs_sha256, estimated),)]


def mark_derived_from(connection: Connection, inputs_sha256: str, *, estimated: bool) -> None:
    """Record the inputs of the derived tables. Until they are `estimated`, they count as stale."""
    connection.execute("DELETE FROM internal.derived_from")
    connection.execute(
        "INSERT INTO internal.derived_from VALUES (?)", [_marker(inputs_sha256, estimated)]
    )


def staging_file(workspace: Workspace) -> Path:
    """Return the one file of staged tables, which only the holder of the write lock may touch."""
    return workspace.store / "staged.duckdb"


def save_staged(
    connection: Connection, workspace: Workspace, staging_id: str, tables: Iterable[str]
) -> None:
    """Write temporary tables to the staging file, in place of whatever was staged before."""
    partial = _partial_file(workspace)
    with disk_faults(f"The derived tables of {workspace.root}"):
        discard_staged(workspace)
        connection.execute(f"ATTACH {literal(partial)} AS staging (READ_WRITE)")
        copies = "".join(f"CREATE TABLE staging.{name} AS FROM {name};" for name in tables)
        connection.execute(
            f"BEGIN; {copies} CREATE TABLE staging.id AS SELECT {literal(staging_id)} AS id;"
            "COMMIT; CHECKPOINT staging; DETACH staging"
        )
        replace_file(partial, staging_file(workspace))


def load_staged(
    connection: Connection, workspace: Workspace, staging_id: str, tables: Iterable[str]
) -> bool:
    """Make staged tables temporary tables again. Return False if they are gone or unreadable."""
    try:
        connection.execute(f"ATTACH {literal(staging_file(workspace))} AS staging (READ_ONLY)")
        if connection.execute("FROM staging.id").fetchall() != [(staging_id,)]:
            return False
        for name in tables:
            connection.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS FROM staging.{name}")
    except duckdb.IOException:
        return False
    finally:
        connection.execute("DETACH DATABASE IF EXISTS staging")
    return True


def discard_staged(workspace: Workspace) -> None:
    """Remove the staging file, and any part of one that a crash left."""
    remove_database(staging_file(workspace))
    remove_database(_partial_file(workspace))


def _partial_file(workspace: Workspace) -> Path:
    return staging_file(workspace).with_suffix(".part")


def _marker(inputs_sha256: str, estimated: bool) -> str:
    return inputs_sha256 if estimated else f"{inputs_sha256} without estimates"
