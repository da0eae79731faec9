"""Find the positions that a load supplied and the store does not hold, and record their return."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from ..schemas.errors import InputError
from .database import Connection
from .position_files import faults, files_of_loads
from .records import records
from .sql_text import parquet_scan
from .workspace import Workspace


class ExpiredError(InputError):
    """The positions that are needed have been deleted for their age."""


@dataclass(frozen=True)
class DroppedRepeats:
    """The positions that a load of an earlier format may have, and that only other loads hold."""

    load_id: int
    most_rows: int
    vessels: int
    first_at: datetime
    last_at: datetime


def dropped_repeats(
    connection: Connection,
    workspace: Workspace,
    leaving: Collection[int],
    arriving: Collection[Path],
) -> list[DroppedRepeats]:
    """Return what other loads could lose if these loads leave and these files of positions come.

    The store does not say which repeats a load dropped. They can only be positions of its own
    vessels, within the times at which it heard them.
    """
    spans = """SELECT load_id, mmsi, min(first_seen_at) AS first_at, max(last_seen_at) AS last_at
        FROM internal.vessel_reports SEMI JOIN internal.loads_without_repeats USING (load_id)
        WHERE NOT list_contains($leaving, load_id)
            AND load_id > (SELECT min(precedence) FROM loads WHERE list_contains($leaving, load_id))
        GROUP BY ALL"""
    if not connection.execute(f"{spans} LIMIT 1", {"leaving": list(leaving)}).fetchall():
        return []
    files = [file for file in files_of_loads(connection, leaving) if not file.expired]
    damaged = [file for file, _ in faults(workspace, files, thorough=True)]
    if not (paths := [workspace.store / file.path for file in files if file not in damaged]):
        return []
    stay = f"ANTI JOIN {parquet_scan(arriving)} new USING (mmsi, observed_at)" if arriving else ""
    query = f"""WITH going AS (
            SELECT mmsi, observed_at FROM {parquet_scan(paths)} old {stay}
            WHERE list_contains($leaving, old.load_id)
        )
        SELECT
            load_id, least(count(*), any_value(rows_duplicate)) AS most_rows,
            count(DISTINCT mmsi) AS vessels,
            min(observed_at) AS first_at, max(observed_at) AS last_at
        FROM going JOIN ({spans}) spans USING (mmsi) JOIN loads USING (load_id)
        WHERE observed_at BETWEEN spans.first_at AND spans.last_at
        GROUP BY load_id ORDER BY load_id"""
    return records(connection, DroppedRepeats, query, leaving=list(leaving))


def lost_days(connection: Connection) -> dict[int, list[date | None]]:
    """Return the days on which each load has lost positions. None stands for unknown days."""
    return dict(
        connection.execute(
            "SELECT load_id, list(DISTINCT day ORDER BY day) FROM internal.lost_positions "
            "SEMI JOIN internal.live_loads USING (load_id) GROUP BY load_id ORDER BY load_id"
        ).fetchall()
    )


def record_loss(connection: Connection, load_id: int, days: Iterable[date | None]) -> None:
    connection.execute(
        "INSERT INTO internal.lost_positions SELECT ?, unnest(?::DATE[])", [load_id, list(days)]
    )


def record_return(connection: Connection, load_id: int) -> None:
    """Record that the store again holds all of a load's positions, repeats too."""
    for table in ("lost_positions", "loads_without_repeats"):
        connection.execute(f"DELETE FROM internal.{table} WHERE load_id = ?", [load_id])


def is_whole(connection: Connection, workspace: Workspace, load_id: int) -> bool:
    """Say whether none of a load's positions is lost or lies in a damaged file."""
    files = files_of_loads(connection, [load_id])
    return load_id not in lost_days(connection) and not faults(workspace, files, thorough=True)


def frozen_days(connection: Connection) -> set[date]:
    """Return the days that cannot be derived again, because positions have expired."""
    query = "SELECT DATE '1970-01-01' + day FROM internal.frozen_days"
    return {day for (day,) in connection.execute(query).fetchall()}


def require_positions(connection: Connection, cutoff: datetime, margin_s: float) -> None:
    """Refuse to look back from a time whose last positions, which are read again, have expired."""
    last, margin = cutoff.astimezone(UTC), timedelta(seconds=margin_s)
    first_day = datetime.combine((last - margin).date(), time(), UTC)
    days = {(first_day - margin).date(), first_day.date(), last.date()}
    ((expired,),) = connection.execute(
        "SELECT max(day) FROM internal.position_files WHERE expired AND list_contains(?, day)",
        [sorted(days)],
    ).fetchall()
    if expired:
        raise ExpiredError(
            f"What was known at {last:%Y-%m-%d %H:%M} UTC cannot be told, because the positions of "
            f"{expired} have expired under daily.keep_positions. Take a later time, or read "
            "that day's files again with `berthwise ingest ais FILE --reload`."
        )


def count_positions(connection: Connection, files: Collection[Path]) -> int:
    return connection.execute(f"SELECT count(*) FROM {parquet_scan(files)}").fetchall()[0][0]
