-- List the durations that estimates are drawn from. One that is not `whole` lasted at least that long.
--
-- reads: stays, transits, berth_terminals
-- makes: samples

CREATE OR REPLACE TEMP TABLE samples AS
WITH records_end AS (SELECT max(last_at) AS ends_at FROM stays WHERE in_records),
handled AS (
    SELECT
        *,
        arrived_at IS NOT NULL AND departed_at IS NOT NULL AS whole,
        -- A recent stay with no departure is going on. In an old one, the departure went unrecorded.
        CASE WHEN departed_at IS NULL AND NOT in_ais
            AND first_at = max(first_at) OVER (PARTITION BY vessel_id)
            AND (etd > getvariable('cutoff') OR epoch(ends_at) - epoch(first_at) <= getvariable('stale_after'))
            THEN ends_at ELSE last_at END AS ended_at
    FROM stays, records_end WHERE begun
),
durations AS (
    SELECT
        'handling' AS kind, place_id AS berth_id, length_m, vessel_id, arrived_at,
        internal.hours(first_at, ended_at) AS hours, whole, ended_at, source
    FROM handled WHERE kind = 'berth'
    UNION ALL BY NAME
    -- A transit from an anchorage may be only part of the way.
    SELECT direction || 'bound' AS kind, berth_id, transit_h AS hours, true AS whole, ended_at, source
    FROM transits
    WHERE other_end = 'pilot_boarding' OR (other_end = 'anchorage' AND getvariable('boarding_lat') IS NULL)
    UNION ALL BY NAME
    SELECT
        unnest(['towage', 'mooring']) AS kind, berth_id, unnest([towage_h, mooring_h]) AS hours,
        true AS whole, CASE direction WHEN 'out' THEN started_at ELSE ended_at END AS ended_at, source
    FROM transits
)
SELECT * FROM durations LEFT JOIN berth_terminals USING (berth_id)
WHERE hours > 0
ORDER BY kind, ended_at, berth_id, vessel_id, hours;
