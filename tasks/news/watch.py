"""Notices what has come since the last look: files in the inbox, and calls loaded by hand."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ...schemas.errors import BerthwiseError
from ...warehouse.database import reading
from ...warehouse.workspace import Workspace
from ..fetch.daily_sources import fetch_feed
from ..ingest.inbox import inbox_jobs
from ..ingest.paths import data_files

_ARCHIVES = ("noaa", "dma", "noaa-tides")
"""These sources are days behind or fixed in advance, so they bring no news."""
# The corrections of a planner's draft are no news, because the draft has planned for them.
_LAST_LOAD_BY_HAND = """SELECT max(load_id) FROM loads ANTI JOIN plan_edits USING (load_id)
WHERE removed_at IS NULL AND NOT in_draft AND load_id NOT IN (SELECT unnest(load_ids) FROM runs)"""

Stamp = tuple[int, ...]


class Watch:
    """Compares files' sizes and times, which works on network shares where events do not."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._seen: dict[Path, Stamp] = {}
        self._handled: dict[Path, Stamp] = {}
        self._commit: Stamp | None = None
        self._last_load_by_hand: int | None = None

    def has_news(self) -> bool:
        """Say whether there is something to load or weigh. Each piece of news is told once."""
        return any([self._has_new_file(), self._has_new_load()])

    def _has_new_file(self) -> bool:
        workspace = self._workspace
        settings = {workspace.settings, *workspace.inbox.rglob("mapping.toml")}
        files = (*data_files(workspace.inbox), *settings)
        stamps = {path: stamp for path in files if (stamp := _stamp(path))}
        # A file that has changed since the last look may still be being written.
        settled = {path: stamp for path, stamp in stamps.items() if self._seen.get(path) == stamp}
        changed = {path for path in settled if self._handled.get(path) != settled[path]}
        self._seen = stamps
        self._handled = {p: s for p, s in (self._handled | settled).items() if p in stamps}
        if not changed:
            return False
        try:
            due = {job.path for job in inbox_jobs(workspace)}
        except BerthwiseError:
            # A run tells of the fault, but not while someone is only editing the settings.
            return bool(changed - settings)
        return bool(due & (settled.keys() if changed & settings else changed))

    def _has_new_load(self) -> bool:
        if (commit := _stamp(self._workspace.committed)) == self._commit:
            return False
        with reading(self._workspace) as connection:
            ((last,),) = connection.execute(_LAST_LOAD_BY_HAND).fetchall()
        is_new = self._commit is not None and last != self._last_load_by_hand
        self._commit, self._last_load_by_hand = commit, last
        return is_new


def poll_sources(workspace: Workspace) -> list[str]:
    """Fetch the live sources into the inbox, and say why any could not be fetched."""
    failures = []
    for feed in (each for each in workspace.port().daily.sources if each.source not in _ARCHIVES):
        try:
            fetch_feed(workspace, feed, datetime.now(UTC).date())
        except Exception as error:  # Whatever one service sends, the others are polled.
            failures.append(f"{feed.source} could not be fetched: {error}")
    return failures


def _stamp(path: Path) -> Stamp | None:
    with suppress(OSError):
        facts = path.stat()
        return facts.st_size, facts.st_ino, facts.st_mtime_ns, facts.st_ctime_ns
    return None
