"""Finds the data files in folders, and the mapping that the inbox has for each."""

import glob
from collections.abc import Iterable
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.settings.mapping import Mapping
from ...warehouse.workspace import Workspace
from .kinds.registry import KINDS
from .request import read_mapping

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
            found = [path for path in matches if path.is_file() and is_data(Path(path.name))]
        if not found:
            raise InputError(f"{place}: there is no data file there. Check the path.")
        files += found
    return files


def data_files(folder: Path) -> list[Path]:
    paths = sorted(folder.rglob("*"))
    return [path for path in paths if path.is_file() and is_data(path.relative_to(folder))]


def is_data(path: Path) -> bool:
    hidden = any(part.startswith((".", "~$")) for part in path.parts)
    return not hidden and path.suffix.lower() not in _NOT_DATA


def by_age(path: Path) -> tuple[float, Path]:
    return path.stat().st_mtime if path.exists() else 0, path


def folder_kind(workspace: Workspace, path: Path) -> str | None:
    """Return the kind that an inbox file's folder is named after, if it is."""
    name = path.relative_to(workspace.inbox).parts[0]
    return name if name in KINDS else None


def mapping_file_beside(path: Path) -> Path | None:
    beside = path.with_name("mapping.toml")
    return beside if beside.is_file() else None


def inbox_mapping(workspace: Workspace, path: Path, kind: str) -> Mapping:
    """Return the mapping that the inbox applies to a file of this kind. It may be empty."""
    if not path.is_relative_to(workspace.inbox):
        return Mapping()
    file = mapping_file_beside(path)
    mapping = read_mapping(file)
    if folder_kind(workspace, path) != kind and mapping.kind != kind:
        return Mapping()
    if fault := mapping.mismatch(kind):
        raise InputError(f"{file}: {fault}")
    return mapping
