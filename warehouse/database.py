"""Open the warehouse for reading or for writing.

A committed database file is never changed. A writer takes the lock, works on a copy, and renames
the copy into place, so readers need no lock and a crash leaves the last commit. Analysts get a
copy of their own, so that nothing they do to it can block or damage the original.
"""

import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from ..schemas.errors import BerthwiseError, RetryableError
from .analysts_copy import discard_spare, is_published, publish, writing_ahead
from .berths import changed_berths, refresh_berths
from .damage import naming_damage
from .files import flush as flush
from .files import remove_database as remove_database
from .files import replace_file as replace_file
from .instances import Connection as Connection
from .instances import scratch
from .location import LOCATION_CHECKED
from .schema import (
    install_views,
    is_current,
    migrate,
    older_format,
    require_known_version,
    views_are_current,
)
from .sql_text import literal
from .workspace import Workspace

CommitHook = Callable[[Connection], AbstractContextManager[object]]

LOCK_WAIT_SECONDS = 600
RENAME_WAIT_SECONDS = 30
"""How long a commit waits for the readers of the last one, on Windows."""
STORAGE_VERSION = "v1.0.0"
"""DuckDB's file format that its 1.x clients read. They cannot read its default."""
BLOCK_BYTES = 2**15
"""Each table fills whole blocks, so DuckDB's default of 256 KiB would double a young warehouse."""

log = logging.getLogger(__name__)
_hook: ContextVar[tuple[Workspace, CommitHook] | None] = ContextVar("hook", default=None)
_drafting = ContextVar("drafting", default=False)


@contextmanager
def reading(workspace: Workspace, *, fresh_berths: bool = False) -> Iterator[Connection]:
    """Open the last commit read-only. Temporary tables are allowed.

    A warehouse that is of an older format, or has moved, is brought up to date first. If its
    folder is read-only, that is done to a temporary copy. With `fresh_berths`, a copy also serves
    when `port.toml` has other berths than the last commit.
    """
    with _current(workspace, fresh_berths) as connection, naming_damage(connection, workspace):
        yield connection


@contextmanager
def writing(workspace: Workspace) -> Iterator[Connection]:
    """Open a connection whose changes are committed and published together, or not at all."""
    draft = workspace.store / "draft.duckdb"
    with disk_faults(f"The warehouse in {workspace.root}"), locked(workspace):
        try:
            with (
                writing_ahead(workspace, _last_commit(workspace)) as flush_ahead,
                _draft(workspace, draft) as connection,
            ):
                flush_ahead(draft)
                if not is_current(connection, workspace):
                    if older := older_format(connection):
                        _back_up(workspace, older)
                    _bring_up_to_date(connection, workspace)
                hook = _hook.get()
                with (
                    hook[1](connection) if hook and hook[0] == workspace else nullcontext(),
                    naming_damage(connection, workspace),
                ):
                    yield connection
                _finish(connection, workspace)
            replace_file(draft, workspace.committed, RENAME_WAIT_SECONDS)
        except BaseException:
            discard_spare(workspace)
            with suppress(OSError):
                remove_database(draft)
            raise
        publish(workspace)


@contextmanager
def around_commits(workspace: Workspace, hook: CommitHook) -> Iterator[None]:
    """Have each `writing` of this workspace inside the block make its changes within `hook`."""
    token = _hook.set((workspace, hook))
    try:
        yield
    finally:
        _hook.reset(token)


@contextmanager
def drafting(on: bool = True) -> Iterator[None]:
    """Have the connections opened inside the block see a planner's draft, and add loads to it."""
    token = _drafting.set(on)
    try:
        yield
    finally:
        _drafting.reset(token)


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
    lock = _lock(workspace, role)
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
def _current(workspace: Workspace, fresh_berths: bool) -> Iterator[Connection]:
    def serves(connection: Connection) -> bool:
        return not fresh_berths or changed_berths(connection, workspace) is None

    writable, current = _is_writable(workspace), False
    if workspace.committed.exists():
        with _read_only(workspace.committed) as connection:
            require_known_version(connection, workspace)
            current = is_current(connection, workspace)
            if current and writable and not is_published(workspace):
                _publish_unless_busy(workspace)
            if current and serves(connection):
                yield connection
                return
    if writable and not current:
        with writing(workspace):
            pass
        with _read_only(workspace.committed) as connection:
            yield connection
        return
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        copy = Path(folder) / "copy.duckdb"
        with disk_faults(f"A copy of the warehouse in {folder}"), _draft(workspace, copy) as draft:
            _bring_up_to_date(draft, workspace)
            _finish(draft, workspace)
        with _read_only(copy) as connection:
            yield connection


