"""The workspace that the dashboard shows, and the one slow figure that it keeps."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Lock

from ..schemas.settings.port import Port
from ..warehouse.database import Connection
from ..warehouse.history import derived_from
from ..warehouse.workspace import Workspace
from .estimates import Holdout


class Source:
    def __init__(
        self, workspace: Workspace, holdout: Callable[[Workspace], Holdout | None]
    ) -> None:
        self.workspace, self._score = workspace, holdout
        self._worker, self._lock = ThreadPoolExecutor(1), Lock()
        self._scored: tuple[object, Future[Holdout | None]] | None = None

    def stamp(self) -> tuple[int, ...]:
        """Return a value that changes with each commit, and with each edit of `port.toml`."""
        files = (self.workspace.committed, self.workspace.settings)
        return tuple(file.stat().st_mtime_ns if file.exists() else 0 for file in files)

    def holdout(self, connection: Connection, port: Port) -> Future[Holdout | None]:
        """Score the estimates in the background, and again only if data or settings change."""
        inputs = (derived_from(connection), port)
        with self._lock:
            if self._scored is None or self._scored[0] != inputs:
                if self._scored:
                    self._scored[1].cancel()
                self._scored = inputs, self._worker.submit(self._score, self.workspace)
            return self._scored[1]
