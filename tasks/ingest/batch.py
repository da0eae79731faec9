"""Reads inbox files one by one, and commits them together. The daily flow and backfill use it."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...schemas.settings.mapping import Mapping
from ...warehouse.ledger import LoadEntry, entry
from ...warehouse.loads import Source, StagedRows, earlier_load, rows_rejected
from ...warehouse.workspace import Workspace
from .changes import LoadChanges, changing_loads
from .hashes import Hashed, hashed
from .kinds.registry import kind_of
from .paths import folder_kind, inbox_mapping, mapping_file_beside
from .request import read_mapping, request_with
from .set_aside import SetAsideNote


@dataclass(frozen=True)
class Job:
    """A file of the inbox that is to be read."""

    path: Path
    seen: Hashed | None
    load_id: int
    """The id that the load gets if the jobs before it load, and nothing else does."""
    replaces: int | None = None
    """The load of what the file held before it changed, if the new content takes its place."""
    rereads: LoadEntry | None = None
    """The load of the same content, if the file is to be read in another way."""
    mapping: Mapping | None = None
    """The mapping to use in place of the one beside the file."""


@dataclass(frozen=True)
class Ready:
    """A job whose rows lie validated in `folder`."""

    job: Job
    source: Source
    staged: StagedRows
    folder: Path


@dataclass(frozen=True)
class Refusal:
    reason: str


def stage_job(workspace: Workspace, job: Job, staging: Path) -> Ready:
    """Read a file into a new folder within `staging`, since a lost worker may still be writing."""
    folder = Path(tempfile.mkdtemp(dir=staging))
    # The process that commits may be another user's.
    shutil.copymode(staging, folder)
    try:
        source, staged = _stage(workspace, job, folder)
    except InputError as error:
        shutil.rmtree(folder)
        if job.rereads:
            stands = f"The earlier reading of {job.path.name}, load {job.rereads.load_id}, stands."
            raise InputError(f"{error}\n{stands}") from error
        raise
    for path in (*staged.valid, *staged.particulars) if staged.partitions else ():
        path.unlink(missing_ok=True)
    return Ready(job, source, staged, folder)


def commit_jobs(workspace: Workspace, batch: Sequence[Ready | Refusal]) -> list[Load | Refusal]:
    """Commit a batch of files at once, since each commit copies the database."""
    ready = [each for each in batch if isinstance(each, Ready)]
    done: list[Load | Refusal] = [each for each in batch if isinstance(each, Refusal)]
    if ready:
        with changing_loads(workspace) as changes:
            done += [_commit(changes, each) for each in ready]
    for each in ready:
        shutil.rmtree(each.folder, ignore_errors=True)
    return done


def _stage(workspace: Workspace, job: Job, folder: Path) -> tuple[Source, StagedRows]:
    """Stage an inbox file. Its kind is the name of its folder, or else is told by its header."""
    port, path, mapping_file = workspace.port(), job.path, mapping_file_beside(job.path)
    seen = hashed(path, job.seen)
    with SetAsideNote.on(workspace, port, path, seen, mapping_file).recording_failure():
        kind = job.rereads.kind if job.rereads else folder_kind(workspace, path)
        kind = kind or kind_of(path, read_mapping(mapping_file))
        beside = inbox_mapping(workspace, path, kind)
        mapping, named = (job.mapping, None) if job.mapping else (beside, mapping_file)
        request = request_with(port, kind, path, seen.sha256, mapping, named).beside(beside)
        return request.source, request.stage(job.load_id, folder)


def _commit(changes: LoadChanges, ready: Ready) -> Load | Refusal:
    job, staged, connection = ready.job, ready.staged, changes.connection
    if earlier := earlier_load(connection, ready.source):
        return earlier
    if job.rereads and entry(connection, job.rereads.load_id).removed_at:
        return Refusal(
            f"{job.path}: load {job.rereads.load_id} was removed while it was being read."
        )
    kept = staged.rows_valid + staged.skipped.total()
    if job.replaces and (not kept or rows_rejected(connection, staged) > kept):
        return Refusal(
            f"{job.path} has changed, and is now empty or mostly rejected. Its earlier "
            f"content, load {job.replaces}, stands. Mend the file."
        )
    try:
        return changes.add(ready.source, staged, job.replaces)
    except InputError as error:
        named = str(error).startswith(ready.source.file)
        return Refusal(str(error) if named else f"{job.path}: {error}")
