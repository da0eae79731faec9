"""Record each load in the table `loads`, and write its rows."""

import json
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ..schemas.errors import InputError
from ..schemas.results.loads import Load, Rejection
from .database import Connection
from .position_spool import Partitions, PositionSpool
from .position_writer import PositionWriter
from .positions import add_reports
from .rows import write_rows
from .sql_text import parquet_scan

SAMPLE_REJECTIONS = 5


@dataclass(frozen=True)
class Source:
    """A file, and the way it is read. The same content read the same way is the same load."""

    kind: str
    file: str
    content_sha256: str
    reading: str
    """The mapping together with the port's zone or area, as JSON."""
    mapping: str
    inbox_mapping: str
    """The mapping that lies beside the file in the inbox, which flags may have overridden."""
    port_zone: str

    def is_reading_of(self, file: str, reading: str) -> bool:
        """Say whether a load of the same content is of the same file.

        It always is, except that an unchanged list of a later time or of another source is a
        snapshot of its own.
        """
        own, other = json.loads(self.reading), json.loads(reading)
        if not (own.get("snapshot") and other.get("snapshot")):
            return True
        same_path = in_inbox(file) == in_inbox(self.file)
        if own["known_at"] != other["known_at"]:
            # The time in one name differs only if it is read in another zone.
            return same_path and all(each["known_by"].endswith("name") for each in (own, other))
        return (
            same_path or own["source"] == other["source"] or "" in (own["source"], other["source"])
        )


@dataclass
class StagedRows:
    """A file's valid and rejected rows, as Parquet files that are not yet in the warehouse."""

    valid: list[Path] = field(default_factory=list)
    rejected: list[Path] = field(default_factory=list)
    particulars: list[Path] = field(default_factory=list)
    """The files of AIS messages that describe a vessel and give no position."""
    spool: PositionSpool | None = None
    """If there is one, it takes the valid positions while they are read, in place of `valid`."""
    partitions: Partitions | None = None
    """An AIS file's positions by day, which are made from `spool` and `particulars`."""
    rows_valid: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    lines: int = 0
    """The last line so far, from which a second table in the file is numbered on."""
    in_port_zone: bool = False
    """True for AIS whose header says local time. Other AIS does not depend on the port's zone."""


def earlier_load(connection: Connection, source: Source) -> Load | None:
    """Return the account of this source, with no row counted as new, if it is loaded already."""
    found = connection.execute(
        "SELECT load_id FROM loads SEMI JOIN internal.live_loads USING (load_id) "
        "JOIN internal.load_settings USING (load_id) WHERE kind = ? AND content_sha256 = ? "
        "AND reading::VARCHAR = ? AND coalesce(port_zone = ?, true)",
        [source.kind, source.content_sha256, source.reading, source.port_zone],
    ).fetchall()
    if not found:
        return None
    load = _read_load(connection, found[0][0])
    duplicates = load.rows_loaded + load.rows_duplicate
    return replace(
        load, file=source.file, rows_loaded=0, rows_duplicate=duplicates, already_loaded=True
    )


def readings_of(connection: Connection, source: Source) -> list[int]:
    """Return the loads of the same file that count, which a new reading replaces."""
    found = connection.execute(
        "SELECT load_id, file, reading FROM loads SEMI JOIN internal.live_loads USING (load_id) "
        "WHERE kind = ? AND content_sha256 = ? ORDER BY load_id",
        [source.kind, source.content_sha256],
    )
    return [load_id for load_id, *load in found.fetchall() if source.is_reading_of(*load)]


def in_inbox(file: str) -> PurePosixPath:
    """Return the part of a load's path that stays the same when the workspace moves."""
    return PurePosixPath(file.replace("\\", "/").rpartition("/inbox/")[2])


def load_ids(connection: Connection) -> list[int]:
    query = "SELECT load_id FROM internal.live_loads ORDER BY load_id"
    return [load_id for (load_id,) in connection.execute(query).fetchall()]


def next_load_id(connection: Connection) -> int:
    return _scalar(connection, "SELECT coalesce(max(load_id), 0) + 1 FROM loads")


def rows_rejected(connection: Connection, staged: StagedRows) -> int:
    if not staged.rejected:
        return 0
    return _scalar(connection, f"SELECT count(*) FROM {parquet_scan(staged.rejected)}")


