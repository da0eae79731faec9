"""Find the vessels of a stored version again, after more has become known of them."""

from .database import Connection

_KNOWN_CALLS = """
CREATE OR REPLACE TEMP TABLE known_calls AS
SELECT
    c.vessel, c.stay_id, c.status, c.requested_at, s.as_of,
    v.vessel_id, v.vessel_name, v.imo, v.mmsi, v.call_sign, v.vessel_type, v.length_m, v.beam_m
FROM scheduled_calls c JOIN schedules s USING (schedule_id)
LEFT JOIN (
    SELECT *, unnest([
        vessel_id, 'imo:' || imo, 'name:' || upper(vessel_name), 'sign:' || call_sign
    ]) AS known_as
    FROM vessels
) v ON known_as = c.vessel_id
WHERE schedule_id = ?
QUALIFY row_number() OVER (
    PARTITION BY c.vessel ORDER BY v.vessel_id = c.vessel_id DESC, v.vessel_id
) = 1
"""


def identify_calls(connection: Connection, schedule_id: int) -> None:
    """Make the temporary table `known_calls`: each call, with its vessel as it is known now.

    A vessel that was planned by its name, call sign or IMO number gets another id once AIS hears
    it, and so may its stays. The version keeps the old ones.
    """
    connection.execute(_KNOWN_CALLS, [schedule_id])
