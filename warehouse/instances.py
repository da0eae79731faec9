"""Lend out in-memory DuckDB instances, to which the warehouse's files are attached.

Starting and closing an instance takes longer than most of the queries that it then runs. So one
that comes back exactly as it was lent, with no file open and no data, is kept for the next user.
"""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import duckdb

from .sql_text import literal

Connection = duckdb.DuckDBPyConnection

_CONFIGURATION = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
    # A file is flushed once, when it is renamed into place.
    "fsync_mode": "none",
}
_SLOW_OPTIMIZERS = ["projection_pullup", "projection_placement"]
"""On a small port's wide tables, these take longer to run than they save."""
_STATE = """
SELECT name, value FROM duckdb_settings()
UNION ALL SELECT database_name, path FROM duckdb_databases()
UNION ALL SELECT schema_name, table_name FROM duckdb_tables()
"""


@dataclass(frozen=True)
class _Instance:
    connection: Connection
    state_when_new: list[tuple[str, str | None]]


_idle: defaultdict[int, list[_Instance]] = defaultdict(list)
"""The idle instances of each process. A forked child cannot use its parent's."""


@contextmanager
def scratch() -> Iterator[Connection]:
    """Connect to an empty instance, which spills to a temporary folder and downloads nothing."""
    idle = _idle[os.getpid()]
    try:
        instance = idle.pop()
    except IndexError:
        instance = _start()
    keep = False
    with tempfile.TemporaryDirectory(prefix="berthwise-") as spill:
        try:
            # Temporary tables, variables and the time zone belong to the cursor, and end with it.
            with instance.connection.cursor() as connection:
                connection.execute(
                    f"SET temp_directory = {literal(spill)};"
                    "SET TimeZone = 'UTC'; SET enable_progress_bar = false"
                )
                yield connection
            keep = _restore(instance)
        finally:
            if keep:
                idle.append(instance)
            else:
                instance.connection.close()


def _start() -> _Instance:
    connection = duckdb.connect(config=dict(_CONFIGURATION))
    # DuckDB refuses a name that it does not know, and a later release may drop one.
    known = connection.execute("FROM duckdb_optimizers()").fetchall()
    slow = ",".join(name for (name,) in known if name in _SLOW_OPTIMIZERS)
    connection.execute(f"SET disabled_optimizers = {literal(slow)}")
    return _Instance(connection, connection.execute(_STATE).fetchall())


def _restore(instance: _Instance) -> bool:
    """Close the warehouse's file, and say whether that leaves the instance as it was when new."""
    with suppress(duckdb.Error):
        instance.connection.execute("DETACH DATABASE IF EXISTS warehouse; SET temp_directory = ''")
        return instance.connection.execute(_STATE).fetchall() == instance.state_when_new
    return False
