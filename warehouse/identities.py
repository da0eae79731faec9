"""Find the vessels of a stored version again, after more has become known of them."""

import re

from .database import Connection

# These are the patterns of views/1_names.sql, and a test holds the two to the same results.
_PREFIX = re.compile(r"^(M[./]?[VT]|M[./]S)(\. ?| )(?=\S)")
_PLACEHOLDER = re.compile(
    r"(VESSEL |SHIP )?(T\.?B\.?[NACD]\.?|TO BE (NOMINATED|NAMED|ANNOUNCED|ADVISED|CONFIRMED)"
    r"|UNKNOWN)( VESSEL| SHIP)?[ #-]*\d*"
)

_KNOWN_CALLS = r"""
CREATE OR REPLACE TEMP TABLE known_calls AS
SELECT
    c.vessel, c.stay_id, c.status, c.requested_at, s.as_of,
    v.vessel_id, v.vessel_name, v.imo, v.call_sign, v.vessel_type, v.length_m, v.beam_m,
    CASE WHEN v.mmsi > 0 THEN v.mmsi END AS mmsi  -- a negative one stands in for an anonymised id
FROM scheduled_calls c JOIN schedules s USING (schedule_id)
LEFT JOIN (
    SELECT *, unnest([
        vessel_id, 'imo:' || imo, 'name:' || internal.plain_name(vessel_name), 'sign:' || call_sign
    ]) AS known_as
    FROM vessels
) v ON known_as IN (c.vessel_id, CASE
    -- The id may rest on a spelling, or on a wrong IMO number, that no longer tells vessels apart.
    WHEN c.vessel_id LIKE 'name:%' OR c.vessel_id LIKE 'imo:%'
        AND internal.valid_imo(try_cast(c.vessel_id[5:] AS BIGINT)) IS NULL
    THEN 'name:' || internal.vessel_key(regexp_replace(c.vessel, ' \(\d+\)$', ''))
END)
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


def vessel_key(name: str) -> str | None:
    """Return what all spellings of a vessel's name share, or None for one such as TBN."""
    plain = _PREFIX.sub("", " ".join(name.upper().split()))
    return None if _PLACEHOLDER.fullmatch(plain) else plain
