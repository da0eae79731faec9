-- Make the rows of calls, and say which record gave each of their values.
--
-- reads: resolved_calls, internal.live_rows
-- makes: new_calls, new_call_values

CREATE OR REPLACE TEMP TABLE new_calls AS
SELECT
    stay_id, call_ref, vessel_id, vessel_name, status, berth, terminal, eta, etd, ata, atd, roads_at,
    length_m, beam_m, draught_m, handling_h, pilot, note, status_known_at AS known_at, status_load_id AS load_id
FROM resolved_calls ORDER BY happens_at, stay_id;

CREATE OR REPLACE TEMP TABLE new_call_values AS
WITH stated AS (
    UNPIVOT (
        SELECT stay_id AS _stay_id, COLUMNS(* EXCLUDE (
            stay_id, vessel_id, call_ref, vessel_name, imo, mmsi, call_sign, load_id, known_at, given,
            corrected_at, schedule_only, berth_is_anchorage, feed, service_ref
        ))::VARCHAR
        FROM resolved_calls
    ) ON COLUMNS('^[a-z]') INTO NAME field VALUE value
),
origins AS (
    UNPIVOT (SELECT stay_id AS _stay_id, unnest(given) FROM resolved_calls)
    ON COLUMNS('^[a-z]') INTO NAME field VALUE _rank
)
SELECT _stay_id AS stay_id, field, value, known_at, load_id, line
FROM stated JOIN origins USING (_stay_id, field) JOIN internal.live_rows USING (_rank)
UNION ALL
SELECT stay_id, 'status', status, status_known_at, status_load_id, NULL FROM resolved_calls
ORDER BY stay_id, field;
