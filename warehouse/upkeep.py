"""Keep the store small: merge the files of closed days, expire old ones, and delete the unused."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

from .database import Connection
from .position_files import PositionFile, position_files
from .workspace import Workspace


def scattered_days(connection: Connection, before: date) -> list[date]:
    """Return the days before this one that have more files than they need."""
    files = (file for file in position_files(connection) if file.day < before and not file.expired)
    counts = Counter((file.day, file.repeats) for file in files)
    return sorted({day for (day, _), count in counts.items() if count > 1})


def files_before(connection: Connection, day: date) -> list[PositionFile]:
    return [file for file in position_files(connection) if file.day < day and not file.expired]


def delete_superseded(connection: Connection, workspace: Workspace, kept_for: timedelta) -> int:
    """Delete and count the files that have been out of use this long. Hold the write lock.

    The connection must be to a commit, since a draft that is dropped brings its files back.
    """
    due = connection.execute(
        "SELECT path FROM internal.superseded_files WHERE superseded_at <= now() - ?", [kept_for]
    ).fetchall()
    deleted = 0
    for (path,) in due:
        # The folder may hold other files, and Windows keeps an open file until a later run.
        with suppress(OSError):
            (workspace.store / path).unlink()
            deleted += 1
            (workspace.store / path).parent.rmdir()
    return deleted


def forget_deleted(connection: Connection, workspace: Workspace) -> None:
    """Strike the files that are gone from the list of superseded files."""
    listed = connection.execute("SELECT path FROM internal.superseded_files").fetchall()
    connection.execute(
        "DELETE FROM internal.superseded_files WHERE path IN (SELECT unnest(?::VARCHAR[]))",
        [[path for (path,) in listed if not (workspace.store / path).exists()]],
    )
