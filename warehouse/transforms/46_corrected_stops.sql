-- Apply people's corrections to the stays that AIS shows. A corrected end or berth is left for the
-- record to fill in, and a cancelled stay is dropped. What AIS saw happen after a correction stands.
--
-- reads: stops, resolved_calls
-- makes: corrected_stops

CREATE OR REPLACE TEMP TABLE corrected_stops AS
WITH corrections AS (
    SELECT
        s.stay_id,
        CASE WHEN corrected_at.ata >= s.first_at THEN ata END AS ata,
        CASE WHEN corrected_at.atd >= coalesce(s.departed_at, s.first_at) THEN atd END AS atd,
        corrected_at.berth >= s.first_at AS elsewhere,
        status = 'cancelled' AND corrected_at.cancelled >= s.first_at AS cancelled,
        least(
            abs(epoch(listed_at) - epoch(s.first_at)), abs(epoch(happens_at) - epoch(s.first_at))
        ) AS apart_s
    FROM resolved_calls c JOIN stops s USING (vessel_id)
    WHERE kind = 'berth' AND coalesce(corrected_at.ata, corrected_at.atd, corrected_at.berth, corrected_at.cancelled) IS NOT NULL
        -- A call that was due after the ship had left is another call.
        AND (least(listed_at, happens_at) <= s.last_at OR NOT s.seen_elsewhere AND about = 'record' AND ata IS NOT NULL)
        AND epoch(greatest(listed_at, happens_at, c.departed_at, etd)) >= epoch(s.first_at) - getvariable('same_call')
    QUALIFY row_number() OVER (PARTITION BY c.stay_id ORDER BY apart_s, s.stay_id) = 1
        AND row_number() OVER (PARTITION BY s.stay_id ORDER BY apart_s, c.stay_id) = 1
)
SELECT s.* REPLACE (
    coalesce(c.ata, least(first_at, c.atd)) AS first_at,
    coalesce(c.atd, greatest(last_at, c.ata)) AS last_at,
    CASE WHEN c.ata IS NULL AND coalesce(arrived_at <= c.atd, true) THEN arrived_at END AS arrived_at,
    CASE WHEN c.atd IS NULL AND coalesce(departed_at >= c.ata, true) THEN departed_at END AS departed_at,
    CASE WHEN elsewhere IS NOT TRUE THEN place_id END AS place_id
)
FROM stops s LEFT JOIN corrections c USING (stay_id)
WHERE cancelled IS NOT TRUE;
