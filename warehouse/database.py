"""Open the warehouse for reading or for writing.

A committed database file is never changed. A writer takes the lock, works on a copy, and renames
the copy into place, so readers need no lock and a crash leaves the last commit. Analysts get a
copy of their own, so that nothing they do to it can block or damage the original.
"""

import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from ..schemas.errors import BerthwiseError, RetryableError
from .schema import install_views, is_current, literal, migrate, older_format, require_known_version
from .workspace import Workspace

Connection = duckdb.DuckDBPyConnection

LOCK_WAIT_SECONDS = 600

log = logging.getLogger(__name__)


@contextmanager
def reading(workspace: Workspace) -> Iterator[Connection]:
    """Open the last commit read-only. Temporary tables are allowed."""
    committed = _committed(workspace)
    if committed.exists():
        with _attached(committed, read_only=True) as connection:
            require_known_version(connection, workspace)
            if is_current(connection, workspace) and _is_published(workspace):
                yield connection
                return
    with writing(workspace):
        pass
    with _attached(committed, read_only=True) as connection:
        yield connection


@contextmanager
def writing(workspace: Workspace) -> Iterator[Connection]:
    """Open a connection whose changes are committed and published together, or not at all."""
    committed, draft = _committed(workspace), workspace.store / "draft.duckdb"
    with disk_faults(f"The warehouse in {workspace.root}"), locked(workspace):
        try:
            remove_database(draft)
            # A workspace copied without its store still has everything but the positions.
            last = committed if committed.exists() else workspace.published
            if last.exists():
                shutil.copyfile(last, draft)
            with _attached(draft, read_only=False, name=last) as connection:
                require_known_version(connection, workspace)
                if older := older_format(connection):
                    _back_up(last, workspace.store / "backups" / f"format-{older}.duckdb")
                migrate(connection)
                _refresh_views(connection, workspace)
                yield connection
                _refresh_views(connection, workspace)
                connection.execute("CHECKPOINT")
            replace_file(draft, committed)
            _publish(workspace, draft)
        finally:
            remove_database(draft)


@contextmanager
def disk_faults(what: str) -> Iterator[None]:
    """Turn a failure of the disk into a `RetryableError` that says what could not be written.

    DuckDB reports a full disk in three ways, by whether it hit a file, the log or a commit.
    """
    try:
        yield
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
    ) as error:
        raise RetryableError(
            f"{what} could not be written: {error}. The warehouse holds its last commit. "
            "Check the disk's space and permissions, and run the command again."
        ) from error


@contextmanager
def locked(
    workspace: Workspace, role: str = "write", wait_s: int = LOCK_WAIT_SECONDS
) -> Iterator[None]:
    """Hold the workspace's write lock, or its backfill lock. The holder may take it again."""
    rival = "writer" if role == "write" else role
    workspace.store.mkdir(exist_ok=True)
    lock = FileLock(workspace.store / f"{role}.lock", is_singleton=True)
    try:
        try:
            lock.acquire(timeout=1)
        except Timeout:
            log.warning("Waiting up to %d s for another %s to finish.", wait_s, rival)
            lock.acquire(timeout=wait_s)
    except Timeout:
        raise RetryableError(
            f"Another command has been writing to {workspace.root} for {wait_s} s. "
            "Nothing was changed. Run this one again when it has finished."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def scratch() -> Iterator[Connection]:
    """Open a new in-memory instance, which spills to a temporary folder and downloads nothing."""
    offline = dict.fromkeys(("autoinstall_known_extensions", "autoload_known_extensions"), False)
    with (
        tempfile.TemporaryDirectory(prefix="berthwise-") as spill,
        duckdb.connect(config={**offline, "temp_directory": spill}) as connection,
    ):
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        yield connection


def flush(*paths: Path) -> None:
    """Make files, and the names in folders, outlast a power cut."""
    for path in paths:
        if not path.is_dir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
            continue
        # Windows and some network file systems cannot do it for a folder.
        with suppress(OSError):
            folder = os.open(path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def replace_file(source: Path, target: Path) -> None:
    """Rename a file into place, so that a power cut leaves either the old one or the new."""
    flush(source)
    source.replace(target)
    flush(target.parent)


def remove_database(database: Path) -> None:
    """Remove a database file and its log, if they exist."""
    for path in (database, Path(f"{database}.wal")):
        path.unlink(missing_ok=True)


def _refresh_views(connection: Connection, workspace: Workspace) -> None:
    if not is_current(connection, workspace):
        install_views(connection, workspace)


def _back_up(database: Path, backup: Path) -> None:
    log.info("Upgrading the warehouse. Its earlier form is kept as %s.", backup)
    backup.parent.mkdir(exist_ok=True)
    replace_file(shutil.copyfile(database, backup.with_suffix(".part")), backup)


def _committed(workspace: Workspace) -> Path:
    return workspace.store / "committed.duckdb"


def _is_published(workspace: Workspace) -> bool:
    published = workspace.published
    return published.exists() and published.stat().st_mtime >= _committed(workspace).stat().st_mtime


def _publish(workspace: Workspace, spare: Path) -> None:
    shutil.copyfile(_committed(workspace), spare)
    # A log left by a client that wrote to the old copy would corrupt the new one.
    Path(f"{workspace.published}.wal").unlink(missing_ok=True)
    replace_file(spare, workspace.published)


@contextmanager
def _attached(path: Path, read_only: bool, name: Path | None = None) -> Iterator[Connection]:
    """Attach to a new in-memory instance: DuckDB would reuse one that has an older commit open."""
    with scratch() as connection:
        mode = "READ_ONLY" if read_only else "READ_WRITE"
        try:
            connection.execute(f"ATTACH {literal(path)} AS warehouse ({mode}); USE warehouse")
        except duckdb.Error as error:
            if name and not name.exists():
                raise
            raise BerthwiseError(
                f"{name or path} cannot be opened: {error}. If it is damaged, restore it from "
                "a backup, or move it aside to go on from warehouse.duckdb."
            ) from error
        yield connection
