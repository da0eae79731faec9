-- The work at each bay as known at $cutoff, with the berth stay that it belongs to. It follows the
-- query for the demand, whose temporary tables it reads.

WITH known AS (FROM internal.live_bays WHERE coalesce(known_at <= $cutoff, true)),
lists AS (
    SELECT
        call_key, arg_max(COLUMNS(['call_ref', 'imo', 'mmsi', 'vessel_name', 'eta']), revision)
    FROM known GROUP BY call_key
),
on_record AS (SELECT DISTINCT call_ref FROM identified_rows),
ships AS MATERIALIZED (SELECT vessel_id, imo, mmsi, upper(vessel_name) AS name FROM fleet),
-- A number or a name that two vessels have points to neither.
by_vessel AS (
    SELECT call_key, arg_min(vessel_id, rank) AS vessel_id
    FROM (
        SELECT call_key, rank, min(vessel_id) AS vessel_id
        FROM (
            SELECT call_key, vessel_id, 1 AS rank FROM lists JOIN ships USING (imo)
            UNION ALL
            SELECT call_key, vessel_id, 2 FROM lists l JOIN ships f USING (mmsi)
            WHERE coalesce(l.imo = f.imo, true)
            UNION ALL
            SELECT call_key, vessel_id, 3 FROM lists l JOIN ships f ON f.name = upper(l.vessel_name)
            WHERE coalesce(l.imo = f.imo, true)
        )
        GROUP BY call_key, rank HAVING count(DISTINCT vessel_id) = 1
    )
    GROUP BY call_key
),
sought AS (
    SELECT call_key, vessel_id, happens_at AS near, getvariable('same_call') AS within_s
    FROM lists JOIN known_records USING (call_ref) WHERE announced AND event != 'out'
    UNION ALL
    SELECT call_key, vessel_id, eta, $slip_s
    FROM lists JOIN by_vessel USING (call_key) ANTI JOIN on_record USING (call_ref)
),
matched AS (
    SELECT call_key, stay_id, least(
        abs(epoch(near) - epoch(s.eta)), abs(epoch(near) - epoch(s.sorts_at))
    ) AS apart_s
    FROM sought JOIN stays s USING (vessel_id)
    WHERE kind = 'berth' AND (apart_s <= within_s OR near BETWEEN s.first_at AND s.last_at)
    QUALIFY row_number() OVER (PARTITION BY call_key ORDER BY apart_s, stay_id) = 1
),
placed AS (
    SELECT
        l.*, m.stay_id, o.call_ref IS NOT NULL AS on_record,
        CASE WHEN NOT on_record AND l.eta IS NULL AND l.call_ref IS NULL THEN v.vessel_id END AS undated_of
    FROM lists l
    LEFT JOIN matched m USING (call_key)
    LEFT JOIN by_vessel v USING (call_key)
    LEFT JOIN on_record o USING (call_ref)
)
SELECT
    stay_id, undated_of,
    coalesce(p.call_ref, p.vessel_name, 'IMO ' || p.imo, 'MMSI ' || p.mmsi) AS name,
    bay, offset_m, moves, work_h, known.load_id, known.known_at,
    -- Of the call's own terms, the last that any row gave stands.
    arg_max(min_cranes, revision) OVER whole_call AS min_cranes,
    arg_max(max_cranes, revision) OVER whole_call AS max_cranes,
    arg_max(latest_departure_at, revision) OVER whole_call AS latest_departure_at
FROM known JOIN placed p USING (call_key)
WHERE list_contains($planned::VARCHAR[], stay_id)
    -- Of a call that is on record but cancelled or not yet announced, there is nothing to say.
    OR stay_id IS NULL AND NOT p.on_record AND coalesce(p.eta BETWEEN $since AND $until, true)
WINDOW whole_call AS (PARTITION BY coalesce(stay_id, undated_of, call_key))
QUALIFY revision = max(revision) OVER (PARTITION BY coalesce(stay_id, undated_of, call_key), bay)
ORDER BY name, bay;
