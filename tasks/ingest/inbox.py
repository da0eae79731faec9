"""Finds the inbox's files that are to be read: the new ones, and those whose reading has changed.

Files stay in place, and `loads` records the hash of each and how it was read.
"""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.results.loads import Load
from ...schemas.settings.mapping import Mapping
from ...warehouse.database import reading
from ...warehouse.ledger import LoadEntry, entries
from ...warehouse.loads import in_inbox
from ...warehouse.workspace import Workspace
from .batch import Job, stage_job
from .hashes import SETTLING_S, Hashed, hashed, inbox_hashes
from .load import commit
from .paths import by_age, data_files, folder_kind, inbox_mapping, mapping_file_beside
from .request import LoadRequest, keys_of, port_keys, read_mapping, request_with
from .set_aside import forget_all_but


def inbox_jobs(workspace: Workspace, settling_s: float = SETTLING_S) -> list[Job]:
    """Return a job for each file that is to be read, oldest first."""
    files = data_files(workspace.inbox)
    forget_all_but(workspace, files)
    hashes = inbox_hashes(workspace, files, settling_s)
    return InboxLedger(workspace, hashes).jobs(sorted(files, key=by_age))


def new_files(workspace: Workspace, settling_s: float = SETTLING_S) -> dict[Path, Hashed | None]:
    """Return the files that are to be read, oldest first, with their hashes."""
    return {job.path: job.seen for job in inbox_jobs(workspace, settling_s)}


def ingest_from_inbox(workspace: Workspace, path: Path, seen: Hashed | None = None) -> Load:
    """Load one file of the inbox, in a commit of its own."""
    seen = hashed(path, seen)
    ledger = InboxLedger(workspace, {path: seen})
    (job,) = ledger.jobs([path]) or [Job(path, seen, ledger.next_load_id)]
    with tempfile.TemporaryDirectory(prefix="berthwise-") as folder:
        ready = stage_job(workspace, job, Path(folder))
        return commit(workspace, ready.source, ready.staged)


class InboxLedger:
    """Compares the inbox's files with the loads so far."""

    def __init__(self, workspace: Workspace, hashes: dict[Path, Hashed]) -> None:
        with reading(workspace) as connection:
            self.loads = entries(connection)
        self.next_load_id = self.loads[-1].load_id + 1 if self.loads else 1
        self._workspace, self._port, self._hashes = workspace, workspace.port(), hashes
        self._present = {(self.name(path), each.sha256) for path, each in hashes.items()}
        self._mappings: dict[tuple[Path, str], Mapping | None] = {}
        self._by_content: dict[str, list[LoadEntry]] = defaultdict(list)
        for load in self.loads:
            if load.replaced_by is None:
                self._by_content[load.content_sha256].append(load)

    @staticmethod
    def name(path: Path) -> str:
        """Return a file's name in the form that `in_inbox` gives that of a load."""
        return str(in_inbox(str(path.resolve())))

    def jobs(self, paths: Iterable[Path]) -> list[Job]:
        """Return the jobs among these files, each with the id that its load is expected to get."""
        due = filter(None, map(self._job, paths))
        return [replace(job, load_id=self.next_load_id + turn) for turn, job in enumerate(due)]

    def _job(self, path: Path) -> Job | None:
        seen = self._hashes.get(path)
        new = Job(path, seen, 0)
        if seen is None or not (loads := self._loads_of(path, seen)):
            return new
        kind, name = loads[-1].kind, self.name(path)
        if (path.parent, kind) not in self._mappings:
            try:
                self._mappings[path.parent, kind] = inbox_mapping(self._workspace, path, kind)
            except InputError:
                # Reading one of the folder's files reports the fault. The others' loads stand.
                self._mappings[path.parent, kind] = None
                return new
        if (beside := self._mappings[path.parent, kind]) is None:
            return None
        try:
            if beside.snapshot:
                source = self._request(path, kind, beside).source
                loads = [each for each in loads if source.is_reading_of(each.file, each.reading)]
            own = [each for each in loads if str(in_inbox(each.file)) == name]
            return self._again(new, (own or loads)[-1], beside, bool(own)) if loads else new
        except InputError:
            return new

    def _loads_of(self, path: Path, seen: Hashed) -> list[LoadEntry]:
        """Return the loads of a file's content that count or were removed, all of one kind."""
        loads = self._by_content.get(seen.sha256, [])
        kind = folder_kind(self._workspace, path)
        if own := [each for each in loads if each.kind == kind]:
            return own
        # A file that brought no row may have been taken for the wrong kind.
        telling = [
            each for each in loads if each.rows_loaded + each.rows_duplicate or each.removed_at
        ]
        if not telling and (kind or mapping_file_beside(path)):
            return []
        loads = telling or loads
        return [each for each in loads if each.kind == loads[-1].kind]

    def _again(self, new: Job, load: LoadEntry, beside: Mapping, is_own: bool) -> Job | None:
        """Return the job of reading a loaded file again, if it would now be read otherwise."""
        was = json.loads(load.reading)
        is_copy = not is_own and (str(in_inbox(load.file)), load.content_sha256) in self._present
        if load.removed_at or (is_copy and (was.get("snapshot") or not beside.snapshot)):
            return None
        # What was given by hand stands until the mapping beside the file changes. A file that was
        # moved away from its mapping keeps it.
        general = port_keys(self._port, load.kind)
        unchanged = general | keys_of(beside) == general | json.loads(load.inbox_mapping)
        keeps = unchanged or not (is_own or keys_of(beside))
        mapping = read_mapping(None, **json.loads(load.mapping)) if keeps else beside
        now = json.loads(self._request(new.path, load.kind, mapping, keeps).source.reading)
        if not is_own or now.get("known_by") == was.get("known_by") == "file time":
            # Touching or renaming a file does not change when its rows became known.
            now |= {key: was[key] for key in ("known_at", "known_by") if key in now and key in was}
        if now == was and load.port_zone in (None, self._port.timezone):
            return None
        return replace(new, rereads=load, mapping=mapping if keeps else None)

    def _request(
        self, path: Path, kind: str, mapping: Mapping, stored: bool = False
    ) -> LoadRequest:
        file = None if stored else path.with_name("mapping.toml")
        return request_with(self._port, kind, path, self._hashes[path].sha256, mapping, file)
