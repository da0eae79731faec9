"""Merges the files of closed days, expires old positions, and deletes files that are out of use."""

import logging
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from ...schemas.settings.port import Port
from ...warehouse.damage import DamageError
from ...warehouse.database import Connection, locked, reading
from ...warehouse.derived import is_derived_from
from ...warehouse.position_files import PositionFile, faults, position_files, supersede
from ...warehouse.upkeep import delete_superseded, files_before, forget_deleted, scattered_days
from ...warehouse.workspace import Workspace
from ..derive.thresholds import inputs_digest
from ..ingest.changes import changing_loads

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Compaction:
    days_merged: int
    days_expired: int
    files_deleted: int

    def __str__(self) -> str:
        return (
            f"Days of positions merged: {self.days_merged:,}. Days expired: {self.days_expired:,}. "
            f"Files deleted: {self.files_deleted:,}."
        )


def compact(workspace: Workspace, as_of: datetime | None = None) -> Compaction:
    """Tidy the store in at most one commit, which changes no derived table.

    The age of positions is counted from `as_of`, if that is in the past.
    """
    port, now = workspace.port(), datetime.now(UTC)
    with locked(workspace):
        with reading(workspace) as connection:
            old = _too_old(connection, port, min(as_of or now, now))
            expired = {file.day for file in old}
            days = [day for day in scattered_days(connection, now.date()) if day not in expired]
            days = _undamaged(connection, workspace, days)
        if days or old:
            with changing_loads(workspace) as changes:
                forget_deleted(changes.connection, workspace)
                supersede(changes.connection, old, expire=True)
                changes.positions.rewrite(days)
        with reading(workspace) as connection:
            deleted = delete_superseded(connection, workspace, port.daily.keep_superseded)
    return Compaction(len(days), len(expired), deleted)


def _too_old(connection: Connection, port: Port, moment: datetime) -> list[PositionFile]:
    """Return the files to expire. Positions stay until all has been derived from them."""
    keep = port.daily.keep_positions
    if keep is None or not is_derived_from(
        connection, inputs_digest(connection, port), estimated=True
    ):
        return []
    # The first day to keep is derived with a margin from the day before it.
    first = moment.astimezone(UTC) - min(keep, timedelta(days=36500)) - timedelta(days=1)
    return files_before(connection, first.date())


def _undamaged(connection: Connection, workspace: Workspace, days: list[date]) -> list[date]:
    found = faults(workspace, position_files(connection, days), thorough=True)
    if found:
        log.warning("Not compacted: %s", DamageError.of(workspace, found))
    return sorted(set(days) - {file.day for file, _ in found})
