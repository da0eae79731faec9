-- Decide which vessels are followed in AIS, and whether as a ship, a tug or a pilot boat.
-- fleet is a copy of the view vessels, which is too slow to work out at every use.
-- track numbers a vessel within one derivation, since a number sorts faster than its vessel_id.
--
-- reads: identified_rows, internal.ais_vessels, internal.vessel_spans
-- makes: fleet, followed_vessels

CREATE OR REPLACE TEMP TABLE fleet AS FROM internal.vessels_of('identified_rows');

CREATE OR REPLACE TEMP TABLE followed_vessels AS
SELECT
    row_number() OVER (ORDER BY spans.mmsi, first_seen_at, vessel_id) AS track,
    spans.mmsi, vessel_id, shared, epoch(first_seen_at) AS first_seen_t,
    CASE WHEN isfinite(valid_from) THEN epoch(valid_from) ELSE '-inf'::DOUBLE END AS from_t,
    CASE WHEN isfinite(valid_until) THEN epoch(valid_until) ELSE 'inf'::DOUBLE END AS until_t,
    CASE
        WHEN vessel_type IN ('tug', 'pilot') THEN vessel_type  -- a tug may report the length of its tow
        WHEN length_m IS NOT NULL THEN CASE WHEN length_m >= getvariable('min_length_m') THEN 'ship' END
        WHEN vessel_type IN ('cargo', 'tanker') THEN 'ship'
        -- Where the AIS data gives no type at all, every vessel of unknown length is a ship.
        WHEN vessel_type IS NULL AND (SELECT count(vessel_type) = 0 FROM fleet WHERE source != 'records') THEN 'ship'
    END AS role
FROM internal.vessel_spans spans JOIN fleet USING (vessel_id)
WHERE role IS NOT NULL;
