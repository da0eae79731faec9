"""The inbox: files that wait to be loaded. They stay where they are; the ledger knows them."""

from pathlib import Path

from ...schemas.loads import Load
from ...warehouse.database import reading
from ...warehouse.loads import content_is_loaded
from ...warehouse.workspace import Workspace
from .ais import COLUMNS, REQUIRED
from .delimited import open_table
from .load import KINDS, content_hash, ingest
from .rows import match_columns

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
    if kind not in KINDS:
        header = open_table(path, lambda cells: len(match_columns(cells, COLUMNS))).header
        kind = "ais" if set(REQUIRED) <= set(match_columns(header, COLUMNS)) else "calls"
    mapping = path.with_name("mapping.toml")
    return ingest(workspace, kind, path, mapping if kind == "calls" and mapping.is_file() else None)
