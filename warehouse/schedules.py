"""Schedule versions: written once, never changed."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from typing import Any

from ..schemas.errors import InputError
from ..schemas.results.advice import Advice
from ..schemas.results.result import MAXIMISED, Stop
from ..schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall, Summary, Version
from .checks import check_schedule
from .database import Connection
from .records import build, fetch, insert_rows, records

NO_SCHEDULE = "No schedule is stored yet. Make one with `berthwise plan`."

_VERSIONS = """
SELECT
    s.* EXCLUDE (settings, instance, solution),
    schedule_id IN (SELECT schedule_id FROM internal.published) AS published,
    settings ->> 'name' AS port_name,
    settings ->> 'timezone' AS timezone,
    settings ->> '$.costs.currency' AS currency,
    coalesce(c.held_back, false) AS held_back,
    coalesce(c.reasons, []) AS failed_checks
FROM schedules s
LEFT JOIN (SELECT schedule_id, held_back, reasons FROM failed_checks) c USING (schedule_id)
"""

GivenBerths = Mapping[str, str | None]
"""Maps every call to its berth, if the solver did not choose that. An instance may omit both."""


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
    given_berths: GivenBerths | None = None


def store_schedule(connection: Connection, new: NewVersion) -> int:
    """Store a version unless it repeats one. It is not published yet."""
    summary, inputs = new.summary, new.provenance.inputs_sha256
    loaded, current = bool(new.provenance.load_ids), published_version(connection, summary.model)
    unbeaten = current.schedule_id if current and _no_better(summary, current.summary) else None
    same = repeated(connection, inputs, summary.based_on, new.given_berths, loaded, unbeaten)
    return same or _add(connection, new, current)


def _no_better(new: Summary, old: Summary) -> bool:
    """Whether a second search ran out of time as the first did, and found no better plan."""
    sign = -1 if new.objective_name in MAXIMISED else 1
    both_timed_out = new.stop_reason == old.stop_reason == Stop.TIME_LIMIT
    return both_timed_out and sign * new.objective >= sign * old.objective


def repeated(
    connection: Connection,
    inputs_sha256: str | None,
    based_on: int | None,
    given_berths: GivenBerths | None,
    loaded: bool,
    timed_out: int | None = None,
) -> int | None:
    """Find the version with these inputs that started from `based_on`, or that is `based_on`.

    A version made before anything was `loaded` says so in its notes, and is not repeated later.
    Nor is one whose search was cut short, unless it is the one named by `timed_out`.
    """

    def has_the_calls(schedule_id: int) -> bool:
        query = "SELECT vessel, berth_id FROM scheduled_calls WHERE schedule_id = ?"
        stored = dict(connection.execute(query, [schedule_id]).fetchall())
        return given_berths is None or (
            stored.keys() == given_berths.keys()
            and all(berth in (None, stored[vessel]) for vessel, berth in given_berths.items())
        )

    alike = connection.execute(
        "SELECT schedule_id FROM schedules "
        "WHERE inputs_sha256 = $inputs "
        "AND (stop_reason NOT IN ('interrupted', 'time-limit') OR schedule_id = $timed_out) "
        "AND (len(load_ids) > 0) = $loaded "
        "AND (schedule_id = $basis OR based_on IS NOT DISTINCT FROM $basis) "
        "ORDER BY schedule_id = $basis DESC, schedule_id DESC",
        {"inputs": inputs_sha256, "basis": based_on, "loaded": loaded, "timed_out": timed_out},
    ).fetchall()
    return next((schedule_id for (schedule_id,) in alike if has_the_calls(schedule_id)), None)


def read_provenance(connection: Connection, schedule_id: int) -> Provenance:
    (row,) = fetch(connection, "FROM schedules WHERE schedule_id = $id", id=schedule_id)
    documents = ("library_versions", "settings", "instance", "solution")
    return build(Provenance, row | {name: json.loads(row[name]) for name in documents})


def rows_are_as_stored(connection: Connection, schedule_id: int) -> bool:
    """Whether a version's rows match their digest. The earliest versions have none, and pass."""
    query = "SELECT rows_sha256 FROM schedules WHERE schedule_id = ?"
    ((digest,),) = connection.execute(query, [schedule_id]).fetchall()
    return digest in (None, _rows_sha256(connection, schedule_id))


def list_versions(connection: Connection) -> list[Version]:
    return _versions(connection, "true")


def published_version(connection: Connection, model: str) -> Version | None:
    current = "schedule_id IN (SELECT schedule_id FROM internal.published WHERE model = $model)"
    return next(iter(_versions(connection, current, model=model)), None)


def published_versions(connection: Connection) -> list[Version]:
    return _versions(connection, "schedule_id IN (SELECT schedule_id FROM internal.published)")


def replays_of(connection: Connection, day: date) -> list[Version]:
    return _versions(connection, "replay_date = $day", day=day)


def read_version(connection: Connection, schedule_id: int | None = None) -> Version:
    """Read a version's summary. Without an id, read the latest version's."""
    ((latest,),) = connection.execute("SELECT max(schedule_id) FROM schedules").fetchall()
    if latest is None:
        raise InputError(NO_SCHEDULE)
    wanted = latest if schedule_id is None else schedule_id
    if 0 < wanted <= latest and (found := _versions(connection, "schedule_id = $id", id=wanted)):
        return found[0]
    raise InputError(f"There is no schedule {schedule_id}. The versions run from 1 to {latest}.")


def read_schedule(connection: Connection, schedule_id: int | None = None) -> Schedule:
    version = read_version(connection, schedule_id)
    own = f"WHERE schedule_id = {version.schedule_id} ORDER BY rowid"
    return Schedule(
        version,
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
        insert_rows(connection, table, [asdict(row) | {"schedule_id": schedule_id} for row in rows])
    own = {
        "parent_id": parent and parent.schedule_id,
        "created_at": datetime.now(UTC),
        "rows_sha256": _rows_sha256(connection, schedule_id),
    }
    row = own | asdict(new.summary) | asdict(new.provenance)
    insert_rows(connection, "schedules", [row | {"schedule_id": schedule_id}])
    check_schedule(connection, schedule_id)
    return schedule_id


def _rows_sha256(connection: Connection, schedule_id: int) -> str:
    """Hash a version's rows. Stored digests depend on these columns, so they never change."""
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


def _versions(connection: Connection, condition: str, **parameters: object) -> list[Version]:
    query = f"{_VERSIONS} WHERE {condition} ORDER BY schedule_id"
    return list(map(_version, fetch(connection, query, **parameters)))


def _version(row: dict[str, Any]) -> Version:
    documents = {name: json.loads(row[name]) for name in ("timings", "costs", "figures")}
    return build(Version, row | {"summary": build(Summary, row | documents)})
