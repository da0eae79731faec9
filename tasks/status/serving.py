"""What `serve` tells other commands, and its own next start, about itself."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from ...warehouse.database import reading
from ...warehouse.files import whole_file
from ...warehouse.runs import killed_runs, last_daily_run, with_crash_shown
from ...warehouse.workspace import Workspace


@dataclass(frozen=True)
class Serving:
    next_run_at: datetime | None = None
    watching: bool = False
    server_down_since: datetime | None = None
    stopped: bool = True
    """It was told to stop, or has never run. A `serve` that was killed leaves this false."""


_SERVING = TypeAdapter(Serving)


def serve_lock(workspace: Workspace, wait_s: float = 0) -> FileLock:
    return FileLock(workspace.store / "serve.lock", timeout=wait_s)


def is_served(workspace: Workspace) -> bool:
    try:
        with serve_lock(workspace):
            return False
    except OSError as error:
        # Who may not write to the workspace cannot try the lock, and must trust the record.
        return isinstance(error, Timeout) or not read_serving(workspace).stopped


def read_serving(workspace: Workspace) -> Serving:
    with suppress(OSError, ValueError):
        return _SERVING.validate_json((workspace.store / "serving.json").read_bytes())
    return Serving()


def write_serving(workspace: Workspace, serving: Serving) -> None:
    if serving != read_serving(workspace):
        with suppress(OSError), whole_file(workspace.store / "serving.json") as file:
            file.write(_SERVING.dump_json(serving))


def run_is_owed(workspace: Workspace, promised_at: datetime | None) -> bool:
    """Say whether the last daily run failed, or none has begun since one was to."""
    killed = killed_runs(workspace)
    with reading(workspace) as connection:
        last = last_daily_run(connection, killed)
    if last and with_crash_shown(last, killed).state != "completed":
        return True
    was_due = promised_at is not None and promised_at <= datetime.now(UTC)
    return was_due and not (last and promised_at and last.started_at >= promised_at)
