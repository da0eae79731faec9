"""The list of the Parquet files that hold the positions, and the test of whether each is whole."""

import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from .instances import scratch
from .positions_view import outdate_positions
from .sql_text import parquet_scan
from .workspace import Workspace

_MAGIC = b"PAR1"


@dataclass(frozen=True)
class PositionFile:
    """A row of `internal.position_files`."""

    path: str
    day: date
    load_ids: list[int]
    repeats: bool
    expired: bool
    bytes: int | None
    crc32: int | None
    first_at: datetime | None
    last_at: datetime | None

    def meets(self, first: datetime, last: datetime) -> bool:
        """Say whether it may hold a position between these times."""
        return (self.first_at or first) <= last and first <= (self.last_at or last)


def position_files(
    connection: Connection, days: Iterable[date] | None = None
) -> list[PositionFile]:
    """Return the files of these days, or of all days."""
    rows = connection.execute(
        "FROM internal.position_files WHERE $1::DATE[] IS NULL OR list_contains($1::DATE[], day) "
        "ORDER BY day, path",
        [None if days is None else list(days)],
    )
    return [PositionFile(*row) for row in rows.fetchall()]


def files_of_loads(connection: Connection, load_ids: Iterable[int]) -> list[PositionFile]:
    """Return the files that hold positions of any of these loads."""
    rows = connection.execute(
        "FROM internal.position_files WHERE list_has_any(load_ids, ?::INTEGER[]) "
        "ORDER BY day, path",
        [list(load_ids)],
    )
    return [PositionFile(*row) for row in rows.fetchall()]


def register(
    connection: Connection, workspace: Workspace, path: str, day: date, repeats: bool
) -> None:
    """List a file that has just been written."""
    file = workspace.store / path
    connection.execute("DELETE FROM internal.superseded_files WHERE path = ?", [path])
    connection.execute(
        "INSERT INTO internal.position_files SELECT ?, ?, list_sort(list(DISTINCT load_id)), ?, "
        f"false, ?, ?, min(observed_at), max(observed_at) FROM {parquet_scan([file])}",
        [path, day, repeats, file.stat().st_size, _crc32(file)],
    )
    outdate_positions(connection)


def supersede(connection: Connection, files: Iterable[PositionFile], expire: bool = False) -> None:
    """Take files out of use. They stay on disk for now, for readers of earlier commits."""
    if not (paths := [file.path for file in files]):
        return
    listed = "WHERE path IN (SELECT unnest(?::VARCHAR[]))"
    connection.execute(
        "INSERT INTO internal.superseded_files "
        f"SELECT path, now() FROM internal.position_files {listed} AND NOT expired",
        [paths],
    )
    change = "UPDATE {} SET expired = true" if expire else "DELETE FROM {}"
    connection.execute(f"{change.format('internal.position_files')} {listed}", [paths])
    outdate_positions(connection)


def faults(
    workspace: Workspace, files: Iterable[PositionFile], thorough: bool
) -> list[tuple[PositionFile, str]]:
    """Return each damaged file with what is wrong. Only a `thorough` test reads whole files."""
    tested = ((file, _fault(workspace, file, thorough)) for file in files if not file.expired)
    return [(file, fault) for file, fault in tested if fault]


def _fault(workspace: Workspace, file: PositionFile, thorough: bool) -> str | None:
    path = workspace.store / file.path
    try:
        size = path.stat().st_size
        if file.bytes is None:
            return None if _is_parquet(path, size, thorough) else "is damaged"
        if size != file.bytes:
            return f"is damaged: it has {size:,} bytes, and should have {file.bytes:,}"
        if thorough and _crc32(path) != file.crc32:
            return "is damaged: its content has changed since it was written"
    except FileNotFoundError:
        return "is missing"
    except OSError as error:
        return f"cannot be read ({error.strerror})"
    return None


def _is_parquet(path: Path, size: int, thorough: bool) -> bool:
    """Test a file of an earlier format, which has no checksum, by reading it."""
    with path.open("rb") as file:
        file.seek(-min(size, len(_MAGIC)), os.SEEK_END)
        if file.read() != _MAGIC:
            return False
    if thorough:
        try:
            with scratch() as reader:
                query = f"SELECT max(load_id), bit_xor(hash(p)) FROM {parquet_scan([path])} p"
                reader.execute(query).fetchall()
        except (duckdb.Error, UnicodeDecodeError):
            return False
    return True


def _crc32(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum
