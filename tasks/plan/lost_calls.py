"""The calls of the published plan that a new plan lacks, and that the data does not explain."""

from datetime import timedelta

from ...schemas.results.schedule import Schedule, ScheduledCall
from ...warehouse.database import Connection
from ..versions.changes import same_calls

# A call that is still on record has left the plan for a reason that the data gives: it is
# cancelled, withdrawn, over, overdue, or put off. One that is lost has no record left.
_ON_RECORD = """
SELECT EXISTS (FROM charters WHERE charter_id = $stay) OR EXISTS (
    FROM (
        SELECT stay_id, vessel_id, NULL AS vessel_name, arrived_at AS comes_at FROM berth_stays
        UNION ALL
        SELECT NULL, vessel_id, vessel_name, unnest([eta, ata]) FROM call_records
    )
    WHERE stay_id = $stay OR (
        (vessel_id = $vessel OR upper(vessel_name) = upper($name))
        AND (
            $asked::TIMESTAMPTZ IS NULL OR comes_at >= $until
            OR abs(epoch(comes_at) - epoch($asked::TIMESTAMPTZ)) <= $within
        )
    )
)
"""


def lost_calls(
    connection: Connection, new: Schedule, published: Schedule, same_call: timedelta
) -> list[ScheduledCall]:
    """Return the calls that the published plan has yet to finish, and that are nowhere now."""
    summary = new.version.summary
    kept = same_calls(published.calls, new.calls, summary.as_of).values()

    def on_record(call: ScheduledCall) -> bool:
        asked = {"stay": call.stay_id, "vessel": call.vessel_id, "name": call.vessel}
        times = {"asked": call.requested_at, "until": summary.horizon_ends_at}
        within = {"within": same_call.total_seconds()}
        return connection.execute(_ON_RECORD, asked | times | within).fetchall()[0][0]

    return [
        call
        for call in published.calls
        if call.status != "unserved"
        and call not in kept
        and (call.departs_at is None or call.departs_at > summary.as_of)
        and not on_record(call)
    ]
