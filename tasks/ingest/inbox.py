"""The inbox: files that wait to be loaded. They stay where they are; the ledger knows them."""

import glob
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.loads import Load
from ...schemas.mapping import VESSEL_FIELDS, Mapping
from ...warehouse.database import reading
from ...warehouse.loads import content_is_loaded
from ...warehouse.workspace import Workspace
from . import ais, tides
from .formats import open_tables
from .kinds import KINDS
from .load import content_hash, ingest, read_mapping

_NOT_DATA = (".toml", ".md", ".pdf", ".part", ".tmp", ".crdownload")


def files_at(places: Iterable[Path]) -> list[Path]:
    """The files that these files, folders and patterns stand for."""
    files: list[Path] = []
    for place in places:
        if place.is_dir():
            found = _data_files(place)
        elif place.exists() or glob.escape(str(place)) == str(place):
            found = [place]
        else:
            root = Path(place.anchor)
            matches = sorted(root.glob(str(place.relative_to(root))))
            found = [path for path in matches if path.is_file() and _is_data(Path(path.name))]
        if not found:
            raise InputError(f"{place}: there is no data file there. Check the path.")
        files += found
    return files


def _data_files(folder: Path) -> list[Path]:
    paths = sorted(folder.rglob("*"))
    return [path for path in paths if path.is_file() and _is_data(path.relative_to(folder))]


def _is_data(path: Path) -> bool:
    hidden = any(part.startswith((".", "~$")) for part in path.parts)
    return not hidden and path.suffix.lower() not in _NOT_DATA


def new_files(workspace: Workspace) -> list[Path]:
    """The files whose content is not in the warehouse, oldest first."""
    files = _data_files(workspace.inbox)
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
        header = next(open_tables(path, recognised, mapping, Path(scratch))).header
    if found("ais", header) >= set(ais.REQUIRED):
        return "ais"
    has_vessels = found("calls", header) & set(VESSEL_FIELDS)
    return "tides" if found("tides", header) >= set(tides.REQUIRED) and not has_vessels else "calls"
