"""The method that checks on a workspace that runs unattended."""

from ..schemas.results.status import WorkspaceStatus
from .base import WorkspaceBase


class MonitoringMethods(WorkspaceBase):
    def status(self) -> WorkspaceStatus:
        """Say whether the port has a plan to act on, and whether it will have the next one.

        A broken `port.toml` or warehouse is not raised, but is among the `problems`.

        Returns:
            The published plans and their ages, the last runs, the freshness of each kind of
            data, the drafts held back and the next run, with a `level` and its `exit_code`.
        """
        from ..tasks.status.status import status

        return status(self._folder)
