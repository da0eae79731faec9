"""Read the record of the loads so far, and of the versions that were made from them."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from .database import Connection
from .records import records

_NOT_FOR_PLANS = {"daily": None, "publishing": None}


@dataclass(frozen=True)
class LoadEntry:
    """A row of `loads`, with the settings under which its file was read."""

    load_id: int
    kind: str
    file: str
    content_sha256: str
    reading: str
    loaded_at: datetime
    rows_read: int
    rows_loaded: int
    rows_duplicate: int
    rows_skipped: int
    rows_rejected: int
    precedence: int
    replaced_by: int | None
    removed_at: datetime | None
    mapping: str
    inbox_mapping: str
    port_zone: str | None
    first_heard_at: datetime | None = None
    """The time of the earliest message, if this is an AIS load that still counts."""
    in_draft: bool = False
    """It is a change to a planner's draft, and counts for nothing else until that is published."""

    @property
    def counts(self) -> bool:
        return self.replaced_by is None and self.removed_at is None and not self.in_draft

    @property
    def status(self) -> str:
        if self.removed_at or self.replaced_by:
            return "removed" if self.removed_at else "replaced"
        return "draft" if self.in_draft else "live"


@dataclass(frozen=True)
class PastPlan:
    """A version, and what it was made from."""

    schedule_id: int
    as_of: datetime
    horizon_ends_at: datetime
    time_limit_s: float | None
    load_ids: tuple[int, ...]


def entries(connection: Connection) -> list[LoadEntry]:
    query = """FROM loads JOIN internal.load_settings USING (load_id) LEFT JOIN (
        SELECT load_id, min(first_seen_at) AS first_heard_at
        FROM internal.vessel_reports GROUP BY ALL
    ) USING (load_id) ORDER BY load_id"""
    return records(connection, LoadEntry, query)


def entry(connection: Connection, load_id: int) -> LoadEntry:
    query = "FROM loads JOIN internal.load_settings USING (load_id) WHERE load_id = $id"
    return records(connection, LoadEntry, query, id=load_id)[0]


def gone_loads(connection: Connection, schedule_id: int) -> list[LoadEntry]:
    """Return the loads that a version was made from, and that count no longer."""
    query = """FROM loads JOIN internal.load_settings USING (load_id)
        WHERE (replaced_by IS NOT NULL OR removed_at IS NOT NULL)
            AND load_id IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = $id)
        ORDER BY load_id"""
    return records(connection, LoadEntry, query, id=schedule_id)


def versions_using(connection: Connection, load_ids: list[int]) -> list[int]:
    query = "SELECT schedule_id FROM schedules WHERE list_has_any(load_ids, ?) ORDER BY 1"
    return [schedule_id for (schedule_id,) in connection.execute(query, [load_ids]).fetchall()]


def last_made(
    connection: Connection, model: str, as_of: datetime, settings: dict[str, Any]
) -> PastPlan | None:
    """Return the model's latest fresh plan as of a moment, if it had the same settings."""
    query = """SELECT schedule_id, as_of, horizon_ends_at, time_limit_s, load_ids FROM schedules
        WHERE model = $model AND as_of = $as_of AND replay_date IS NULL
            AND based_on IS NULL AND len(what_if) = 0 AND stop_reason != 'interrupted'
        ORDER BY schedule_id DESC LIMIT 1"""
    for made in records(connection, PastPlan, query, model=model, as_of=as_of):
        ((stored,),) = connection.execute(
            "SELECT settings FROM schedules WHERE schedule_id = ?", [made.schedule_id]
        ).fetchall()
        if json.loads(stored) | _NOT_FOR_PLANS == settings | _NOT_FOR_PLANS:
            return made
    return None
