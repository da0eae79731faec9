-- Gather each day's events in one table, for internal.ais_events, with a count of the ignored fixes.
--
-- reads: passages, boarding_place_passes, tug_pilot_contacts, ignored_fixes, followed_vessels
-- makes: day_events

CREATE OR REPLACE TEMP TABLE day_events AS
WITH ignored AS (
    SELECT day, track, 'ignored' AS event, reason, min(t) AS first_t, max(t) AS last_t, count(*) AS positions
    FROM ignored_fixes WHERE floor(t / 86400) = day GROUP BY ALL
),
events AS (
    FROM passages UNION ALL BY NAME FROM boarding_place_passes UNION ALL BY NAME FROM tug_pilot_contacts
    UNION ALL BY NAME FROM ignored
)
SELECT
    events.* EXCLUDE (track, other_track), own.mmsi, own.vessel_id,
    other.mmsi AS other_mmsi, other.vessel_id AS other_vessel_id
FROM events
JOIN followed_vessels own ON own.track = events.track
LEFT JOIN followed_vessels other ON other.track = other_track;
