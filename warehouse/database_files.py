"""Test whether the two database files can be read from end to end."""

from pathlib import Path

import duckdb

from .instances import scratch
from .sql_text import literal
from .workspace import Workspace


def committed_fault(workspace: Workspace) -> tuple[Path, str] | None:
    """Return the file that holds the last commit and what is wrong with it, if anything is."""
    last = workspace.committed if workspace.committed.exists() else workspace.published
    return (last, fault) if (fault := _fault(last)) else None


def published_fault(workspace: Workspace) -> str | None:
    """Say what is wrong with the analysts' copy, if anything is."""
    return _fault(workspace.published)


def _fault(database: Path) -> str | None:
    """Read every value of every table, which makes DuckDB verify the checksum of each block."""
    if not database.exists():
        return None
    with scratch() as connection:
        try:
            connection.execute(f"ATTACH {literal(database)} AS tested (READ_ONLY)")
            for names in connection.execute(
                "SELECT database_name, schema_name, table_name FROM duckdb_tables()"
            ).fetchall():
                table = ".".join('"' + name.replace('"', '""') + '"' for name in names)
                connection.execute(f"SELECT bit_xor(hash(t)) FROM {table} t").fetchall()
        except duckdb.Error as error:
            # An analyst who has it open for writing has not damaged it.
            in_use = "Could not set lock" in str(error) or "being used" in str(error)
            return None if in_use else f"{str(error).splitlines()[0].rstrip('.')}."
    return None
