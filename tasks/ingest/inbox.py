"""The inbox: files that wait to be loaded. They stay where they are; the ledger knows them."""

import tempfile
from pathlib import Path

from ...schemas.loads import Load
from ...schemas.mapping import VESSEL_FIELDS, Mapping
from ...warehouse.database import reading
from ...warehouse.loads import content_is_loaded
from ...warehouse.workspace import Workspace
from . import ais, tides
from .formats import open_tables
from .kinds import KINDS
from .load import content_hash, ingest, read_mapping

_NOT_DATA = (".toml", ".part", ".tmp", ".crdownload")


def new_files(workspace: Workspace) -> list[Path]:
    """The files whose content is not in the warehouse, oldest first."""
    files = [
        path
        for path in workspace.inbox.rglob("*")
        if path.is_file()
        and path.suffix.lower() not in _NOT_DATA
        and not any(
            part.startswith((".", "~$")) for part in path.relative_to(workspace.inbox).parts
        )
    ]
    with reading(workspace) as connection:
        fresh = [path for path in files if not content_is_loaded(connection, content_hash(path))]
    return sorted(fresh, key=lambda path: (path.stat().st_mtime, path))


def ingest_from_inbox(workspace: Workspace, path: Path) -> Load:
    """The kind is the name of the file's folder in the inbox, or else is told by its header."""
    kind = path.relative_to(workspace.inbox).parts[0]
    beside = path.with_name("mapping.toml")
    mapping_file = beside if beside.is_file() else None
    if kind not in KINDS:
        mapping = read_mapping(mapping_file)
        kind = _kind_of(path, mapping)
        mapping_file = mapping_file if mapping.kind == kind else None
    return ingest(workspace, kind, path, mapping_file)


def _kind_of(path: Path, mapping: Mapping) -> str:
    def found(kind: str, header: list[str]) -> set[str]:
        return KINDS[kind].found(header, mapping if mapping.kind == kind else Mapping())

    def recognised(header: list[str]) -> int:
        return max(len(found(kind, header)) for kind in KINDS)

    with tempfile.TemporaryDirectory(prefix="berthwise-") as scratch:
        header = next(open_tables(path, recognised, mapping, Path(scratch), multiline=False)).header
    if found("ais", header) >= set(ais.REQUIRED):
        return "ais"
    has_vessels = found("calls", header) & set(VESSEL_FIELDS)
    return "tides" if found("tides", header) >= set(tides.REQUIRED) and not has_vessels else "calls"
