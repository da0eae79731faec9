"""The calls of the published plan that a new plan lacks, and that the data does not explain."""

from dataclasses import dataclass
from datetime import datetime

from ...schemas.results.schedule import Schedule, ScheduledCall
from ...schemas.settings.port import Port
from ...warehouse.database import Connection
from ...warehouse.records import records
from ..versions.changes import SAME_CALL_WITHIN, same_calls

# A call that is still on record has left the plan for a reason that the data gives: it is
# cancelled, withdrawn, over, overdue, or put off. One that is lost has no record left.
_ON_RECORD = """
FROM (
    SELECT stay_id, vessel_id, vessel_name, coalesce(eta, ata, etd, atd) AS comes_at
    FROM internal.resolve_calls(
        'internal.identified_rows', $as_of::TIMESTAMPTZ, $same_call_s::DOUBLE, 'infinity'::DOUBLE
    )
    UNION ALL SELECT stay_id, vessel_id, NULL, coalesce(arrived_at, departed_at) FROM berth_stays
    UNION ALL SELECT charter_id, NULL, NULL, NULL FROM charters
)
WHERE list_contains($keys, stay_id) OR list_contains($keys, vessel_id)
    OR list_contains($keys, vessel_name)
"""
_ONLY_CORRECTIONS_ARE_GONE = """
SELECT bool_and((reading->>'$.correction.about') IS NOT NULL)
FROM loads ANTI JOIN internal.live_loads USING (load_id)
WHERE kind NOT IN ('tides', 'weather', 'closures')
    AND load_id IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = ?)
"""


@dataclass(frozen=True)
class _Record:
    stay_id: str
    vessel_id: str | None
    vessel_name: str | None
    comes_at: datetime | None

    def explains(self, call: ScheduledCall, horizon_ends_at: datetime) -> bool:
        """Say whether this is the call's record. Its id changes if it has no reference."""
        if self.stay_id == call.stay_id:
            return True
        if self.vessel_id != call.vessel_id and self.vessel_name != call.vessel:
            return False
        if call.requested_at is None or self.comes_at is None:
            return True
        near = abs(self.comes_at - call.requested_at) <= SAME_CALL_WITHIN
        return near or self.comes_at >= horizon_ends_at


def lost_calls(
    connection: Connection, port: Port, new: Schedule, published: Schedule
) -> list[ScheduledCall]:
    """Return the calls that the published plan has yet to finish, and that are nowhere now."""
    summary = new.version.summary
    kept = same_calls(published.calls, new.calls, summary.as_of).values()
    missing = [
        call
        for call in published.calls
        if call.status != "unserved"
        and call not in kept
        and (call.departs_at is None or call.departs_at > summary.as_of)
    ]
    if not missing or _a_correction_was_taken_back(connection, published):
        return []
    keys = [key for call in missing for key in (call.stay_id, call.vessel_id, call.vessel)]
    same_call_s = port.detection.same_call.total_seconds()
    known = records(
        connection, _Record, _ON_RECORD, as_of=summary.as_of, same_call_s=same_call_s, keys=keys
    )
    return [
        call
        for call in missing
        if not any(record.explains(call, summary.horizon_ends_at) for record in known)
    ]


def _a_correction_was_taken_back(connection: Connection, published: Schedule) -> bool:
    """Say whether only corrections were removed, which is a person's word that a call is off."""
    found = connection.execute(_ONLY_CORRECTIONS_ARE_GONE, [published.version.schedule_id])
    return bool(found.fetchall()[0][0])
