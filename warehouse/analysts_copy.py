"""Put a copy of the last commit at `warehouse.duckdb`. The caller holds the write lock."""

import logging
import shutil
from contextlib import suppress
from pathlib import Path

from .files import replace_file
from .workspace import Workspace

log = logging.getLogger(__name__)


def is_published(workspace: Workspace) -> bool:
    published = workspace.published
    return published.exists() and published.stat().st_mtime >= workspace.committed.stat().st_mtime


def publish(workspace: Workspace) -> None:
    """Replace the analysts' copy. A failure is only a warning, because the commit stands."""
    spare = workspace.store / "published.part"
    try:
        shutil.copyfile(workspace.committed, spare)
        # A log left by a client that wrote to the old copy would corrupt the new one.
        Path(f"{workspace.published}.wal").unlink(missing_ok=True)
        replace_file(spare, workspace.published)
    except OSError as error:
        with suppress(OSError):
            spare.unlink(missing_ok=True)
        log.warning(
            "Warning: %s could not be replaced (%s), so other DuckDB clients see an earlier "
            "commit. Nothing is lost, and Berthwise reads the latest. Close the programs that "
            "have the file open, or free some space, and the next command replaces it.",
            workspace.published,
            error.strerror or error,
        )
