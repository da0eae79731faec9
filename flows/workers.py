"""Where a flow's jobs run: on threads of this process, or on a Dask cluster."""

import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from prefect import Task
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ..reporting.progress import tracked
from ..schemas.errors import InputError, RetryableError
from ..warehouse.workspace import Workspace
from .tasks import opaque

MOST_THREADS = 4
CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 600
BATCH_SECONDS = 30
"""Each commit copies the database, so one is made only after this long, or for a full batch."""
PROGRESS_SECONDS = 2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Workers:
    runner: TaskRunner[Any]
    threads: int

    @property
    def ahead(self) -> int:
        """How many jobs to hand out before the first is back: enough that none stands idle."""
        return 4 * self.threads


@contextmanager
def workers_for(workspace: Workspace, dask: str | None, threads: int | None) -> Iterator[Workers]:
    if dask:
        with _cluster(workspace, dask) as workers:
            yield workers
        return
    # Polars, DuckDB and SCIP all work outside the interpreter's lock.
    threads = threads or min(os.cpu_count() or 1, MOST_THREADS)
    with ThreadPoolTaskRunner(max_workers=threads) as runner:
        yield Workers(runner, threads)


def fan_out(
    what: str,
    pool: Workers,
    root: Path,
    jobs: Sequence[Any],
    work: Task[..., Any],
    commit: Callable[[Path, Any], list[Any]],
    batch_size: int,
) -> Iterator[Any]:
    """Run jobs a few at a time, which bounds memory and staged files, and commit them in order."""
    waiting, out, batch = deque(jobs), deque(), []
    started = committed = shown = time.monotonic()
    for number in tracked(range(1, len(jobs) + 1), what):
        while waiting and len(out) < pool.ahead:
            out.append(pool.runner.submit(work, {"root": root, "job": waiting.popleft()}))
        batch.append(out.popleft().result())
        now = time.monotonic()
        if len(batch) == batch_size or now - committed >= BATCH_SECONDS or number == len(jobs):
            yield from commit(root, opaque(batch))
            batch, committed = [], time.monotonic()
        if not batch or now - shown >= PROGRESS_SECONDS:
            left_s, stored = (now - started) * (len(jobs) / number - 1), number - len(batch)
            log.info(
                "%s: %d of %d, %d committed, %.0f s left", what, number, len(jobs), stored, left_s
            )
            shown = now


@contextmanager
def _cluster(workspace: Workspace, address: str) -> Iterator[Workers]:
    from distributed import KilledWorker
    from prefect_dask.task_runners import DaskTaskRunner

    with DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS}) as runner:
        try:
            client: Any = runner.client
        except (OSError, ValueError) as error:
            raise InputError(
                f"--dask {address}: no Dask scheduler answers there ({error}). Start one with "
                "`dask scheduler`, or correct the address."
            ) from error
        if not client.nthreads():
            log.warning("Waiting up to %d s for a Dask worker.", FIRST_WORKER_SECONDS)
            try:
                client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"--dask {address}: it has no workers. Start some with `dask worker {address}`."
                ) from None
        _require_usable_workers(client, workspace)
        try:
            yield Workers(runner, max(1, sum(client.nthreads().values())))
        except KilledWorker as error:
            raise RetryableError(
                "One job killed several Dask workers in turn, perhaps for lack of memory. What was "
                "committed is kept. See the workers' logs, and run the command again."
            ) from error


def _require_usable_workers(client: Any, workspace: Workspace) -> None:
    """Check each worker's version and access, with the standard library: it may lack Berthwise."""
    ours = version("berthwise")
    for worker, theirs in client.run(version, "berthwise", on_error="return").items():
        if theirs != ours:
            has = theirs if isinstance(theirs, str) else "none"
            raise InputError(f"The Dask worker {worker} needs Berthwise {ours}, and has {has}.")
    for worker, writable in client.run(os.access, str(workspace.store), os.W_OK).items():
        if not writable:
            raise InputError(
                f"The Dask worker {worker} cannot write to {workspace.store}. Mount the workspace "
                "at that same path on every worker."
            )
