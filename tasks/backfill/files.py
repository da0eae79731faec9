"""The inbox's files for a range of days: finding them, staging each, and committing a batch."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path, PurePosixPath

from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...warehouse.database import Connection, locked, reading, writing
from ...warehouse.ledger import LoadEntry, entries, withdraw
from ...warehouse.loads import (
    Source,
    StagedRows,
    commit_load,
    earlier_load,
    loaded_contents,
    next_load_id,
)
from ...warehouse.workspace import Workspace
from ..ingest.hashes import Hashed, inbox_hashes
from ..ingest.inbox import by_age, data_files, stage_from_inbox
from ..ingest.set_aside import forget_all_but
from .dates import Span, span_of

_UNDATED = Span(date.min, date.min)


@dataclass(frozen=True)
class Job:
    path: Path
    seen: Hashed | None
    load_id: int
    """The id that the load gets if the jobs before it load, and nothing else does."""
    replaces: int | None = None
    again: bool = False
    """The file is unchanged, but rows of it were left out as repeats of a file that has changed."""


@dataclass(frozen=True)
class Survey:
    jobs: list[Job]
    done: int
    outside: int
    """The number of files that are dated outside the range."""


@dataclass(frozen=True)
class Ready:
    job: Job
    source: Source
    staged: StagedRows
    folder: Path


@dataclass(frozen=True)
class Refusal:
    reason: str


@dataclass(frozen=True)
class _Change:
    """A dated file whose content has changed."""

    days: Span
    old_load_id: int
    new_load_id: int | None = None
    """None until the new content is loaded."""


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
    hashes = inbox_hashes(workspace, wanted)
    contents = {path: each.sha256 for path, each in hashes.items()}
    with reading(workspace) as connection:
        ledger, loaded = entries(connection), loaded_contents(connection)
        first_id = next_load_id(connection)
    latest = {_in_inbox(each.file): each for each in ledger if each.replaced_by is None}
    lasts = {path: latest.get(_in_inbox(str(path.resolve()))) for path in wanted}
    changes = _past_changes(ledger)
    jobs: list[Job] = []
    for path, last in lasts.items():
        if contents.get(path) in loaded:
            continue
        own, replaces = dated[path], None
        if own and last and contents.get(path) != last.content_sha256:
            replaces = last.load_id
            changes.append(_Change(own, last.load_id))
        jobs.append(Job(path, hashes.get(path), first_id + len(jobs), replaces))
    for path, last in lasts.items():
        same = last and last.content_sha256 == contents.get(path)
        if last and same and _leaned_on(last, dated[path], changes):
            jobs.append(Job(path, hashes[path], first_id + len(jobs), last.load_id, again=True))
    return Survey(jobs, len(wanted) - len(jobs), len(files) - len(wanted))


def stage_job(workspace: Workspace, job: Job) -> Ready | Refusal:
    """Read a file on a worker, into a new folder, since a lost worker may still be writing."""
    folder = Path(tempfile.mkdtemp(dir=_staging(workspace)))
    # The process that commits may be another user's.
    shutil.copymode(_staging(workspace), folder)
    try:
        source, staged = stage_from_inbox(
            workspace, job.path, job.seen, job.load_id, folder, job.again
        )
    except InputError as error:
        shutil.rmtree(folder)
        return Refusal(str(error))
    for path in (*staged.valid, *staged.particulars) if staged.partitions else ():
        path.unlink()
    return Ready(job, source, staged, folder)


def commit_jobs(workspace: Workspace, batch: Sequence[Ready | Refusal]) -> list[Load | Refusal]:
    """Commit a batch of files at once, since each commit copies the database."""
    ready = [each for each in batch if isinstance(each, Ready)]
    done: list[Load | Refusal] = [each for each in batch if isinstance(each, Refusal)]
    if ready:
        with writing(workspace) as connection:
            done += [_commit(connection, workspace, each) for each in ready]
    for each in ready:
        shutil.rmtree(each.folder, ignore_errors=True)
    return done


def _commit(connection: Connection, workspace: Workspace, ready: Ready) -> Load | Refusal:
    job = ready.job
    if not job.again and (earlier := earlier_load(connection, ready.source)):
        return earlier
    connection.begin()
    try:
        if job.replaces:
            withdraw(connection, job.replaces, next_load_id(connection))
        load = commit_load(connection, workspace, ready.source, ready.staged)
        if job.replaces and not job.again and (load.mostly_rejected or not load.rows_read):
            raise InputError(
                f"{job.path} has changed, and is now empty or mostly rejected. Its earlier "
                f"content, load {job.replaces}, stands. Mend the file."
            )
    except InputError as error:
        connection.rollback()
        return Refusal(str(error))
    connection.commit()
    return load


def _past_changes(ledger: list[LoadEntry]) -> list[_Change]:
    contents = {each.load_id: each.content_sha256 for each in ledger}
    return [
        _Change(days, each.load_id, each.replaced_by)
        for each in ledger
        if each.replaced_by and contents[each.replaced_by] != each.content_sha256
        if (days := span_of(_in_inbox(each.file)))
    ]


def _leaned_on(load: LoadEntry, days: Span | None, changes: list[_Change]) -> bool:
    """Whether its repeated positions may have been kept only in content that has gone."""
    return (load.kind == "ais" and load.rows_duplicate > 0) and any(
        change.old_load_id < load.load_id
        and (change.new_load_id is None or load.load_id < change.new_load_id)
        and (days is None or days.meets(change.days, slack_days=1))
        for change in changes
    )


def _in_inbox(file: str) -> PurePosixPath:
    """The part of a path that stays the same when the workspace moves."""
    return PurePosixPath(file.replace("\\", "/").rpartition("/inbox/")[2])


def _staging(workspace: Workspace) -> Path:
    return workspace.store / "staging"
