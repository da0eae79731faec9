"""Record each run of a flow, for the view `runs`."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from ..schemas.errors import BerthwiseError, RetryableError
from ..schemas.results.status import PastRun
from .database import Connection, around_commits, disk_faults, reading, writing
from .records import records
from .workspace import Workspace

KILLED = "Its process ended without recording how, as when it is killed."
_RUNNING = "SELECT run_id, lock_name FROM internal.runs WHERE state = 'running'"

log = logging.getLogger(__name__)


@dataclass
class Run:
    """A run's row, which is stored at its start, at its end and with each of its commits."""

    flow: str
    lock_name: str = field(default_factory=lambda: f"{uuid4().hex}.lock")
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    ended_at: datetime | None = None
    state: str = "running"
    error: str | None = None
    schedule_ids: list[int] = field(default_factory=list)
    """Its plans. The versions that it stores are recorded whether or not they are listed here."""
    flow_run_id: str | None = None


_under_way: ContextVar[Run | None] = ContextVar("run", default=None)


@contextmanager
def recording(workspace: Workspace, flow: str, flow_run_id: str | None = None) -> Iterator[Run]:
    """Record what happens inside as one run. Inside another such block, it is that block's run.

    A record that cannot be written costs a warning, and never the run.
    """
    if outer := _under_way.get():
        if flow_run_id:
            # If the run is killed, this id is how Prefect comes to be told.
            outer.flow_run_id = flow_run_id
            _commit(workspace, outer)
        yield outer
        return
    run = Run(flow, flow_run_id=flow_run_id)
    with ExitStack() as stack:
        stack.callback(_under_way.reset, _under_way.set(run))
        stack.enter_context(around_commits(workspace, partial(_with_record, run)))
        with _or_warning(), disk_faults(f"The lock of a run in {workspace.root}"):
            stack.enter_context(_held(_lock_file(workspace, run.lock_name)))
        _commit(workspace, run)
        try:
            yield run
            run.state = "completed"
        except BaseException as error:
            run.state = "failed" if isinstance(error, Exception) else "cancelled"
            run.error = in_words(error)
            raise
        finally:
            run.ended_at = datetime.now(UTC)
            _commit(workspace, run)


def has_died(workspace: Workspace, lock_name: str) -> bool:
    """Say whether a run's process is gone: the operating system then frees its lock."""
    try:
        with _held(_lock_file(workspace, lock_name)):
            return True
    except Timeout:
        return False


def recent_runs(connection: Connection, count: int) -> list[PastRun]:
    return records(connection, PastRun, "FROM runs ORDER BY run_id DESC LIMIT $count", count=count)


def last_daily_run(connection: Connection, killed: Sequence[int] = ()) -> PastRun | None:
    """Return the last daily run that came to an end, other than by being cancelled."""
    query = (
        "FROM runs WHERE flow = 'daily' AND (state NOT IN ('running', 'cancelled') "
        "OR list_contains($killed::INTEGER[], run_id)) ORDER BY run_id DESC LIMIT 1"
    )
    return next(iter(records(connection, PastRun, query, killed=list(killed))), None)


def killed_runs(workspace: Workspace) -> list[int]:
    """Return the ids of the runs that are recorded as running, but whose process is gone."""
    with reading(workspace) as connection:
        running = connection.execute(_RUNNING).fetchall()
    with suppress(OSError):  # Who may not write to the workspace cannot try a lock.
        if gone := {row for row in running if has_died(workspace, row[1])}:
            # A run that has just ended has also freed its lock.
            with reading(workspace) as connection:
                return [row[0] for row in connection.execute(_RUNNING).fetchall() if row in gone]
    return []


def with_crash_shown(run: PastRun, killed: Sequence[int]) -> PastRun:
    return replace(run, state="crashed", error=KILLED) if run.run_id in killed else run


def record_crashes(workspace: Workspace) -> None:
    """Mark the killed runs as crashed, as the start and the end of any other run do."""
    if killed_runs(workspace):
        _commit(workspace, None)


def _commit(workspace: Workspace, run: Run | None) -> None:
    with _or_warning(), writing(workspace) as connection:
        for _, name in connection.execute(_RUNNING).fetchall():
            if not (run and name == run.lock_name) and has_died(workspace, name):
                connection.execute(
                    "UPDATE internal.runs SET state = 'crashed', error = ? WHERE lock_name = ?",
                    [KILLED, name],
                )


@contextmanager
def _with_record(run: Run, connection: Connection) -> Iterator[None]:
    """Store the run's row in the very commit that stores its loads and versions."""
    ((last_load, last_version),) = connection.execute(
        "SELECT (SELECT coalesce(max(load_id), 0) FROM loads), "
        "(SELECT coalesce(max(schedule_id), 0) FROM schedules)"
    ).fetchall()
    yield
    connection.execute(
        """INSERT INTO internal.runs BY NAME
        WITH earlier AS (FROM internal.runs WHERE lock_name = $lock_name)
        SELECT
            coalesce(
                (SELECT run_id FROM earlier), (SELECT max(run_id) + 1 FROM internal.runs), 1
            ) AS run_id,
            $lock_name AS lock_name, $flow AS flow, $started_at AS started_at,
            $ended_at AS ended_at, $state AS state, $error AS error, $flow_run_id AS flow_run_id,
            ARRAY(
                SELECT unnest(load_ids) FROM earlier
                UNION SELECT load_id FROM loads WHERE load_id > $last_load ORDER BY ALL
            ) AS load_ids,
            ARRAY(
                SELECT unnest(schedule_ids) FROM earlier
                UNION SELECT unnest($schedule_ids::INTEGER[])
                UNION SELECT schedule_id FROM schedules WHERE schedule_id > $last_version
                ORDER BY ALL
            ) AS schedule_ids""",
        asdict(run) | {"last_load": last_load, "last_version": last_version},
    )
    connection.execute(
        "DELETE FROM internal.runs WHERE lock_name = $1 "
        "AND rowid < (SELECT max(rowid) FROM internal.runs WHERE lock_name = $1)",
        [run.lock_name],
    )


def _lock_file(workspace: Workspace, name: str) -> Path:
    return workspace.store / "runs" / name


@contextmanager
def _held(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
    lock.acquire(timeout=0)
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            path.unlink()


@contextmanager
def _or_warning() -> Iterator[None]:
    try:
        yield
    except RetryableError as error:
        log.warning("Warning: the run could not be recorded. %s", error)


def in_words(error: BaseException) -> str:
    """Return an error's message, with its type unless Berthwise raised it."""
    words = str(error) if isinstance(error, BerthwiseError) else f"{type(error).__name__}: {error}"
    # A file's name may hold bytes that are not UTF-8, which DuckDB would refuse.
    return words.removesuffix(": ").encode(errors="backslashreplace").decode()
