"""Read what a backfill needs to know of the loads and versions so far."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from .database import Connection
from .positions_view import outdate_positions
from .records import records


@dataclass(frozen=True)
class LoadEntry:
    load_id: int
    kind: str
    file: str
    content_sha256: str
    rows_duplicate: int
    replaced_by: int | None
    first_heard_at: datetime | None
    """The time of the earliest message, if this is an AIS load that still counts."""


@dataclass(frozen=True)
class PastPlan:
    """A version, and what it was made from."""

    schedule_id: int
    as_of: datetime
    horizon_ends_at: datetime
    time_limit_s: float | None
    load_ids: tuple[int, ...]


def entries(connection: Connection) -> list[LoadEntry]:
    query = """FROM loads LEFT JOIN (
        SELECT load_id, min(first_seen_at) AS first_heard_at
        FROM internal.vessel_reports GROUP BY ALL
    ) USING (load_id) ORDER BY load_id"""
    return records(connection, LoadEntry, query)


def last_made(
    connection: Connection, model: str, as_of: datetime, settings: dict[str, Any]
) -> PastPlan | None:
    """Return the model's latest fresh plan as of a moment, if it had these settings but `daily`."""
    query = """SELECT schedule_id, as_of, horizon_ends_at, time_limit_s, load_ids FROM schedules
        WHERE model = $model AND as_of = $as_of AND replay_date IS NULL
            AND based_on IS NULL AND len(what_if) = 0 AND stop_reason != 'interrupted'
        ORDER BY schedule_id DESC LIMIT 1"""
    for made in records(connection, PastPlan, query, model=model, as_of=as_of):
        ((stored,),) = connection.execute(
            "SELECT settings FROM schedules WHERE schedule_id = ?", [made.schedule_id]
        ).fetchall()
        if json.loads(stored) | {"daily": None} == settings | {"daily": None}:
            return made
    return None


def withdraw(connection: Connection, load_id: int, successor_id: int) -> None:
    """Let a load count no longer. Its Parquet files stay, for readers of earlier commits."""
    connection.execute(
        "UPDATE loads SET replaced_by = ? WHERE load_id = ? AND replaced_by IS NULL",
        [successor_id, load_id],
    )
    for table in ("internal.ais_files", "internal.vessel_reports"):
        connection.execute(f"DELETE FROM {table} WHERE load_id = ?", [load_id])
    outdate_positions(connection)
