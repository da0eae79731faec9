-- Turn stationary periods into stops, with what was seen of how each began and ended.
-- placed_periods gives a kind and a place to each period that counts by itself.
--
-- reads: stationary_periods, placed_periods, known_events
-- makes: stops

CREATE OR REPLACE TEMP TABLE stops AS
-- A ship that swings with the tide lies in one place after another without getting under way.
WITH linked AS (
    SELECT
        *,
        coalesce(lay_between AND internal.distance_m(
            latitude, longitude, lag(latitude) OVER track, lag(longitude) OVER track
        ) <= getvariable('swinging_room_m'), false) AS same_cable,
        kind = 'berth' AND place_id IS NOT NULL AS at_listed_berth
    FROM stationary_periods LEFT JOIN placed_periods USING (period_id)
    WINDOW track AS (PARTITION BY mmsi, vessel_id ORDER BY first_t)
),
chained AS (SELECT *, count(*) FILTER (NOT same_cable) OVER (ORDER BY period_id) AS chain FROM linked),
judged AS (
    SELECT
        *,
        coalesce(
            sum(CASE WHEN kind = 'anchorage' THEN 3 WHEN kind = 'berth' THEN -1 END * (last_t - first_t)) OVER whole > 0
            AND NOT coalesce(bool_or(at_listed_berth) OVER whole, false),
            false
        ) AS rides
    FROM chained WINDOW whole AS (PARTITION BY chain)
),
joined AS (
    SELECT
        mmsi, vessel_id, CASE WHEN rides THEN 'anchorage' ELSE min(kind) END AS kind,
        min(first_t) AS first_t, max(last_t) AS last_t,
        arg_max_null(COLUMNS(['place_id', 'latitude', 'longitude']), (kind = 'anchorage' IS TRUE, last_t - first_t, period_id)),
        arg_min_null(came, first_t) AS came, arg_max_null(COLUMNS(['went', 'sailed_t']), first_t),
        arg_min(draught_m, first_t) AS draught_m, max(load_id) AS load_id
    FROM judged WHERE rides OR kind IS NOT NULL
    GROUP BY mmsi, vessel_id, rides, CASE WHEN rides THEN chain ELSE period_id END
),
bounded AS (
    SELECT
        *,
        sailed_t IS NOT NULL OR lead(first_t) OVER track IS NOT NULL AS seen_elsewhere,
        greatest(lag(last_t) OVER track, first_t - getvariable('max_transit')) AS approach_from_t,
        least(lead(first_t) OVER track, last_t + getvariable('max_transit')) AS leaving_until_t
    FROM joined WINDOW track AS (PARTITION BY mmsi, vessel_id ORDER BY first_t)
),
passes AS (SELECT vessel_id, first_t AS t FROM known_events WHERE event = 'boarding place'),
pilots AS (
    SELECT vessel_id, first_t AS t, min({met_at: to_timestamp(first_t), latitude: latitude, longitude: longitude}) AS meeting
    FROM known_events WHERE event = 'pilot' GROUP BY ALL
),
met AS (
    SELECT
        s.*,
        CASE WHEN pass_in.t > approach_from_t THEN to_timestamp(pass_in.t) END AS passed_in_at,
        CASE WHEN pass_out.t < leaving_until_t THEN to_timestamp(pass_out.t) END AS passed_out_at,
        CASE WHEN boat_in.t > approach_from_t THEN boat_in.meeting END AS boat_in,
        CASE WHEN boat_out.t < leaving_until_t THEN boat_out.meeting END AS boat_out
    FROM bounded s
    ASOF LEFT JOIN passes pass_in ON pass_in.vessel_id = s.vessel_id AND pass_in.t < s.first_t
    ASOF LEFT JOIN passes pass_out ON pass_out.vessel_id = s.vessel_id AND pass_out.t > s.last_t
    ASOF LEFT JOIN pilots boat_in ON boat_in.vessel_id = s.vessel_id AND boat_in.t < s.first_t
    ASOF LEFT JOIN pilots boat_out ON boat_out.vessel_id = s.vessel_id AND boat_out.t > s.last_t
)
SELECT
    left(md5(mmsi || '@' || first_t), 16) AS stay_id,
    mmsi, vessel_id, kind, place_id, latitude, longitude,
    to_timestamp(first_t) AS first_at, to_timestamp(last_t) AS last_at,
    -- At anchor, slow movement is only the swing.
    CASE WHEN came = 'under way' OR (came = 'slowly' AND kind = 'berth') THEN first_at END AS arrived_at,
    CASE WHEN went = 'under way' OR (went = 'slowly' AND kind = 'berth') THEN last_at END AS departed_at,
    seen_elsewhere OR departed_at IS NOT NULL AS seen_elsewhere,
    boat_in, boat_out,
    -- A meeting far from the boarding place, where there is one, is not the start of the pilotage.
    CASE WHEN coalesce(abs(epoch(boat_in.met_at) - epoch(passed_in_at)) <= getvariable('max_gap'), passed_in_at IS NULL)
        THEN boat_in.met_at ELSE passed_in_at END AS boarding_in_at,
    CASE WHEN coalesce(abs(epoch(boat_out.met_at) - epoch(passed_out_at)) <= getvariable('max_gap'), passed_out_at IS NULL)
        THEN boat_out.met_at ELSE passed_out_at END AS boarding_out_at,
    draught_m, load_id
FROM met;
