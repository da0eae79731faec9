"""Put a copy of the last commit at `warehouse.duckdb`. The caller holds the write lock."""

import logging
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from .files import flush, replace_file
from .workspace import Workspace

_CHUNK = 2**16

log = logging.getLogger(__name__)


def is_published(workspace: Workspace) -> bool:
    published = workspace.published
    return published.exists() and published.stat().st_mtime >= workspace.committed.stat().st_mtime


@contextmanager
def writing_ahead(workspace: Workspace, last: Path) -> Iterator[Callable[[Path], None]]:
    """Put a spare copy of the last commit on the disk while the block runs.

    The block gets a function that does the same for its draft. Writing whole files to the disk is
    what grows with the history, and after this the commit waits only for the parts that it changed.
    """

    def write_spare() -> None:
        try:
            flush(shutil.copyfile(last, _spare(workspace)))
        except OSError:
            discard_spare(workspace)

    def flush_draft(draft: Path) -> None:
        # Windows refuses to open the draft a second time. The commit then flushes all of it.
        with suppress(PermissionError):
            flush(draft)

    with ThreadPoolExecutor(2) as background:
        writes = [background.submit(write_spare)]
        yield lambda draft: writes.append(background.submit(flush_draft, draft))
        # A disk may report a failed write only once, so one that it reports must stop the commit.
        for write in writes:
            write.result()


def discard_spare(workspace: Workspace) -> None:
    with suppress(OSError):
        _spare(workspace).unlink(missing_ok=True)


def publish(workspace: Workspace) -> None:
    """Replace the analysts' copy. A failure is only a warning, because the commit stands."""
    try:
        _make_equal(_spare(workspace), workspace.committed)
        # A log left by a client that wrote to the old copy would corrupt the new one.
        Path(f"{workspace.published}.wal").unlink(missing_ok=True)
        replace_file(_spare(workspace), workspace.published)
    except OSError as error:
        discard_spare(workspace)
        log.warning(
            "Warning: %s could not be replaced (%s), so other DuckDB clients see an earlier "
            "commit. Nothing is lost, and Berthwise reads the latest. Close the programs that "
            "have the file open, or free some space, and the next command replaces it.",
            workspace.published,
            error.strerror or error,
        )


def _spare(workspace: Workspace) -> Path:
    return workspace.store / "published.part"


def _make_equal(copy: Path, original: Path) -> None:
    """Write only the parts that differ, whatever the copy holds, or if there is none."""
    copy.touch()
    with original.open("rb") as source, copy.open("rb+") as target:
        while chunk := source.read(_CHUNK):
            if target.read(len(chunk)) != chunk:
                target.seek(source.tell() - len(chunk))
                target.write(chunk)
        target.truncate()
