"""The inbox's files for a range of days: finding them, and staging each on a worker."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ...schemas.errors import InputError
from ...warehouse.database import locked
from ...warehouse.loads import in_inbox
from ...warehouse.workspace import Workspace
from ..ingest.batch import Job, Ready, Refusal, stage_job
from ..ingest.hashes import inbox_hashes
from ..ingest.inbox import InboxLedger
from ..ingest.paths import by_age, data_files
from ..ingest.set_aside import forget_all_but
from .dates import Span, span_of

_UNDATED = Span(date.min, date.min)


@dataclass(frozen=True)
class Survey:
    jobs: list[Job]
    done: int
    outside: int
    """The number of files that are dated outside the range."""


@contextmanager
def sole_backfill(workspace: Workspace) -> Iterator[None]:
    """Be the workspace's only backfill, and clear what a dead one left in the staging folder."""
    with locked(workspace, "backfill"):
        shutil.rmtree(_staging(workspace), ignore_errors=True)
        _staging(workspace).mkdir(exist_ok=True)
        try:
            yield
        finally:
            shutil.rmtree(_staging(workspace), ignore_errors=True)


def survey(workspace: Workspace, span: Span) -> Survey:
    """List the files to load: first the undated, oldest first, and then the range's by date."""
    files = data_files(workspace.inbox)
    forget_all_but(workspace, files)
    dated = {path: span_of(path.relative_to(workspace.inbox)) for path in files}
    wanted = [path for path, own in dated.items() if own is None or own.meets(span)]
    wanted.sort(
        key=lambda path: (own, 0, path) if (own := dated[path]) else (_UNDATED, *by_age(path))
    )
    ledger = InboxLedger(workspace, inbox_hashes(workspace, wanted))
    latest = {str(in_inbox(each.file)): each for each in ledger.loads if each.counts}
    jobs = []
    for job in ledger.jobs(wanted):
        last = latest.get(ledger.name(job.path)) if dated[job.path] and not job.rereads else None
        changed = last and (not job.seen or job.seen.sha256 != last.content_sha256)
        jobs.append(replace(job, replaces=last.load_id) if last and changed else job)
    return Survey(jobs, len(wanted) - len(jobs), len(files) - len(wanted))


def stage_on_worker(workspace: Workspace, job: Job) -> Ready | Refusal:
    """Read a file into the workspace's staging folder, which every worker can reach."""
    try:
        return stage_job(workspace, job, _staging(workspace))
    except InputError as error:
        return Refusal(str(error))


def _staging(workspace: Workspace) -> Path:
    return workspace.store / "staging"
