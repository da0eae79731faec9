"""Finds and loads the inbox's new files. They stay in place, and `loads` records their hashes."""

import glob
import tempfile
from collections.abc import Iterable
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...warehouse.database import reading
from ...warehouse.loads import Source, StagedRows, earlier_load, loaded_contents, next_load_id
from ...warehouse.workspace import Workspace
from .hashes import SETTLING_S, Hashed, hashed, inbox_hashes
from .kinds.registry import KINDS, kind_of
from .load import commit, load_request, read_mapping
from .set_aside import SetAsideNote, forget_all_but

_NOT_DATA = (".toml", ".md", ".pdf", ".part", ".tmp", ".crdownload")


def files_at(places: Iterable[Path]) -> list[Path]:
    """Expand files, folders and patterns into a list of data files."""
    files: list[Path] = []
    for place in places:
        if place.is_dir():
            found = data_files(place)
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


def data_files(folder: Path) -> list[Path]:
    paths = sorted(folder.rglob("*"))
    return [path for path in paths if path.is_file() and _is_data(path.relative_to(folder))]


def _is_data(path: Path) -> bool:
    hidden = any(part.startswith((".", "~$")) for part in path.parts)
    return not hidden and path.suffix.lower() not in _NOT_DATA


def new_files(workspace: Workspace, settling_s: float = SETTLING_S) -> dict[Path, Hashed | None]:
    """Return the files whose content is not in the warehouse, oldest first, with their hashes."""
    files = data_files(workspace.inbox)
    forget_all_but(workspace, files)
    with reading(workspace) as connection:
        loaded = loaded_contents(connection)
    hashes = inbox_hashes(workspace, files, settling_s)
    new = (path for path in files if path not in hashes or hashes[path].sha256 not in loaded)
    return {path: hashes.get(path) for path in sorted(new, key=by_age)}


def by_age(path: Path) -> tuple[float, Path]:
    return path.stat().st_mtime if path.exists() else 0, path


def ingest_from_inbox(workspace: Workspace, path: Path, seen: Hashed | None = None) -> Load:
    with reading(workspace) as connection:
        load_id = next_load_id(connection)
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        return commit(workspace, *stage_from_inbox(workspace, path, seen, load_id, Path(folder)))


def stage_from_inbox(
    workspace: Workspace,
    path: Path,
    seen: Hashed | None,
    load_id: int,
    folder: Path,
    again: bool = False,
) -> tuple[Source, StagedRows]:
    """Stage an inbox file. Its kind is the name of its folder, or else is told by its header."""
    port, kind = workspace.port(), path.relative_to(workspace.inbox).parts[0]
    beside = path.with_name("mapping.toml")
    mapping_file = beside if beside.is_file() else None
    seen = hashed(path, seen)
    note = SetAsideNote.on(workspace, port, path, seen, mapping_file)
    with note.recording_failure():
        if kind not in KINDS:
            mapping = read_mapping(mapping_file)
            kind = kind_of(path, mapping)
            mapping_file = mapping_file if mapping.kind == kind else None
        request = load_request(port, kind, path, mapping_file, seen)
    with reading(workspace) as connection:
        # A file that brought no row, such as one of another area, need not be read twice.
        if not again and earlier_load(connection, request.source):
            return request.source, StagedRows()
    with note.recording_failure():
        return request.source, request.stage(load_id, folder)
