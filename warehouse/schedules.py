"""Schedule versions: written once, never changed."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from ..schemas.advice import Advice
from ..schemas.errors import InputError
from ..schemas.schedule import Schedule, ScheduledActivity, ScheduledCall, Summary, Version
from .database import Connection
from .publications import publish_schedule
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

    load_ids: Sequence[int]
    library_versions: dict[str, str]
    settings: dict[str, Any]
    instance: dict[str, Any]
    solution: dict[str, Any]
    inputs_sha256: str | None = None


@dataclass(frozen=True)
class NewVersion:
    summary: Summary
    provenance: Provenance
    calls: Sequence[ScheduledCall]
    activities: Sequence[ScheduledActivity]
    publish: bool = True
    advice: Sequence[Advice] = ()


def store_schedule(connection: Connection, new: NewVersion) -> int:
    """Store a version, unless it repeats one. Publish it, unless it is a replay or out of date."""
    summary, inputs = new.summary, new.provenance.inputs_sha256
    parent = next(
        (v for v in list_versions(connection) if v.published and v.summary.model == summary.model),
        None,
    )
    schedule_id = repeated(connection, inputs, summary.based_on) or _add(connection, new, parent)
    newest = parent is None or parent.summary.as_of <= summary.as_of
    if new.publish and summary.replay_date is None and newest:
        publish_schedule(connection, schedule_id)
    return schedule_id


def repeated(connection: Connection, inputs_sha256: str | None, based_on: int | None) -> int | None:
    """The version with these inputs that started from `based_on`, or is that version itself."""
    return connection.execute(
        "SELECT coalesce(max(schedule_id) FILTER (schedule_id = $basis), max(schedule_id)) "
        "FROM schedules WHERE inputs_sha256 = $inputs AND stop_reason != 'interrupted' "
        "AND (schedule_id = $basis OR based_on IS NOT DISTINCT FROM $basis)",
        {"inputs": inputs_sha256, "basis": based_on},
    ).fetchall()[0][0]


def read_provenance(connection: Connection, schedule_id: int) -> Provenance:
    (row,) = fetch(connection, "FROM schedules WHERE schedule_id = $id", id=schedule_id)
    documents = ("library_versions", "settings", "instance", "solution")
    return build(Provenance, row | {name: json.loads(row[name]) for name in documents})


def rows_are_as_stored(connection: Connection, schedule_id: int) -> bool:
    """True too of a version of the first format, which has no digest."""
    query = "SELECT rows_sha256 FROM schedules WHERE schedule_id = ?"
    ((digest,),) = connection.execute(query, [schedule_id]).fetchall()
    return digest in (None, _rows_sha256(connection, schedule_id))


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


def _add(connection: Connection, new: NewVersion, parent: Version | None) -> int:
    ((schedule_id,),) = connection.execute(
        "SELECT coalesce(max(schedule_id), 0) + 1 FROM schedules"
    ).fetchall()
    for table, rows in (
        ("scheduled_calls", new.calls),
        ("schedule_activities", new.activities),
        ("arrival_advice", new.advice),
    ):
        _insert(connection, table, schedule_id, [asdict(row) for row in rows])
    own = {
        "parent_id": parent and parent.schedule_id,
        "created_at": datetime.now(UTC),
        "rows_sha256": _rows_sha256(connection, schedule_id),
    }
    row = own | asdict(new.summary) | asdict(new.provenance)
    _insert(connection, "schedules", schedule_id, [row])
    return schedule_id


def _rows_sha256(connection: Connection, schedule_id: int) -> str:
    """Stored digests depend on these columns, so the lists must never change."""
    rows = [
        connection.execute(f"{query} WHERE schedule_id = ? ORDER BY ALL", [schedule_id]).fetchall()
        for query in (
            "SELECT vessel, status, berth_id, epoch_ms(inbound_at), epoch_ms(berthed_at), "
            "epoch_ms(departs_at) FROM scheduled_calls",
            "SELECT vessel, kind, resource_kind, resource, epoch_ms(starts_at), epoch_ms(ends_at), "
            "quay_position_m, quay_end_m FROM schedule_activities",
        )
    ]
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()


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
