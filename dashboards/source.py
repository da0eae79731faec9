"""The workspace that the dashboard shows, and what is too slow to work out for each view."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from threading import Lock

from .. import api
from ..schemas.settings.port import Port
from ..tasks.versions.details import Details, read_details
from ..warehouse.database import Connection
from ..warehouse.edits import open_edits
from ..warehouse.history import derived_from
from ..warehouse.workspace import Workspace
from .estimates import Holdout


class Source:
    def __init__(
        self,
        workspace: Workspace,
        holdout: Callable[[Workspace], Holdout | None],
        editing: bool = False,
    ) -> None:
        self.editing, self.api = editing, api.Workspace(workspace.root)
        self._details: tuple[object, Details] | None = None
        self._prepared: object = None
        self.workspace, self._score = workspace, holdout
        self._worker, self._lock = ThreadPoolExecutor(1), Lock()
        self._scored: tuple[object, Future[Holdout | None]] | None = None

    def stamp(self) -> tuple[int, ...]:
        """Return a value that changes with each commit, and with each edit of `port.toml`."""
        files = (self.workspace.committed, self.workspace.settings)
        return tuple(file.stat().st_mtime_ns if file.exists() else 0 for file in files)

    def details(self, connection: Connection, schedule_id: int) -> Details:
        """Read a version's details, and not again for each change of a filter."""
        inputs, known = (schedule_id, self.stamp()), self._details
        if known is None or known[0] != inputs:
            known = self._details = inputs, read_details(connection, schedule_id)
        return known[1]

    def prepare(self, connection: Connection, port: Port, seen: int, now: datetime) -> None:
        """Get ready for the next move in the background, whenever the data or the step changes."""
        inputs = (
            derived_from(connection),
            [each.load_id for each in open_edits(connection) if each.load_id],
            port,
            now.timestamp() // (60 * port.planning.step_minutes),
        )
        if inputs != self._prepared:
            self._prepared = inputs
            self._worker.submit(self.api.editor(seen).prepare)

    def holdout(self, connection: Connection, port: Port) -> Future[Holdout | None]:
        """Score the estimates in the background, and again only if data or settings change."""
        inputs = (derived_from(connection), port)
        with self._lock:
            if self._scored is None or self._scored[0] != inputs:
                if self._scored:
                    self._scored[1].cancel()
                self._scored = inputs, self._worker.submit(self._score, self.workspace)
            return self._scored[1]
