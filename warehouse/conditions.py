"""Read the tide as it was known when a version was made."""

from datetime import datetime

from ..schemas.results.schedule import Schedule
from .database import Connection

_TIDE = """
SELECT level_at, arg_max(height_m, (precedence, -line))
FROM internal.tide_rows JOIN loads USING (load_id)
WHERE load_id IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = $id)
    AND load_id NOT IN (
        SELECT load_id FROM loads
        WHERE replaced_by IN (SELECT unnest(load_ids) FROM schedules WHERE schedule_id = $id)
    )
    AND level_at BETWEEN $first - INTERVAL 18 HOUR AND $last + INTERVAL 18 HOUR
GROUP BY level_at ORDER BY level_at
"""


def read_tide_levels(
    connection: Connection, schedule: Schedule
) -> tuple[tuple[datetime, float], ...]:
    """Return times and heights in metres, from a little before the plan to a little after it."""
    version, summary = schedule.version, schedule.version.summary
    last = max([summary.horizon_ends_at, *(a.ends_at or a.starts_at for a in schedule.activities)])
    span = {"id": version.schedule_id, "first": summary.starts_at, "last": last}
    return tuple(connection.execute(_TIDE, span).fetchall())
