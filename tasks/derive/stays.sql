-- One account of every stay and wait, past or announced, from AIS and the records as of `cutoff`.

CREATE OR REPLACE TEMP TABLE ais_stays AS
SELECT
    stop_id AS stay_id, 'mmsi:' || mmsi AS vessel_id, kind, place_id, latitude, longitude,
    first_at, least(last_at, getvariable('cutoff')) AS last_at,
    CASE WHEN arrival_seen THEN first_at END AS arrived_at,
    CASE WHEN departure_seen AND last_at <= getvariable('cutoff') THEN last_at END AS departed_at,
    coalesce(elsewhere_at <= getvariable('cutoff'), false) AS seen_elsewhere,
    boarding_in_at,
    CASE WHEN boarding_out_at <= getvariable('cutoff') THEN boarding_out_at END AS boarding_out_at,
    draught_m, load_id
FROM internal.ais_stops
WHERE first_at <= getvariable('cutoff');

-- A stop and a record are the same stay if each is the other's nearest.
CREATE OR REPLACE TEMP TABLE same_stays AS
WITH recorded AS (
    SELECT
        *,
        epoch(coalesce(arrived_at, eta, departed_at, etd)) AS from_t,
        epoch(coalesce(departed_at, etd, arrived_at, eta)) AS until_t
    FROM record_stays
),
candidates AS (
    SELECT
        a.stay_id AS ais_id, r.stay_id AS record_id,
        least(epoch(last_at), until_t) - greatest(epoch(first_at), from_t) AS overlap_s
    FROM ais_stays a JOIN recorded r USING (vessel_id, kind)
    WHERE overlap_s >= -getvariable('same_call')
        -- A call that is still to come is not one that is over, or one at another berth.
        AND (from_t <= epoch(getvariable('cutoff')) OR (
            NOT seen_elsewhere AND a.departed_at IS NULL AND coalesce(a.place_id = r.place_id, true)
        ))
)
SELECT ais_id, record_id FROM candidates
QUALIFY row_number() OVER (PARTITION BY ais_id ORDER BY overlap_s DESC, record_id) = 1
    AND row_number() OVER (PARTITION BY record_id ORDER BY overlap_s DESC, ais_id) = 1;

CREATE OR REPLACE TEMP TABLE stays AS
WITH merged AS (
    SELECT
        coalesce(a.stay_id, r.stay_id) AS stay_id,
        coalesce(a.vessel_id, r.vessel_id) AS vessel_id,
        coalesce(a.kind, r.kind) AS kind,
        coalesce(a.place_id, r.place_id) AS place_id,
        a.latitude, a.longitude, r.terminal, r.eta, r.etd,
        -- A record fills in an end that AIS missed, unless AIS contradicts it.
        coalesce(a.arrived_at, CASE WHEN coalesce(r.arrived_at <= a.first_at, true) THEN r.arrived_at END) AS came_at,
        coalesce(a.departed_at, CASE WHEN coalesce(r.departed_at >= a.last_at, true) THEN r.departed_at END) AS left_at,
        least(came_at, a.first_at) AS first_at,
        greatest(came_at, left_at, a.last_at) AS last_at,
        coalesce(a.seen_elsewhere, false) AS seen_elsewhere,
        coalesce(r.schedule_only, false) AND (
            (came_at IS NOT NULL AND a.arrived_at IS NULL) OR (left_at IS NOT NULL AND a.departed_at IS NULL)
        ) AS scheduled,
        coalesce(r.schedule_only, false) AS schedule_only,
        r.shifted_in, r.shifted_out, r.pilot_in, r.pilot_out, r.anchored_at, r.stated_handling_h,
        coalesce(a.boarding_in_at, r.boarding_in_at) AS boarding_in_at,
        coalesce(a.boarding_out_at, r.boarding_out_at) AS boarding_out_at,
        r.length_m, r.beam_m, coalesce(r.draught_m, a.draught_m) AS draught_m,
        a.stay_id IS NOT NULL AS in_ais, r.stay_id IS NOT NULL AS in_records,
        greatest(a.load_id, r.load_id) AS load_id
    FROM ais_stays a
    LEFT JOIN same_stays ON ais_id = a.stay_id
    FULL JOIN record_stays r ON r.stay_id = record_id
),
ordered AS (
    SELECT
        * RENAME (came_at AS arrived_at, left_at AS departed_at),
        internal.sources(in_ais, in_records) AS source,
        last_at IS NOT NULL AS begun,
        coalesce(first_at, eta, left_at, etd) AS sorts_at
    FROM merged
)
SELECT
    * EXCLUDE (shifted_in, shifted_out),
    lag(kind) OVER visit AS previous_kind,
    lag(stay_id) OVER visit AS previous_id,
    lag(arrived_at) OVER visit AS previous_arrived_at,
    lag(departed_at) OVER visit AS previous_departed_at,
    kind = 'berth' AND coalesce(lag(kind) OVER visit = 'berth' AND CASE
        WHEN shifted_in THEN lag(shifted_out) OVER visit
        ELSE in_ais AND boarding_in_at IS NULL
            AND epoch(arrived_at) - epoch(lag(departed_at) OVER visit) <= getvariable('max_shift')
            AND internal.distance_m(latitude, longitude, lag(latitude) OVER visit, lag(longitude) OVER visit)
                > getvariable('swing_m')
    END, false) AS shifted_in
