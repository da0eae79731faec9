"""What a version's rows do not say of its calls: terminals, types, agents and sources."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ...schemas.results.schedule import ScheduledCall
from ...warehouse.database import Connection
from ...warehouse.records import records

# A stay's id changes once AIS shows it. Its record is then the vessel's nearest in time.
_RECORDS = """
WITH own AS (
    SELECT c.*, as_of FROM scheduled_calls c JOIN schedules USING (schedule_id)
    WHERE schedule_id = $id
),
matched AS (
    SELECT vessel, arg_min(stay_id, apart) AS stay_id
    FROM (
        SELECT vessel, stay_id, -1 AS apart FROM own SEMI JOIN calls USING (stay_id)
        UNION ALL
        SELECT vessel, c.stay_id, abs(epoch(coalesce(ata, eta) - coalesce(requested_at, as_of)))
        FROM own JOIN calls c USING (vessel_id)
        WHERE coalesce(atd, as_of) >= as_of - INTERVAL 2 HOUR AND coalesce(ata, eta)
            <= coalesce(requested_at + INTERVAL 1 DAY, as_of + INTERVAL 2 HOUR)
    )
    GROUP BY vessel
)
"""
_VALUES = f"""{_RECORDS}
SELECT vessel, field, value, known_at, note,
    CASE WHEN by_hand THEN 'by hand' ELSE concat_ws(', line ', parse_filename(source), line) END
        AS source
FROM matched JOIN call_values USING (stay_id) ORDER BY vessel, field
"""
_TYPES = """
SELECT vessel, v.vessel_type FROM scheduled_calls JOIN internal.ais_vessels v USING (vessel_id)
WHERE schedule_id = ?
"""


@dataclass(frozen=True)
class RecordedValue:
    """A value of a call as the records now have it, and where it came from."""

    vessel: str
    field: str
    value: str
    source: str
    known_at: datetime | None
    note: str | None


@dataclass(frozen=True)
class Details:
    terminals: Mapping[str, str | None] = field(default_factory=dict)
    """Every berth that the port listed when the version was made, with its terminal."""
    types: Mapping[str, str] = field(default_factory=dict)
    agents: Mapping[str, str] = field(default_factory=dict)
    values: tuple[RecordedValue, ...] = ()

    def terminal(self, call: ScheduledCall) -> str | None:
        """Return the terminal of a call's berth. A berth that is in none is its own."""
        berth = call.berth_id or call.requested_berth
        return self.terminals.get(berth or "") or berth


def read_details(connection: Connection, schedule_id: int) -> Details:
    query = "SELECT settings FROM schedules WHERE schedule_id = ?"
    ((settings,),) = connection.execute(query, [schedule_id]).fetchall()
    values = tuple(records(connection, RecordedValue, _VALUES, id=schedule_id))

    def of(name: str) -> dict[str, str]:
        return {each.vessel: each.value for each in values if each.field == name}

    heard = {v: kind for v, kind in connection.execute(_TYPES, [schedule_id]).fetchall() if kind}
    return Details(
        _terminals(json.loads(settings)),
        heard | of("vessel_type") | of("vessel_subtype"),
        of("agent"),
        values,
    )


def _terminals(settings: dict[str, Any]) -> dict[str, str | None]:
    """Read the settings as they were stored, which for an old version lack the newer keys."""
    quays = filter(None, (settings.get("quay"), *settings.get("quays", ())))
    bulk = filter(None, (settings.get("bulk"), *settings.get("bulk_terminals", ())))
    places = {berth: quay.get("name") for quay in quays for berth in quay.get("berths", ())}
    places |= {place["id"]: each.get("name") for each in bulk for place in each["positions"]}
    return places | {b["id"]: b["terminal"] or places.get(b["id"]) for b in settings["berths"]}