def require_no_better_reading(connection: Connection, source: Source, staged: StagedRows) -> None:
    """Refuse a reading that rejects most rows, if it would replace one that kept more of them."""
    if rows_rejected(connection, staged) <= staged.rows_valid:
        return
    better = connection.execute(
        f"SELECT load_id, line, reason FROM loads, {parquet_scan(staged.rejected)} "
        "WHERE list_contains(?::INTEGER[], load_id) AND rows_loaded + rows_duplicate > ? "
        "ORDER BY line LIMIT 1",
        [readings_of(connection, source), staged.rows_valid],
    ).fetchall()
    for earlier, line, reason in better:
        raise InputError(
            f"{source.file}: read this way, most rows are rejected, as on line {line}: {reason} "
            f"Its earlier reading, load {earlier}, stands."
        )


def withdraw(connection: Connection, ids: Collection[int], successor_id: int | None) -> None:
    """Let loads count no longer, because another replaces them or because they are removed."""
    if not ids:
        return
    listed = f"WHERE load_id IN ({', '.join(map(str, ids))})"
    change = f"replaced_by = {successor_id}" if successor_id else "removed_at = now()"
    connection.execute(f"UPDATE loads SET {change} {listed}")
    for table in ("vessel_reports", "voyage_reports", "loads_without_repeats", "lost_positions"):
        connection.execute(f"DELETE FROM internal.{table} {listed}")


def add_load(
    connection: Connection,
    positions: PositionWriter,
    source: Source,
    staged: StagedRows,
    replaces: Collection[int],
) -> Load:
    """Add a load in the place of those that it replaces, or else after all others."""
    load_id = next_load_id(connection)
    withdraw(connection, replaces, load_id)
    valid, loaded, rejected, notes = staged.rows_valid, 0, 0, staged.notes
    if staged.rejected:
        rejected = _scalar(
            connection,
            "INSERT INTO rejected_rows SELECT ?, ?, line, field, value, reason "
            f"FROM {parquet_scan(staged.rejected)} ORDER BY line",
            [load_id, source.file],
        )
    skipped = sum(staged.skipped.values())
    identity = [load_id, source.kind, source.file, source.content_sha256, source.reading]
    # The rows are counted against the loads before this one, so it takes its place first.
    connection.execute(
        """INSERT INTO loads BY NAME SELECT
            $1 AS load_id, $2 AS kind, $3 AS file, $4 AS content_sha256, $5 AS reading,
            now() AS loaded_at, $6 AS rows_read, 0 AS rows_loaded, 0 AS rows_duplicate,
            $7 AS rows_skipped, $8 AS rows_rejected, $9 AS skipped, []::VARCHAR[] AS notes,
            coalesce(min(precedence), $1) AS precedence,
            getvariable('drafting') IS NOT NULL AS in_draft
        FROM loads WHERE replaced_by = $1""",
        [*identity, valid + skipped + rejected, skipped, rejected, json.dumps(staged.skipped)],
    )
    port_zone = source.port_zone if staged.in_port_zone else None
    connection.execute(
        "INSERT INTO internal.load_settings VALUES (?, ?, ?, ?)",
        [load_id, source.mapping, source.inbox_mapping, port_zone],
    )
    if new := staged.partitions:
        add_reports(connection, load_id, new, has_area=bool(json.loads(source.reading)["bbox"]))
        loaded = positions.add(load_id, new.days, new.load_id)
    elif staged.valid:
        written = write_rows(connection, source.kind, load_id, staged.valid)
        loaded, notes = written.new_rows, [*notes, *written.notes]
    connection.execute(
        "UPDATE loads SET rows_loaded = ?, rows_duplicate = ?, notes = ? WHERE load_id = ?",
        [loaded, valid - loaded, notes, load_id],
    )
    return replace(_read_load(connection, load_id), replaces=tuple(replaces))


def _read_load(connection: Connection, load_id: int) -> Load:
    ((kind, file, loaded, duplicate, rejected, skipped, notes),) = connection.execute(
        "SELECT kind, file, rows_loaded, rows_duplicate, rows_rejected, skipped, notes "
        "FROM loads WHERE load_id = ?",
        [load_id],
    ).fetchall()
    sample = connection.execute(
        "SELECT line, reason FROM rejected_rows WHERE load_id = ? ORDER BY line LIMIT ?",
        [load_id, SAMPLE_REJECTIONS],
    ).fetchall()
    rejections = tuple(Rejection(*row) for row in sample)
    return Load(
        load_id,
        kind,
        file,
        loaded,
        duplicate,
        rejected,
        json.loads(skipped),
        rejections,
        tuple(notes),
    )


def _scalar(connection: Connection, query: str, parameters: list[object] | None = None) -> int:
    return connection.execute(query, parameters).fetchall()[0][0]
