"""Loads one file, completely or not at all, and never twice."""

import tempfile
from contextlib import suppress
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...warehouse.database import locked, reading
from ...warehouse.loads import Source, StagedRows, next_load_id
from ...warehouse.workspace import Workspace
from .changes import changing_loads, whole_load
from .paths import inbox_mapping
from .readers.decompress import DEFAULT_LIMITS, ReadLimits
from .request import load_request


def ingest(
    workspace: Workspace,
    kind: str,
    path: Path,
    mapping_file: Path | None = None,
    limits: ReadLimits = DEFAULT_LIMITS,
    /,
    *,
    reload: bool = False,
    accept_loss: bool = False,
    **flags: str | bool | None,
) -> Load:
    """Load a file. `flags` are keys of a mapping, and override those in `mapping_file`.

    With `reload`, a file that is loaded already is read again. With `accept_loss`, it replaces its
    earlier reading even if positions of other loads cannot be restored.
    """
    request = load_request(workspace.port(), kind, path, mapping_file, None, **flags)
    # A fault in the inbox's own mapping is for the daily flow to report.
    with suppress(InputError):
        request = request.beside(inbox_mapping(workspace, path.resolve(), kind))
    with reading(workspace) as connection:
        if not reload and (earlier := whole_load(connection, workspace, request.source)):
            return earlier
        load_id = next_load_id(connection)
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        staged = request.stage(load_id, Path(folder), limits)
        return commit(workspace, request.source, staged, reload, accept_loss)


def commit(
    workspace: Workspace,
    source: Source,
    staged: StagedRows,
    reload: bool = False,
    accept_loss: bool = False,
) -> Load:
    with locked(workspace):
        # Another process may have loaded it while this one was reading.
        with reading(workspace) as connection:
            if not reload and (earlier := whole_load(connection, workspace, source)):
                return earlier
        with changing_loads(workspace, accept_loss) as changes:
            return changes.add(source, staged)
