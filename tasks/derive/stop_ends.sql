-- Join the parts of a broken stop, and say what was seen of how each stop began and ended.
-- placed_stops gives each of found_stops its kind and its place.

DELETE FROM internal.ais_stops;

INSERT INTO internal.ais_stops BY NAME
WITH parts AS (
    SELECT
        *,
        coalesce(
            kind = lag(kind) OVER track AND CASE kind
                WHEN 'anchorage' THEN under_way_before - lag(under_way_after) OVER track < 2
                    AND first_t - lag(last_t) OVER track <= getvariable('silence')
                ELSE first_t - lag(last_t) OVER track <= getvariable('max_gap')
                    AND internal.distance_m(latitude, longitude, lag(latitude) OVER track, lag(longitude) OVER track)
                        <= getvariable('swing_m')
            END,
            false
        ) AS goes_on
    FROM found_stops JOIN placed_stops USING (stop)
    WINDOW track AS (PARTITION BY mmsi ORDER BY first_t)
),
joined AS (
    SELECT
        mmsi, kind, min(first_t) AS first_t, max(last_t) AS last_t,
        arg_max_null(COLUMNS(['place_id', 'latitude', 'longitude']), last_t - first_t),
        arg_min_null(t_before, first_t) AS t_before, arg_max_null(t_after, last_t) AS t_after,
        arg_min(draught_m, first_t) AS draught_m, max(load_id) AS load_id
    FROM (SELECT *, count(*) FILTER (NOT goes_on) OVER (PARTITION BY mmsi ORDER BY first_t) AS whole FROM parts)
    GROUP BY mmsi, whole, kind
),
sailing AS (SELECT mmsi, t, latitude, longitude FROM fixes WHERE under_way),
-- An end is seen only if the ship was under way, somewhere else, just before or just after it.
stops AS (
    SELECT
        s.*,
        coalesce(
            first_t - t_before <= getvariable('max_gap') AND came.t < first_t
            AND internal.distance_m(s.latitude, s.longitude, came.latitude, came.longitude) > getvariable('swing_m'),
            false
        ) AS arrival_seen,
        coalesce(
            t_after - last_t <= getvariable('max_gap') AND went.t > last_t
            AND internal.distance_m(s.latitude, s.longitude, went.latitude, went.longitude) > getvariable('swing_m'),
            false
        ) AS departure_seen,
        again.t AS sailing_again_t,
        greatest(lag(last_t) OVER track, first_t - getvariable('max_transit')) AS approach_from_t,
        least(lead(first_t) OVER track, last_t + getvariable('max_transit')) AS leaving_until_t
    FROM joined s
    ASOF LEFT JOIN sailing came ON came.mmsi = s.mmsi AND came.t >= s.first_t - 2 * getvariable('max_gap')
    ASOF LEFT JOIN sailing went ON went.mmsi = s.mmsi AND went.t <= s.last_t + 2 * getvariable('max_gap')
    ASOF LEFT JOIN sailing again ON again.mmsi = s.mmsi AND again.t > s.last_t
    WINDOW track AS (PARTITION BY s.mmsi ORDER BY first_t)
),
-- A pass is the closest approach of each visit to the pilot boarding place. One that is cut off
-- by the edge of the data is none.
near AS (
    SELECT
        mmsi, t, t_before, t_after,
        internal.distance_m(latitude, longitude, getvariable('boarding_lat'), getvariable('boarding_lon')) AS off_m
    FROM fixes
    WHERE knots > getvariable('still_speed_kn') AND off_m <= getvariable('boarding_radius_m')
),
visits AS (
    SELECT *, count(*) FILTER (begins) OVER (PARTITION BY mmsi ORDER BY t) AS visit
    FROM (SELECT *, t - lag(t) OVER (PARTITION BY mmsi ORDER BY t) > getvariable('max_gap') AS begins FROM near)
),
passes AS (
    SELECT mmsi, arg_min(t, off_m) AS t FROM visits GROUP BY mmsi, visit
    HAVING arg_min_null(t_after - t_before, off_m) <= 2 * getvariable('max_gap')
)
SELECT
    left(md5(s.mmsi || '@' || first_t), 16) AS stop_id,
    s.mmsi, kind, place_id, latitude, longitude,
    to_timestamp(first_t) AS first_at, to_timestamp(last_t) AS last_at,
    arrival_seen, departure_seen,
    to_timestamp(least(sailing_again_t, lead(first_t) OVER (PARTITION BY s.mmsi ORDER BY first_t))) AS elsewhere_at,
    CASE WHEN inward.t > approach_from_t THEN to_timestamp(inward.t) END AS boarding_in_at,
    CASE WHEN outward.t < leaving_until_t THEN to_timestamp(outward.t) END AS boarding_out_at,
    draught_m, load_id
FROM stops s
ASOF LEFT JOIN passes inward ON inward.mmsi = s.mmsi AND inward.t < s.first_t
ASOF LEFT JOIN passes outward ON outward.mmsi = s.mmsi AND outward.t > s.last_t;