FROM ordered
-- A record that nothing has confirmed does not come between two stays that happened.
WINDOW visit AS (PARTITION BY vessel_id, begun OR schedule_only ORDER BY sorts_at, stay_id);

CREATE OR REPLACE TEMP TABLE transits AS
WITH inward AS (
    SELECT
        *,
        CASE
            WHEN shifted_in THEN 'berth'
            WHEN boarding_in_at IS NOT NULL THEN 'pilot_boarding'
            WHEN previous_kind = 'anchorage' AND epoch(arrived_at) - epoch(previous_departed_at)
                BETWEEN 1 AND getvariable('max_transit') THEN 'anchorage'
        END AS other_end,
        CASE other_end WHEN 'pilot_boarding' THEN boarding_in_at WHEN 'anchorage' THEN previous_departed_at
            WHEN 'berth' THEN CASE WHEN previous_departed_at < arrived_at THEN previous_departed_at END
        END AS started_at
    FROM stays WHERE kind = 'berth' AND arrived_at IS NOT NULL
),
outward AS (
    SELECT
        s.*,
        CASE
            WHEN s.boarding_out_at IS NOT NULL THEN 'pilot_boarding'
            WHEN next.kind = 'anchorage' AND epoch(next.arrived_at) - epoch(s.departed_at)
                BETWEEN 1 AND getvariable('max_transit') THEN 'anchorage'
        END AS other_end,
        CASE other_end WHEN 'pilot_boarding' THEN s.boarding_out_at WHEN 'anchorage' THEN next.arrived_at END AS ended_at
    FROM stays s LEFT JOIN stays next ON next.previous_id = s.stay_id
    WHERE s.kind = 'berth' AND s.departed_at IS NOT NULL AND NOT coalesce(next.shifted_in, false)
)
SELECT *, internal.hours(started_at, ended_at) AS transit_h FROM (
    SELECT
        stay_id, vessel_id, CASE WHEN shifted_in THEN 'shift' ELSE 'in' END AS direction,
        place_id AS berth_id, other_end, started_at, arrived_at AS ended_at, source, load_id
    FROM inward
    UNION ALL
    SELECT stay_id, vessel_id, 'out', place_id, other_end, departed_at, ended_at, source, load_id FROM outward
);

CREATE OR REPLACE TEMP TABLE estimates AS
WITH samples AS (
    SELECT 'handling' AS kind, place_id AS berth_id, vessel_id, internal.hours(arrived_at, departed_at) AS hours, departed_at AS ended_at, source
    FROM stays WHERE kind = 'berth'
    UNION ALL
    -- A transit from an anchorage may be only part of the way.
    SELECT direction || 'bound', berth_id, NULL, transit_h, ended_at, source FROM transits
    WHERE other_end = 'pilot_boarding' OR (other_end = 'anchorage' AND getvariable('boarding_lat') IS NULL)
)
SELECT
    kind,
    CASE
        WHEN grouping(vessel_id) = 0 THEN 'vessel' WHEN grouping(berth_id) = 0 THEN 'berth'
        WHEN grouping(terminal) = 0 THEN 'terminal' ELSE 'port'
    END AS scope,
    terminal, berth_id, vessel_id,
    median(hours) AS p50_h,
    count(*) AS sample_size,
    internal.sources(bool_or(source LIKE 'ais%'), bool_or(source LIKE '%records')) AS source,
    max(ended_at) AS latest_at
FROM samples LEFT JOIN terminals USING (berth_id)
WHERE hours > 0
GROUP BY GROUPING SETS ((kind, terminal, berth_id, vessel_id), (kind, terminal, berth_id), (kind, terminal), (kind))
HAVING CASE scope
    WHEN 'vessel' THEN vessel_id IS NOT NULL AND berth_id IS NOT NULL
    WHEN 'berth' THEN berth_id IS NOT NULL
    WHEN 'terminal' THEN terminal IS NOT NULL
    ELSE true
END;
