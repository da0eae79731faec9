"""Record each load in the table `loads`, and write its rows."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..schemas.errors import InputError
from ..schemas.results.loads import Load, Rejection
from .database import Connection
from .ledger import withdraw
from .positions import Partitions, add_positions
from .rows import write_rows
from .schema import parquet_scan
from .workspace import Workspace

SAMPLE_REJECTIONS = 5


@dataclass(frozen=True)
class Source:
    """A file, and the way it is read. The same content read the same way is the same load."""

    kind: str
    file: str
    content_sha256: str
    reading: str


@dataclass
class StagedRows:
    """A file's valid and rejected rows, as Parquet files that are not yet in the warehouse."""

    valid: list[Path] = field(default_factory=list)
    rejected: list[Path] = field(default_factory=list)
    particulars: list[Path] = field(default_factory=list)
    """The files of AIS messages that describe a vessel and give no position."""
    partitions: Partitions | None = None
    """An AIS file's positions by day, which are made from `valid` and `particulars`."""
    rows_valid: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    lines: int = 0
    """The last line so far, from which a second table in the file is numbered on."""


def earlier_load(connection: Connection, source: Source) -> Load | None:
    """Return the account of this source, with no row counted as new, if it is loaded already."""
    found = connection.execute(
        "SELECT load_id FROM loads WHERE kind = ? AND content_sha256 = ? "
        "AND reading::VARCHAR = ? AND replaced_by IS NULL",
        [source.kind, source.content_sha256, source.reading],
    ).fetchall()
    if not found:
        return None
    load = _read_load(connection, found[0][0])
    duplicates = load.rows_loaded + load.rows_duplicate
    return replace(
        load, file=source.file, rows_loaded=0, rows_duplicate=duplicates, already_loaded=True
    )


def loaded_contents(connection: Connection) -> set[str]:
    """Return the hashes of the files that have rows in the warehouse."""
    found = connection.execute(
        "SELECT content_sha256 FROM loads "
        "WHERE rows_loaded + rows_duplicate > 0 AND replaced_by IS NULL"
    )
    return {content for (content,) in found.fetchall()}


def load_ids(connection: Connection) -> list[int]:
    query = "SELECT load_id FROM loads WHERE replaced_by IS NULL ORDER BY load_id"
    return [load_id for (load_id,) in connection.execute(query).fetchall()]


def next_load_id(connection: Connection) -> int:
    return _scalar(connection, "SELECT coalesce(max(load_id), 0) + 1 FROM loads")


def commit_load(
    connection: Connection, workspace: Workspace, source: Source, staged: StagedRows
) -> Load:
    load_id = next_load_id(connection)
    valid, loaded, rejected, notes = staged.rows_valid, 0, 0, staged.notes
    if staged.rejected:
        rejected = _scalar(
            connection,
            "INSERT INTO rejected_rows SELECT ?, ?, line, field, value, reason "
            f"FROM {parquet_scan(staged.rejected)} ORDER BY line",
            [load_id, source.file],
        )
    if staged.valid or staged.particulars:
        if rejected > valid:
            _require_no_better_reading(connection, source, load_id, valid)
        _replace_other_readings(connection, source, load_id)
        if staged.partitions:
            has_area = bool(json.loads(source.reading)["bbox"])
            loaded = add_positions(connection, workspace, load_id, staged.partitions, has_area)
        else:
            written = write_rows(connection, source.kind, load_id, staged.valid)
            loaded, notes = written.new_rows, [*notes, *written.notes]
    skipped = sum(staged.skipped.values())
    counts = [valid + skipped + rejected, loaded, valid - loaded, skipped, rejected]
    identity = [load_id, source.kind, source.file, source.content_sha256, source.reading]
    first = f"SELECT coalesce(min(precedence), {load_id}) FROM loads WHERE replaced_by = {load_id}"
    connection.execute(
        "INSERT INTO loads VALUES (?, ?, ?, ?, ?, now(), ?, ?, ?, ?, ?, ?, ?, NULL, ?, NULL)",
        [*identity, *counts, json.dumps(staged.skipped), notes, _scalar(connection, first)],
    )
    return _read_load(connection, load_id)


def _require_no_better_reading(
    connection: Connection, source: Source, load_id: int, valid: int
) -> None:
    better = connection.execute(
        "SELECT loads.load_id, line, reason FROM loads, rejected_rows r WHERE r.load_id = ? "
        "AND kind = ? AND content_sha256 = ? AND replaced_by IS NULL "
        "AND rows_loaded + rows_duplicate > ? ORDER BY line LIMIT 1",
        [load_id, source.kind, source.content_sha256, valid],
    ).fetchall()
    for earlier, line, reason in better:
        raise InputError(
            f"{source.file}: read this way, most rows are rejected, as on line {line}: {reason} "
            f"Its earlier reading, load {earlier}, stands."
        )


def _replace_other_readings(connection: Connection, source: Source, load_id: int) -> None:
    """Withdraw the loads that read the same content another way. Another area only adds to them."""
    others = connection.execute(
        "SELECT load_id FROM loads WHERE kind = $1 AND content_sha256 = $2 "
        "AND replaced_by IS NULL AND json_merge_patch(reading, $4) != json_merge_patch($3, $4)",
        [source.kind, source.content_sha256, source.reading, '{"bbox": null}'],
    ).fetchall()
    for (other,) in others:
        withdraw(connection, other, load_id)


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
