"""Loads one file, completely or not at all, and never twice."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

from polars.exceptions import ComputeError

from ...schemas.document_files import read_toml
from ...schemas.documents import suggest, validate
from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...schemas.settings.mapping import Mapping
from ...schemas.settings.port import Port
from ...warehouse.database import disk_faults, locked, reading, writing
from ...warehouse.loads import Source, StagedRows, commit_load, earlier_load, next_load_id
from ...warehouse.positions import partition
from ...warehouse.workspace import Workspace
from .cells.timestamps import MonthFirst
from .hashes import Hashed, hashed
from .kinds.registry import KINDS
from .readers.decompress import DEFAULT_LIMITS, ReadLimits
from .readers.detect_format import open_tables
from .validation import stage


@dataclass(frozen=True)
class LoadRequest:
    """A file and how it is to be read."""

    path: Path
    source: Source
    port: Port
    mapping: Mapping

    def stage(self, load_id: int, folder: Path, limits: ReadLimits = DEFAULT_LIMITS) -> StagedRows:
        """Read and validate the file into `folder`, which needs no warehouse.

        `load_id` is the id that the load is expected to get.
        """
        with disk_faults(f"The rows of {self.path}"):
            try:
                staged = stage_file(
                    self.source.kind, self.path, self.port, self.mapping, folder, limits
                )
            except ComputeError as error:
                # This is how Polars reports a full disk, which is not the file's fault.
                raise OSError(error) if "(os error" in str(error) else error from None
        if self.source.kind == "ais":
            staged.partitions = partition(staged.valid, staged.particulars, load_id, folder)
        return staged


def ingest(
    workspace: Workspace,
    kind: str,
    path: Path,
    mapping_file: Path | None = None,
    limits: ReadLimits = DEFAULT_LIMITS,
    /,
    **flags: str | None,
) -> Load:
    """Load a file. `flags` are keys of a mapping, and override those in `mapping_file`."""
    request = load_request(workspace.port(), kind, path, mapping_file, None, **flags)
    with reading(workspace) as connection:
        if earlier := earlier_load(connection, request.source):
            return earlier
        load_id = next_load_id(connection)
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        return commit(workspace, request.source, request.stage(load_id, Path(folder), limits))


def commit(workspace: Workspace, source: Source, staged: StagedRows) -> Load:
    with locked(workspace):
        # Another process may have loaded it while this one was reading.
        with reading(workspace) as connection:
            if earlier := earlier_load(connection, source):
                return earlier
        with writing(workspace) as connection:
            return commit_load(connection, workspace, source, staged)


def load_request(
    port: Port,
    kind: str,
    path: Path,
    mapping_file: Path | None,
    seen: Hashed | None,
    **flags: str | None,
) -> LoadRequest:
    if kind not in KINDS:
        raise InputError(f"There is no kind of file {kind!r}. {suggest(kind, KINDS)}")
    mapping = read_mapping(mapping_file, **flags)
    if fault := mapping.mismatch(kind):
        raise InputError(f"{mapping_file or 'ingest'}: {fault}")
    how = {"bbox": port.bbox} if kind == "ais" else {"timezone": port.timezone}
    how |= mapping.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    content = hashed(path, seen).sha256
    source = Source(kind, str(path.resolve()), content, json.dumps(how, sort_keys=True))
    return LoadRequest(path, source, port, mapping)


def read_mapping(path: Path | None, **flags: str | None) -> Mapping:
    given = {key: value for key, value in flags.items() if value is not None}
    validate(Mapping, given, "ingest")
    return validate(Mapping, (read_toml(path) if path else {}) | given, path)


def stage_file(
    kind: str, path: Path, port: Port, mapping: Mapping, folder: Path, limits: ReadLimits
) -> StagedRows:
    def score_header(header: list[str]) -> int:
        return KINDS[kind].score_header(header, mapping)

    staged = StagedRows()
    try:
        for table in open_tables(path, score_header, mapping, folder, limits):
            if table.header:
                stage(KINDS[kind].spec(table, port, mapping), staged, folder)
            else:
                # The file is a list of records that is empty, or of which all are skipped.
                for batch in table.batches:
                    staged.skipped.update(batch.skipped)
    except MonthFirst:
        return stage_file(
            kind, path, port, mapping.model_copy(update={"date_order": "mdy"}), folder, limits
        )
    return staged
