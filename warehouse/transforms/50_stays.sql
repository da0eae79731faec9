-- Merge AIS and the records into one account of every stay and wait, past or announced, as of `cutoff`.
--
-- reads: corrected_stops, record_stays, fleet
-- makes: matched_stays, stays

-- A stop and a record are the same stay if each is the other's nearest.
CREATE OR REPLACE TEMP TABLE matched_stays AS
WITH recorded AS (
    SELECT
        *,
        epoch(coalesce(arrived_at, eta, later_ata, roads_at, anchored_at, departed_at, etd)) AS from_t,
        epoch(coalesce(departed_at, etd, arrived_at, eta, later_ata,
            -- A vessel that waits in the roads may have berthed at any time since.
            greatest(roads_at, anchored_at, getvariable('cutoff')))) AS until_t
    FROM record_stays
),
candidates AS (
    SELECT
        a.stay_id AS ais_id, r.stay_id AS record_id,
        least(epoch(last_at), until_t) - greatest(epoch(first_at), from_t) AS overlap_s
    FROM corrected_stops a JOIN recorded r USING (vessel_id, kind)
    WHERE overlap_s >= -getvariable('same_call')
        -- A call that is still to come is not one that is over, or one at another berth.
        AND (from_t <= epoch(getvariable('cutoff')) OR (
            NOT seen_elsewhere AND a.departed_at IS NULL AND coalesce(a.place_id = r.place_id, true)
        ))
)
SELECT ais_id, record_id FROM candidates
QUALIFY row_number() OVER (PARTITION BY ais_id ORDER BY overlap_s DESC, record_id) = 1
    AND row_number() OVER (PARTITION BY record_id ORDER BY overlap_s DESC, ais_id) = 1;

CREATE OR REPLACE TEMP MACRO differing(field, ais_at, record_at, comparable) AS
CASE WHEN comparable AND ais_at IS NOT NULL THEN {
    field: field, ais_value: strftime(ais_at, '%Y-%m-%dT%H:%M:%SZ'),
    record_value: strftime(record_at, '%Y-%m-%dT%H:%M:%SZ'), difference_h: internal.hours(ais_at, record_at)
} END;

