"""Schedule versions: written once, never changed."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from ..schemas.advice import Advice
from ..schemas.errors import InputError
from ..schemas.schedule import Schedule, ScheduledActivity, ScheduledCall, Summary, Version
from .database import Connection
from .records import build, fetch, records

_VERSIONS = """
SELECT
    s.* EXCLUDE (settings, instance, solution),
    schedule_id IN (SELECT schedule_id FROM internal.published) AS published,
    settings ->> 'name' AS port_name,
    settings ->> 'timezone' AS timezone,
    settings ->> '$.costs.currency' AS currency
FROM schedules s
"""


@dataclass(frozen=True)
class Provenance:
    """What it takes to check a version, or to solve it again."""

    load_ids: list[int]
    library_versions: dict[str, str]
    settings: dict[str, Any]
    instance: dict[str, Any]
    solution: dict[str, Any]


@dataclass(frozen=True)
class NewVersion:
    summary: Summary
    provenance: Provenance
    calls: Sequence[ScheduledCall]
    activities: Sequence[ScheduledActivity]
    publish: bool = True
    advice: Sequence[Advice] = ()


def store_schedule(connection: Connection, new: NewVersion) -> int:
    """Store a version, and publish it unless it is a replay or older than the published one."""
    summary = new.summary
    ((schedule_id,),) = connection.execute(
        "SELECT coalesce(max(schedule_id), 0) + 1 FROM schedules"
    ).fetchall()
    parent = next(
        (v for v in list_versions(connection) if v.published and v.summary.model == summary.model),
        None,
    )
    own = {"parent_id": parent and parent.schedule_id, "created_at": datetime.now(UTC)}
    _insert(connection, "schedules", schedule_id, [own | asdict(summary) | asdict(new.provenance)])
    _insert(connection, "scheduled_calls", schedule_id, [asdict(call) for call in new.calls])
    _insert(
        connection, "schedule_activities", schedule_id, [asdict(each) for each in new.activities]
    )
    _insert(connection, "arrival_advice", schedule_id, [asdict(each) for each in new.advice])
    newest = parent is None or parent.summary.as_of <= summary.as_of
    if new.publish and summary.replay_date is None and newest:
        connection.execute(
            "INSERT INTO publications SELECT count(*) + 1, ?, now() FROM publications",
            [schedule_id],
        )
    return schedule_id


def list_versions(connection: Connection) -> list[Version]:
    return [_version(row) for row in fetch(connection, f"{_VERSIONS} ORDER BY schedule_id")]


def read_schedule(connection: Connection, schedule_id: int | None = None) -> Schedule:
    """One version; by default, the latest."""
    versions = {version.schedule_id: version for version in list_versions(connection)}
    if not versions:
        raise InputError("No schedule is stored yet. Make one with `berthwise plan`.")
    schedule_id = max(versions) if schedule_id is None else schedule_id
    if schedule_id not in versions:
        raise InputError(
            f"There is no schedule {schedule_id}. The versions run from 1 to {max(versions)}."
        )
    own = f"WHERE schedule_id = {schedule_id} ORDER BY rowid"
    return Schedule(
        versions[schedule_id],
        tuple(records(connection, ScheduledCall, f"FROM scheduled_calls {own}")),
        tuple(records(connection, ScheduledActivity, f"FROM schedule_activities {own}")),
        advice=tuple(records(connection, Advice, f"FROM arrival_advice {own}")),
    )


def _insert(
    connection: Connection, table: str, schedule_id: int, rows: list[dict[str, Any]]
) -> None:
    """Send the rows as one JSON document, which DuckDB casts to the table's own types."""
    types = {name: kind for name, kind, *_ in connection.execute(f"DESCRIBE {table}").fetchall()}
    rows = [{"schedule_id": schedule_id, **row} for row in rows]
    types = {name: kind for name, kind in types.items() if not rows or name in rows[0]}
    document = json.dumps(rows, default=str)
    connection.execute(
        f"INSERT INTO {table} BY NAME SELECT unnest(row) "
        f"FROM (SELECT unnest(from_json_strict(?, '{json.dumps([types])}')) AS row)",
        [document],
    )


def _version(row: dict[str, Any]) -> Version:
    documents = {name: json.loads(row[name]) for name in ("timings", "costs", "figures")}
    return build(Version, row | {"summary": build(Summary, row | documents)})