@contextmanager
def _draft(workspace: Workspace, path: Path) -> Iterator[Connection]:
    """Open a copy of the last commit for changing, in the file format that every client reads."""
    # A draft that is not finished is thrown away, so it needs no log and only its last flush.
    options, last = "RECOVERY_MODE 'no_wal_writes'", _last_commit(workspace)
    new = f"{options}, STORAGE_VERSION '{STORAGE_VERSION}', BLOCK_SIZE {BLOCK_BYTES}"
    remove_database(path)
    with scratch() as connection:
        if last.exists():
            shutil.copyfile(last, path)
        _attach(connection, path, options if last.exists() else new, name=last)
        require_known_version(connection, workspace)
        ((storage,),) = connection.execute(
            "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = ?",
            ["warehouse"],
        ).fetchall()
        if not storage.startswith(STORAGE_VERSION):
            connection.execute("USE memory; DETACH warehouse")
            remove_database(path)
            _attach(connection, path, new, name=last)
            connection.execute(
                f"ATTACH {literal(last)} AS earlier (READ_ONLY);"
                "COPY FROM DATABASE earlier TO warehouse; DETACH earlier"
            )
        yield connection


@contextmanager
def _read_only(path: Path) -> Iterator[Connection]:
    """Attach the file. Connecting to it by name could give an instance that has an older commit."""
    with scratch() as connection:
        _attach(connection, path, "READ_ONLY", name=path)
        yield connection


def _attach(connection: Connection, path: Path, options: str, name: Path) -> None:
    try:
        connection.execute(
            f"ATTACH {literal(path)} AS warehouse ({options}); USE warehouse;"
            f"SET VARIABLE {LOCATION_CHECKED} = true;"
            f"SET VARIABLE drafting = {'true' if _drafting.get() else 'NULL'}"
        )
    except duckdb.Error as error:
        if not name.exists():
            raise
        raise BerthwiseError(
            f"{name} cannot be opened: {error}. If it is damaged, restore it from "
            "a backup, or move it aside to go on from warehouse.duckdb."
        ) from error


def _bring_up_to_date(connection: Connection, workspace: Workspace) -> None:
    migrate(connection)
    install_views(connection, workspace)


def _finish(connection: Connection, workspace: Workspace) -> None:
    if not views_are_current(connection, workspace):
        install_views(connection, workspace)
    refresh_berths(connection, workspace)
    connection.execute("CHECKPOINT")


def _back_up(workspace: Workspace, older: int) -> None:
    backup = workspace.store / "backups" / f"format-{older}.duckdb"
    log.info("Upgrading the warehouse. Its earlier form is kept as %s.", backup)
    backup.parent.mkdir(exist_ok=True)
    replace_file(shutil.copyfile(_last_commit(workspace), backup.with_suffix(".part")), backup)


def _last_commit(workspace: Workspace) -> Path:
    """Return the last commit's file, or the analysts' copy if the store was not copied along."""
    return workspace.committed if workspace.committed.exists() else workspace.published


def _is_writable(workspace: Workspace) -> bool:
    return os.access(workspace.store if workspace.store.exists() else workspace.root, os.W_OK)


def _lock(workspace: Workspace, role: str) -> FileLock:
    return FileLock(workspace.store / f"{role}.lock", is_singleton=True)


def _publish_unless_busy(workspace: Workspace) -> None:
    """Replace an analysts' copy that has fallen behind. A writer at work will do that itself."""
    with suppress(Timeout, OSError), _lock(workspace, "write").acquire(timeout=0):
        publish(workspace)