CREATE OR REPLACE TEMP TABLE stays AS
WITH merged AS (
    SELECT
        coalesce(a.stay_id, r.stay_id) AS stay_id,
        coalesce(a.vessel_id, r.vessel_id) AS vessel_id,
        coalesce(a.kind, r.kind) AS kind,
        coalesce(a.place_id, r.place_id) AS place_id,
        a.mmsi AS ais_mmsi, a.latitude, a.longitude, a.boat_in, a.boat_out, r.terminal, r.call_ref,
        r.eta, r.etd, r.roads_at, r.later_ata, r.departure_draught_m,
        -- A record fills in an end that AIS missed, unless AIS contradicts it.
        coalesce(a.arrived_at, CASE WHEN coalesce(r.arrived_at <= a.first_at, true) THEN r.arrived_at END) AS came_at,
        coalesce(a.departed_at, CASE WHEN coalesce(r.departed_at >= a.last_at, true) THEN r.departed_at END) AS left_at,
        least(came_at, a.first_at) AS first_at,
        greatest(came_at, left_at, a.last_at) AS last_at,
        coalesce(a.seen_elsewhere, false) AS seen_elsewhere,
        CASE WHEN a.arrived_at IS NOT NULL THEN 'ais' WHEN came_at IS NOT NULL THEN r.arrived_source END AS came_source,
        CASE WHEN a.departed_at IS NOT NULL THEN 'ais' WHEN left_at IS NOT NULL THEN r.departed_source END AS left_source,
        coalesce('schedule' IN (came_source, left_source), false) AS scheduled,
        -- Where AIS missed an end, it still knows that the vessel was there at its first and last fix.
        list_filter([
            CASE WHEN a.place_id != r.place_id THEN {
                field: 'berth_id', ais_value: a.place_id, record_value: r.place_id, difference_h: NULL::DOUBLE
            } END,
            differing('arrived_at', a.first_at, r.arrived_at,
                r.arrived_source = 'records' AND (a.arrived_at IS NOT NULL OR r.arrived_at > a.first_at)),
            differing('departed_at', a.last_at, r.departed_at,
                r.departed_source = 'records' AND (a.departed_at IS NOT NULL OR r.departed_at < a.last_at))
        ], lambda it: it.field IS NOT NULL AND coalesce(3600 * abs(it.difference_h) > getvariable('disagreement'), true))
            AS differences,
        coalesce(r.schedule_only, false) AS schedule_only,
        r.shifted_in, r.shifted_out, r.from_log, r.pilot_in, r.pilot_out, r.anchored_at, r.stated_handling_h,
        coalesce(a.boarding_in_at, r.boarding_in_at) AS boarding_in_at,
        coalesce(a.boarding_out_at, r.boarding_out_at) AS boarding_out_at,
        r.length_m, r.beam_m, coalesce(r.draught_m, a.draught_m) AS draught_m,
        a.stay_id IS NOT NULL AS in_ais, r.stay_id IS NOT NULL AS in_records,
        greatest(a.load_id, r.load_id) AS load_id
    FROM corrected_stops a
    LEFT JOIN matched_stays ON ais_id = a.stay_id
    FULL JOIN record_stays r ON r.stay_id = record_id
),
ordered AS (
    SELECT
        m.* EXCLUDE length_m RENAME (came_at AS arrived_at, left_at AS departed_at, came_source AS arrived_source, left_source AS departed_source),
        coalesce(m.length_m, fleet.length_m) AS length_m,
        internal.sources(in_ais, in_records) AS source,
        last_at IS NOT NULL AS begun,
        begun OR schedule_only AS counts,
        coalesce(first_at, eta, least(roads_at, anchored_at), later_ata, left_at, etd) AS sorts_at
    FROM merged m LEFT JOIN fleet USING (vessel_id)
),
linked AS (
    SELECT
        * EXCLUDE (shifted_in, shifted_out),
        lag(kind) OVER track AS previous_kind,
        lag(stay_id) OVER track AS previous_id,
        lag(departed_at) OVER track AS previous_departed_at,
        epoch(sorts_at) - epoch(previous_departed_at) AS between_s,
        coalesce(CASE
            WHEN shifted_in THEN lag(shifted_out) OVER track
            WHEN previous_kind = 'anchorage' THEN
                epoch(sorts_at) - epoch(lag(last_at) OVER track) <= getvariable('max_transit')
                AND (lag(in_ais) OVER track OR NOT coalesce(lag(from_log) OVER track, false))
            -- From a berth, the visit goes on only if the vessel stayed within the pilots' waters.
            ELSE in_ais AND arrived_at IS NOT NULL AND boarding_in_at IS NULL AND between_s <= getvariable('max_shift')
                AND internal.distance_m(latitude, longitude, lag(latitude) OVER track, lag(longitude) OVER track)
                    > getvariable('near_m')
        END, false) AS same_visit
    FROM ordered
    -- A record that nothing has confirmed does not come between two stays that happened.
    WINDOW track AS (PARTITION BY vessel_id, counts ORDER BY sorts_at, stay_id)
),
visiting AS (
    SELECT
        *,
        same_visit AND kind = 'berth' AND previous_kind = 'berth' AS shifted_in,
        same_visit AND previous_kind = 'anchorage' AS after_waiting,
        count(*) FILTER (NOT same_visit) OVER track AS visit,
        count(*) FILTER (kind = 'berth') OVER track - (kind = 'berth')::INTEGER AS berths_before
    FROM linked WINDOW track AS (PARTITION BY vessel_id, counts ORDER BY sorts_at, stay_id)
)
SELECT
    * EXCLUDE (between_s, same_visit, berths_before, counts),
    -- Take the waits that lead up to a berth stay, or else what its record says of one.
    CASE
        WHEN after_waiting THEN first_value({moment: arrived_at, source: arrived_source}) OVER waits
        WHEN anchored_at IS NOT NULL THEN {moment: anchored_at, source: 'records'}
    END AS waited_from,
    CASE
        WHEN NOT after_waiting THEN CASE WHEN boarding_in_at >= anchored_at THEN internal.hours(anchored_at, boarding_in_at) END
        WHEN bool_and(arrived_at <= departed_at IS TRUE) OVER waits THEN sum(epoch(departed_at) - epoch(arrived_at)) OVER waits / 3600
    END AS waiting_h
FROM visiting
WINDOW waits AS (
    PARTITION BY vessel_id, counts, visit, berths_before ORDER BY sorts_at, stay_id
    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
);
